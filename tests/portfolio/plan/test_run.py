from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import reference
from goal_cases import assumed
from made_up_prices import random_walks
from threadpoolctl import threadpool_info, threadpool_limits

import swarm
from portfolio import InputError, Settings, Tree, load_market, make_plan
from portfolio.model import Costs, Group, Limits, Problem, risk_by_name

PRICES = random_walks()
THIRTY = random_walks([f"A{number}" for number in range(30)])


def plan(prices=PRICES, *, solver="dpso", holdings=None, as_of=None, **settings):
    if not isinstance(prices, Tree) and "stages" not in settings:
        settings.setdefault("branching", (6, 4))
    options = {"solver": solver, "holdings": holdings, "as_of": as_of, "frontier": False}
    return make_plan(prices, Settings(**settings), **options)


def said(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("policy", ["tree", "stagewise"])
def test_the_objective_is_a_plain_simulators(policy):
    result = plan(
        holdings={"A": 700, "CASH": 300},
        **{"policy": policy, "paths": 30, "risk": "cvar", "confidence": 0.8},
        **{"risk_aversion": 0.5, "cost_bps": 25, "fixed_fee": 1},
    )
    problem = Problem(
        result.tree,
        risk_by_name("cvar", confidence=0.8),
        0.5,
        Costs(0.0025, fixed_fee=0.001),
        holdings=np.array([0.7, 0, 0, 0.3]),
    )
    expected = reference.objective(problem, result.weights.to_numpy())
    assert result.objective == pytest.approx(expected, abs=1e-10)
    assert result.scores.loc["own", "objective"] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("solver", ["dpso", "exact"])
def test_limits_from_settings_and_a_file_hold_at_every_node(solver, tmp_path):
    file = tmp_path / "limits.csv"
    file.write_text(
        "asset,min_weight,max_weight,cost_bps,group,group_max\n"
        "A,,,,calm,0.5\nB,,,,calm,\nC,0.15,0.2,,,\nD,,,4000,,\nE,,,,,\n"
    )
    limits = {"max_weight": 0.45, "min_weight": 0.1, "max_assets": 3, "min_assets": 2}
    result = plan(random_walks("ABCDE"), solver=solver, branching=(6, 2), limits=file, **limits)
    expected = Limits(**limits, bounds={"C": (0.15, 0.2)}, groups=(Group("", ("A", "B"), 0.5),))
    reference.assert_within_limits(expected, list("ABCDE"), result.weights.to_numpy())
    assert result.today["D"] == 0
    assert result.gap_bp >= 0
    assert result.gain_bp >= -1e-6
    assert solver == "dpso" or "time limit of 30 s" in result.solver_notes[0]


def test_the_turnover_limit_binds_the_first_trade_from_given_holdings():
    result = plan(holdings={"C": 1000}, max_turnover=0.2)
    assert result.order_totals["bought"] + result.order_totals["sold"] <= 200
    assert (result.today - [0, 0, 1, 0])[:3].abs().sum() == pytest.approx(0.2, abs=0.001)


def test_the_spread_and_the_goal_on_a_tree_worked_by_hand():
    tree = Tree(["A"], [-1, 0, 0, 0], [1, 0.1, 0.6, 0.3], [[1], [0.8], [1.1], [1.3]])
    result = plan(tree, risk_aversion=0, cost_bps=0, goal=1.1)
    score = result.scores.loc["own"]
    assert score[["p5", "p25", "p50", "p75"]].tolist() == pytest.approx([0.8, 1.1, 1.1, 1.3])
    assert (score["mean"], score["volatility"] ** 2) == pytest.approx((1.13, 0.0201))
    assert result.goal_chance == pytest.approx(0.9)
    assert result.fan["mean"].tolist() == pytest.approx([1, 1.13])
    assert list(result.scores.index) == ["own"]


def test_fresh_scenarios_expose_a_tree_that_knows_the_future():
    thin = plan(branching=(8, 2, 2), risk="cvar", risk_aversion=1, solver="exact")
    assert thin.objective > thin.scores.loc["fresh", "objective"] + 0.05
    assert said(thin, "fits the luck")
    assert not said(plan(), "fits the luck")


def test_a_stagewise_policy_reaches_forty_quarters():
    result = plan(PRICES[["A"]], policy="stagewise", stages=40, paths=60, risk_aversion=0)
    assert result.stage_weights.shape == (40, 2)
    assert result.stage_weights["A"].min() == pytest.approx(1)
    quarter = result.tree.growth[1:61].mean()
    assert result.scores.loc["fresh", "mean"] == pytest.approx(quarter**40 / 1.001, rel=0.01)
    assert result.bound is None


@pytest.mark.parametrize("solver", ["dpso", "exact"])
def test_falling_markets_and_a_constant_price_leave_the_plan_in_cash(solver):
    for prices in random_walks(drift=-0.2), PRICES[["A"]] * 0 + 50:
        assert plan(prices, solver=solver, shrink=False).today["CASH"] == pytest.approx(1, abs=1e-5)


def test_a_copy_of_an_asset_and_a_constant_column_add_nothing():
    plain, padded = (plan(p, stages=1, shrink=False) for p in (PRICES, PRICES.eval("D=A\nK=5.0")))
    assert padded.objective == pytest.approx(plain.objective, abs=5e-5)
    assert padded.today["A"] + padded.today["D"] == pytest.approx(plain.today["A"], abs=0.01)


def test_thirty_assets_on_twenty_rows():
    monthly = plan(THIRTY.resample("ME").last()[:20], solver="exact", stages=1)
    assert monthly.today.sum() == pytest.approx(1)
    assert said(monthly, "only 19 weekly or longer returns for 30 assets")
    with pytest.raises(InputError, match="20 prices over 25 days"):
        plan(THIRTY[:20])


def test_a_hundred_in_cash_buys_no_share_of_a_hundred_with_a_fee():
    prices = PRICES[["A"]] / PRICES["A"].iloc[-1] * 100
    result = plan(prices, capital=100, fixed_fee=1, risk_aversion=0.1)
    assert result.today["A"] == pytest.approx(1)
    assert (result.orders["shares"][0], result.order_totals["cash_left"]) == (0, 100)


def test_shares_are_valued_and_ordered_at_unadjusted_prices_before_the_date():
    market = load_market(prices=PRICES)
    market = replace(market, unadjusted=market.prices * 2)
    holdings = pd.Series({"C": 100, "CASH": 50}, name="shares")
    result, quotes = plan(market, holdings=holdings, as_of="2020-06-10"), PRICES.loc["2020-06-09"]
    assert result.orders["price"][:3].tolist() == pytest.approx(2 * quotes)
    assert result.order_totals["wealth"] == pytest.approx(200 * quotes["C"] + 50)
    assert not said(result, "No unadjusted")
    assert said(plan(holdings=holdings), "No unadjusted")


def test_halted_and_delisted_holdings_are_pointed_out():
    prices = PRICES.copy()
    prices.loc["2020-12-24":, "A"] = prices.loc["2020-06":, "C"] = np.nan
    result = plan(prices, holdings={"C": 500, "CASH": 9000})
    assert said(result, "'A' was last quoted on 2020-12-23")
    assert said(result, "500.00 held in 'C' is left as it is")
    assert result.orders["asset"].tolist() == ["A", "B", "CASH"]


def test_weights_give_orders_in_shares_only_with_a_capital():
    holdings = pd.Series({"C": 0.5, "CASH": 0.5}, name="weight")
    sized, unsized = plan(holdings=holdings, capital=1e5), plan(holdings=holdings)
    assert unsized.orders["shares"].isna().all()
    assert sized.orders["value"].to_numpy() == pytest.approx(1e5 * unsized.orders["value"], abs=400)


TREE = reference.random_tree(0, 2, (3, 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cash": False, "max_weight": 0.3}, "3 x 30% = 90%"),
        ({"cash": False, "max_weight": 0.4, "max_assets": 2}, "2 x 40% = 80%"),
        ({"fixed_fee": 1}, "Give --capital"),
        ({"fixed_fee": 1, "holdings": {"A": 1.0}}, "holdings are weights"),
        ({"as_of": "31/12/2020"}, "--as-of.*not a date"),
        ({"as_of": "2017-01-01"}, "Too little history before 2017-01-01"),
        ({"solver": "dspo"}, "Did you mean"),
        ({"solver": "exact", "policy": "stagewise"}, "cannot find a stagewise"),
        ({"policy": "stagewise", "stages": 600, "paths": 10**6}, "fewer --paths"),
        ({"prices": TREE, "stages": 5}, "its own 2 stages"),
        ({"prices": TREE, "as_of": "2020-01-01"}, "no dates"),
        ({"prices": TREE, "holdings": pd.Series({"A0": 3}, name="shares")}, "no share prices"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        plan(**options)


@pytest.mark.parametrize("rebalance", ["yearly", "monthly"])
def test_a_plan_states_the_assumptions_that_it_was_given(rebalance):
    market = assumed(0.25, S=(0.07, 0.18), B=(0.03, 0.06))
    forecast = plan(None, assumptions=market, rebalance=rebalance, cash_rate=0.01).forecast
    assert forecast.means.to_dict() == pytest.approx({"S": 0.07, "B": 0.03})
    assert forecast.volatilities.to_dict() == pytest.approx({"S": 0.18, "B": 0.06})
    assert forecast.covariance.loc["S", "B"] == pytest.approx(0.25 * 0.18 * 0.06)
    assert forecast.cash_rate == pytest.approx(0.01)


def test_the_forecast_from_prices_is_that_of_the_scenarios():
    result = plan()
    first = result.tree.growth[1:7]
    assert result.forecast.means.to_numpy() == pytest.approx(first.mean(axis=0) ** 4 - 1)
    assert result.forecast.covariance.to_numpy() == pytest.approx(4 * np.cov(first.T, bias=True))
    given = plan(result.tree).forecast
    assert given.period == "stage"
    assert given.means.to_numpy() == pytest.approx(first.mean(axis=0) - 1)


def test_the_scenarios_are_drawn_on_one_thread_of_linear_algebra():
    seen = []

    def scenarios(request):
        seen.extend(pool["num_threads"] for pool in threadpool_info())
        return request.tree(request.rng.lognormal(0.01, 0.05, (request.branching[0], 3)))

    with threadpool_limits(2):
        plan(scenarios=scenarios, stages=1)
    assert set(seen) == {1}


def test_a_rule_object_moves_the_swarm():
    calls = []

    class Noting(swarm.Rule):
        def move(self, particles, rng):
            calls.append(particles.progress)
            return particles.leader + 0.05 * rng.normal(size=particles.positions.shape)

    assert plan(solver=Noting(), stages=1).solver == "noting"
    assert calls
    assert plan(solver=swarm.DPSO()).weights.equals(plan().weights)


def test_the_plot_has_todays_weights_and_the_median():
    result = plan(PRICES.set_axis(["$a$", "B", "C"], axis=1), max_weight=0.3)
    figure = result.plot()
    bars, fan = figure.axes
    figure.canvas.draw()
    plt.close(figure)
    assert sorted(bar.get_width() for bar in bars.patches) == sorted(result.today)
    assert list(fan.lines[0].get_ydata()) == list(result.fan["p50"])
