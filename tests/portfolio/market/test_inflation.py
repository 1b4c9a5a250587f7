import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio import InputError, Settings, make_plan
from portfolio.market import load_inflation

MONTHS = pd.date_range("1999-12-31", "2019-12-31", freq="ME")
# Made up: about 3% a year, with noise from month to month.
INDEX = pd.Series(
    100 * np.exp(np.random.default_rng(0).normal(0.0025, 0.002, 241).cumsum()), MONTHS
)
YEARLY = INDEX.iloc[::12]


def growth(inflation, first, last):
    levels = inflation.level([first, last])
    return levels[1] / levels[0]


def test_a_number_is_a_constant_rate():
    assert (load_inflation(0).level(MONTHS) == 1).all()
    for spec in 0.03, "0.03", "3%":
        found = load_inflation(spec)
        assert growth(found, "1901-01-01", "1905-01-01") == pytest.approx(1.03**4)
        assert found.annual_before(None) == found.annual_before("1800-01-01") == 0.03
    assert load_inflation(found) is found


@pytest.mark.parametrize("spec", [3, "3", 0.5, float("nan"), "cpi", "", True])
def test_an_implausible_number_is_refused(spec):
    with pytest.raises(InputError, match=r"0\.0(3|25)"):
        load_inflation(spec)


@pytest.mark.parametrize(
    "table",
    [
        INDEX,
        INDEX.rename("CPIAUCSL"),
        INDEX.pct_change(),
        100 * INDEX.pct_change().rename("inflation"),
        YEARLY.pct_change(),
        100 * YEARLY.pct_change().set_axis(YEARLY.index.year),
        100 * YEARLY.pct_change().set_axis(pd.date_range("1999", "2019", freq="YS")),
        pd.DataFrame({"cpi": YEARLY / 50, "stocks": 1.0}),
    ],
)
def test_an_index_and_its_rates_give_the_same_levels(table):
    found = load_inflation(table)
    assert growth(found, "1999-12-31", "2010-12-31") == pytest.approx(
        YEARLY.iloc[11] / INDEX.iloc[0]
    )
    decade = (YEARLY.iloc[-1] / YEARLY.iloc[-11]) ** 0.1 - 1
    assert found.annual_before(None) == pytest.approx(decade, abs=1e-5)


def test_rates_over_twelve_months_are_told_from_a_months_own():
    found = load_inflation(100 * INDEX.pct_change(12))
    assert "annual rates, in percent" in found.notes[0]
    assert found.annual_before(None) == pytest.approx(
        load_inflation(INDEX).annual_before(), abs=2e-3
    )


def test_later_entries_change_nothing():
    changed = INDEX.where(INDEX.index <= "2012-05-31", 3 * INDEX)
    first, second = load_inflation(INDEX), load_inflation(changed)
    dates = ["2012-05-31", "2012-06-29"]
    assert first.level(dates).tolist() == second.level(dates).tolist()
    assert first.level(dates)[0] == INDEX[dates[0]]
    past = pd.date_range("2010-01-01", "2012-06-29")
    assert (first.past_levels(past, "2012-06-30") == second.past_levels(past, "2012-06-30")).all()
    assert first.annual_before("2012-06-30") == second.annual_before("2012-06-30")
    assert first.fingerprint != second.fingerprint


@settings(max_examples=12)
@given(st.floats(-0.02, 0.2), st.sampled_from(["ME", "MS", "QE", "YE"]), st.integers(0, 3000))
def test_a_steady_index_agrees_with_its_rate(rate, frequency, offset):
    entries = pd.date_range("1999-12-01", "2010-12-31", freq=frequency)
    constant = load_inflation(rate)
    index = load_inflation(pd.Series(100 * constant.level(entries), entries, name="index"))
    today = pd.Timestamp("2004-01-01") + pd.Timedelta(days=offset)
    past = pd.date_range("2000-01-01", today, freq="17D", inclusive="left")
    expected = 100 * constant.level(past)
    assert index.level(past) == pytest.approx(expected, rel=1e-9)
    assert index.past_levels(past, today) == pytest.approx(expected, rel=1e-9)
    assert index.annual_before(today) == pytest.approx(rate, abs=1e-9)


def test_estimates_see_a_years_surprise_spread_over_the_year():
    found = load_inflation(pd.Series({2019: 1.0, 2020: 1.0, 2021: 9.0}, name="inflation %"))
    days = pd.date_range("2020-12-31", "2022-03-01")
    steps = np.diff(np.log(found.past_levels(days, "2022-03-02")))
    assert steps[:365] == pytest.approx(np.log(1.09) / 365)
    assert steps[365:] == pytest.approx(np.log1p(found.annual_before()) / 365.25)


def test_dates_outside_the_series():
    found = load_inflation(INDEX)
    assert growth(found, "2019-12-31", "2023-12-31") == pytest.approx(
        (1 + found.annual_before()) ** 4
    )
    with pytest.raises(InputError, match=r"needed for 1999-06-01.*starts on 1999-12-31"):
        found.level(["1999-06-01", "2005-01-01"])
    with pytest.raises(InputError, match="before 2000-01-15 is not known"):
        found.annual_before("2000-01-15")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,cpi\n2019,1.8\n2020,1.2\n2021,4.7\n2022,8.0\n", "price index or rates"),
        ("year,inflation\n2019,100\n2020,102\n2021,105\n", "price index or rates"),
        ("year,inflation\n2019,0.5\n2020,0.1\n2021,0.3\n", "0.3% or 30%"),
        ("year,inflation\n2019,1.02\n2020,1.01\n2021,1.05\n", "1.02% or 102%"),
        ("year,inflation\n2019,2%\n2020,0.01\n2021,3%\n", "no percent sign"),
        ("year,inflation\n2015,2%\n2016,2%\n2017,1%\n2021,3%\n", "no rate between 2017-12-31"),
        ("month,inflation\n2020-01,0.2%\n2020-02,0.3%\n", "'annual inflation'"),
        ("year,index\n2019,100\n2020,0\n", "no positive price level on 2020-12-31"),
        ("year,a,b\n2019,100,100\n2020,102,103\n", "which of 'a', 'b'"),
        ("year,index\n2019,100\n", "two dates"),
        ("year,CPI (previous year = 100)\n2019,102\n2020,103\n", "base moves"),
        ("year,cumulative inflation %\n2019,2\n2020,4\n", "cumulative"),
        ("year,log index\n2019,4.6\n2020,4.63\n", "logarithms"),
        ("year,monthly inflation %\n2019,0.2\n2020,0.3\n", "another period"),
        ("month,3-month percent change\n2020-01,0.6\n2020-02,0.7\n", "not percent of a year"),
        ("year,inflation rate\n2019,100\n2020,102\n2021,105\n", "price index or rates"),
        ("Country,2019,2020,2021\nA,1%,2%,3%\nB,2%,2%,2%\n", "which of 'A', 'B'"),
    ],
)
def test_a_doubtful_table_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        load_inflation(write(content))


def test_the_long_histories_are_read(shared_data):
    path = shared_data / "long" / "us_monthly.csv"
    expected = (1 + pd.read_csv(path, index_col=0).loc["1970-01":"1979-12", "inflation"]).prod()
    assert growth(load_inflation(path), "1969-12-31", "1979-12-31") == pytest.approx(expected)
    for _, rows in pd.read_csv(shared_data / "long" / "countries_yearly.csv").groupby("country"):
        cpi = rows.set_index("year")["cpi"]
        found = growth(load_inflation(rows), "1960-12-31", "2000-12-31")
        assert found == pytest.approx(cpi[2000] / cpi[1960])


def test_a_plan_sees_no_crash_where_a_years_inflation_is_entered():
    weeks = pd.date_range("2020-01-03", "2024-01-05", freq="W-FRI")
    bills = pd.DataFrame({"BILLS": 100 * 1.04 ** ((weeks - weeks[0]).days / 365.25)}, weeks)
    rates = pd.Series({2019: 3.0, 2020: 1.0, 2021: 4.0, 2022: 3.0, 2023: 9.0}, name="inflation %")
    options = Settings(stages=1, cost_bps=0, inflation=rates)
    forecast = make_plan(bills, options, solver="exact", frontier=False).forecast
    assert np.sqrt(np.asarray(forecast.covariance).max()) < 0.01
