"""One symbol's history through yfinance, with each way of failing told apart."""

from __future__ import annotations

import logging
import os
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from time import sleep
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market.market import day_numbers
from portfolio.market.series import Series
from portfolio.market.yahoo import cache

BACK_OFF_SECONDS = (2, 5, 15, 40)
_SERVER_RETRIES = 2
_TIMEOUT_SECONDS = 20
_FIRST_DATE = "1950-01-01"
# The closing auction and Yahoo's delay both come after the bell.
_SETTLING = pd.Timedelta(minutes=30)
_CHART = "https://query2.finance.yahoo.com/v8/finance/chart/"

log = logging.getLogger("portfolio.market")


class UnknownSymbolError(Exception):
    """Yahoo answered, and has no prices under this symbol."""


class NoAnswerError(Exception):
    """Yahoo could not be asked. Other symbols would fare no better."""

    def __init__(self, cause: str, remedy: str, retries: int = 0) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.retries = cause, remedy, retries


def fetch(symbol: str) -> Series:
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
def _yfinance() -> Iterator[Any]:
    """yfinance, raising its errors and not printing them. Both settings are the whole process's."""
    import yfinance as yf

    if os.environ.get("PORTFOLIO_CACHE"):
        yf.set_tz_cache_location(str(cache.folder() / "yfinance"))
    logger = logging.getLogger("yfinance")
    hidden, level = yf.config.debug.hide_exceptions, logger.level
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


def _ask(yf: Any, symbol: str) -> Series:
    try:
        ticker = yf.Ticker(symbol)
        bars = ticker.history(start=_FIRST_DATE, auto_adjust=False, timeout=_TIMEOUT_SECONDS)
        series = _series(bars, ticker.history_metadata) if len(bars) else None
    except Exception as error:
        raise _diagnosis(yf, symbol, error) from error
    if series is None or not len(series.days):
        raise UnknownSymbolError
    return series


def _diagnosis(yf: Any, symbol: str, error: Exception) -> Exception:
    status = getattr(getattr(error, "response", None), "status_code", 0)
    if isinstance(error, yf.exceptions.YFRateLimitError):
        return NoAnswerError(
            "Yahoo is limiting the rate of requests", "Wait some minutes", len(BACK_OFF_SECONDS)
        )
    if isinstance(error, OSError) and not isinstance(error, ValueError) and not status:
        return NoAnswerError(
            f"Yahoo cannot be reached ({type(error).__name__})", "Check the network and any proxy"
        )
    # yfinance calls a symbol 'possibly delisted' whatever went wrong, so ask what the status is.
    try:
        status = (
            yf.data.YfData().get(_CHART + symbol, {"range": "1d"}, _TIMEOUT_SECONDS).status_code
        )
    except (OSError, yf.exceptions.YFRateLimitError) as second:
        if not getattr(getattr(second, "response", None), "status_code", 0) and not isinstance(
            second, ValueError
        ):
            return _diagnosis(yf, symbol, second)
    missing = isinstance(error, yf.exceptions.YFTickerMissingError)
    failed = "server" in str(getattr(error, "yahoo_reason", "")).lower()
    if status == 404 or (status == 200 and missing and not failed):
        return UnknownSymbolError()
    detail = f"HTTP {status}" if status >= 400 else type(error).__name__
    return NoAnswerError(
        f"Yahoo gave no usable answer ({detail})",
        "Try later, and upgrade yfinance if it goes on",
        _SERVER_RETRIES,
    )


def _series(bars: pd.DataFrame, facts: Mapping[str, Any]) -> Series:
    index = pd.DatetimeIndex(bars.index)
    # Yahoo's 'Close' is restated for later splits; undo that to get what a share cost.
    splits = bars["Stock Splits"].to_numpy(dtype=float)
    later = np.cumprod(np.where(splits > 0, splits, 1.0)[::-1])[::-1]
    traded = bars["Close"].to_numpy(dtype=float) * np.append(later[1:], 1.0)
    adjusted = bars["Adj Close"].to_numpy(dtype=float)
    series = Series(day_numbers(index.tz_localize(None)), adjusted, traded, facts.get("currency"))
    return series.rows(np.isfinite(adjusted) & (series.days <= _last_finished_day(index.tz, facts)))


def _last_finished_day(zone: Any, facts: Mapping[str, Any]) -> int:
    """Today's bar comes unmarked while the exchange is still open."""
    now = pd.Timestamp(time.time(), unit="s", tz="UTC").tz_convert(zone)
    close = facts.get("currentTradingPeriod", {}).get("regular", {}).get("end")
    over = (
        isinstance(close, pd.Timestamp) and close.date() == now.date() and now >= close + _SETTLING
    )
    return int(day_numbers([now.date()])[0]) - (not over)
