"""The constants of the nested search. Widths are shares of wealth; gains are in the objective."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from portfolio.model import Problem


@dataclass(frozen=True)
class Search:
    most_sweeps: int = 500
    narrowest: float = 1e-3
    """Below this width the smoothed problem is as hard as the kinked one."""
    first_step: float = 0.1
    fewest_iterations: int = 6
    most_iterations: int = 24
    """Swarms run longer as the sweeps go on, since early answers are soon replaced."""
    steep_costs: float = 0.003
    """Above this rate, the kink at no trade needs as much care as a kinked risk measure."""
    turnover_softness: float = 50.0
    """In widths: how gently turnover past the limit is charged for."""
    turnover_margin: float = 0.03
    """In widths: how far inside the limit to aim, so that forced trades fit once it is enforced."""
    restart_near: int = 40
    """Sweeps of the schedule that a descent skips when it should stay near its start."""
    worthwhile_gain: float = 3e-6
    """A gain that is worth more rounds of perturbation."""
    effort: int = 3_000_000
    """Some seconds of those rounds. It is counted, not timed, so that a seed repeats exactly."""
    finalists: int = 3
    within_reach: float = 1e-3
    """So many plans are refined, if they are no further than this behind the best."""
    large_tree: int = 12_000
    least_use: float = 1e-4
    """Above so many weights in a plan, the search starts on a working set: the assets that have
    at least this weight somewhere in the convex solution."""


@dataclass(frozen=True)
class Schedule:
    """Kinks are smoothed over a width that shrinks by `decay` a sweep, and the risk's over
    `widening` times that. A descent ends once the width is below `final` and the objective has
    moved less than `tolerance` in `patience` sweeps. `effort` multiplies the swarms' iterations."""

    widest: float
    decay: float
    final: float
    patience: int = 4
    tolerance: float = 1e-6
    widening: float = 1.0
    effort: float = 1.0


SEARCH = Search()
_PLAIN = Schedule(widest=0.05, decay=0.96, final=0.02)
_DEEP = Schedule(widest=0.15, decay=0.98, final=0.05, tolerance=3e-7)
_KINKED = Schedule(widest=0.3, decay=0.95, final=0.005, patience=8, tolerance=3e-6)


def is_kinked(problem: Problem) -> bool:
    return problem.risk.kinked or problem.limits.max_turnover is not None


def schedule_for(problem: Problem, *, thorough: bool) -> Schedule:
    """A descent that is one of many need not be `thorough`."""
    tree = problem.tree
    aversion = problem.risk_aversion
    if not is_kinked(problem):
        # In a deep tree, or one too narrow to show each asset's risk, nodes must move together.
        narrow = tree.stage_start[2] <= len(tree.assets) + 1
        deep = problem.convex and (tree.stages > 3 or narrow)
        if problem.rules.costs.rates.max() > SEARCH.steep_costs:
            return replace(_KINKED, decay=0.975) if deep else _KINKED
        return _DEEP if deep else _PLAIN
    if not problem.risk.settles:
        return _KINKED
    # Risk aversion sharpens the risk's kink, so it must be smoothed over more to bend as gently.
    if not thorough:
        return replace(_KINKED, widening=max(1, 3 * aversion))
    slowing = np.clip(aversion, 1, 16) ** 0.4
    return replace(
        _KINKED,
        decay=_KINKED.decay ** (1 / slowing),
        final=SEARCH.narrowest,
        patience=12,
        widening=max(4, 3 * aversion),
        effort=np.clip(problem.rules.start.size / 10, 1, min(slowing**1.5, 2)),
    )


def expected_sweeps(problem: Problem) -> int:
    """A rough forecast, for showing progress. Escaping local optima takes about four descents."""
    schedule = schedule_for(problem, thorough=True)
    narrowing = np.log(schedule.final / schedule.widest) / np.log(schedule.decay)
    return int(narrowing + 5 * schedule.patience) * (1 if problem.convex else 5)
