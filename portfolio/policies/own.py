"""A user's function from earlier prices and the current weights to target weights."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from portfolio.model import Policy, State, Targets
from portfolio.scenarios.tree import CASH
from portfolio.support.errors import InputError, did_you_mean

_ROUNDING = 1e-6

OwnStrategy = Callable[[pd.DataFrame, pd.Series], Mapping[Any, float] | pd.Series | None]


@dataclass(frozen=True, eq=False)
class OwnPolicy(Policy):
    """Hands `function` the past alone, and checks what it returns."""

    name: str
    function: OwnStrategy

    def decide(self, state: State) -> Targets:
        assert state.market is not None
        where = f"On {state.market.date.date()}, the strategy '{self.name}'"
        names = pd.Index(state.market.names)
        # As they drifted: a withdrawal that is still to be sold for would show as negative cash.
        held = state.held[0] if state.last_flow >= 0 else Targets.no_trade(state).weights[0]
        weights = pd.Series(held / (held.sum() or 1.0), names)
        try:
            answer = self.function(state.market.prices(), weights)
        except Exception as error:
            error.add_note(f"{where} raised this.")
            raise
        if answer is None:
            return Targets.no_trade(state)
        return Targets(_checked(answer, names, where).to_numpy()[None])


def _checked(answer: Mapping[Any, float] | pd.Series, names: pd.Index, where: str) -> pd.Series:
    if not isinstance(answer, Mapping | pd.Series):
        raise InputError(
            f"{where} returned a {type(answer).__name__}. Return weights by asset, as a dict or a "
            "Series, or None for no trade."
        )
    weights = pd.Series(0.0, names)
    for asset, weight in answer.items():
        if not isinstance(weight, int | float | np.number | np.bool_) or not weight >= -_ROUNDING:
            raise InputError(f"{where} gave '{asset}' the weight {weight!r}. Give 0 or more.")
        if str(asset) in names:
            weights[str(asset)] += max(float(weight), 0.0)
        elif weight > 0:
            raise InputError(
                f"{where} wants '{asset}', which has no quote that day. Choose among the columns "
                f"of the prices it is given.{did_you_mean(str(asset), names)}"
            )
    total = weights.sum()
    if total > 1 + _ROUNDING or (CASH in answer and total < 1 - _ROUNDING):
        raise InputError(
            f"{where} gave weights that sum to {total:.6g}. They must sum to 1; leave out "
            f"'{CASH}', and it takes the rest."
        )
    weights[CASH] += max(1 - total, 0.0)
    return weights / weights.sum()
