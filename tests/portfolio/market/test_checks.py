import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from price_tables import assert_same, random_prices

from portfolio.market import ALIGNMENT_RULE, load_market, trading_days
from portfolio.support.errors import InputError


@pytest.fixture
def prices():
    return random_prices(rows=120)


def found(prices):
    market = load_market(prices=prices)
    assert json.loads(json.dumps(market.describe()))["rows"] == len(market.prices)
    return [(finding.kind, finding.asset, finding.date) for finding in market.findings]


def day(prices, row):
    return f"{prices.index[row]:%Y-%m-%d}"


@pytest.mark.parametrize("freq", ["B", "D", "W", "ME", "QE"])
def test_clean_prices_have_no_findings(freq):
    assert found(random_prices(freq=freq)) == []


def test_a_halt_is_a_gap_and_is_not_filled(prices):
    prices.iloc[50:55, 0] = np.nan
    market = load_market(prices=prices)
    assert found(prices) == [("gap", "AAA", day(prices, 50))]
    assert_same(market.prices, prices)
    assert list(trading_days(market.prices)) == list(prices.dropna().index)
    assert market.notes == (f"{ALIGNMENT_RULE} This leaves out 5 of 120 dates.",)


def test_a_hole_in_every_asset(prices):
    assert found(prices.drop(prices.index[50:70])) == [("gap", None, day(prices, 49))]


def test_late_listing_and_delisting(prices):
    prices.iloc[:30, 0] = prices.iloc[80:, 1] = np.nan
    assert found(prices) == [
        ("late_listing", "AAA", day(prices, 30)),
        ("delisting", "BBB", day(prices, 79)),
    ]
    assert_same(load_market(prices=prices).prices, prices)
    assert prices.index[[0, -1]].isin(trading_days(prices)).all()


@pytest.mark.parametrize("bad", [0, -3.5, np.inf])
def test_a_bad_price_is_reported_and_counts_as_none(prices, bad):
    prices.iloc[9, 1] = bad
    assert found(prices) == [("bad_price", "BBB", day(prices, 9))]
    assert np.isnan(load_market(prices=prices).prices.iloc[9, 1])


def test_a_code_for_no_quote_is_not_taken_for_returns(prices):
    prices.iloc[:40, 1] = -1
    assert found(prices)[0] == ("bad_price", "BBB", day(prices, 0))


def test_stale_constant_and_identical_columns(prices):
    prices.iloc[20:35, 0] = 100
    assert found(prices.assign(FLAT=1.0, TWIN=prices["BBB"])) == [
        ("stale", "AAA", day(prices, 20)),
        ("stale", "FLAT", day(prices, 0)),
        ("identical", "TWIN", None),
    ]


@pytest.mark.parametrize(
    ("factor", "words"),
    [(1 / 2, "2-for-1"), (1 / 7, "7-for-1"), (10, "1-for-10"), (1.6, "move is real")],
)
def test_a_jump_is_reported_and_kept(prices, factor, words):
    prices.iloc[60:, 0] *= factor
    market = load_market(prices=prices)
    (finding,) = market.findings
    assert finding.date == day(prices, 60) and words in finding.message
    assert_same(market.prices, prices)


def test_duplicate_dates(prices):
    again = pd.concat([prices, prices.iloc[[5]] + [0, 1]])
    assert found(again) == [("duplicate_date", name, day(prices, 5)) for name in prices]
    prices.iloc[5, 1] = np.nan
    assert_same(load_market(prices=again).prices, prices)
    with pytest.raises(InputError, match="different values for one date"):
        found(pd.concat([prices, prices + 1]))


def test_the_last_price_of_a_day_is_its_close(prices):
    hours = pd.concat([(prices + 16 - hour).shift(hour, freq="h") for hour in (16, 10, 12)])
    assert_same(load_market(prices=hours).prices, prices)


def test_a_coin_beside_a_stock_is_aligned_before_returns_are_taken():
    dates = pd.date_range("2024-01-05", periods=4)
    coin, stock = pd.Series([100, 110, 110, 110], dates), pd.Series([50, 51], dates[[0, 3]])
    market = load_market(prices={"coin": coin, "stock": stock})
    returns = market.prices.loc[trading_days(market.prices)].pct_change().iloc[-1]
    assert list(returns) == pytest.approx([0.1, 0.02])


def test_months_dated_in_two_ways_are_pointed_out():
    parts = [random_prices([freq], freq=freq) for freq in ("MS", "ME")]
    assert ("calendar", None, None) in found(parts)


def test_files_in_two_currencies_are_pointed_out(write):
    assert found(random_prices(["AAPL", "VOD.L"])) == [("currency", None, None)]
    signs = write("Date,a,b\n2020-01-02,$10,£8\n2020-01-03,$11,£9")
    assert found(signs) == [("currency", None, None)]
    assert load_market("b", signs).currency == "GBP"


@given(seed=st.integers(0, 10_000), cut=st.integers(1, 79))
def test_whether_a_date_counts_depends_on_no_later_row(seed, cut):
    prices = random_prices(rows=80)
    holed = prices.mask(np.random.default_rng(seed).random((16, 2)).repeat(5, axis=0) < 0.4)
    whole = trading_days(holed)
    assert list(trading_days(holed[:cut])) == list(whole[whole < holed.index[cut]])
