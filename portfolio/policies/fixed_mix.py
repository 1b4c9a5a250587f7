"""The fixed mix of the user's choice."""

from __future__ import annotations

import numpy as np

from portfolio.model import State, Targets
from portfolio.policies.baseline import Baseline


class FixedMix(Baseline):
    """The share of an asset that cannot be traded on a date waits in cash."""

    description = "Your own fixed mix, restored at each rebalance."

    def decide(self, state: State) -> Targets:
        mix = self.mix or {}
        shares = np.array([mix.get(asset, 0.0) for asset in self.assets])
        return Targets(np.append(shares, max(1 - shares.sum(), 0.0))[None])
