"""What a policy is to the simulator, and to a reader."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np

from portfolio.model.kernels import Flags, Floats
from portfolio.model.rules import TradingRules
from portfolio.scenarios.tree import Tree

if TYPE_CHECKING:
    import pandas as pd


class KnownPast(Protocol):
    """What a replay of history shows on a `date`: the `names` to trade, and earlier `prices`."""

    @property
    def date(self) -> pd.Timestamp: ...

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def prices(self) -> Callable[[], pd.DataFrame]: ...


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
    market: KnownPast | None = None

    @property
    def wealth(self) -> Floats:
        return self.held @ np.ones(self.held.shape[1])

    @property
    def last_flow(self) -> float:
        """The money that came into cash at the end of the stage before; negative if it left."""
        flows = self.rules.flows
        # A replay of history counts its stages on and on, and has no flows.
        return float(flows[self.stage - 1]) if 0 < self.stage <= len(flows) else 0.0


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
        """Keep the mix as it has drifted. All holdings share a flow in proportion to their size."""
        size = state.held.shape[1]
        if not state.last_flow:
            all_cash = np.eye(1, size, size - 1)
            return cls(all_cash, keep=all_cash == 0)
        drifted = state.held.copy()
        drifted[:, -1] -= state.last_flow
        # Taking the flow back out leaves a rounding error where there was no cash.
        drifted[drifted[:, -1] < 1e-12 * abs(state.last_flow), -1] = 0.0
        drifted[drifted.sum(axis=1) == 0, -1] = 1.0
        return cls(drifted / drifted.sum(axis=1, keepdims=True))


class PolicyDescription(ABC):
    """A policy as tables in money, which can be stored, shown and looked up without a solver."""

    # How a report names the policy, after "by". Empty if the search says more than its form.
    method: ClassVar[str] = ""
    # Whether it is a rule for any path, and not a decision for each node of its own scenarios.
    is_rule: ClassVar[bool] = True
    # The file that lists it row by row, if there is one.
    file: ClassVar[str | None] = None

    @property
    def reacts(self) -> bool:
        """Whether what it holds depends on how things have gone."""
        return True

    @abstractmethod
    def look_up(self, stage: int, wealth: float) -> tuple[Floats, float | None]:
        """The weights for `wealth` at `stage`, and the chance of the goal if it is known."""

    def fields(self) -> dict[str, Any]:
        """The fields of a plan's result that store it."""
        return {}

    def advice(self) -> list[str]:
        """Sentences that someone who follows it needs besides today's weights."""
        return []


class Policy(ABC):
    """Says what to hold at a stage and state. The simulator applies the costs and limits."""

    @abstractmethod
    def decide(self, state: State) -> Targets:
        """The targets for each path of `state`."""

    def describe(self, names: Sequence[str], unit: float) -> PolicyDescription | None:
        """Its tables, with `names` for the assets and cash, and wealth in money of this `unit`.

        Without any, a plan is described by what the policy holds at each node of its scenarios.
        """
        return None
