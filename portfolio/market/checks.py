"""What in a table of prices a user should look at. No price above zero is changed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio.market.market import Finding, day_numbers, iso
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.vocabulary import SIGNS
from portfolio.market.series import Series

GAP_DAYS = 7
GAP_ROWS = 3
STALE_ROWS = 10
DAILY_JUMP, COARSE_JUMP = 1.45, 1.8
_SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100])
_SPLIT_TOLERANCE = 0.04
_MOST_JUMPS = 5
# Yahoo's endings for exchanges. Those that also mark a class of shares, such as .A, are left out.
_EXCHANGES = {"L": "GBp", "T": "JPY", "TO": "CAD", "SW": "CHF", "HK": "HKD", "AX": "AUD"}
_EXCHANGES |= {"ST": "SEK", "OL": "NOK", "CO": "DKK", "NS": "INR", "SA": "BRL", "KS": "KRW"}
_EXCHANGES |= dict.fromkeys(["DE", "PA", "AS", "MI", "MC", "BR", "HE", "VI", "LS"], "EUR")
# The likeliest causes of a wrong result come first, as only the first few findings are printed.
_URGENCY = [
    "currency",
    "dividends",
    "total_loss",
    "bad_price",
    "duplicate_date",
    "duplicate_asset",
    "split",
    "jump",
]


def total_losses(series: Mapping[str, Series], *, from_returns: bool) -> dict[str, int]:
    """The day on which an asset's price fell to zero for good."""
    found = {}
    end = max((each.days[-1] for each in series.values() if len(each.days)), default=0)
    for name, each in series.items():
        if (each.values == 0).any() and (above := np.flatnonzero(each.values > 0)).size:
            after = each.rows(np.arange(above[-1] + 1, len(each.days))).quoted()
            # On the last date alone, a zero is likelier a quote that has not come in.
            if len(after.days) and not after.values.any() and (from_returns or after.days[0] < end):
                found[name] = int(after.days[0])
    # Zeros for all assets at once are a spreadsheet's formulas, filled down too far.
    at_once = len(found) == len(series) > 1 and len(set(found.values())) == 1
    return {} if at_once and not from_returns else found


def describe_loss(name: str, day: int) -> Finding:
    message = (
        f"{quoted(name)} falls to 0 on {iso(day)} and stays there, so a holding in it is lost. If "
        "0 only means no quote, leave those cells empty."
    )
    return Finding("total_loss", name, iso(day), message)


def without_bad_prices(
    name: str, series: Series, lost_on: int | None
) -> tuple[Series, list[Finding]]:
    """Short of a total loss, a price of zero or less counts as no quote."""
    bad = (series.values <= 0) | np.isinf(series.values)
    if lost_on is not None:
        bad &= series.days < lost_on
    if not bad.any():
        return series, []
    date = iso(series.days[bad][0])
    message = (
        f"{quoted(name)} has a zero, negative or infinite price ({series.values[bad][0]:g}) on "
        f"{date}{_more(bad.sum())}; such a price counts as no quote."
    )
    values = np.where(bad, np.nan, series.values)
    return replace(series, values=values), [Finding("bad_price", name, date, message)]


def check_currencies(series: Mapping[str, Series]) -> tuple[str | None, list[Finding]]:
    """The one currency that the files state, if they do; a finding if they suggest several."""
    stated = {name: SIGNS.get(each.currency or "", each.currency) for name, each in series.items()}
    likely = {name: stated[name] or _likely_currency(name) for name in series}
    examples = {currency: name for name, currency in reversed(likely.items()) if currency}
    if len(examples) > 1 or any(" and " in currency for currency in examples):
        found = ", ".join(f"{quoted(name)} in {currency}" for currency, name in examples.items())
        message = (
            f"The assets seem to be in different currencies ({found}). Prices from files are not "
            "converted: convert them first, or download them with --assets alone."
        )
        return None, [Finding("currency", None, None, message)]
    # Many currencies are written with a dollar sign.
    sure = all(each.currency not in (None, "$") for each in series.values())
    return (next(iter(examples)) if sure else None), []


def _likely_currency(name: str) -> str | None:
    stem, dot, ending = name.rpartition(".")
    if dot and stem:
        return _EXCHANGES.get(ending)
    return "USD" if name.isascii() and name.isalpha() and name.isupper() and len(name) < 6 else None


def check_prices(prices: pd.DataFrame, *, from_returns: bool) -> list[Finding]:
    days = day_numbers(prices.index)
    table = prices.to_numpy().T
    findings = list(_holes(days))
    seen: dict[int, str] = {}
    for name, column in zip(prices.columns, table, strict=True):
        present = column > 0
        first, stop = int(present.argmax()), len(days) - int(present[::-1].argmax())
        whole = present[first:stop].all()
        rows = slice(first, stop) if whole else np.flatnonzero(present)
        own = days[rows]
        values = column[rows]
        gaps = np.sort(own[-100:][1:] - own[-100:][:-1])
        period = float(gaps[len(gaps) // 2]) if len(gaps) else 1.0
        findings += _listing(name, own, days[: stop if column[-1] == 0 else None], period)
        findings += () if isinstance(rows, slice) else _gaps(name, own, rows, period)
        findings += _stale(name, own, values)
        findings += _jumps(name, own, values, period, may_split=not from_returns)
        twin = seen.setdefault(hash((len(own), values[-50:].tobytes())), name)
        if twin != name and len(own) > 2 and prices[twin].equals(prices[name]):
            message = f"{listed([twin, name])} have identical prices."
            findings.append(Finding("identical", name, None, message))
    return findings


def by_urgency(findings: list[Finding]) -> tuple[Finding, ...]:
    order = {kind: rank for rank, kind in enumerate(_URGENCY)}
    return tuple(sorted(findings, key=lambda finding: order.get(finding.kind, len(order))))


def _more(count: int) -> str:
    return f" and {count - 1:,} more" if count > 1 else ""


def _holes(days: np.ndarray) -> Iterator[Finding]:
    gaps = np.diff(days)
    if len(gaps) > 1 and (long := gaps > max(GAP_DAYS, 1.7 * np.median(gaps))).any():
        at = int(gaps.argmax())
        message = (
            f"There is a gap with no prices at all between {iso(days[at])} and "
            f"{iso(days[at + 1])}{_more(long.sum())}."
        )
        yield Finding("gap", None, iso(days[at]), message)


def _listing(name: str, own: np.ndarray, days: np.ndarray, period: float) -> Iterator[Finding]:
    slack = max(GAP_DAYS, 1.2 * period)
    if own[0] - days[0] > slack:
        message = f"{quoted(name)} is listed late: its prices start on {iso(own[0])}."
        yield Finding("late_listing", name, iso(own[0]), message)
    if days[-1] - own[-1] > slack:
        message = f"{quoted(name)} may be delisted: its prices end on {iso(own[-1])}."
        yield Finding("delisting", name, iso(own[-1]), message)


def _gaps(name: str, own: np.ndarray, rows: np.ndarray, period: float) -> Iterator[Finding]:
    """Dates on which others have a quote. A day or two is a holiday; weekends never count."""
    skips = np.flatnonzero(np.diff(rows) > 1)
    before, after = (own[at].astype("datetime64[D]") for at in (skips, skips + 1))
    missed = np.busday_count(before + 1, after)
    long = missed >= GAP_ROWS if period < 4 else (after - before).astype(int) > 1.7 * period
    if long.any():
        at = int(missed.argmax())
        message = (
            f"{quoted(name)} has a gap: no price between {before[at]} and {after[at]}"
            f"{_more(long.sum())}."
        )
        yield Finding("gap", name, str(before[at] + 1), message)


def _stale(name: str, own: np.ndarray, values: np.ndarray) -> Iterator[Finding]:
    moves = values[1:] != values[:-1]
    if len(moves) - np.count_nonzero(moves) < min(STALE_ROWS - 1, len(moves)):
        return
    changes = np.flatnonzero(moves) + 1
    if len(values) > 2 and not len(changes):
        message = f"{quoted(name)} is constant: its price is {values[0]:g} on every date."
        yield Finding("stale", name, iso(own[0]), message)
        return
    starts = np.append(0, changes)
    runs = np.diff(starts, append=len(values))
    if (long := runs >= STALE_ROWS).any():
        at = starts[runs.argmax()]
        length = runs.max()
        others = f" ({long.sum():,} such runs in all)" if long.sum() > 1 else ""
        message = (
            f"{quoted(name)} is stale: it stays at {values[at]:g} for {length:,} rows from "
            f"{iso(own[at])}{others}."
        )
        yield Finding("stale", name, iso(own[at]), message)


def _jumps(
    name: str, own: np.ndarray, values: np.ndarray, period: float, *, may_split: bool
) -> Iterator[Finding]:
    with np.errstate(over="ignore", under="ignore"):
        ratios = values[1:] / values[:-1]
    least = DAILY_JUMP if period < 4 else COARSE_JUMP
    found = np.flatnonzero((ratios > least) | (ratios < 1 / least))
    if not found.size:
        return
    ratios = np.clip(ratios, 1e-12, 1e12)
    largest = np.sort(found[np.argsort(-np.abs(np.log(ratios[found])))][:_MOST_JUMPS])
    for at in largest:
        ratio = ratios[at]
        date = iso(own[at + 1])
        misses = np.abs(max(ratio, 1 / ratio) / _SPLITS - 1)
        split = _SPLITS[misses.argmin()]
        text = f"{quoted(name)} jumps {ratio - 1:+,.0%} on {date}"
        if at == largest[-1] and len(found) > len(largest):
            text += f" (one of {len(found):,} jumps)"
        near = misses.min() <= _SPLIT_TOLERANCE / (2 if split == 1.5 else 1)
        if not (may_split and near) or (split == 1.5 and ratio > 1):
            yield Finding("jump", name, date, f"{text}. Check that the move is real.")
            continue
        terms = (
            "3-for-2" if split == 1.5 else f"{split:g}-for-1" if ratio < 1 else f"1-for-{split:g}"
        )
        message = (
            f"{text}, as an unadjusted {terms} split would. If it was one, use adjusted prices."
        )
        yield Finding("split", name, date, message)
