"""The three forms in which a plan's policy is written down: by node, by stage and by wealth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio.model.kernels import Floats
from portfolio.model.policy import PolicyDescription
from portfolio.scenarios.tree import Tree

POLICY_FILE = "policy.csv"
# A narrower band prints as 0.0 points.
_NARROWEST_WORTH_SAYING = 0.0005


@dataclass(frozen=True, eq=False)
class ByNode(PolicyDescription):
    """`weights` for each decision node of `tree`, which is reached with `wealth`."""

    tree: Tree
    weights: Floats
    wealth: Floats

    is_rule = False

    def look_up(self, stage: int, wealth: float) -> tuple[Floats, None]:
        nodes = self.tree.at_depth(stage)
        nearest = np.abs(self.wealth[nodes] - wealth).argmin()
        return self.weights[nodes][nearest], None


@dataclass(frozen=True, eq=False)
class ByStage(PolicyDescription):
    """A row of `weights` for each stage."""

    weights: pd.DataFrame

    method = "a stagewise policy"

    @property
    def reacts(self) -> bool:
        return False

    @property
    def is_constant(self) -> bool:
        return len(self.weights.drop_duplicates()) == 1

    def look_up(self, stage: int, wealth: float) -> tuple[Floats, None]:
        return self.weights.to_numpy()[stage], None

    def fields(self) -> dict[str, Any]:
        return {"stage_weights": self.weights}

    def advice(self) -> list[str]:
        return ["The plan keeps these weights to its end."] if self.is_constant else []


@dataclass(frozen=True, eq=False)
class ByWealth(PolicyDescription):
    """A `table` of stage, wealth and weights, and for each row the `chances` of the goal.

    The row with the nearest wealth answers. An asset within `band` of its target is not traded.
    """

    table: pd.DataFrame
    chances: Floats
    band: float = 0.0

    method = "a policy for each stage and wealth, found"
    file = POLICY_FILE

    @property
    def reacts(self) -> bool:
        stages_and_weights = np.delete(self.table.to_numpy(float), 1, axis=1)
        stages = np.unique(stages_and_weights[:, 0])
        return len(np.unique(stages_and_weights, axis=0)) > len(stages)

    @property
    def knows_chances(self) -> bool:
        return not np.isnan(self.chances).all()

    def look_up(self, stage: int, wealth: float) -> tuple[Floats, float | None]:
        # By position, since an asset may be called "stage" or "wealth".
        numbers = self.table.to_numpy(float)
        rows = np.flatnonzero(numbers[:, 0] == stage)
        levels = numbers[rows, 1]
        row = rows[np.abs(levels - wealth).argmin()]
        chance = float(self.chances[row])
        covered = levels.min() * (1 - 1e-9) <= wealth <= levels.max() * (1 + 1e-9)
        if np.isnan(chance) or not covered:
            return numbers[row, 2:], None
        return numbers[row, 2:], chance

    def fields(self) -> dict[str, Any]:
        return {"policy_table": self.table, "policy_chances": self.chances, "band": self.band}

    def advice(self) -> list[str]:
        if self.band < _NARROWEST_WORTH_SAYING:
            return []
        return [
            f"To save costs, do not trade an asset whose weight is within {100 * self.band:g} "
            "points of its target."
        ]


def weight_table(rows: ArrayLike, names: Sequence[str], index: str) -> pd.DataFrame:
    return pd.DataFrame(np.array(rows, dtype=float), columns=list(names)).rename_axis(index)


def policy_table(
    stages: ArrayLike, wealth: Floats, weights: Floats, names: Sequence[str]
) -> pd.DataFrame:
    places = pd.DataFrame({"stage": np.asarray(stages, dtype=int), "wealth": wealth})
    return pd.concat([places, pd.DataFrame(weights, columns=list(names))], axis=1)
