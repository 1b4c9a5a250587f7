"""A stand-in for Yahoo's server, behind the real yfinance. Its prices are made up."""

import json
import time
from collections import Counter, defaultdict
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from curl_cffi import requests

NOT_FOUND = {"code": "Not Found", "description": "No data found, symbol may be delisted"}


class FakeYahoo(requests.Session):
    """Answers the cookie, crumb, quote and chart calls. Any other call fails the test."""

    def __init__(self):
        super().__init__()
        self.charts = {}
        self.asked = []
        self.unexpected = []
        self.waits = []
        self.reachable = True
        # A status, or a page of text, for every chart; it passes after this many waits.
        self.trouble = None
        self.trouble_lasts = float("inf")
        # Statuses to give, or errors to raise, for the next requests for a chart.
        self.hiccups = []
        self._downloads = Counter()

    def add(
        self,
        symbol,
        adjusted,
        *,
        close=None,
        currency="USD",
        zone="America/New_York",
        splits=None,
        dividends=None,
        gains=None,
        closes_at=None,
    ):
        """`adjusted` is a Series by date. `closes_at` ends the current session, in Unix time."""
        opens = (adjusted.index + pd.Timedelta(hours=9, minutes=30)).tz_localize(zone)
        stamps = [int(moment.timestamp()) for moment in opens]
        closes = _plain(adjusted if close is None else close)
        end = int(closes_at or stamps[-1] + 23_400)
        period = {"timezone": "X", "start": end - 23_400, "end": end, "gmtoffset": 0}
        events = defaultdict(dict)
        for date, ratio in (splits or {}).items():
            stamp = stamps[adjusted.index.get_loc(date)]
            events["splits"][str(stamp)] = {
                "date": stamp,
                "numerator": ratio,
                "denominator": 1,
                "splitRatio": f"{ratio}:1",
            }
        for kind, amounts in ("dividends", dividends), ("capitalGains", gains):
            for date, amount in (amounts or {}).items():
                stamp = stamps[adjusted.index.get_loc(date)]
                events[kind][str(stamp)] = {"date": stamp, "amount": amount}
        self._downloads[symbol] = 0
        quote = dict.fromkeys(["open", "high", "low", "close"], closes)
        self.charts[symbol] = {
            "meta": {
                "currency": currency,
                "symbol": symbol,
                "instrumentType": "ETF",
                "exchangeTimezoneName": zone,
                "priceHint": 2,
                "currentTradingPeriod": dict.fromkeys(["pre", "regular", "post"], period),
                "validRanges": ["1d", "5d", "1mo", "max"],
            },
            "timestamp": stamps,
            "events": events,
            "indicators": {
                "quote": [quote | {"volume": [1000] * len(stamps)}],
                "adjclose": [{"adjclose": _plain(adjusted)}],
            },
        }

    def remember(self, *, zones=True):
        """Spare yfinance its SQLite files and, with `zones`, a request for each time zone."""
        import yfinance

        def zone_of(symbol):
            known = zones and symbol in self.charts
            return self.charts[symbol]["meta"]["exchangeTimezoneName"] if known else None

        def nothing(*_):
            return None

        stores = yfinance.cache
        stores._TzCacheManager._tz_cache = SimpleNamespace(lookup=zone_of, store=nothing)
        stores._CookieCacheManager._Cookie_cache = SimpleNamespace(lookup=nothing, store=nothing)

    def request(self, method, url, params=None, **_):
        host, path = urlsplit(url).hostname, urlsplit(url).path
        if path.startswith("/v8/finance/chart/"):
            self.asked.append(path.rpartition("/")[2])
        if not self.reachable:
            raise requests.exceptions.DNSError("Could not resolve host")
        if host in ("fc.yahoo.com", "guce.yahoo.com"):
            return _reply(url, 200, "<html></html>")
        if path == "/v1/test/getcrumb":
            return _reply(url, 200, "crumb")
        if path == "/v7/finance/quote":
            return _reply(url, 401, {"finance": {"error": {"code": "Unauthorized"}}})
        if path.startswith("/v8/finance/chart/"):
            return self._chart(url, self.asked[-1], params)
        self.unexpected.append(url)
        raise AssertionError(f"unexpected request for {url}")

    def _chart(self, url, symbol, params):
        if self.hiccups:
            if isinstance(hiccup := self.hiccups.pop(0), Exception):
                raise hiccup
            error = {"code": "Error", "description": "Try again"}
            return _reply(url, hiccup, {"chart": {"result": None, "error": error}})
        if self.trouble and len(self.waits) < self.trouble_lasts:
            if isinstance(self.trouble, str):
                return _reply(url, 200, self.trouble)
            error = {"code": "Error", "description": "Internal Server Error"}
            body = {"chart": {"result": None, "error": error}}
            return _reply(url, self.trouble, "Too Many Requests" if self.trouble == 429 else body)
        if symbol not in self.charts:
            return _reply(url, 404, {"chart": {"result": None, "error": NOT_FOUND}})
        chart = self.charts[symbol]
        if "period1" in params and params["period1"] > min(chart["timestamp"], default=np.inf):
            self.unexpected.append(f"only part of the history of {symbol}")
        if "period1" in params:
            if earlier := self._downloads[symbol]:
                chart = _with_noise(chart, seed=earlier)
            self._downloads[symbol] += 1
        return _reply(url, 200, {"chart": {"result": [chart], "error": None}})


def _with_noise(chart, seed):
    """As at Yahoo, adjusted closes differ in the seventh digit from one download to the next."""
    adjusted = np.array(chart["indicators"]["adjclose"][0]["adjclose"], dtype=float)
    adjusted *= 1 + np.random.default_rng(seed).uniform(-4e-7, 4e-7, len(adjusted))
    varied = {"adjclose": [{"adjclose": _plain(adjusted)}]}
    return chart | {"indicators": chart["indicators"] | varied}


def _plain(series):
    return [None if pd.isna(value) else float(value) for value in series]


def _reply(url, status, body):
    reply = requests.Response()
    reply.url, reply.status_code, reply.ok = url, status, status < 400
    reply.content = (body if isinstance(body, str) else json.dumps(body)).encode()
    return reply


@pytest.fixture
def yahoo(monkeypatch, tmp_path):
    """Switches downloads on, with an empty cache and no way to the network."""
    import yfinance
    from yfinance.data import SingletonMeta, YfData

    server = FakeYahoo()
    monkeypatch.setattr(requests.Session, "request", lambda _, *a, **k: server.request(*a, **k))
    monkeypatch.setattr(SingletonMeta, "_instances", {})
    monkeypatch.setattr(yfinance.base, "_tz_info_fetch_ctr", 0)
    monkeypatch.setattr(yfinance.cache._TzCacheManager, "_tz_cache", None)
    monkeypatch.setattr(yfinance.cache._CookieCacheManager, "_Cookie_cache", None)
    monkeypatch.setattr("portfolio.market.yahoo.client.sleep", server.waits.append)
    monkeypatch.delenv("PORTFOLIO_OFFLINE")
    monkeypatch.setenv("PORTFOLIO_CACHE", str(tmp_path / "cache"))
    assert YfData(session=server)._session is server
    yield server
    assert not server.unexpected


@pytest.fixture
def clock(monkeypatch):
    """Call it with a number of days to move time on."""
    real = time.time

    def advance(days):
        monkeypatch.setattr(time, "time", lambda: real() + days * 86_400)

    return advance
