"""Sweeps of node swarms, with the kinks rounded less and less, until the objective stands still."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from portfolio.model import Problem
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.kicks import Subtrees
from portfolio.solvers.node_search import NodeSearch
from portfolio.solvers.repair import Floats

_MOST_SWEEPS = 500
_NARROWEST = 1e-3
# Above this cost rate, the kink at no trade needs as much care as a kinked risk measure.
_STEEP_COSTS = 0.003


class _Pace(NamedTuple):
    """Kinks are rounded over a width that shrinks by `decay` a sweep, and the risk's over
    `widening` times that. The search ends once the width is below `final` and the objective has
    moved less than `settled` in `patience` sweeps. `effort` multiplies the swarms' iterations."""

    widest: float
    decay: float
    final: float
    patience: int
    settled: float
    widening: float = 1.0
    effort: float = 1.0


_BRISK = _Pace(widest=0.05, decay=0.9, final=0.01, patience=4, settled=1e-6)
_STEADY = _Pace(widest=0.05, decay=0.96, final=0.02, patience=4, settled=1e-6)
_PATIENT = _Pace(widest=0.15, decay=0.98, final=0.05, patience=4, settled=3e-7)
_CAREFUL = _Pace(widest=0.3, decay=0.95, final=0.005, patience=8, settled=3e-6)


def _is_kinked(problem: Problem) -> bool:
    return problem.risk.kinked or problem.limits.max_turnover is not None


def _has_long_valleys(problem: Problem) -> bool:
    """In a deep tree, or one too narrow to show each asset's risk, nodes must move together."""
    tree = problem.tree
    return tree.stages > 3 or int((tree.parent == 0).sum()) <= len(tree.assets)


def _pace_for(problem: Problem, *, thorough: bool) -> _Pace:
    risk, aversion = problem.risk, problem.risk_aversion
    if not _is_kinked(problem):
        patient = problem.convex and _has_long_valleys(problem)
        if problem.rates.max() > _STEEP_COSTS:
            return _CAREFUL._replace(decay=0.975) if patient else _CAREFUL
        if patient:
            return _PATIENT
        return _STEADY if thorough else _BRISK
    if not risk.settles:
        return _CAREFUL
    # Risk aversion sharpens the risk's kink, so it must be rounded over more to bend as gently.
    if not thorough:
        return _CAREFUL._replace(widening=max(1, 3 * aversion))
    slowing = np.clip(aversion, 1, 16) ** 0.4
    return _CAREFUL._replace(
        decay=_CAREFUL.decay ** (1 / slowing),
        final=_NARROWEST,
        patience=12,
        widening=max(4, 3 * aversion),
        effort=np.clip(len(problem.start) / 10, 1, min(slowing**1.5, 2)),
    )


class Descent:
    """Improves plans for one problem, and remembers the best that it has seen."""

    def __init__(
        self, search: NodeSearch, start: Candidate, *, thorough: bool = False, finalists: int = 1
    ) -> None:
        self.search, self.problem = search, search.problem
        self.best, self.objective = start.copy(), start.objective()
        self.history = [(search.evaluations, self.objective)]
        self._finalists = finalists
        self.ranked = [(self.objective, self.best)]
        self._memory: Any = None
        # A problem that is not convex is searched many times over, so each search is hastier.
        self._pace = _pace_for(self.problem, thorough=thorough or self.problem.convex)

    def offer(self, plan: Candidate) -> float:
        """Score `plan` with nothing rounded, and keep it if it is the best."""
        objective = plan.legal().objective()
        if self._finalists > 1:
            self._rank(plan, objective)
        if objective > self.objective:
            self.best, self.objective = plan.copy(), objective
        self.history.append((self.search.evaluations, self.objective))
        return objective

    def _rank(self, plan: Candidate, objective: float) -> None:
        """Keep the best few plans that differ in the assets held today, best first."""
        by_assets: dict[bytes, tuple[float, Candidate]] = {}
        for entry in sorted([*self.ranked, (objective, plan.copy())], key=lambda one: -one[0]):
            by_assets.setdefault((entry[1].walk.weights[0, :-1] > 0).tobytes(), entry)
        self.ranked = list(by_assets.values())[: self._finalists]

    def converge(self, plan: Candidate, *, skip: int = 0, most: int = _MOST_SWEEPS) -> None:
        """Improve `plan` in place. To `skip` the first, widest sweeps keeps it nearer its start."""
        search, pace = self.search, self._pace
        # Every asset must have had its turn to enter.
        patience = pace.patience + len(self.problem.start) // search.explorers
        width = pace.widest * pace.decay**skip
        search.restart()
        seen: list[float] = []
        for sweep in range(skip, skip + most):
            search.iterations = int(pace.effort * min(6 + sweep // 3, 24))
            self._sweep(plan, width, settle=sweep > 0)
            seen.append(self.offer(plan))
            if width <= pace.final and _still(seen, patience, pace.settled):
                break
            earlier = max(seen[: -2 * patience], default=-np.inf)
            if width == _NARROWEST and max(seen) - earlier < pace.settled:
                break
            # A plan may stand still only because its multipliers creep; narrowing hurries them.
            hurry = width > pace.final and _still(seen, 2, pace.settled)
            width = max(width * (0.6 if hurry else pace.decay), _NARROWEST)

    def polish(self) -> None:
        """Search near the best plan once more, as thoroughly as on a convex problem."""
        self._pace = _pace_for(self.problem, thorough=True)
        self.converge(self.best.softened(), skip=40)

    def leap(self, plan: Candidate, stage: int, guide: Floats) -> None:
        """Kick each subtree of `stage`, search it again, and keep those that come out better."""
        subtrees = Subtrees(plan, stage, guide)
        trial = subtrees.kicked(self.search.random)
        sweeps = 3 + 2 * (stage == 0) + 4 * _is_kinked(self.problem)
        memory = self.try_out(trial, np.geomspace(0.05, 0.005, sweeps), top=stage, iterations=8)
        incumbent, objective = plan.legal().objective(), self.offer(trial)
        if stage > 0:
            width = 3 * self._pace.widening * _NARROWEST
            self.take_better(subtrees, trial, width=width)
        elif objective > incumbent:
            subtrees.take(trial, np.array([True]))
            self._memory = memory

    def try_out(self, trial: Candidate, widths: Floats, *, top: int, iterations: int) -> Any:
        """Sweep `trial` back to stage `top`. What the risk learns is returned, and not kept."""
        before = self._memory
        self.search.restart()
        self.search.iterations = iterations
        for width in widths:
            self._sweep(trial, width, top=top)
        learnt, self._memory = self._memory, before
        return learnt

    def take_better(self, subtrees: Subtrees, trial: Candidate, *, width: float) -> None:
        """Adopt the subtrees in which `trial` does better, with the risk rounded over `width`."""
        plan = subtrees.plan
        plan.follow()
        trial.follow()
        risk = self.problem.risk.separate(plan.outcomes, width, self._memory)
        loss = self.search.subtree_loss(subtrees.stage, risk)
        old, new = (loss(one.outcomes) + subtrees.penalty(one) for one in (plan, trial))
        subtrees.take(trial, new < old)
        self.offer(plan)

    def _sweep(self, plan: Candidate, width: float, *, settle: bool = True, top: int = 0) -> None:
        plan.round_costs(width, settle=settle)
        risk = self.problem.risk.separate(plan.outcomes, self._pace.widening * width, self._memory)
        self._memory = risk.memory
        self.search.sweep(plan, risk, width, top=top)


def _still(objectives: list[float], sweeps: int, tolerance: float) -> bool:
    return len(objectives) > sweeps and np.ptp(objectives[-sweeps - 1 :]) < tolerance
