"""When to ask Yahoo, when the cache will do, and what to say if neither has the prices."""

from __future__ import annotations

import os
import re
import time
from dataclasses import dataclass, field, replace

import numpy as np

from portfolio.market.market import Split, iso
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.series import Series
from portfolio.market.yahoo import cache, client
from portfolio.support.errors import DriftfolioError, InputError

FRESH_SECONDS = 6 * 3600
# Two downloads of the same history differ in the seventh digit.
_NOISE = 1e-5
_SYMBOL = re.compile(r"[A-Z0-9^][A-Z0-9^.=&_-]{0,31}")


class UnavailableError(InputError):
    """Downloads are switched off, and the cache lacks the symbol."""


@dataclass(eq=False)
class Downloads:
    """The downloads of one run. Once Yahoo has failed, the rest come from the cache."""

    offline: bool = False
    splits: list[Split] = field(default_factory=list)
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
        return download.series

    def _find(self, symbol: str) -> cache.Download | None:
        cached, damaged = None, False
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
