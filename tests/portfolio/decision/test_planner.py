import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks, weights_of

from portfolio import InputError, Settings, load_market, make_plan, run_backtest
from portfolio.decision import Planner
from portfolio.market import load_cash_rate

DAY = pd.Timestamp("2020-07-01")


def planner(prices, **settings):
    market = load_market(prices=prices)
    return Planner(market, Settings(branching=(6, 4), **settings), load_cash_rate(0.0, market))


@pytest.mark.parametrize("policy", ["tree", "stagewise"])
def test_plan_as_of_a_date_is_the_backtests_decision(policy):
    prices = random_walks()
    settings = Settings(branching=(6, 4), policy=policy, paths=40, seed=7, cost_bps=30)
    result = run_backtest(prices, settings, start="2020-07-01", strategies=["dpso"], frontier=False)
    weights = weights_of(result, "dpso")
    first, second = weights.index[:2]
    growth = (prices[prices.index < second].iloc[-1] / prices.loc[first]).reindex(weights.columns)
    drifted = (weights.loc[first] * growth.fillna(1.0)).rename("value")

    opening = make_plan(prices, settings, as_of=first, frontier=False)
    later = make_plan(prices, settings, as_of=second, holdings=drifted, frontier=False)
    assert opening.today.to_numpy() == pytest.approx(weights.loc[first], abs=1e-12)
    # These holdings differ from the backtest's by rounding, so the two swarms stop apart.
    assert later.today.to_numpy() == pytest.approx(weights.loc[second], abs=5e-4)
    assert not np.allclose(opening.today, later.today, atol=1e-3)


def test_prices_from_the_date_on_change_nothing():
    prices = random_walks()
    scrambled = prices.copy()
    scrambled.loc[DAY:] *= np.random.default_rng(0).uniform(0.8, 1.2, prices.loc[DAY:].shape)
    settings = Settings(branching=(6, 4), capital=5000)
    plans = [
        make_plan(table, settings, as_of=DAY, frontier=False)
        for table in (prices, scrambled, prices[prices.index < DAY])
    ]
    for plan in plans[1:]:
        assert plan.weights.equals(plans[0].weights)
        assert plan.orders.equals(plans[0].orders)
        assert plan.data["fingerprints"] == plans[0].data["fingerprints"]


def test_one_stage_is_the_single_stage_answer():
    prices, settings = random_walks(), Settings(stages=1)
    backtest = run_backtest(
        prices, settings, start=DAY, strategies=["single-stage"], frontier=False
    )
    single = weights_of(backtest, "single-stage").loc[DAY]
    exact, swarm = (
        make_plan(prices, settings, as_of=DAY, solver=solver, frontier=False)
        for solver in ("exact", "dpso")
    )
    assert exact.today.to_numpy() == pytest.approx(single, abs=1e-9)
    assert swarm.objective == pytest.approx(exact.objective, abs=1e-5)


def test_the_single_stage_problem_has_the_same_estimates_and_as_many_scenarios():
    step = planner(random_walks(), risk="shortfall", goal=1.21)
    multi, single = step.problem(DAY, None), step.problem(DAY, None, single_stage=True)
    first, only = multi.tree.growth[1:7], single.tree.growth[1:]
    assert only.mean(axis=0) == pytest.approx(first.mean(axis=0))
    assert np.cov(only.T, bias=True) == pytest.approx(np.cov(first.T, bias=True))
    assert len(only) >= 24
    assert (multi.risk.goal, single.risk.goal) == pytest.approx((1.21, 1.1))


def test_late_and_delisted_assets_are_left_out_with_a_note():
    prices = random_walks()
    prices.loc[:"2020-05", "B"] = prices.loc["2020-03":, "C"] = np.nan
    step = planner(prices)
    assert step.universe(pd.Timestamp("2020-01-02")) == ("A", "C")
    assert step.universe(DAY) == ("A",)
    assert step.universe(pd.Timestamp("2020-12-31")) == ("A", "B")
    notes = " ".join(step.notes(DAY))
    assert "'B' has 22 prices" in notes
    assert "'C' is no longer quoted" in notes


def test_limits_that_fail_only_for_a_dates_assets_name_the_date():
    prices = random_walks()
    prices.loc[:"2020-05", "B"] = np.nan
    with pytest.raises(InputError, match=r"2020-07-01, when 2 of the 3.*2 x 40% = 80%"):
        planner(prices, cash=False, max_weight=0.4).problem(DAY, None)


def test_the_first_date_is_the_first_with_enough_history():
    step = planner(random_walks())
    first = step.first_date()
    assert step.universe(first) == ("A", "B", "C")
    with pytest.raises(InputError, match="Too little history"):
        step.problem(first - pd.Timedelta(days=1), None)


def test_a_fee_is_a_share_of_the_wealth_at_hand():
    step = planner(random_walks(), fixed_fee=5, capital=1000)
    grown = pd.Series({"A": 1500.0, "CASH": 500.0})
    assert step.problem(DAY, None).costs.fixed_fee == 5 / 1000
    assert step.problem(DAY, grown).costs.fixed_fee == 5 / 2000
    assert step.problem(DAY, grown).rules.start.tolist() == [0.75, 0, 0, 0.25]
