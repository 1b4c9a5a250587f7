"""The last basis point, where a sharp kink in the risk meets a choice of assets.

While the kink is rounded, nodes are tempted to other assets and do not find the way back. So here
the assets are fixed during each descent, and change only by leaps that are judged unrounded.
"""

from __future__ import annotations

import numpy as np

from portfolio.model import Problem
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.descent import Descent
from portfolio.solvers.kicks import Subtrees
from portfolio.solvers.repair import Flags, Floats

FINALISTS = 3
# An unrefined plan this far behind the best may still overtake it.
_IN_REACH = 1e-3
_WIDTHS = np.geomspace(0.02, 0.001, 25)
_UNROUNDED = 1e-7


def needs_refining(problem: Problem) -> bool:
    trades_freely = not problem.costs.fixed_fee and problem.limits.max_turnover is None
    return problem.risk.settles and problem.rules.discrete and trades_freely


def refine(descent: Descent, guide: Floats, leaps: int) -> None:
    """Refine the best plans that differ in today's assets, with `leaps` for each."""
    ranked, tree = descent.ranked, descent.problem.tree
    for objective, start in ranked if leaps else ranked[:1]:
        if objective < ranked[0][0] - _IN_REACH:
            break
        own = Descent(descent.search, start, thorough=True)
        _converge_on_same_assets(own)
        settled = own.objective
        for _ in range(leaps if tree.stages > 1 else 0):
            node = descent.search.random.integers(1, tree.decisions)
            stage = int(np.searchsorted(tree.stage_start, node, side="right")) - 1
            _leap_below_root(own, stage, guide)
        if own.objective > settled:
            _converge_on_same_assets(own)
        descent.offer(own.best)


def _absent(plan: Candidate) -> Flags:
    absent = plan.walk.weights == 0
    absent[:, -1] = False
    return absent


def _converge_on_same_assets(descent: Descent) -> None:
    with descent.search.barring(_absent(descent.best)):
        descent.converge(descent.best.copy(), skip=40)


def _leap_below_root(descent: Descent, stage: int, guide: Floats) -> None:
    """Kick at `stage`, let all but the root adapt, and keep the root's branches that gain."""
    search, plan, trial = descent.search, descent.best.copy(), descent.best.copy()
    subtrees = Subtrees(trial, stage, guide)
    branches = Subtrees(plan, 1, guide)
    # A branch is judged as a whole, so only one of its subtrees leaps.
    branch = branches.owner[subtrees.nodes.start - 1 :][: subtrees.count]
    order = search.random.permutation(subtrees.count)
    leaping = np.zeros(subtrees.count, dtype=bool)
    leaping[order[np.unique(branch[order], return_index=True)[1]]] = True
    subtrees.take(subtrees.kicked(search.random), leaping)
    absent, most = _absent(trial), descent.problem.limits.max_assets
    if most is not None:
        absent[(~absent[:, :-1]).sum(axis=1) < most] = False
    with search.barring(absent):
        descent.try_out(trial, _WIDTHS, top=1, iterations=12)
    descent.take_better(branches, trial, width=_UNROUNDED)
