"""One symbol's history through yfinance, with each way of failing told apart."""

from __future__ import annotations

import logging
import os
import time
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import tzinfo
from pathlib import Path
from time import sleep
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market.market import Split, day_numbers
from portfolio.market.series import Series
from portfolio.market.yahoo import adjustment, cache

BACK_OFF_SECONDS = (2, 5, 15, 40)
_SERVER_RETRIES = 2
_TIMEOUT_SECONDS = 20
_FIRST_DATE = "1950-01-01"
# The closing auction and Yahoo's delay both come after the bell.
_SETTLING = pd.Timedelta(minutes=30)
_CHART = "https://query2.finance.yahoo.com/v8/finance/chart/"
_DATABASES = ("tkr-tz.db", "cookies.db")

log = logging.getLogger("portfolio.market")


class UnknownSymbolError(Exception):
    """Yahoo answered, and has no prices under this symbol."""


class NoAnswerError(Exception):
    """Yahoo could not be asked. Other symbols would fare no better."""

    def __init__(self, cause: str, remedy: str, retries: int = 0) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.retries = retries


def fetch(symbol: str) -> cache.Download:
    """Finished daily bars, waiting and trying again if Yahoo is busy."""
    attempt = 0
    while True:
        try:
            with _yfinance() as yf:
                return _ask(yf, symbol)
        except NoAnswerError as failure:
            if attempt >= failure.retries:
                raise
            wait = BACK_OFF_SECONDS[attempt]
            log.warning("%s; trying %s again in %d s.", failure.cause, symbol, wait)
            sleep(wait)
            attempt += 1


@contextmanager
def _yfinance() -> Iterator[ModuleType]:
    """yfinance, raising its errors and not printing them. Both settings are the whole process's."""
    import yfinance as yf

    if os.environ.get("PORTFOLIO_CACHE"):
        yf.set_tz_cache_location(str(cache.folder() / "yfinance"))
    logger = logging.getLogger("yfinance")
    hidden = yf.config.debug.hide_exceptions
    level = logger.level
    yf.config.debug.hide_exceptions = False
    logger.setLevel(logging.CRITICAL)
    # It remembers failed replies too, and would replay them.
    yf.data.YfData.cache_get.cache_clear()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield yf
    finally:
        yf.config.debug.hide_exceptions = hidden
        logger.setLevel(level)


def _ask(yf: ModuleType, symbol: str) -> cache.Download:
    try:
        ticker = yf.Ticker(symbol)
        bars = ticker.history(start=_FIRST_DATE, auto_adjust=False, timeout=_TIMEOUT_SECONDS)
        download = _download(symbol, bars, ticker.history_metadata) if len(bars) else None
    except Exception as error:
        raise _general_failure(yf, error) or _diagnosis(yf, symbol, error) from error
    if download is None or not len(download.series.days):
        raise UnknownSymbolError
    return download


def _general_failure(yf: ModuleType, error: Exception) -> NoAnswerError | None:
    """The failure, if `error` is known to say nothing about the symbol."""
    if any(
        frame.f_globals.get("__name__") == "yfinance.cache" or "load_cookie" in frame.f_code.co_name
        for frame, _ in traceback.walk_tb(error.__traceback__)
    ):
        return _discard_databases(yf, error)
    if isinstance(error, yf.exceptions.YFRateLimitError):
        return NoAnswerError(
            "Yahoo is limiting the rate of requests", "Wait some minutes", len(BACK_OFF_SECONDS)
        )
    status = getattr(getattr(error, "response", None), "status_code", 0)
    if isinstance(error, OSError) and not isinstance(error, ValueError) and not status:
        name = type(error).__name__
        # A failed look-up mostly means no network at all, so the cache is not kept waiting.
        retries = 1 if name == "DNSError" else _SERVER_RETRIES
        return NoAnswerError(
            f"Yahoo cannot be reached ({name})", "Check the network and any proxy", retries
        )
    return None


def _discard_databases(yf: ModuleType, error: Exception) -> NoAnswerError:
    """yfinance keeps time zones and a cookie in SQLite files, and makes them anew if absent."""
    folder = Path(yf.cache._TzDBManager.get_location())
    yf.set_tz_cache_location(str(folder))  # This closes them.
    yf.cache._TzCacheManager._tz_cache = yf.cache._CookieCacheManager._Cookie_cache = None
    for name in _DATABASES:
        for ending in "", "-wal", "-shm":
            with suppress(OSError):
                (folder / (name + ending)).unlink()
    return NoAnswerError(
        f"yfinance cannot use its own files {' and '.join(_DATABASES)} in '{folder}' ({error})",
        "Delete that folder",
        _SERVER_RETRIES,
    )


def _diagnosis(yf: ModuleType, symbol: str, error: Exception) -> Exception:
    """yfinance calls a symbol 'possibly delisted' whatever went wrong, so ask Yahoo directly."""
    detail = type(error).__name__
    try:
        span = {"range": "max", "interval": "1mo"}
        reply = yf.data.YfData().get(_CHART + symbol, span, _TIMEOUT_SECONDS)
    except Exception as second:
        if failure := _general_failure(yf, second):
            return failure
    else:
        missing = isinstance(error, yf.exceptions.YFTickerMissingError)
        if reply.status_code == 404 or (missing and _is_empty_chart(reply)):
            return UnknownSymbolError()
        detail = f"HTTP {reply.status_code}" if reply.status_code >= 400 else detail
    return NoAnswerError(
        f"Yahoo gave no usable answer ({detail})",
        "Try later, and upgrade yfinance if it goes on",
        _SERVER_RETRIES,
    )


def _is_empty_chart(reply: Any) -> bool:
    """Whether Yahoo answered in good order, and with no prices."""
    try:
        chart = reply.json()["chart"]
        if error := chart.get("error"):
            return reply.status_code in (200, 400) and error["code"] in ("Not Found", "Bad Request")
        return reply.status_code == 200 and not any(
            result.get("timestamp") for result in chart["result"] or ()
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        return False


def _download(symbol: str, bars: pd.DataFrame, facts: Mapping[str, Any]) -> cache.Download:
    index = pd.DatetimeIndex(bars.index)
    session = facts.get("currentTradingPeriod", {}).get("regular", {})
    bars = adjustment.with_last_split_applied(bars)
    adjusted, notes, doubt = adjustment.adjusted_closes(symbol, bars)
    days = day_numbers(index.tz_localize(None))
    series = Series(days, adjusted, adjustment.traded_closes(bars), facts.get("currency"))
    finished = np.isfinite(adjusted) & (days <= _last_finished_day(index.tz, session.get("end")))
    splits = tuple(
        Split(symbol, f"{date:%Y-%m-%d}", float(ratio))
        for date, ratio in zip(index, bars["Stock Splits"], strict=True)
        if 0 < ratio < np.inf
    )
    start = session.get("start")
    opens = start.timestamp() if isinstance(start, pd.Timestamp) else 0.0
    return cache.Download(series.rows(finished), time.time(), opens, splits, tuple(notes), doubt)


def _last_finished_day(zone: tzinfo | None, close: object) -> int:
    """Today's bar comes unmarked while the exchange is still open."""
    now = pd.Timestamp(time.time(), unit="s", tz="UTC").tz_convert(zone)
    over = (
        isinstance(close, pd.Timestamp) and close.date() == now.date() and now >= close + _SETTLING
    )
    today = int(day_numbers([now.date()])[0])
    return today if over else today - 1
