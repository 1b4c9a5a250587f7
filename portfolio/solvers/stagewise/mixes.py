"""Mixes within the limits from which the searches on paths start."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from portfolio.model import Problem
from portfolio.model.kernels import Floats
from portfolio.model.limits.bounds import PROJECT, RESCALE
from portfolio.model.limits.repair import repair_rows

# A swarm tries ten assets a round, so it would need rounds in step with the assets, each of which
# takes time in step with them too. Past this many, it starts on the efficient frontier instead.
MOST_ASSETS_TRIED_IN_TURN = 24
_RISK_AVERSIONS = np.geomspace(0.25, 128, 16)
_GRADIENT_STEPS = 400
_DUST = 1e-3


class Anchors(NamedTuple):
    """A few mixes that span the range of risk."""

    boldest: Floats
    safest: Floats
    equal: Floats
    safest_and_equal: Floats
    safest_and_boldest: Floats

    @classmethod
    def of(cls, problem: Problem) -> Anchors:
        growth = problem.tree.growth_with_cash[problem.tree.at_depth(1)]
        boldest = _best_first(growth.mean(axis=0))
        safest = _best_first(-growth.var(axis=0))
        mixes = repaired(problem, np.array([boldest, safest, equal_weights(problem)]))
        boldest, safest, equal = np.where(mixes < _DUST, 0.0, mixes)
        blends = (safest + equal) / 2, (3 * safest + boldest) / 4
        return cls(*repaired(problem, np.array([boldest, safest, equal, *blends])))


def equal_weights(problem: Problem) -> Floats:
    count = len(problem.tree.assets)
    return np.append(np.full(count, 1 / count), 0.0)


def named_mix(problem: Problem, shares: Mapping[str, float]) -> Floats:
    """The weights of `shares` by asset, with the rest in cash."""
    weights = np.array([shares.get(asset, 0.0) for asset in problem.tree.assets])
    return np.append(weights, max(1 - weights.sum(), 0.0))


def repaired(problem: Problem, mixes: Floats) -> Floats:
    mixes = np.array(mixes, dtype=float, order="C")
    repair_rows(mixes, problem.rules, RESCALE)
    return mixes


def has_many_assets(problem: Problem) -> bool:
    return len(problem.tree.assets) > MOST_ASSETS_TRIED_IN_TURN


def frontier_mixes(problem: Problem, stage: int) -> Floats:
    """Mixes near the mean-variance frontier of one `stage`, from the boldest to the safest.

    They come from accelerated projected gradients (Beck and Teboulle, 2009), the projection being
    the repair, so each meets every limit on weights.
    """
    nodes = problem.tree.at_depth(stage + 1)
    chances = problem.tree.reach[nodes]
    growth = problem.tree.growth_with_cash[nodes]
    mean = chances @ growth
    deviations = growth - mean
    covariance = (deviations.T * chances) @ deviations
    # Moving money between assets leaves out the risk that all of them share.
    centred = covariance - covariance.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    curvature = max(np.linalg.eigvalsh(centred)[-1], 1e-12)
    rewards = mean / _RISK_AVERSIONS[:, None]
    mixes = repaired(problem, np.ones_like(rewards))
    ahead = mixes
    for step in range(_GRADIENT_STEPS):
        moved = ahead + (rewards - ahead @ covariance) / curvature
        repair_rows(moved, problem.rules, PROJECT)
        ahead = moved + step / (step + 3) * (moved - mixes)
        mixes = moved
    return mixes


def _best_first(merit: Floats) -> Floats:
    """Shares that fall steeply by rank, which leave the repair an order in which to fill caps."""
    rank = np.argsort(np.argsort(-merit))
    return 1e-4 ** np.minimum(rank, 70.0)
