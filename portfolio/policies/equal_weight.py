"""Equal shares of the assets, and none in cash."""

from __future__ import annotations

import numpy as np

from portfolio.model import State, Targets
from portfolio.policies.baseline import Baseline


class EqualWeight(Baseline):
    description = "Equal shares of the assets, restored at each rebalance."
    by_default = True

    def decide(self, state: State) -> Targets:
        return Targets(np.append(np.full(len(self.assets), 1 / len(self.assets)), 0.0)[None])


class BuyAndHold(EqualWeight):
    description = "Equal shares of the assets, bought once."

    def decide(self, state: State) -> Targets:
        # With nothing to invest today, the first deposit is the opening purchase.
        arrivals = np.append(state.rules.start.sum(), state.rules.flows)
        opening_stage = np.argmax(arrivals > 0)
        if state.stage <= opening_stage:
            return super().decide(state)
        kept = Targets.no_trade(state)
        if state.last_flow <= 0:
            return kept
        # A path that has run out of money starts again with this deposit.
        emptied = kept.weights[:, -1:] == 1
        return Targets(np.where(emptied, super().decide(state).weights, kept.weights))
