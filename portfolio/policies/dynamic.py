"""The dynamic policy: weights that depend on the stage and on wealth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from portfolio.model import Policy, State, Targets
from portfolio.model.rules import Floats, Indices
from portfolio.policies.descriptions import ByWealth, policy_table


@dataclass(frozen=True, eq=False)
class DynamicPolicy(Policy):
    """By stage: rising `levels` of wealth before trading, and a row of `weights` for each.

    A path takes the row of the nearest level, and never a blend of two, so every limit holds.
    `chances` are those of the goal from each level, NaN without one. An asset within `band` of its
    target is not traded.
    """

    levels: Sequence[Floats]
    weights: Sequence[Floats]
    chances: Sequence[Floats]
    band: float = 0.0

    def decide(self, state: State) -> Targets:
        rows = nearest_level(self.levels[state.stage], state.wealth)
        return Targets(self.weights[state.stage].take(rows, axis=0), band=self.band)

    def describe(self, names: Sequence[str], unit: float) -> ByWealth:
        stages = np.repeat(np.arange(len(self.levels)), [len(each) for each in self.levels])
        wealth = unit * np.concatenate(self.levels)
        table = policy_table(stages, wealth, np.vstack(self.weights), names)
        return ByWealth(table, np.concatenate(self.chances), self.band)

    def tables(self) -> dict[str, Any]:
        stages = np.repeat(np.arange(len(self.levels)), [len(each) for each in self.levels])
        levels, weights = np.concatenate(self.levels), np.vstack(self.weights)
        chances = np.concatenate(self.chances)
        return {"lattice": (stages, levels, weights, chances), "band": self.band}


def nearest_level(levels: Floats, wealth: Floats) -> Indices:
    """For each `wealth`, the place of the nearest of the rising `levels`."""
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, wealth)
