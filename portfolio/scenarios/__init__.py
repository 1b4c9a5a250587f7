"""Scenario trees: drawn from a forecast, read from a file, or made by your own generator."""

from portfolio.scenarios.branching import default_branching
from portfolio.scenarios.build import ScenarioSource, build_tree
from portfolio.scenarios.generator import ScenarioGenerator, ScenarioRequest
from portfolio.scenarios.relative import relative_to
from portfolio.scenarios.tree import Tree
from portfolio.scenarios.tree_file import read_tree, write_tree

__all__ = [
    "ScenarioGenerator",
    "ScenarioRequest",
    "ScenarioSource",
    "Tree",
    "build_tree",
    "default_branching",
    "read_tree",
    "relative_to",
    "write_tree",
]
