"""The stagewise policy: one weight vector for each stage, whatever has happened before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from portfolio.model import Policy, State, Targets
from portfolio.model.kernels import Floats
from portfolio.policies.descriptions import ByStage, weight_table

# Any band above 0 is widened to fit the fee.
NARROWEST_BAND = 1e-6


@dataclass(frozen=True, eq=False)
class StagewisePolicy(Policy):
    """A glide path, or a constant mix if all rows of `weights` are alike.

    With a fee or a turnover limit, a path skips trades too small to pay and scales down those too
    large to make, so its weights may differ from its stage's.
    """

    weights: Floats

    @classmethod
    def constant(cls, mix: Floats, stages: int) -> StagewisePolicy:
        return cls(np.tile(mix, (stages, 1)))

    def decide(self, state: State) -> Targets:
        band = NARROWEST_BAND if state.rules.path_dependent else 0.0
        return Targets(self.weights[state.stage, None], band=band)

    def describe(self, names: Sequence[str], unit: float) -> ByStage:
        return ByStage(weight_table(self.weights, names, "stage"))
