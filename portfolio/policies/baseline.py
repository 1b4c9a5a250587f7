"""What the policies that need no solver have in common."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from portfolio.forecasts import Forecast
from portfolio.model import Policy


@dataclass(frozen=True, eq=False)
class Baseline(Policy):
    """Subclass this and write `decide`. It is made from the `assets` that can be traded, the
    plans' `forecast` if it `uses_forecast`, and the user's own `mix` and yearly
    `target_volatility`, if any."""

    assets: Sequence[str]
    forecast: Forecast | None = None
    mix: Mapping[str, float] | None = None
    target_volatility: float | None = None

    # What a report says of it.
    description: ClassVar[str] = ""
    # Whether a backtest runs it unless told otherwise.
    by_default: ClassVar[bool] = False
    # One that does is treated as the plans are: it waits for history, and the limits bind it.
    uses_forecast: ClassVar[bool] = False
