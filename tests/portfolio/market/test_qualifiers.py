"""Words in a header of prices, returns or holdings that change what the figures mean."""

import numpy as np
import pandas as pd
import pytest
from price_tables import random_prices

from portfolio import InputError
from portfolio.market import (
    LONG_RUN,
    Flows,
    check_price_basis,
    load_inflation,
    load_market,
    names,
    read_holdings,
)

PRICES = random_prices(["Stocks", "Bonds"], rows=40, freq="ME")
RETURNS = PRICES.pct_change().dropna()
GROWTH = (PRICES.iloc[-1] / PRICES.iloc[0]).to_numpy()


def growth(market):
    return market.prices.iloc[-1].to_numpy() / 100


@pytest.mark.parametrize(
    "table",
    [
        np.log1p(RETURNS).add_suffix(" (log)"),
        np.log1p(RETURNS).add_suffix("_log_return"),
        (1e4 * RETURNS).add_suffix(" (bps)"),
        (100 * RETURNS).add_suffix(" (monthly, %)"),
        RETURNS.set_axis(["Real Estate (Acc)", "Daily Income Fund (K)"], axis=1),
        (100 * RETURNS).assign(**{"U.S. Inflation": 0.2}),
        RETURNS.assign(CPI=np.linspace(100, 110, len(RETURNS))),
    ],
)
def test_returns_are_read_as_their_header_says(table):
    assert growth(load_market(prices=table, returns=True)) == pytest.approx(GROWTH)


@pytest.mark.parametrize(
    ("table", "returns", "message"),
    [
        (RETURNS.add_suffix(" (excess)"), True, "in excess of"),
        (RETURNS.add_suffix(" (annualized)"), True, "another period"),
        (RETURNS.add_suffix(" [YTD]"), True, "cumulative"),
        (np.log(PRICES).add_prefix("log "), False, "logarithms"),
        (PRICES[["Stocks"]].set_axis(["Close (log)"], axis=1), False, "logarithms"),
        (PRICES[["Stocks"]].set_axis(["CPI"], axis=1), False, "inflation is no asset"),
        ((100 * RETURNS).assign(Bills=4.0), "percent", "choose those with --assets"),
    ],
)
def test_what_would_be_misread_is_refused(table, returns, message):
    with pytest.raises(InputError, match=message):
        load_market(prices=table, returns=returns)


def test_a_title_counts_too(write):
    with pytest.raises(InputError, match="in excess of"):
        load_market(prices=write("Monthly excess returns\n" + RETURNS.to_csv()), returns=True)


def test_steady_returns_are_not_taken_for_prices(write):
    bills = "year,Stocks,Bills\n2001,8,4.1\n2002,-3,4.4\n2003,12,4.6\n2004,-9,4.2\n"
    market = load_market(prices=write(bills), returns="percent")
    assert growth(market)[1] == pytest.approx(1.041 * 1.044 * 1.046 * 1.042)
    signed = write("year,Stocks\n2001,5%\n2002,5%\n2003,5%\n")
    assert growth(load_market(prices=signed, returns=True)) == pytest.approx([1.05**3])


def test_inflation_is_left_out_unless_it_is_asked_for():
    table = PRICES.assign(CPI=PRICES["Bonds"] + 1)
    assert "inflation is no asset: 'CPI'" in load_market(prices=table).notes[0]
    assert list(load_market("CPI", table).prices) == ["CPI"]
    for asset in "Inflation-Linked Bonds", "TIPS", "CPI.L", "Stocks after inflation", "CPI + 2%":
        assert not names.is_inflation(asset)


def test_tables_must_agree_on_inflation():
    none, some = load_inflation(0), load_inflation(0.02)
    real_prices = load_market(prices=PRICES.add_suffix(" (real)"))
    real, nominal = Flows((1,), (5.0,), real=True), Flows((1,), (5.0,), real=False)
    assert check_price_basis(none, real_prices, LONG_RUN, real) == []
    assert check_price_basis(none, load_market(prices=PRICES), LONG_RUN, None)
    with pytest.raises(InputError, match="twice"):
        check_price_basis(some, real_prices, None, None)
    with pytest.raises(InputError, match="Give --inflation"):
        check_price_basis(none, None, None, real)
    with pytest.raises(InputError, match="before inflation"):
        check_price_basis(none, None, LONG_RUN, nominal)


@pytest.mark.parametrize(
    "text",
    [
        "asset,value (thousands)\nA,12\nCASH,0.5\n",
        "asset,Market Value ($000)\nA,12\nCASH,0.5\n",
        "asset,value (cost),value (today)\nA,9000,12000\nCASH,500,500\n",
        "asset,shares,value (prior close)\nA,12000,36000\nCASH,,500\n",
        "asset,shares (000s)\nA,12\nCASH,0.5\n",
    ],
)
def test_holdings_are_read_as_their_header_says(write, text):
    assert read_holdings(write(text), ["A"]).amounts.to_dict() == {"A": 12000, "CASH": 500}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,weight (target)\nA,1\n", "the word 'target'"),
        ("asset,amount per month ($)\nA,100\n", "by the month"),
        ("asset,Gain ($)\nA,100\n", "not clear"),
        ("Figures in thousands\nasset,value\nA,12\n", "in thousands"),
    ],
)
def test_holdings_in_doubt_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_holdings(write(text), ["A"])


def test_a_parquet_file_may_have_a_column_of_lists(tmp_path):
    table = PRICES.assign(tags=[["a", "b"]] * len(PRICES), facts=[{"a": "b"}] * len(PRICES))
    table.to_parquet(tmp_path / "prices.parquet")
    market = load_market(prices=tmp_path / "prices.parquet")
    pd.testing.assert_frame_equal(market.prices, load_market(prices=PRICES).prices)
    assert "'tags', 'facts'" in market.notes[0]
