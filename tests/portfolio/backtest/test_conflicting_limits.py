"""A turnover limit beside limits on weights: the allowance goes to getting back inside."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_prices import random_walks, weights_of

from portfolio import Settings, make_plan, run_backtest

NAMES = list("ABCD")
PAIR = pd.DataFrame({"asset": ["A", "B"], "group": "pair", "group_min": 0.3, "group_max": 0.55})


def wild_prices(seed):
    """Random walks, of which some soar or collapse in the year of the backtest."""
    prices = random_walks(NAMES, "2018-06-01", seed=seed)
    years = np.maximum((prices.index - pd.Timestamp("2020-01-01")).days / 365, 0)
    return prices * np.exp(np.outer(years, np.random.default_rng(seed).normal(0, 1.2, 4)))


def outside(weights, cap, cash, grouped):
    pair = weights["A"] + weights["B"]
    return (
        (weights[NAMES] - cap).clip(lower=0).sum()
        + weights["CASH"] * (not cash)
        + grouped * max(0.3 - pair, pair - 0.55, 0)
    )


@settings(max_examples=7)
@given(
    seed=st.integers(0, 10**6),
    limit=st.sampled_from([0.01, 0.05, 0.2]),
    cash=st.booleans(),
    grouped=st.booleans(),
    strategy=st.sampled_from(["dpso", "exact", "single-stage"]),
)
def test_each_trade_ends_inside_the_limits_or_spends_its_allowance_on_getting_nearer(
    seed, limit, cash, grouped, strategy
):
    prices, limits = wild_prices(seed), PAIR if grouped else None
    chosen = Settings(
        branching=(6, 2), max_weight=0.3, max_turnover=limit, cash=cash, limits=limits
    )
    result = run_backtest(
        prices, chosen, start="2020-01-01", strategies=[strategy], frontier=False, bound=False
    )
    weights, turnover = weights_of(result, strategy), result.decisions.set_index("date")["turnover"]
    assert result.decisions["objective"].notna().all()
    for earlier, day in zip(weights.index, weights.index[1:], strict=False):
        drifted = weights.loc[earlier].mul(prices.loc[day] / prices.loc[earlier], fill_value=1.0)
        if drifted[NAMES].sum() == 0:
            continue
        before = outside(drifted / drifted.sum(), 0.3, cash, grouped)
        after = outside(weights.loc[day], 0.3, cash, grouped)
        assert turnover[day] <= limit + 1e-9
        if after > 1e-9:
            assert turnover[day] == pytest.approx(limit, rel=1e-6)
            assert after < before
            assert any("spent on getting back inside" in note for note in result.notes)


def test_cash_from_a_delisting_is_reinvested_as_fast_as_allowed():
    prices = random_walks(end="2021-06-30")
    prices.loc["2020-01-20":, "A"] = np.nan
    limits = pd.DataFrame({"asset": ["A"], "min_weight": [0.6]})
    chosen = Settings(branching=(6, 2), cash=False, max_turnover=0.25, limits=limits, cost_bps=0)
    result = run_backtest(prices, chosen, start="2020-01-01", strategies=["dpso"], frontier=False)
    cash = weights_of(result, "dpso")["CASH"].loc["2020-07-01":]
    assert list(result.decisions["turnover"].iloc[2:4]) == pytest.approx([0.25, 0.25])
    assert cash.iloc[0] > 0.25
    assert cash.iloc[2] == 0


@pytest.mark.parametrize("solver", ["dpso", "exact"])
def test_drift_in_a_later_scenario_does_not_rule_out_a_plan_for_today(solver):
    prices = random_walks(NAMES) ** np.array([6, 1, 1, 1])
    chosen = Settings(branching=(8, 4, 3), max_weight=0.26, max_turnover=0.01, cash=False)
    holdings = pd.Series(0.25, NAMES, name="weight")
    plan = make_plan(prices, chosen, holdings=holdings, solver=solver, frontier=False)
    assert plan.today.max() <= 0.26 + 1e-12
    assert (plan.today[NAMES] - 0.25).abs().sum() <= 0.01 + 1e-4
    assert plan.bound is None
    assert any("spent on getting back inside" in note for note in plan.notes)


def test_holdings_out_of_reach_of_the_limits_get_the_sale_that_the_limit_allows():
    chosen = Settings(branching=(6, 2), max_weight=0.5, max_turnover=0.1, cost_bps=0)
    holdings = pd.Series({"A": 0.9, "B": 0.1}, name="weight")
    plan = make_plan(random_walks("AB"), chosen, holdings=holdings, frontier=False)
    assert list(plan.today) == pytest.approx([0.8, 0.1, 0.1])


def test_holdings_that_are_all_cash_are_an_opening_purchase():
    prices, chosen = random_walks(), Settings(branching=(6, 4), max_turnover=0.2, capital=5000)
    cash = pd.DataFrame({"asset": ["CASH"], "value": [5000]})
    given, opening = (make_plan(prices, chosen, holdings=h, frontier=False) for h in (cash, None))
    assert given.today["CASH"] < 0.5
    pd.testing.assert_series_equal(given.today, opening.today)


@pytest.mark.parametrize("solver", ["dpso", "exact"])
def test_a_group_has_a_floor(solver):
    prices = random_walks(NAMES, drift=np.array([-0.1, -0.2, 0.2, 0.2]))
    chosen = Settings(branching=(6, 4), limits=PAIR.drop(columns="group_max"))
    plan = make_plan(prices, chosen, solver=solver, frontier=False)
    assert (plan.weights["A"] + plan.weights["B"]).min() == pytest.approx(0.3)
    assert plan.gap_bp < 1
