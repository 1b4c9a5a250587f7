"""Cutting a large problem down, for the many solves of a frontier."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from portfolio.model import Limits, Problem
from portfolio.model.kernels import Flags, Floats
from portfolio.model.rules import LOW
from portfolio.scenarios.tree import Tree
from portfolio.solvers import solve

# In nodes times assets. Sizes, unlike clocks, repeat exactly.
LARGE = 50_000
LENGTH = 15
PATHS = 100
_HELD = 1e-6


def is_large(problem: Problem) -> bool:
    return problem.tree.growth.size > LARGE and len(problem.tree.assets) > LENGTH


def shortlist(first: Problem, seed: int) -> Flags:
    """The assets held today or by a plan of the `first` stage, topped up from a free one."""
    free = _today(replace(first, limits=Limits()), seed)
    kept = first.rules.start[:-1] > 0
    if first.limits != Limits():
        kept |= (_today(first, seed) > _HELD) | (first.rules.ranges[LOW, :-1] > 0)
    means = first.tree.probability[1:] @ first.tree.growth[1:]
    by_weight_then_mean = np.lexsort((-means, -np.where(free > _HELD, free, 0.0)))
    candidates = by_weight_then_mean[~kept[by_weight_then_mean]]
    room = max(0, LENGTH - kept.sum())
    kept[candidates[:room]] = True
    return kept


def has_many_paths(tree: Tree) -> bool:
    """Whether `tree` is a large fan, with no branching after today."""
    return tree.is_fan and tree.growth.size > LARGE and tree.nodes - tree.decisions > PATHS


def fewer_paths(fan: Tree) -> Tree:
    """The first paths of `fan`, shifted to keep the means that a plan is most sensitive to."""
    nodes = fan.paths[1:]
    chance = fan.reach[fan.decisions :]
    growth = fan.growth[nodes[:, :PATHS]]
    means = np.einsum("p,spa->sa", chance, fan.growth[nodes])
    growth *= (means / np.maximum(growth.mean(axis=1), 1e-300))[:, None]
    short = Tree.from_paths(fan.assets, growth.swapaxes(0, 1))
    cash = np.append(1.0, fan.cash_growth[nodes[:, :PATHS]])
    return Tree(short.assets, short.parent, short.probability, short.growth, cash)


def _today(problem: Problem, seed: int) -> Floats:
    solver = "exact" if problem.convex else "dpso"
    return solve(problem, solver, seed=seed, bound=False, rough=True).weights[0, :-1]
