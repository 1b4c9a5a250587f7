"""Whether the lattice's chance from each level is what paths that follow its policy really get."""

from __future__ import annotations

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.model.kernels import Flags, Floats
from portfolio.policies.dynamic import DynamicPolicy, nearest_level

_GROUPS = 5
# A group's mean chance may be this far from its share of successes, besides sampling error.
_TOLERANCE = 0.02
_STANDARD_ERRORS = 4


def chances_hold(problem: Problem, policy: DynamicPolicy, outcomes: Outcomes) -> bool:
    """Whether the chances of `policy` agree at every stage with the `outcomes` of following it."""
    # Under a turnover limit the chance depends on the holdings too, which the lattice never sees.
    if problem.goal is None or np.isfinite(problem.rules.turnover).any():
        return False
    reached = problem.goal.reached(outcomes)
    solvent = outcomes.probability > 0
    for stage, wealth in enumerate(outcomes.paths[:-1]):
        if stage and problem.rules.flows[stage - 1] < 0:
            solvent &= wealth > 0
        levels = policy.levels[stage]
        counted = solvent & (wealth >= levels[0]) & (wealth <= levels[-1])
        expected = policy.chances[stage][nearest_level(levels, wealth[counted])]
        if not _agree(expected, reached[counted], outcomes.probability[counted]):
            return False
    return True


def _agree(expected: Floats, reached: Flags, probability: Floats) -> bool:
    """Whether paths with about the same `expected` chance `reached` the goal about so often."""
    groups = np.minimum(expected * _GROUPS, _GROUPS - 1).astype(int)
    for group in np.unique(groups):
        members = groups == group
        share = probability[members] / probability[members].sum()
        chance = expected[members]
        error = np.sqrt(share**2 @ (chance * (1 - chance)) + (share**2).sum() ** 2)
        if abs(share @ (chance - reached[members])) > _TOLERANCE + _STANDARD_ERRORS * error:
            return False
    return True
