"""The assumptions themselves, and the built-in ones."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from portfolio.market.reading.grid import quoted
from portfolio.support.errors import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The moments of a year's simple return, as fractions, with NaN for a blank.

    Attributes:
        assets: The names.
        returns: The arithmetic means, shaped (assets,).
        volatilities: The standard deviations, shaped (assets,).
        correlations: Symmetric, shaped (assets, assets), with a diagonal of ones.
        notes: Sentences on where the figures come from, or on how they were read.
        real: Whether the figures are already after inflation, and so are never deflated.
    """

    assets: tuple[str, ...]
    returns: Array
    volatilities: Array
    correlations: Array
    notes: tuple[str, ...] = ()
    real: bool = False

    def __post_init__(self) -> None:
        for name in "returns", "volatilities", "correlations":
            values = np.array(getattr(self, name), dtype=float)
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    @property
    def fingerprint(self) -> str:
        """A digest of the names and figures; how the source spelled them does not count."""
        figures = np.concatenate([self.returns, self.volatilities, self.correlations.ravel()])
        content = json.dumps([self.assets, (figures.round(12) + 0.0).tolist(), self.real])
        return hashlib.sha256(content.encode()).hexdigest()[:16]

    def check_complete(self) -> None:
        """Refuse blanks, which only prices could fill. A riskless asset needs no correlations."""
        remedy = "Fill it in, or give prices from which to estimate it."
        for what, values in ("return", self.returns), ("volatility", self.volatilities):
            if (blank := np.isnan(values)).any():
                asset = quoted(self.assets[blank.argmax()])
                raise InputError(f"The assumptions have no {what} for {asset}. {remedy}")
        risky = self.volatilities > 0
        if (pairs := np.argwhere(np.isnan(self.correlations) & np.outer(risky, risky))).size:
            pair = " and ".join(quoted(self.assets[k]) for k in pairs[0])
            raise InputError(f"The assumptions have no correlation of {pair}. {remedy}")


LONG_RUN = Assumptions(
    assets=("Stocks", "Bonds"),
    returns=np.array([0.086, 0.028]),
    volatilities=np.array([0.179, 0.087]),
    correlations=np.array([[1.0, 0.16], [0.16, 1.0]]),
    notes=(
        "These are built-in long-run figures for the US from 1872 to 2025, after inflation, "
        "computed from Robert Shiller's series: stocks returned 8.6% a year with a volatility of "
        "17.9%, and ten-year Treasuries 2.8% with 8.7%, at a correlation of 0.16. The US has been "
        "among the luckiest markets, so the future may well be worse.",
    ),
    real=True,
)
