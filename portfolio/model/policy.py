"""What a policy is to the simulator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from portfolio.model.rules import Flags, Floats, TradingRules
from portfolio.scenarios.tree import Tree


@dataclass(frozen=True, eq=False)
class State:
    """Where things stand at one `stage`, on any number of paths at once.

    `held` is money before trading, shaped (paths, assets + 1). In a simulation, its rows are the
    nodes of that stage of `scenarios`. In the replay of history there is one row, and `market`
    offers what was known before the day.
    """

    stage: int
    held: Floats
    rules: TradingRules
    scenarios: Tree | None = None
    market: Any = None

    @property
    def wealth(self) -> Floats:
        return self.held @ np.ones(self.held.shape[1])


@dataclass(frozen=True, eq=False)
class Targets:
    """`weights` with cash last, in a row for each path or one for all.

    Assets marked in `keep` are not traded; or else those within `band` of their target.
    """

    weights: Floats
    keep: Flags | None = None
    band: float = 0.0

    @classmethod
    def no_trade(cls, state: State) -> Targets:
        size = state.held.shape[1]
        return cls(np.eye(1, size, size - 1), np.arange(size)[None] < size - 1)


class Policy(ABC):
    """Says what to hold at a stage and state. The simulator applies the costs and limits."""

    @abstractmethod
    def decide(self, state: State) -> Targets:
        """The targets for each path of `state`."""

    def tables(self) -> dict[str, Any]:
        """What a saved plan holds of this policy, by the field of the result."""
        return {}
