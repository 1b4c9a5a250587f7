"""The dynamic policy: weights that depend on the stage and on wealth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from portfolio.model import Policy, State, Targets
from portfolio.model.kernels import Floats, Indices
from portfolio.policies.descriptions import ByWealth, policy_table


@dataclass(frozen=True, eq=False)
class DynamicPolicy(Policy):
    """By stage: rising `levels` of wealth before trading, and a row of `weights` for each.

    A path takes the row of the nearest level, and never a blend of two, so every limit holds.
    `chances` are those of the goal from each level, NaN where unknown. An asset within `band` of
    its target is not traded.
    """

    levels: Sequence[Floats]
    weights: Sequence[Floats]
    chances: Sequence[Floats]
    band: float = 0.0

    def decide(self, state: State) -> Targets:
        rows = nearest_level(self.levels[state.stage], state.wealth)
        return Targets(self.weights[state.stage].take(rows, axis=0), band=self.band)

    def without_chances(self) -> DynamicPolicy:
        return replace(self, chances=[np.full(len(each), np.nan) for each in self.levels])

    def holding(self, by_stage: Floats) -> DynamicPolicy:
        """The policy on these levels that holds each stage's weights, whatever the wealth."""
        weights = [
            np.tile(row, (len(levels), 1))
            for row, levels in zip(by_stage, self.levels, strict=True)
        ]
        return replace(self, weights=weights).without_chances()

    def describe(self, names: Sequence[str], unit: float) -> ByWealth:
        stages = np.repeat(np.arange(len(self.levels)), [len(each) for each in self.levels])
        wealth = unit * np.concatenate(self.levels)
        table = policy_table(stages, wealth, np.vstack(self.weights), names)
        return ByWealth(table, np.concatenate(self.chances), self.band)


def nearest_level(levels: Floats, wealth: Floats) -> Indices:
    """For each `wealth`, the place of the nearest of the rising `levels`."""
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, wealth)
