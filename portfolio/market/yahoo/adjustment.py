"""Yahoo's adjusted closes, checked against its own closes and events.

A payout D, on a share that closed at C the day before, multiplies all earlier prices by 1 - D/C.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

# Yahoo's factors are in single precision, and its payouts are rounded.
_AGREEMENT = 1e-4
# A log-likelihood ratio of 3 is odds of 20 to 1.
_DECISIVE = 3.0
_LEAST_VOLATILITY = 1e-3
# A smaller difference in a year's return may come from rounded payouts.
_NOTABLE_GAP = 0.0025
# Smaller splits cannot be told from a day's move.
_PLAIN_SPLIT = np.log(1.45)


def with_last_split_applied(bars: pd.DataFrame) -> pd.DataFrame:
    """On the day of a split, Yahoo may not yet have restated the earlier prices."""
    ratio = bars["Stock Splits"].iloc[-1]
    closes = bars["Close"].to_numpy()[-2:]
    if len(closes) < 2 or not (ratio > 0 and (closes > 0).all()):
        return bars
    fall = np.log(closes[0] / closes[1])
    split = np.log(ratio)
    if abs(split) < _PLAIN_SPLIT or abs(fall - split) > abs(split) / 3:
        return bars
    divisor = np.append(np.full(len(bars) - 1, ratio), 1.0)
    amounts = bars.columns.intersection(["Close", "Adj Close", "Dividends", "Capital Gains"])
    return bars.assign(**{name: bars[name] / divisor for name in amounts})


def traded_closes(bars: pd.DataFrame) -> np.ndarray:
    """What a share cost: Yahoo's 'Close' is restated for later splits."""
    splits = bars["Stock Splits"].to_numpy(dtype=float)
    return bars["Close"].to_numpy(dtype=float) * _later_product(np.where(splits > 0, splits, 1.0))


class Adjusted(NamedTuple):
    """`notes` tell of repairs. `doubt` is a warning of what could not be settled, or empty."""

    closes: np.ndarray
    notes: list[str]
    doubt: str


def adjusted_closes(symbol: str, bars: pd.DataFrame) -> Adjusted:
    """Closes adjusted for splits and payouts, with each capital gain counted once."""
    close = bars["Close"].astype(float)
    given = bars["Adj Close"].astype(float)
    before = close.ffill().shift()
    # These, and all that follows from them, are fractions of the close before.
    dividend = (bars["Dividends"] / before).fillna(0.0)
    gain = (bars.get("Capital Gains", 0.0) / before).fillna(0.0)
    factor = given / close
    counted = 1 - factor.ffill().shift() / factor.bfill() > dividend + gain / 2
    paid = dividend + gain * counted

    # Yahoo's last digits change with every download. Its closes and payouts do not.
    rebuilt = close.where(given.notna()).to_numpy() * _later_product(1 - paid.to_numpy())
    agrees = np.allclose(rebuilt, given, rtol=_AGREEMENT, atol=0, equal_nan=True)
    adjusted = rebuilt if agrees else given.to_numpy()
    doubt = "" if agrees else _disagreement(symbol, factor, paid)
    if not gain.any():
        return Adjusted(adjusted, [], doubt)

    # Yahoo's dividend may or may not include the gain. The fall in the price tells which.
    evidence = _evidence_of_inclusion(1 - close.bfill() / before, dividend, gain)
    suspect = (gain > 0) & counted & (dividend >= gain * (1 - _AGREEMENT))
    pooled = evidence.where(evidence.abs() > _DECISIVE, evidence[suspect].sum())
    twice = suspect & (pooled > 0) & (paid < 1)
    never = (gain > 0) & ~counted & (evidence < -_DECISIVE) & (dividend + gain < 1)
    doubtful = suspect & ~twice & (pooled > -_DECISIVE)
    correction = (1 - paid + gain * twice - gain * never) / (1 - paid)
    notes = [
        f"Yahoo's adjusted prices of '{symbol}' {fault} ({days.sum()}, the last on "
        f"{days[days].index[-1]:%Y-%m-%d}). {action}"
        for days, fault, action in (
            (twice, "count capital gains twice", "This is repaired."),
            (never, "leave out capital gains", "This is repaired."),
            (doubtful, "may count capital gains twice", "Check the fund's published returns."),
        )
        if days.any()
    ]
    repaired = adjusted * _later_product(correction.where(twice | never, 1.0).to_numpy())
    return Adjusted(repaired, notes, doubt)


def _disagreement(symbol: str, factor: pd.Series, paid: pd.Series) -> str:
    """A warning if the payouts that the adjusted closes imply are not those that Yahoo lists.

    In London either may be in pounds where the prices are in pence, so neither is preferred.
    """
    factor = factor[np.isfinite(factor) & (factor > 0)]
    if len(factor) < 2:
        return ""
    implied = 1 - factor.shift() / factor
    gaps = implied.sub(paid, fill_value=0.0)
    by_year = gaps.groupby(pd.DatetimeIndex(gaps.index).year).sum()
    worst = by_year.abs().idxmax()
    if abs(by_year[worst]) < _NOTABLE_GAP:
        return ""
    years = (factor.index[-1] - factor.index[0]).days / 365.25
    mean = by_year.sum() / max(years, 1.0)
    return (
        f"Yahoo's adjusted prices of '{symbol}' disagree with its dividends: they return "
        f"{100 * abs(mean):.1f} points a year {'more' if mean > 0 else 'less'} than its closes and "
        f"dividends do, and differ most in {worst}, by {100 * abs(by_year[worst]):.1f}. Either may "
        "be wrong, and the adjusted prices are used. Check them against published returns."
    )


def _evidence_of_inclusion(fall: pd.Series, dividend: pd.Series, gain: pd.Series) -> pd.Series:
    """The log-likelihood ratio of a fall by the dividend alone, against dividend plus gain."""
    volatility = np.fmax(fall[dividend + gain == 0].std(), _LEAST_VOLATILITY)
    return ((fall - dividend - gain) ** 2 - (fall - dividend) ** 2) / (2 * volatility**2)


def _later_product(factors: np.ndarray) -> np.ndarray:
    """For each row, the product of the factors of all later rows."""
    return np.append(np.cumprod(factors[:0:-1])[::-1], 1.0)
