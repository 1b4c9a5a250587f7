"""Flows in cohorts, and the year that a cohort is named for, on made-up history."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio import InputError, Settings, load_market, run_cohorts

DATES = pd.date_range("1989-12-31", "2004-12-31", freq="YE", name="date")
GROWTH = np.exp(np.random.default_rng(3).normal([0.07, 0.03], [0.17, 0.06], (len(DATES), 2)))
PRICES = pd.DataFrame(100 * GROWTH.cumprod(axis=0), DATES, ["A", "B"])
MARKET = load_market(prices=PRICES)
BASE = Settings(years=3, capital=1000, cost_bps=0, paths=32)


def buy_once(prices, weights):
    return {"A": 0.3, "B": 0.5} if weights["CASH"] == 1 else None


SIMPLE = {
    **{name: name for name in ("equal-weight", "buy-and-hold", "risk-parity", "mix")},
    **{name: name for name in ("minimum-variance", "inverse-volatility")},
    "own": buy_once,
    "table": pd.DataFrame({"A": [0.2, 0.9]}, ["2001-06-30", "2002-06-30"]),
}


def final_wealth(strategies, **changes):
    """Of the cohort of 2002, which earns the last three years of `GROWTH`."""
    chosen = replace(BASE, **changes)
    result = run_cohorts(MARKET, chosen, start="2002-01-01", strategies=strategies)
    return result.by_start("final_wealth").iloc[0]


@pytest.mark.parametrize(("flow", "amount"), [("withdraw", -90), ("deposit", 400)])
def test_holdings_that_are_left_alone_share_a_flow_pro_rata(flow, amount):
    found = final_wealth(["buy-and-hold", buy_once], **{flow: abs(amount)})
    for name, held in ("buy-and-hold", [500, 500, 0]), ("buy_once", [300, 500, 200]):
        for growth in GROWTH[-3:]:
            held = held * np.append(growth, 1)
            held *= 1 + amount / held.sum()
        assert found[name] == pytest.approx(held.sum())


@settings(max_examples=6)
@given(
    flow=st.sampled_from(["deposit", "withdraw"]),
    years=st.sampled_from(["", ":1", ":2-3"]),
    cost_bps=st.sampled_from([0, 40]),
    inflation=st.sampled_from([0, 0.03]),
    limits=st.sampled_from([{}, {"max_turnover": 0.1}, {"max_weight": 0.6}, {"cash": False}]),
)
def test_a_tiny_flow_changes_every_simple_strategy_by_a_tiny_amount(
    flow, years, cost_bps, inflation, limits
):
    terms = {"cost_bps": cost_bps, "inflation": inflation, "mix": "A=70,B=30", **limits}
    change = final_wealth(SIMPLE, **terms, **{flow: f"0.0005{years}"}) - final_wealth(
        SIMPLE, **terms
    )
    assert (change if flow == "deposit" else -change).between(0, 0.005, "neither").all()


def test_a_tiny_flow_changes_every_plan_by_little():
    plans = "dpso,constant-mix,glide-path,single-stage"
    without = final_wealth(plans, objective="mean-risk", years=2)
    with_flow = final_wealth(plans, objective="mean-risk", years=2, withdraw=0.0005)
    np.testing.assert_allclose(with_flow, without, rtol=2e-3)


def test_flows_by_flag_and_by_table_agree_and_a_cut_year_is_paid_in_full():
    table = pd.DataFrame({"year": [1, 3], "amount": [200, -300]})
    by_flag = final_wealth("buy-and-hold", deposit="200:1", withdraw="300:3")
    assert final_wealth("buy-and-hold", flows=table).equals(by_flag)
    monthly = PRICES.resample("ME").ffill() * np.linspace(1, 2, 181)[:, None]
    cut = Settings(years=1.5, rebalance="quarterly", capital=1000, withdraw="400:2", mix="CASH=100")
    result = run_cohorts(monthly, cut, start="2003-01-01", strategies="mix")
    assert result.cohorts["final_wealth"].item() == pytest.approx(600)
    assert any("in full" in note for note in result.notes)
    assert any("returns after 2003-01-31" in note for note in result.notes)


def test_a_cohort_is_named_for_its_first_year_of_returns():
    returns = pd.DataFrame({"year": range(2000, 2013), "A": [8, -3, 12, 4, 1] * 2 + [-40, 10, 20]})
    market = load_market(prices=returns, returns="percent")
    terms = Settings(years=2, capital=100, cost_bps=0)
    result = run_cohorts(market, terms, start="2010-01-01", strategies="equal-weight")
    assert list(result.cohorts["final_wealth"]) == pytest.approx([66, 132])
    assert result.span.endswith("from 2010 to 2011")
    assert result.cohorts["start"].iloc[0] == pd.Timestamp("2009-12-31")
    again = run_cohorts(market, terms, start=result.settings["start"], strategies="equal-weight")
    assert again.records == result.records


def test_a_cohorts_strategy_may_have_settings_of_its_own_but_not_money_of_its_own():
    careful = replace(BASE, risk_aversion=40)
    both = final_wealth({"usual": "single-stage", "careful": ("single-stage", careful)})
    assert both["careful"] == final_wealth("single-stage", risk_aversion=40).item() != both["usual"]
    with pytest.raises(InputError, match="deposit"):
        final_wealth({"richer": replace(BASE, deposit=100)})
