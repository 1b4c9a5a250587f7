import json
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import yfinance
from curl_cffi.requests import exceptions
from price_tables import assert_same, random_prices

from portfolio.market import load_cash_rate, load_market
from portfolio.market.yahoo import cache
from portfolio.support.errors import DriftfolioError, InputError

PRICES = random_prices(["SPY", "TLT", "GLD"])
DATES = PRICES.index


@pytest.fixture
def three(yahoo):
    for symbol in PRICES:
        yahoo.add(symbol, PRICES[symbol], close=PRICES[symbol] + 5)
    yahoo.remember(zones=False)
    return yahoo


@pytest.fixture
def with_databases(yahoo):
    yahoo.add("SPY", PRICES["SPY"])


def said(market):
    return " ".join(market.notes)


def test_adjusted_and_traded_prices_are_downloaded(three):
    market = load_market("spy,TLT,GLD")
    assert_same(market.prices, PRICES)
    assert_same(market.unadjusted, PRICES + 5)
    assert (market.currency, market.source) == ("USD", "Yahoo Finance")
    assert yfinance.config.debug.hide_exceptions is True


def test_a_fresh_cache_spares_the_download(three):
    first = load_market("SPY,TLT")
    three.asked.clear()
    assert load_market("SPY,TLT").fingerprint == first.fingerprint
    assert not three.asked


def test_unknown_symbols_are_all_named_and_the_good_ones_cached(three):
    with pytest.raises(InputError, match="no prices for 'NOPE', 'NADA', 'NIX'"):
        load_market("SPY,NOPE,NADA,TLT,NIX")
    assert not three.waits
    assert_same(load_market("SPY,TLT", offline=True).prices, PRICES[["SPY", "TLT"]])


def test_rate_limiting_is_waited_out(three):
    three.trouble, three.trouble_lasts = 429, 2
    assert_same(load_market(list(PRICES)).prices, PRICES)
    assert three.waits == [2, 5]


def test_lasting_rate_limiting_is_named(three):
    three.trouble = 429
    with pytest.raises(DriftfolioError, match=r"limiting the rate.*Wait some minutes"):
        load_market(list(PRICES))
    assert three.waits == [2, 5, 15, 40]


@pytest.mark.parametrize("trouble", [500, 503, 403, "Will be right back", "<html>consent</html>"])
def test_a_failing_server_is_not_an_unknown_symbol(three, trouble):
    three.trouble = trouble
    with pytest.raises(DriftfolioError, match="no usable answer") as caught:
        load_market("SPY")
    assert not isinstance(caught.value, InputError)


def test_a_failed_reply_is_not_replayed(three):
    three.trouble, three.trouble_lasts = 500, 1
    assert_same(load_market("SPY").prices, PRICES[["SPY"]])


@pytest.mark.parametrize("known_zone", [False, True])
@pytest.mark.parametrize(
    "hiccups",
    # yfinance repeats a refused request once by itself.
    [[401] * 2, [500] * 2, [404] * 2, [exceptions.Timeout("slow")], [exceptions.DNSError("gone")]],
)
def test_a_passing_failure_is_tried_again(three, hiccups, known_zone):
    three.remember(zones=known_zone)
    three.hiccups = list(hiccups)
    assert_same(load_market("SPY").prices, PRICES[["SPY"]], rtol=1e-6)
    assert three.waits == [2]


def test_a_symbol_with_an_empty_chart_is_unknown(three):
    three.charts["SPY"] |= {"timestamp": [], "indicators": {"quote": [{}]}}
    with pytest.raises(InputError, match="no prices for 'SPY'"):
        load_market("SPY")


@pytest.mark.parametrize("name", ["tkr-tz.db", "cookies.db"])
def test_a_damaged_file_of_yfinance_is_replaced(with_databases, name):
    (cache.folder() / "yfinance").mkdir(parents=True)
    (cache.folder() / "yfinance" / name).write_bytes(b"not a database" * 100)
    assert_same(load_market("SPY").prices, PRICES[["SPY"]])


def test_a_file_of_yfinance_that_cannot_be_replaced_is_named(with_databases):
    (cache.folder() / "yfinance" / "tkr-tz.db").mkdir(parents=True)
    with pytest.raises(DriftfolioError, match=r"tkr-tz\.db.*Delete that folder"):
        load_market("SPY")


def test_no_network_and_no_cache(three, capfd):
    three.reachable = False
    with pytest.raises(DriftfolioError, match=r"'SPY'.*cannot be reached.*--prices"):
        load_market("SPY,TLT")
    assert capfd.readouterr() == ("", "")


def test_no_network_uses_a_stale_cache_and_gives_its_age(three, clock):
    load_market(list(PRICES))
    clock(9.5)
    three.reachable = False
    three.asked.clear()
    market = load_market(list(PRICES))
    assert_same(market.prices, PRICES)
    assert "cannot be reached" in said(market) and "9 days old" in said(market)
    assert set(three.asked) == {"SPY"}


@pytest.mark.parametrize("by", ["argument", "environment"])
def test_offline_asks_nothing(three, monkeypatch, by):
    if by == "environment":
        monkeypatch.setenv("PORTFOLIO_OFFLINE", "1")
    with pytest.raises(InputError, match=r"no copy of 'SPY'.*--prices"):
        load_market("SPY", offline=by == "argument")
    assert not three.asked


def test_restated_history_replaces_the_cache(three, clock):
    three.add("SPY", PRICES["SPY"][:30])
    load_market("SPY")
    three.add("SPY", PRICES["SPY"] * 0.98)
    clock(1)
    assert_same(load_market("SPY").prices, PRICES[["SPY"]] * 0.98)
    assert_same(load_market("SPY", offline=True).prices, PRICES[["SPY"]] * 0.98)


@pytest.mark.parametrize(("hour", "rows"), [(11, 39), (16.1, 39), (18, 40), (30, 40)])
def test_an_unfinished_bar_is_left_out(three, monkeypatch, hour, rows):
    now = (DATES[-1] + pd.Timedelta(hours=hour)).tz_localize("America/New_York")
    monkeypatch.setattr(time, "time", now.timestamp)
    assert_same(load_market("SPY").prices, PRICES[["SPY"]][:rows])


def test_a_row_with_volume_and_no_close_is_no_quote(three):
    holed = PRICES[["SPY", "TLT"]].copy()
    holed.iloc[7, 0] = np.nan
    three.add("SPY", holed["SPY"])
    assert_same(load_market("SPY,TLT").prices, holed)


def test_traded_prices_undo_later_splits(yahoo):
    yahoo.add("SPY", PRICES["SPY"] * 0.9, close=PRICES["SPY"], splits={DATES[10]: 4})
    expected = PRICES[["SPY"]].mul(np.where(DATES[10] > DATES, 4, 1), axis=0)
    assert_same(load_market("SPY").unadjusted, expected)


def test_dates_stay_those_of_the_exchange(yahoo):
    yahoo.add("BHP.AX", PRICES["SPY"], currency="AUD", zone="Australia/Sydney")
    market = load_market("BHP.AX")
    assert list(market.prices.index) == list(DATES)
    assert market.currency == "AUD"


@pytest.fixture
def london(three):
    three.add("VOD.L", pd.Series(150.0, DATES), currency="GBp", zone="Europe/London")
    rates = pd.Series(np.linspace(1.2, 1.59, 40), DATES)
    three.add("GBPUSD=X", rates.drop(DATES[[0, 1, 20]]), zone="Europe/London")
    three.add("USDGBP=X", 1 / rates, currency="GBP", zone="Europe/London")
    return rates


def test_pence_become_dollars_at_no_later_rate(london):
    market = load_market("VOD.L,SPY")
    expected = 1.5 * london
    expected.iloc[:2], expected.iloc[20] = np.nan, expected.iloc[19]
    assert_same(market.prices, pd.DataFrame({"VOD.L": expected, "SPY": PRICES["SPY"]}))
    assert market.currency == "USD"
    assert market.unadjusted["VOD.L"].iloc[-1] == pytest.approx(1.5 * 1.59)
    assert "GBPUSD=X" in said(market) and "2 prices of 'VOD.L'" in said(market)


@pytest.mark.parametrize(("code", "whole", "price"), [("USX", "USD", 4.5), ("KWF", "KWD", 0.45)])
def test_cents_and_fils_become_whole_units(yahoo, code, whole, price):
    yahoo.add("X", pd.Series(450.0, DATES), currency=code)
    market = load_market("X")
    assert market.currency == whole
    assert [market.prices["X"].iloc[0], market.unadjusted["X"].iloc[0]] == pytest.approx(
        [price] * 2
    )


def test_a_chosen_currency(london):
    market = load_market("VOD.L,SPY", currency="gbp")
    assert_same(market.prices, pd.DataFrame({"VOD.L": 1.5, "SPY": PRICES["SPY"] / london}))
    with pytest.raises(InputError, match="no exchange rate USDXXX=X"):
        load_market("SPY", currency="XXX")


def test_tbill_is_a_discount_rate_quoted_before_the_period(three):
    three.add("^IRX", pd.Series([5.0] * 10 + [0.0] * 10 + [-0.05] * 20, DATES))
    rate = load_cash_rate("tbill", load_market("SPY"))
    assert rate.annual_before(DATES[10]) == pytest.approx(0.0523, abs=5e-5)
    assert rate.annual_before(DATES[20]) == 0
    assert rate.annual_before(DATES[21]) == pytest.approx(-0.0005, abs=2e-5)


def test_a_failed_download_of_tbill_is_not_replaced(three):
    market = load_market("SPY")
    three.reachable = False
    with pytest.raises(DriftfolioError, match=r"\^IRX"):
        load_cash_rate("tbill", market)


def test_odd_symbols_have_safe_and_separate_files(yahoo):
    symbols = ["^GSPC", "GSPC", "BRK-B", "EURUSD=X", "M&M.NS", "CON.DE"]
    prices = random_prices(symbols)
    for symbol in symbols:
        yahoo.add(symbol, prices[symbol])
    load_market(symbols)
    assert_same(load_market(symbols, offline=True).prices, prices)
    assert not any(set(path.name) & set("^=&") for path in cache.folder().iterdir())


@pytest.mark.parametrize("symbol", ["../a", "=1+1", "SPY TLT", "日本", "prices.csv", "A?B"])
def test_other_text_is_never_sent(yahoo, symbol):
    with pytest.raises(InputError, match="not a Yahoo symbol"):
        load_market([symbol])
    assert not yahoo.asked


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:200],
        lambda _: "",
        lambda _: "[]",
        lambda text: json.dumps(json.loads(text) | {"adjusted": [1.0]}),
        lambda text: json.dumps(json.loads(text) | {"format": 99}),
        lambda text: json.dumps(json.loads(text) | {"fetched": "noon"}),
    ],
)
def test_a_damaged_cache_is_reported_then_replaced(three, damage):
    load_market("SPY")
    path = cache.path_of("SPY")
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match="damaged"):
        load_market("SPY", offline=True)
    assert "damaged" in said(load_market("SPY"))
    assert_same(load_market("SPY", offline=True).prices, PRICES[["SPY"]], rtol=1e-6)


def test_an_unwritable_cache_costs_only_a_note(three, monkeypatch, write):
    monkeypatch.setenv("PORTFOLIO_CACHE", str(write("a file, not a folder")))
    market = load_market("SPY")
    assert_same(market.prices, PRICES[["SPY"]])
    assert "cannot be cached" in said(market)


def test_two_runs_at_once_see_only_whole_files(three):
    load_market("SPY")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: cache.store("SPY", cache.load("SPY")), range(60)))
    assert_same(load_market("SPY", offline=True).prices, PRICES[["SPY"]])
    assert not list(cache.folder().glob(".*"))


@pytest.mark.skipif(
    os.environ.get("DRIFTFOLIO_LIVE") != "1", reason="asks Yahoo itself: set DRIFTFOLIO_LIVE=1"
)
def test_live(monkeypatch, tmp_path):
    monkeypatch.delenv("PORTFOLIO_OFFLINE")
    monkeypatch.setenv("PORTFOLIO_CACHE", str(tmp_path))
    market = load_market("SPY,VOD.L")
    assert market.prices["SPY"].first_valid_index().year == 1993
    assert market.unadjusted["VOD.L"].dropna().iloc[-1] < 20
    assert 0.04 < load_cash_rate("tbill", market).annual_before("2023-12-01") < 0.07
    with pytest.raises(InputError, match="no prices"):
        load_market("NOSUCHSYMBOLXYZ")
