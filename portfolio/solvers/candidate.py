"""A plan under construction: the Python side of the compiled walk."""

from __future__ import annotations

import copy

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.model.trading import NO_TRADE
from portfolio.solvers.repair import Flags, Floats, rules_for
from portfolio.solvers.rollout import (
    FULL_PRECISION,
    SEARCH_TOLERANCE,
    Walk,
    roll,
    score_plans,
    terrain_for,
)

# Objective lost for each unit of turnover past the limit: enough that a legal plan always wins.
EXCESS_PENALTY = 1e4


class Candidate:
    """One plan for `problem`, made from any weights by repairing them."""

    def __init__(self, problem: Problem, weights: Floats, keep: Flags | None = None) -> None:
        self.problem = problem
        self.terrain, self.rules = terrain_for(problem), rules_for(problem)
        shape = (problem.tree.decisions, len(problem.start))
        self.walk = Walk(
            target=np.zeros(shape),
            keep=np.zeros(shape, dtype=bool),
            multiplier=np.zeros(shape),
            weights=np.zeros(shape),
            after=np.ones(shape[0]),
            excess=np.zeros(shape[0]),
        )
        self.wealth = np.ones(problem.tree.nodes)
        self.try_plans(np.broadcast_to(weights, shape)[None].copy())
        if keep is not None:
            self.walk.keep[:, :-1] = keep
        self.follow()

    def copy(self) -> Candidate:
        twin = copy.copy(self)
        twin.walk = Walk(*(array.copy() for array in self.walk))
        twin.wealth = self.wealth.copy()
        return twin

    def follow(
        self,
        width: float = 0.0,
        *,
        first: int = 0,
        stop: int | None = None,
        reread: bool = False,
        tolerance: float = SEARCH_TOLERANCE,
    ) -> None:
        """Bring wealth and weights up to date with the targets, from node `first` on."""
        stop = self.wealth.size if stop is None else stop
        roll(self.terrain, self.rules, self.walk, self.wealth, first, stop, reread, width, tolerance)

    def try_plans(
        self, plans: Floats, *, project: bool = False, width: float = 0.0
    ) -> tuple[Outcomes, Floats]:
        """Repair whole `plans` in place; return their outcomes and penalties. Adopts the last."""
        wealth, excess = np.empty((len(plans), self.wealth.size)), np.empty(len(plans))
        score_plans(self.terrain, self.rules, self.walk, plans, wealth, excess, project, width)
        return Outcomes(self.problem.tree, wealth), EXCESS_PENALTY * excess

    @property
    def outcomes(self) -> Outcomes:
        return Outcomes(self.problem.tree, self.wealth)

    def objective(self) -> float:
        """The objective as last followed, less the penalty for breaking the turnover limit."""
        penalty = EXCESS_PENALTY * self.walk.excess.sum()
        return float(self.problem.objective(self.outcomes) - penalty)

    def drifted(self, nodes: slice) -> Floats:
        """The weights with which wealth arrives at `nodes`: all of one stage, or all decisions."""
        parents = self.terrain.parent[nodes]
        grown = self.walk.weights[parents] * self.terrain.growth[nodes]
        if nodes.start == 0:
            grown[0] = self.terrain.start
        return grown / np.maximum(grown.sum(axis=1, keepdims=True), 1e-300)

    def trades(self, nodes: slice) -> Floats:
        """Money bought at `nodes`, negative if sold, as a share of the wealth that arrives."""
        left = self.walk.after[nodes] / self.wealth[nodes]
        return left[:, None] * self.walk.weights[nodes] - self.drifted(nodes)

    def finish(self) -> Floats:
        """The weights at full precision, so that a kept asset is not traded by a hair."""
        self.follow(tolerance=FULL_PRECISION)
        return self.walk.weights.copy()

    def untraded_today(self) -> Flags:
        return (np.abs(self.trades(slice(0, 1))[0, :-1]) <= NO_TRADE) & self.terrain.keeps
