"""--target-volatility, judged by the forecast's own covariance."""

import numpy as np
import pytest
from goal_cases import assumed, solved
from made_up_prices import random_walks, weights_of

from portfolio import Settings, load_market, make_plan, run_backtest
from portfolio.decision import Planner
from portfolio.market import load_cash_rate

MARKET = assumed(A=(0.06, 0.2))


@pytest.mark.parametrize("risk", ["variance", "semivariance"])
def test_plan_and_single_stage_run_the_same_predicted_risk(risk):
    market = load_market(prices=random_walks())
    settings = Settings(target_volatility=0.06, risk=risk, branching=(12, 4))
    names = ["dpso", "exact", "single-stage"]
    result = run_backtest(market, settings, start="2020-07-01", strategies=names, frontier=False)
    planner = Planner(market, settings, load_cash_rate(0.0, market))
    for name in names:
        for date, row in weights_of(result, name).drop(columns="CASH").iterrows():
            covariance = planner.scenarios(date).scenario_source.forecast.covariance(0)
            assert np.sqrt(4 * row @ covariance @ row) == pytest.approx(0.06, abs=0.003)


@pytest.mark.parametrize("policy", ["tree", "stagewise", "dynamic"])
def test_one_asset_takes_the_target_over_its_volatility(policy):
    given = {"years": 2, "capital": 100, "deposit": 10, "policy": policy, "paths": 128}
    solution, _ = solved(assumptions=MARKET, target_volatility=0.08, **given)
    assert 0.2 * solution.weights[0, 0] == pytest.approx(0.08, abs=0.003)


@pytest.mark.parametrize("rebalance", ["yearly", "quarterly", "monthly"])
def test_a_target_out_of_reach_gives_the_volatility_that_was_assumed(rebalance):
    given = {"stages": 1, "rebalance": rebalance, "target_volatility": 0.3}
    solution, _ = solved(assumptions=MARKET, solver="exact", **given)
    assert solution.weights[0, 0] == pytest.approx(1, abs=1e-4)
    assert "the nearest is 20.0%" in solution.notes[-1]


def test_a_target_below_any_mix_has_no_score_to_mislead():
    market = assumed(A=(0.06, 0.2), B=(0.03, 0.1))
    settings = Settings(assumptions=market, stages=1, cash=False, target_volatility=0.01)
    plan = make_plan(None, settings, frontier=False)
    assert plan.today["A"] == pytest.approx(0.2, abs=0.025)  # That of least variance.
    assert (plan.bound, plan.gap_bp, plan.has_objective) == (None, None, False)
    assert plan.settings["risk_aversion"] < 1000
