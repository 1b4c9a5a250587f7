import pandas as pd
import pytest
from price_tables import random_prices

from portfolio.market import CashRate, load_cash_rate, load_inflation, load_market
from portfolio.support.errors import InputError


@pytest.fixture(scope="module")
def market():
    return load_market(prices=random_prices())


def test_a_fixed_rate_compounds_over_calendar_days(market):
    rate = load_cash_rate(0.065, market)
    assert rate.growth(["2021-01-01", "2021-03-05", "2022-01-01"]).prod() == pytest.approx(1.065)
    assert load_cash_rate(rate, market) is rate


@pytest.mark.parametrize(
    ("label", "cell", "annual"),
    [
        ("rate", "0.05", 0.05),
        ("rate", "5.0", 0.05),
        ("rate", "0.05%", 0.0005),
        ("Zins in %", "-0,4", -0.004),
        ("rate (fraction)", "0.4", 0.4),
        ("DTB3", "5.00", 0.052_30),
        ("DTB3", "0.02", 0.000_203),
        ("DTB4WK", "0.18", 0.001_827),
        ("FEDFUNDS", "0.07", 0.0007),
        ("SOFR (daily)", "0.05", 0.0005),
        ("rate (bps)", "25", 0.0025),
        ("rate", "0.1375", 0.1375),
        ("Rate (continuously compounded, %)", "5", 0.051_271),
        ("DGS3MO", "5.00", 0.050_946),
    ],
)
def test_how_a_rate_is_quoted(write, market, label, cell, annual):
    path = write(f"Date;{label}\n2020-01-01;{cell}\n2020-01-02;.\n2020-01-03;{cell}")
    assert load_cash_rate(path, market).annual_before("2020-01-03") == pytest.approx(
        annual, rel=1e-3
    )


def test_yahoos_file_of_bills_is_known_by_its_name(write, market):
    path = write("Date,Open,Close,Adj Close\n2020-01-02,4,5,5\n2020-01-03,4,5,5", "^IRX.csv")
    assert load_cash_rate(path, market).annual_before("2020-01-06") == pytest.approx(
        0.0523, abs=5e-5
    )


def test_a_period_earns_the_last_rate_quoted_before_it(market):
    quotes = pd.Series([0.01, 0.02], pd.to_datetime(["2020-01-01", "2020-01-10"]))
    rate = load_cash_rate(quotes, market)
    assert [rate.annual_before(day) for day in ("2020-01-10", "2020-01-11")] == [0.01, 0.02]
    assert "last rate, 2.00%" in rate.notes[-1]
    with pytest.raises(InputError, match="start on 2020-01-01"):
        rate.annual_before("2019-06-01")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,rate\n2020-01-02,0.5\n2020-01-03,0.4", "may be 0.5% or 50%"),
        ("date,rate\n2015-11-02,0.06\n2015-12-01,0.18", "may be 0.18% or 18%"),
        ("date,rate\n2015-11-02,0.01\n2015-12-01,0.06", "may be 0.06% or 6%"),
        ("date,XYZ1M\n2015-11-02,0.02\n2015-12-01,0.03", "may be 0.03% or 3%"),
        ("date,rate (monthly)\n2020-01-31,0.3%\n2020-02-29,0.3%", "by the month"),
        ("date,Spread over bills %\n2020-01-31,0.3\n2020-02-29,0.3", "in excess of"),
        ("date,a,b\n2020-01-02,1,2\n2020-01-03,1,2", "which of 'a', 'b'"),
        ("date,rate\n2020-01-02,3200\n2020-01-03,3210", "not a plausible"),
        ("date,rate\n2020-01-02,2%\n2020-01-03,0.02", "line 3 has no percent sign"),
        ("date,rate\n02/01/2020,2\n03/01/2020,2", "Write the dates as"),
    ],
)
def test_rates_in_doubt_are_refused(write, market, text, message):
    with pytest.raises(InputError, match=message):
        load_cash_rate(write(text), market)


def test_cash_loses_inflation_unless_the_assumptions_are_real():
    inflation = load_inflation(0.025)
    year = ["2021-01-01", "2022-01-01"]
    nominal = CashRate.constant(0.0).beside(inflation, real_assumptions=False)
    assert nominal.growth(year) == [1]
    assert "2.44%" in nominal.notes[0]
    real = CashRate.constant(0.01).beside(inflation, real_assumptions=True)
    assert real.annual_before(year[0]) == pytest.approx(1.01 * 1.025 - 1)
    assert real.growth(year) == pytest.approx([1.01 * 1.025], abs=1e-4)
    assert real.beside(inflation, real_assumptions=True) is real
    assert not CashRate.constant(0.03).beside(inflation, real_assumptions=False).notes


def test_a_mistyped_source(market):
    with pytest.raises(InputError, match="Did you mean 'tbill'"):
        load_cash_rate("t-bill", market)


def test_bundled_bills_say_where_they_end(market):
    assert load_cash_rate("tbill", market).notes == ()
    later = load_market(prices=random_prices(start="2024-06-03", rows=200))
    assert "end on 2024-06-28" in load_cash_rate("tbill", later).notes[-1]
