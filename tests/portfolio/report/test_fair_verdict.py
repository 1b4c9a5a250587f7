"""More risk must never pass for skill, and strategies that agree appear once."""

from dataclasses import replace

import made_up_results as made_up
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Paper
from report_text import table_with, tables
from report_text import words as all_words

from portfolio import Settings, run_backtest
from portfolio.policies.registry import BASELINES
from portfolio.report import verdict
from portfolio.report.backtest.pages import describe
from portfolio.report.description import Table

TRIO = ["SPY", "TLT", "GLD"]


def scaled(**shares):
    """Strategies that each keep a share in one rising asset, with an extra return a day."""
    returns = made_up.backtest(["path"], years=2).wealth["path"].pct_change().fillna(0.0)
    returns.iloc[1:] += 0.0004 - returns.iloc[1:].mean()
    table = {
        name.replace("_", "-"): (1 + share * returns + extra).cumprod() / (1 + extra)
        for name, (share, extra) in shares.items()
    }
    return made_up.from_wealth(pd.DataFrame(table))


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ((0.9, 0), ["more money", "It ran more risk", "and that explains the extra money"]),
        ((0.9, 1e-4), ["more money", "It ran more risk", "may explain part of the extra money"]),
        ((0.2, 0), ["less money", "It ran less risk", "and that explains the gap in money"]),
        ((0.4, 2e-4), ["more money", "It ran less risk", "%). At an equal volatility"]),
    ],
)
def test_a_difference_in_money_comes_with_the_risk_behind_it(plan, words):
    paragraph = verdict(scaled(dpso=plan, single_stage=(0.5, 0)))[1]
    assert [each for each in words if each not in paragraph] == []


def test_equal_risk_is_not_remarked_on():
    assert "risk" not in verdict(scaled(dpso=(0.5, 1e-4), single_stage=(0.5, 0)))[1]


def test_a_further_baseline_that_did_better_at_less_risk_is_named():
    plain = (1, 0)
    result = scaled(dpso=plain, single_stage=plain, equal_weight=plain, risk_parity=(0.3, 1e-4))
    assert "risk-parity had a higher Sharpe ratio" in verdict(result)[-1]


def test_a_function_called_mix_is_the_users_own():
    assert verdict(scaled(equal_weight=(1, 0), mix=(1, 1e-4)))[0].startswith(
        "After costs, mix beat"
    )


def test_strategies_that_coincide_are_shown_once_and_kept_in_the_data():
    result = scaled(pso=(1, 0), dpso=(1, 1e-8), exact=(1, 0), single_stage=(1, 1e-5))
    assert [row["Strategy"] for row in tables(result)[0]] == ["dpso, pso, exact", "single-stage"]
    assert "more than 0.1%: dpso, pso and exact" in all_words(result)
    assert {f.name: f.plot.panels for f in describe(result).figures}["drawdown"] == 2
    assert len(result.metrics) == 4


def test_equal_wealth_from_other_holdings_is_no_coincidence():
    result = scaled(dpso=(1, 0), exact=(1, 0))
    other = replace(result, weights=result.weights.assign(asset=["A", "B"]))
    assert [row["Strategy"] for row in tables(other)[0]] == ["dpso", "exact"]


def test_a_target_volatility_stands_beside_the_predicted_and_the_realised():
    result = made_up.backtest(["dpso", "equal-weight"], target_volatility=0.08)
    decisions = result.decisions.assign(realised_return=result.decisions["predicted_return"])
    decisions.loc[decisions["strategy"] == "dpso", "predicted_volatility"] = 0.041
    decisions.loc[[0, 2, 4], "realised_return"] = [-0.3, -0.3, 0.3]
    result, realised = replace(result, decisions=decisions), result.metrics["volatility"]["dpso"]
    assert (
        f"8.0% a year: the plan predicted 8.2% and realised {realised:.1%}" in verdict(result)[-1]
    )
    (row,) = table_with("Share outside", result)
    assert list(row.values()) == ["dpso", "20", "2", "1", "15%", "8.0%", "8.2%", f"{realised:.1%}"]
    assert table_with("Dates solved", result)[0]["Objective on own scenarios"] == "1.0500"
    missed = replace(result, settings=result.settings | {"target_volatility": 0.3})
    assert table_with("Dates solved", missed)[0]["Objective on own scenarios"] == "–"


def test_every_baseline_has_a_colour_of_its_own_and_a_description():
    names = ["equal-weight", "risk-parity", "minimum-variance", "inverse-volatility", "mix"]
    result = made_up.backtest(names, years=1, freq="W", mix="A=60,B=40")
    text = all_words(result).partition("Notes and assumptions")[2]
    assert all(f"{name}: {BASELINES[name].description}" in text for name in names)
    assert "It holds 60% A and 40% B." in text
    first = next(block for block in describe(result).blocks if isinstance(block, Table))
    assert len({row[0].swatch for row in first.cells}) == len(names)


def test_a_frontier_that_doubles_back_joins_no_dominated_point():
    points = [(1.0, 1.30, 0.20), (2.0, 1.20, 0.10), (4.0, 1.10, 0.15), (8.0, 1.05, 0.05)]
    table = pd.DataFrame(points, columns=["risk_aversion", "mean", "risk"])
    table = table.assign(curve="multi-stage", volatility=table["risk"])
    result = made_up.backtest(["dpso"], years=1, freq="W", risk="shortfall", goal=4)
    figures = describe(replace(result, frontier=table)).figures
    axes = Paper().add_subplot()

    class OneChart:
        def axes(self):
            return axes

    next(figure for figure in figures if figure.name == "frontier").plot.draw(OneChart())
    (joined,) = [line for line in axes.lines if line.get_linestyle() != "None"]
    assert sorted(joined.get_xdata()) == [0.05, 0.10, 0.20]


@pytest.fixture(scope="module")
def real(shared_data):
    """Plan by cvxpy beside single-stage, on the real prices of three funds from 2015."""
    prices = pd.read_csv(shared_data / "etfs.csv", index_col=0, parse_dates=True)

    def run(assets, end, strategies=("exact", "single-stage"), **settings):
        period = {"start": "2015-01-01", "end": end, "frontier": False, "bound": False}
        return run_backtest(prices[assets], Settings(**settings), strategies=strategies, **period)

    return run


def test_a_longer_plan_that_holds_more_of_one_asset_gets_no_credit_for_it(real):
    result = real(["SPY"], "2017-12-31", risk_aversion=6, cost_bps=0, branching=(4, 3, 2, 2, 2, 2))
    plan, single = (result.metrics.loc[name] for name in ("exact", "single-stage"))
    assert plan["final_wealth"] > single["final_wealth"] + 0.02
    assert plan["cash_share"] < single["cash_share"] - 0.1
    growth = [each["growth_at_equal_volatility"] for each in (plan, single)]
    assert growth[0] == pytest.approx(growth[1], abs=0.01)
    paragraph = verdict(result)[1]
    assert "It ran more risk" in paragraph
    assert f"it grew by {growth[0]:.1%} against {growth[1]:.1%} a year" in paragraph


def test_a_baseline_that_sat_in_cash_is_named_beside_the_headline(real):
    result = real(TRIO, "2016-06-30", risk="cvar", risk_aversion=0.5, means="bayes-stein", stages=2)
    weights = result.weights.query("strategy == 'single-stage' and asset == 'CASH'")["weight"]
    assert weights.mean() > 0.8
    assert f"single-stage was {weights.mean():.0%} in cash" in verdict(result)[0]


def test_what_a_solver_leaves_of_a_zero_is_no_holding_and_has_no_ratio(real):
    result = real(TRIO, "2016-12-31", ["single-stage"], rebalance="monthly", cost_bps=100)
    ratios = ["sharpe", "sortino", "calmar", "growth_at_equal_volatility"]
    assert np.isnan(result.metrics.loc["single-stage", ratios]).all()
    (row,) = tables(result)[0]
    assert (row["Mean cash"], row["Sharpe ratio"]) == ("100%", "–")
    assert "never left cash" in verdict(result)[0]
