"""When to ask Yahoo, when the cache will do, and what to say if neither has the prices."""

from __future__ import annotations

import os
import re
import time
from dataclasses import dataclass, field, replace

import numpy as np

from portfolio.market.market import Finding, Split, iso
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.series import Series
from portfolio.market.yahoo import cache, client
from portfolio.support.errors import DriftfolioError, InputError

FRESH_SECONDS = 6 * 3600
# Two downloads of the same history differ in the seventh digit.
_NOISE = 1e-5
# Yahoo withdraws a faulty row now and then.
_FEW_ROWS = 5
_SAME_PRICE = 0.01
_SYMBOL = re.compile(r"[A-Z0-9^][A-Z0-9^.=&_-]{0,31}")


class UnavailableError(InputError):
    """Downloads are switched off, and the cache lacks the symbol."""


@dataclass(eq=False)
class Downloads:
    """The downloads of one run. Once Yahoo has failed, the rest come from the cache."""

    offline: bool = False
    splits: list[Split] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    _failure: client.NoAnswerError | None = None
    _stale: dict[str, dict[str, cache.Download]] = field(default_factory=dict)
    _notes: dict[str, None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        switch = os.environ.get("PORTFOLIO_OFFLINE", "").strip().lower()
        self.offline = self.offline or switch not in ("", "0", "false", "no")

    @property
    def notes(self) -> list[str]:
        notes = list(self._notes)
        for why, downloads in self._stale.items():
            oldest = max(downloads.values(), key=lambda download: download.age)
            notes.append(
                f"{why}, so the cache is used for {listed(list(downloads))}. It is "
                f"{_age(oldest.age)} old, and its prices end on {iso(oldest.series.days[-1])}."
            )
        return notes

    def get(self, symbol: str) -> Series | None:
        """None if Yahoo does not know the symbol."""
        _check_symbol(symbol)
        if (download := self._find(symbol)) is None:
            return None
        self._notes |= dict.fromkeys(download.notes)
        self.splits += download.splits
        if download.doubt:
            self.findings.append(Finding("dividends", symbol, None, download.doubt))
        return download.series

    def _find(self, symbol: str) -> cache.Download | None:
        cached = None
        damaged = False
        try:
            cached = cache.load(symbol)
        except cache.DamagedError:
            damaged = True
        if self.offline:
            if cached is None:
                raise UnavailableError(
                    f"Downloads are off (--offline or PORTFOLIO_OFFLINE), and the cache in "
                    f"'{cache.folder()}' has {'a damaged' if damaged else 'no'} copy of "
                    f"{quoted(symbol)}. Run once online, or give a file with --prices."
                )
            return self._from_cache(symbol, cached, "Downloads are off")
        if cached is not None and _is_fresh(cached):
            return cached
        if self._failure is None:
            try:
                return self._download(symbol, cached, damaged)
            except client.UnknownSymbolError:
                if cached is None:
                    return None
                return self._from_cache(symbol, cached, "Yahoo no longer has prices")
            except client.NoAnswerError as failure:
                self._failure = failure
        if cached is None:
            raise DriftfolioError(
                f"Cannot download {quoted(symbol)}: {self._failure.cause}, and the cache has "
                f"{'a damaged' if damaged else 'no'} copy. {self._failure.remedy}, or give a file "
                "with --prices."
            ) from self._failure
        return self._from_cache(symbol, cached, self._failure.cause)

    def _download(
        self, symbol: str, cached: cache.Download | None, damaged: bool
    ) -> cache.Download:
        download = client.fetch(symbol)
        if cached is not None:
            lacking = len(np.setdiff1d(cached.series.days, download.series.days))
            if lacking > _FEW_ROWS:
                short = (
                    f"Yahoo's history of {quoted(symbol)} lacks {lacking:,} days that the cache has"
                )
                afresh = (
                    f"To take only Yahoo's, delete '{cache.path_of(symbol).name}' in the cache."
                )
                whole = _with_cached_days(download, cached)
                if whole is None:
                    self._notes[f"{short}, and the two cannot be joined. {afresh}"] = None
                    return self._from_cache(symbol, cached, "Yahoo's answer is incomplete")
                download = replace(whole, notes=(*whole.notes, f"{short}; they are kept. {afresh}"))
            download = replace(download, series=_without_noise(download.series, cached.series))
        if damaged:
            self._notes[f"The cached copy of {quoted(symbol)} was damaged, and is replaced."] = None
        try:
            cache.store(symbol, download)
        except OSError as error:
            note = f"Downloads cannot be cached: {error.strerror}. PORTFOLIO_CACHE moves the cache."
            self._notes[note] = None
        return download

    def _from_cache(self, symbol: str, cached: cache.Download, why: str) -> cache.Download:
        self._stale.setdefault(why, {})[symbol] = cached
        return cached


def _is_fresh(cached: cache.Download) -> bool:
    """A split takes effect when the exchange opens, so a copy from before then will not do."""
    return 0 <= cached.age < FRESH_SECONDS and not cached.fetched < cached.opens <= time.time()


def _with_cached_days(download: cache.Download, cached: cache.Download) -> cache.Download | None:
    """`download` with the days that only the cache has. None if they may not fit together.

    Payouts since the cache was written restate all earlier prices alike, so each cached price is
    scaled as the next one that both have was.
    """
    new, old = download.series, cached.series
    assert new.traded is not None and old.traded is not None
    shared, in_new, in_old = np.intersect1d(new.days, old.days, return_indices=True)
    if not len(shared) or new.days[-1] < old.days[-1] or new.currency != old.currency:
        return None
    # Another company may have taken over the symbol.
    if np.isclose(new.traded[in_new], old.traded[in_old], rtol=_SAME_PRICE).mean() < 0.5:
        return None
    kept = old.rows(~np.isin(old.days, shared))
    following = np.minimum(np.searchsorted(shared, kept.days), len(shared) - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        restated = kept.values * (new.values[in_new] / old.values[in_old])[following]
    if kept.traded is None or not np.isfinite(restated).all():
        return None
    days = np.append(kept.days, new.days)
    both = Series(
        days, np.append(restated, new.values), np.append(kept.traded, new.traded), new.currency
    )
    splits = {split.date: split for split in (*cached.splits, *download.splits)}
    return replace(
        download,
        series=both.rows(np.argsort(days)),
        splits=tuple(splits[date] for date in sorted(splits)),
        doubt=download.doubt or cached.doubt,
    )


def _without_noise(new: Series, old: Series) -> Series:
    """`new`, keeping each old price that has not really changed, so the data stay the same."""
    _, here, there = np.intersect1d(new.days, old.days, return_indices=True)

    def merged(now: np.ndarray, before: np.ndarray) -> np.ndarray:
        same = np.isclose(now[here], before[there], rtol=_NOISE, atol=0)
        result = now.copy()
        result[here[same]] = before[there[same]]
        return result

    assert new.traded is not None and old.traded is not None
    return replace(
        new, values=merged(new.values, old.values), traded=merged(new.traded, old.traded)
    )


def _check_symbol(symbol: str) -> None:
    """A symbol goes into a web address and a file name as it is."""
    if not _SYMBOL.fullmatch(symbol) or symbol.endswith((".CSV", ".XLSX", ".TXT", ".PARQUET")):
        raise InputError(
            f"{quoted(symbol)} is not a Yahoo symbol. Give symbols such as SPY,BRK-B,VOD.L with "
            "commas between them, or a file with --prices."
        )


def _age(seconds: float) -> str:
    for unit, length in ("days", 86_400), ("hours", 3600):
        if seconds >= 2 * length:
            return f"{seconds // length:,.0f} {unit}"
    return f"{max(seconds, 0) // 60:.0f} minutes"
