"""What cash earns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market.market import Market, day_numbers


@dataclass(frozen=True, eq=False)
class CashRate:
    annual: float | pd.Series
    description: str
    fingerprint: str = ""
    notes: tuple[str, ...] = ()

    def _before(self, dates: Any) -> np.ndarray:
        if not isinstance(self.annual, pd.Series):
            return np.full(len(dates), self.annual)
        rows = np.searchsorted(day_numbers(self.annual.index), day_numbers(dates)) - 1
        return self.annual.to_numpy()[np.maximum(rows, 0)]

    def annual_before(self, date: Any) -> float:
        return float(self._before(pd.DatetimeIndex([date]))[0])

    def growth(self, dates: Any) -> np.ndarray:
        dates = pd.DatetimeIndex(dates)
        return (1 + self._before(dates[:-1])) ** (np.diff(day_numbers(dates)) / 365)


def load_cash_rate(spec: Any, market: Market, *, offline: bool = False) -> CashRate:
    if spec == "tbill":
        path = Path(__file__).with_name("sample") / "tbill.csv.gz"
        quotes = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0] / 100
        return CashRate((1 + quotes * 91 / 365) ** (365 / 91) - 1, "3-month Treasury bills")
    return CashRate(float(spec), f"{float(spec):.2%} a year")
