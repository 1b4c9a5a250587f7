"""Sweeps of node swarms, with the kinks smoothed less and less, until the objective settles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from portfolio.model.kernels import Floats
from portfolio.model.risk.surrogate import MULTIPLIER, Surrogate
from portfolio.solvers.nested.candidate import Candidate
from portfolio.solvers.nested.settings import SEARCH, schedule_for
from portfolio.solvers.nested.sweep import Sweeper
from portfolio.solvers.seeding import explorers_for


class Finalist(NamedTuple):
    objective: float
    plan: Candidate


class Descent:
    """Improves plans for one problem. `ranked` has the best few that differ in today's assets."""

    def __init__(
        self, sweeper: Sweeper, start: Candidate, *, thorough: bool = False, finalists: int = 1
    ) -> None:
        self.sweeper = sweeper
        self.problem = sweeper.problem
        self._finalists = finalists
        self.ranked = [Finalist(start.objective(), start.copy())]
        self.history = [(sweeper.evaluations, self.objective)]
        self.multipliers: Floats | None = None
        self.schedule = schedule_for(self.problem, thorough=thorough or self.problem.convex)

    @property
    def objective(self) -> float:
        return self.ranked[0].objective

    @property
    def best(self) -> Candidate:
        return self.ranked[0].plan

    def offer(self, plan: Candidate) -> float:
        """Score `plan` with nothing smoothed, and keep it if it is among the best."""
        objective = plan.legal().objective()
        if objective > self.ranked[-1].objective or len(self.ranked) < self._finalists:
            entries = [*self.ranked, Finalist(objective, plan.copy())]
            best_by_assets: dict[bytes, Finalist] = {}
            for entry in sorted(entries, key=lambda each: -each.objective):
                held_today = entry.plan.nodes.weights[0, :-1] > 0
                best_by_assets.setdefault(held_today.tobytes(), entry)
            self.ranked = list(best_by_assets.values())[: self._finalists]
        self.history.append((self.sweeper.evaluations, self.objective))
        return objective

    def converge(self, plan: Candidate, *, skip: int = 0, most: int = SEARCH.most_sweeps) -> None:
        """Improve `plan` in place. To `skip` the first, widest sweeps keeps it nearer its start."""
        schedule = self.schedule
        size = plan.rules.start.size
        # Every asset must have had its turn to enter.
        patience = schedule.patience + size // explorers_for(size)
        tolerance = schedule.tolerance
        width = schedule.widest * schedule.decay**skip
        seen = []
        self.sweeper.restart()
        for sweep in range(skip, skip + most):
            iterations = min(SEARCH.fewest_iterations + sweep // 3, SEARCH.most_iterations)
            self._sweep(plan, width, int(schedule.effort * iterations), update=sweep > 0)
            seen.append(self.offer(plan))
            if width <= schedule.final and _still(seen, patience, tolerance):
                break
            earlier = max(seen[: -2 * patience], default=-np.inf)
            if width == SEARCH.narrowest and max(seen) - earlier < tolerance:
                break
            # A plan may stand still only because its multipliers creep; narrowing hurries them.
            hurry = width > schedule.final and _still(seen, 2, tolerance)
            width = max(width * (0.6 if hurry else schedule.decay), SEARCH.narrowest)

    def try_out(
        self, trial: Candidate, widths: Floats, *, top: int, iterations: int
    ) -> Floats | None:
        """Sweep `trial` back to stage `top`. The risk's multipliers are returned, and not kept."""
        before = self.multipliers
        self.sweeper.restart()
        for width in widths:
            self._sweep(trial, width, iterations, top=top)
        learnt = self.multipliers
        self.multipliers = before
        return learnt

    def surrogate(self, plan: Candidate, width: float) -> Surrogate:
        return self.problem.risk.separate(plan.outcomes, width, self.multipliers)

    def _sweep(
        self, plan: Candidate, width: float, iterations: int, *, update: bool = True, top: int = 0
    ) -> None:
        plan.smooth(width, update_multipliers=update)
        risk = self.surrogate(plan, self.schedule.widening * width)
        self.multipliers = risk.by_leaf[MULTIPLIER]
        self.sweeper.sweep(plan, risk, iterations, top=top)


def _still(objectives: list[float], sweeps: int, tolerance: float) -> bool:
    last = objectives[-sweeps - 1 :]
    return len(last) > sweeps and max(last) - min(last) < tolerance
