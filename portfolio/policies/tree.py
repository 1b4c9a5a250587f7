"""The tree policy: one weight vector for each decision node of a scenario tree."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from portfolio.model import Policy, State, Targets
from portfolio.model.kernels import Flags, Floats, Indices
from portfolio.scenarios.tree import Tree


@dataclass(frozen=True, eq=False)
class TreePolicy(Policy):
    """`keep` marks the assets that a node leaves untraded, to save a fee or turnover.

    On other scenarios, a path acts as the node whose history is nearest to its own.
    """

    tree: Tree
    weights: Floats
    keep: Flags | None = None

    def decide(self, state: State) -> Targets:
        nodes: slice | Indices = self.tree.at_depth(state.stage)
        if state.stage and state.scenarios is not None and state.scenarios is not self.tree:
            nodes = nearest_nodes(self.tree, state.scenarios)[state.scenarios.at_depth(state.stage)]
        if self.keep is None or not state.rules.path_dependent:
            return Targets(self.weights[nodes])
        return Targets(self.weights[nodes], self.keep[nodes])


@lru_cache(maxsize=8)
def nearest_nodes(tree: Tree, other: Tree) -> Indices:
    """For each decision of `other`: the child of its parent's match with the nearest growth."""
    twins = np.zeros(other.decisions, dtype=np.int64)
    for depth in range(1, other.stages):
        nodes = np.arange(other.nodes)[other.at_depth(depth)]
        above = twins[other.parent[nodes]]
        for parent in np.unique(above):
            children = np.arange(*tree.first_child[parent : parent + 2])
            children = children[tree.probability[children] > 0]
            askers = nodes[above == parent]
            growth = tree.growth[children]
            distance = (growth**2).sum(axis=1) - 2 * other.growth[askers] @ growth.T
            twins[askers] = children[distance.argmin(axis=1)]
    return twins
