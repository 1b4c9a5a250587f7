"""A plan under construction: the Python side of the compiled walk."""

from __future__ import annotations

import copy

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.model.trading import NO_TRADE
from portfolio.solvers.repair import Flags, Floats, Rules, repair_rows, rules_for
from portfolio.solvers.rollout import (
    FULL_PRECISION,
    SEARCH_TOLERANCE,
    Terrain,
    Walk,
    roll_plans,
    roll_targets,
    roll_with_keeps,
    terrain_for,
)

# In units of the rounding width: how gently turnover past the limit is charged for, and how far
# inside the limit to aim, so that trades forced by other limits still fit once it is enforced.
_GIVE, _MARGIN = 50.0, 0.03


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
            toll=np.zeros(shape[0]),
            weights=np.zeros(shape),
            after=np.ones(shape[0]),
            volume=np.zeros(shape[0]),
            penalty=np.zeros(shape[0]),
        )
        self.wealth = np.ones(problem.tree.nodes)
        self._margin = np.full(shape[0], _MARGIN)
        self.adopt(slice(None), weights, None if keep is None else np.pad(keep, ((0, 0), (0, 1))))

    def copy(self) -> Candidate:
        twin = copy.copy(self)
        twin.walk = Walk._make(array.copy() for array in self.walk)
        twin.wealth = self.wealth.copy()
        return twin

    def softened(self) -> Candidate:
        """A copy that may pass the turnover limit at a price, unless fees rule that out.

        Held to the limit exactly, a node cannot move without its children moving too.
        """
        twin = self.copy()
        if self.terrain.keeps and not self.terrain.fee:
            twin.terrain = self.terrain._replace(keeps=False)
            twin.walk.target[:], twin.walk.keep[:] = self.walk.weights, False
            twin.walk.penalty[:] = 0.0
        return twin

    def legal(self) -> Candidate:
        """This plan with nothing rounded and the turnover limit enforced."""
        if self.terrain.keeps or self.problem.limits.max_turnover is None:
            self.follow()
            return self
        enforced = Candidate(self.problem, self.walk.weights)
        widened = np.where(enforced.walk.penalty > 0, 1.2, 0.95) * self._margin
        self._margin = np.clip(widened, _MARGIN, 1.0)
        return enforced

    def round_costs(self, width: float, *, settle: bool = True) -> None:
        """Follow with `|trade|` rounded over `width`. `settle` first updates the multipliers."""
        if not self.terrain.keeps:
            aim = np.maximum(self.problem.turnover_caps - self._margin * width, 0.0)
            self.terrain = self.terrain._replace(give=_GIVE * width, turnover=aim)
        terrain, walk = self.terrain, self.walk
        self.follow(width)
        if settle and not terrain.keeps:
            trades = self.trades(slice(0, walk.after.size))
            np.clip(walk.multiplier + trades / width, -1, 1, out=walk.multiplier)
            np.maximum(
                walk.toll + (walk.volume - terrain.turnover) / terrain.give, 0, out=walk.toll
            )
            self.follow(width)

    def adopt(self, nodes: slice, weights: Floats, keep: Flags | None) -> None:
        """Make `weights`, once repaired, the targets of `nodes`. Without `keep`, infer it."""
        self.walk.target[nodes] = weights
        repair_rows(self.walk.target[nodes], self.rules, False)
        if keep is not None:
            self.walk.keep[nodes] = keep
        self.follow(reread=keep is None)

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
        if self.terrain.keeps:
            roll_with_keeps(*self.arrays, self.wealth, first, stop, reread, tolerance)
        else:
            roll_targets(self.terrain, self.walk, self.wealth, first, stop, width)

    def try_plans(self, plans: Floats, *, project: bool = False) -> tuple[Outcomes, Floats]:
        """Repair whole `plans` in place; return their outcomes and penalties. Adopts the last."""
        wealth, penalty = np.empty((len(plans), self.wealth.size)), np.zeros(len(plans))
        repair_rows(plans.reshape(-1, plans.shape[-1]), self.rules, project)
        if not self.terrain.keeps:
            roll_plans(self.terrain, self.walk, plans, wealth)
            return Outcomes(self.problem.tree, wealth), penalty
        for index, plan in enumerate(plans):
            self.walk.target[:] = plan
            self.follow(reread=True)
            wealth[index], penalty[index] = self.wealth, self.walk.penalty.sum()
        return Outcomes(self.problem.tree, wealth), penalty

    @property
    def arrays(self) -> tuple[Terrain, Rules, Walk]:
        """What every kernel takes first."""
        return self.terrain, self.rules, self.walk

    @property
    def outcomes(self) -> Outcomes:
        return Outcomes(self.problem.tree, self.wealth)

    def objective(self) -> float:
        """The objective as last followed, less the penalty for breaking the turnover limit."""
        return float(self.problem.objective(self.outcomes) - self.walk.penalty.sum())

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
