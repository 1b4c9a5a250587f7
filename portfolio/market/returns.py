"""Telling returns from prices, and compounding returns into an index."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from portfolio.market.market import Finding, iso
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.series import Series
from portfolio.support.errors import InputError

UNITS = ("percent", "fraction")
BASE = 100.0
# How Kenneth French's files mark a missing return.
_MISSING_CODES = (-99.99, -999.0)
_CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
# A year's typical move if the numbers are fractions: no market is above the second, and few
# in percent come out below the first.
_SURELY_FRACTIONS, _SURELY_PERCENT = 1.0, 3.0
# Percent a year. Shorter periods get less room, as annual yields are often listed by the month.
_MOST_YEARLY_BILLS, _MOST_BILLS = 50.0, 20.0


def look_like_returns(values: np.ndarray) -> bool:
    """Prices are positive and stay near their last value; returns are neither."""
    if not (values < 0).any():
        return _are_gross(values)
    values = values[np.isfinite(values)]
    negative = values[(values < 0) & ~np.isin(values, _MISSING_CODES)]
    if len(negative) < 0.1 * len(values) or not len(negative):
        return False
    # A few bad prices, or -1 for 'no quote', repeat one value or leave the rest as they were.
    varied = len(np.unique(negative)) > 2 and np.median(np.abs(np.diff(values))) > 0.2 * np.median(
        np.abs(values)
    )
    return bool(varied or np.abs(values).max() < 1)


def _are_gross(values: np.ndarray) -> bool:
    """Returns written as 1.02 for 2%: scattered round 1, with no memory of the last one."""
    if (values[-50:] > 3).any():
        return False
    values = values[np.isfinite(values)]
    if len(values) < 30 or abs(np.median(values) - 1) > 0.05 or values.std() < 0.003:
        return False
    return bool(np.diff(values).var() > 1.5 * values.var())


def compound(
    series: Mapping[str, Series],
    unit: str | None,
    *,
    hinted: bool = False,
    certain: bool = False,
    logarithms: Collection[str] = (),
) -> tuple[dict[str, Series], str, list[Finding]]:
    """An index for each series of returns, a phrase on how they were read, and findings.

    Args:
        series: The returns by asset.
        unit: "percent" or "fraction"; None to tell from their size.
        hinted: Whether a header says percent.
        certain: Whether the cells show that they are returns, as by their percent signs.
        logarithms: The assets whose returns are logarithmic. The others' are simple.
    """
    series = _without_codes(series, unit)
    present = {name: each.quoted() for name, each in series.items() if len(each.quoted().days)}
    if present and unit != "percent" and all(_are_gross(each.values) for each in present.values()):
        scale, shift, reading = 1.0, 1.0, "growth factors (1.02 is 2%)"
    else:
        if not certain:
            _refuse_prices(present, unit)
        if (unit or _unit(present, hinted)) == "percent":
            scale, shift, reading = 100.0, 0.0, "percent (2 is 2%)"
        else:
            scale, shift, reading = 1.0, 0.0, "fractions (0.02 is 2%)"
    findings: list[Finding] = []
    indexes = {}
    for name in present:
        returns = series[name].values / scale - shift
        if name in logarithms:
            with np.errstate(over="ignore"):
                returns = np.expm1(returns)
        indexes[name] = _index(name, replace(series[name], values=returns), findings)
    kind = "simple returns"
    if logged := [name for name in present if name in logarithms]:
        kind = (
            "log returns" if len(logged) == len(present) else f"returns (log for {listed(logged)})"
        )
    return indexes, f"{kind} in {reading}", findings


def _without_codes(series: Mapping[str, Series], unit: str | None) -> dict[str, Series]:
    """With NaN for the numbers that stand for a missing return."""
    codes: tuple[float, ...] = _MISSING_CODES + _CRSP_CODES
    others = (each.values[~np.isin(each.values, codes)] for each in series.values())
    if unit == "percent" or any((values < -1).any() for values in others):
        codes = _MISSING_CODES  # In percent, -66 may be a real loss.
    return {
        name: replace(each, values=np.where(np.isin(each.values, codes), np.nan, each.values))
        for name, each in series.items()
    }


def _refuse_prices(series: Mapping[str, Series], unit: str | None) -> None:
    """Prices are positive and steady. So are the returns of bills, but those are small."""
    among_returns = any(look_like_returns(each.values) for each in series.values())
    for name, each in series.items():
        values = each.values
        usual = np.median(values)
        high = len(values) > 2 and values.min() > 0 and usual > 2
        if not (high and np.median(np.abs(np.diff(values))) < 0.2 * usual):
            continue
        periods = _periods_a_year(each)
        like_bills = usual * periods < (_MOST_YEARLY_BILLS if periods < 1.5 else _MOST_BILLS)
        if like_bills and (unit == "percent" or (unit is None and among_returns)):
            continue
        if like_bills:
            remedy = "Leave out --returns, or give --returns-in percent if they are such returns."
        elif among_returns:
            remedy = (
                "The other columns do hold returns, so choose those with --assets. A column of "
                "annual interest rates can go to --cash-rate."
            )
        else:
            remedy = "Leave out --returns."
        raise InputError(
            f"{quoted(name)} holds prices, not returns: its values are all positive and near "
            f"{usual:.4g}. {remedy}"
        )


def _periods_a_year(series: Series) -> float:
    return 365.25 / np.diff(series.days).mean() if len(series.days) > 1 else 1.0


def _unit(series: Mapping[str, Series], hinted: bool) -> str:
    """A header that says percent is only `hinted`: a spreadsheet stores 2% as 0.02."""
    sizes = []
    drifts = []
    for each in series.values():
        periods = _periods_a_year(each)
        sizes.append(1.48 * float(np.median(np.abs(each.values))) * np.sqrt(periods))
        drifts.append(float(np.median(each.values)) * periods)
    size = np.median(sizes or [0.0])
    drift = np.median(drifts or [0.0])
    ruinous = sum((each.values < -1).sum() for each in series.values())
    if size > _SURELY_PERCENT or ruinous > 2 or (size > _SURELY_FRACTIONS and (ruinous or hinted)):
        return "percent"
    few = all(len(each.days) < 30 for each in series.values())
    if size < _SURELY_FRACTIONS and (drift < 1.5 or few) and not (hinted and size > 0.6):
        return "fraction"
    raise InputError(
        "Its returns may be in percent (0.5 is 0.5%) or fractions (0.5 is 50%). Give "
        "--returns-in percent or --returns-in fraction."
    )


def _index(name: str, returns: Series, findings: list[Finding]) -> Series:
    days = returns.days
    values = returns.values
    bad = (values <= -1) | np.isinf(values)
    if (moves := np.flatnonzero(np.nan_to_num(values))).size and values[moves[-1]] == -1:
        bad[moves[-1]] = False  # A total loss, with nothing after it.
    if bad.any():
        raise InputError(
            f"{quoted(name)} has a return of {values[bad][0]:.0%} on {iso(days[bad][0])}, which "
            "leaves no price. Correct it, or give --returns-in percent if that is their unit."
        )
    known = np.flatnonzero(~np.isnan(values))
    first, last = known[0], known[-1]
    if (holes := np.isnan(values[first:last])).any():
        date = iso(days[first:last][holes][0])
        findings.append(
            Finding(
                "missing_return",
                name,
                date,
                f"{quoted(name)} lacks {holes.sum():,} of its returns, first on {date}; its index "
                "does not move on those dates.",
            )
        )
    with np.errstate(over="ignore"):
        levels = BASE * np.cumprod(1 + np.nan_to_num(values))
    start = days[first - 1] if first else _period_before(days)
    return Series(np.append(start, days[known]), np.append(BASE, levels[known]))


def _period_before(days: np.ndarray) -> int:
    """The date from which the first return runs, which the file does not give."""
    first = np.datetime64(int(days[0]), "D")
    gap = int(np.median(np.diff(days))) if len(days) > 1 else 1
    if gap >= 28:
        month = first.astype("datetime64[M]")
        earlier = month - round(gap / 30.44)
        into_month = first - month.astype("datetime64[D]")
        end = (earlier + 1).astype("datetime64[D]") - 1
        start = end if into_month >= 25 else earlier.astype("datetime64[D]") + into_month
    elif gap == 1 and np.is_busday(days.astype("datetime64[D]")).all():
        start = np.busday_offset(first, -1)
    else:
        start = first - gap
    return int(start.astype(np.int64))
