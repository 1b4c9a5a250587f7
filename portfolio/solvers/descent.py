"""Sweeps of node swarms, with the kinks rounded less and less, until the objective stands still."""

from __future__ import annotations

from typing import Any

import numpy as np

from portfolio.solvers.candidate import Candidate
from portfolio.solvers.kicks import Subtrees
from portfolio.solvers.node_search import NodeSearch
from portfolio.solvers.repair import Floats

_MOST_SWEEPS = 200
_NARROWEST = 1e-3
# Above this cost rate, the kink at no trade needs as much care as a kinked risk measure.
_STEEP_COSTS = 0.003


class Descent:
    """Improves plans for one problem, and remembers the best that it has seen."""

    def __init__(self, search: NodeSearch, start: Candidate) -> None:
        self.search, self.problem = search, search.problem
        self.best, self.objective = start.copy(), start.objective()
        self.history = [(search.evaluations, self.objective)]
        self._memory: Any = None
        self._kinked = self.problem.risk.kinked or self.problem.limits.max_turnover is not None

    def offer(self, plan: Candidate) -> float:
        """Score `plan` with nothing rounded, and keep it if it is the best."""
        objective = plan.legal().objective()
        if objective > self.objective:
            self.best, self.objective = plan.copy(), objective
        self.history.append((self.search.evaluations, self.objective))
        return objective

    def converge(self, plan: Candidate, *, skip: int = 0, most: int = _MOST_SWEEPS) -> None:
        """Improve `plan` in place. To `skip` the first, widest sweeps keeps it nearer its start."""
        problem, search = self.problem, self.search
        hard = self._kinked or problem.rates.max() > _STEEP_COSTS
        widest, decay, patience, settled = (0.3, 0.95, 8, 5e-6) if hard else (0.05, 0.9, 4, 1e-6)
        # Every asset must have had its turn to enter.
        patience += len(problem.start) // search.explorers
        search.restart()
        seen: list[float] = []
        for sweep in range(skip, skip + most):
            width = max(widest * decay**sweep, _NARROWEST)
            search.iterations = min(6 + sweep // 3, 24)
            self._sweep(plan, width, settle=sweep > 0)
            seen.append(self.offer(plan))
            if len(seen) > patience and np.ptp(seen[-patience - 1 :]) < settled:
                break
            if width == _NARROWEST and max(seen) - max(seen[: -2 * patience], default=0) < settled:
                break

    def leap(self, plan: Candidate, stage: int, guide: Floats) -> None:
        """Kick each subtree of `stage`, search it again, and keep those that come out better."""
        search, subtrees, memory = self.search, Subtrees(plan, stage, guide), self._memory
        trial = subtrees.kicked(search.random)
        sweeps = 3 + 2 * (stage == 0) + 4 * self._kinked
        search.restart()
        search.iterations = 8
        for width in np.geomspace(0.05, 0.005, sweeps):
            self._sweep(trial, width, top=stage)
        incumbent = plan.legal().objective()
        if stage == 0 and self.offer(trial) > incumbent:
            subtrees.take(trial, np.array([True]))
            return
        self._memory = memory
        if stage > 0:
            self.offer(trial)
            plan.follow()
            trial.follow()
            risk = self.problem.risk.separate(plan.outcomes, 3 * _NARROWEST, memory)
            loss = search.subtree_loss(stage, risk)
            old, new = (loss(one.outcomes) + subtrees.penalty(one) for one in (plan, trial))
            subtrees.take(trial, new < old)
            self.offer(plan)

    def _sweep(self, plan: Candidate, width: float, *, settle: bool = True, top: int = 0) -> None:
        plan.round_costs(width, settle=settle)
        risk = self.problem.risk.separate(plan.outcomes, width, self._memory)
        self._memory = risk.memory
        self.search.sweep(plan, risk, width, top=top)
