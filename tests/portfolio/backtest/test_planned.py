"""The strategies that solve: what they may know, what they must obey, and what they record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks, weights_of

from portfolio import InputError, Settings, make_plan, run_backtest
from portfolio.decision import Planner
from portfolio.support.errors import SolverError

SMALL = Settings(branching=(6, 5), cash_rate=0.01)
PRICES = random_walks(start="2019-06-01")
TRADES = pd.to_datetime(["2020-04-01", "2020-07-01", "2020-10-01"])


def run(strategies, settings=SMALL, prices=PRICES, **options):
    options = {"start": TRADES[0], "frontier": False, "bound": False} | options
    return run_backtest(prices, settings, strategies=strategies, **options)


def scrambled_from(day):
    prices = PRICES.copy()
    prices.loc[day:] *= np.random.default_rng(1).uniform(0.8, 1.2, prices.loc[day:].shape)
    return prices


@pytest.mark.parametrize(
    ("strategies", "changes"),
    [
        ("dpso,pso,ga,exact,single-stage,equal-weight", {}),
        ("dpso", {"search": "flat", "branching": (4, 2)}),
        ("dpso", {"policy": "stagewise", "paths": 40}),
        ("dpso", {"max_assets": 2}),
    ],
)
def test_no_decision_up_to_a_date_depends_on_prices_from_that_date_on(strategies, changes):
    settings, day = replace(SMALL, **changes), TRADES[1]
    options = {"end": day + pd.Timedelta(days=2)}
    real, other = (run(strategies, settings, p, **options) for p in (PRICES, scrambled_from(day)))
    assert real.weights["date"].iloc[-1] == day
    pd.testing.assert_frame_equal(real.weights, other.weights, check_exact=True)
    assert not real.wealth.equals(other.wealth)


def test_with_a_fee_the_problem_solved_does_not_depend_on_the_day_of_the_trade():
    settings, day = replace(SMALL, fixed_fee=5, capital=10_000), TRADES[1]
    real, other = (run("dpso", settings, p).decisions for p in (PRICES, scrambled_from(day)))
    assert list(real["objective"] == other["objective"]) == [True, True, False]


@pytest.mark.parametrize("solver", ["dpso", "exact"])
def test_a_plan_from_the_same_holdings_makes_the_same_decision(solver):
    weights, day = weights_of(run([solver], replace(SMALL, cash_rate=0)), solver), TRADES[1]
    growth = PRICES.loc["2020-06-30"] / PRICES.loc[TRADES[0]]
    money = weights.iloc[0] * growth.reindex(weights.columns, fill_value=1.0)
    holdings = pd.DataFrame({"asset": money.index, "value": money.to_numpy()})
    plan = make_plan(
        PRICES,
        replace(SMALL, cash_rate=0),
        as_of=day,
        holdings=holdings,
        solver=solver,
        frontier=False,
    )
    np.testing.assert_allclose(plan.today, weights.loc[day], atol=1e-7)


def test_the_first_decision_is_the_plan_of_that_date_whatever_the_start():
    first = weights_of(run(["dpso"], start=TRADES[2]), "dpso").iloc[0]
    plan = make_plan(PRICES, SMALL, as_of=TRADES[2], frontier=False)
    assert list(first) == list(plan.today)


def test_one_stage_gives_the_single_stage_answer():
    result = run("dpso,exact,single-stage", Settings(stages=1))
    single = weights_of(result, "single-stage")
    np.testing.assert_allclose(weights_of(result, "exact"), single, atol=1e-6)
    np.testing.assert_allclose(weights_of(result, "dpso"), single, atol=0.01)


def test_a_strategy_does_not_depend_on_the_others_or_on_the_extras():
    alone = run(["dpso"])
    together = run("exact,pso,dpso,single-stage", frontier=True, bound=True)
    pd.testing.assert_series_equal(alone.wealth["dpso"], together.wealth["dpso"], check_exact=True)
    assert alone.frontier.empty
    assert set(together.frontier["curve"]) == {"multi-stage", "single-stage"}
    assert set(together.convergence["strategy"]) == {"pso", "dpso"}
    assert together.decisions["gap_bp"].between(-1e-3, 0.1).all()


def test_cash_is_held_when_every_mean_is_negative():
    result = run("dpso,exact,single-stage", replace(SMALL, shrink=False), random_walks(drift=-0.3))
    assert (result.weights.query("asset == 'CASH'")["weight"] > 0.9999).all()


def with_columns(**columns):
    return PRICES.assign(**columns)


@pytest.mark.parametrize(
    "prices",
    [
        with_columns(FLAT=100.0),
        with_columns(TWIN=PRICES["A"]),
        random_walks([f"S{k}" for k in range(30)], "2019-05-01").resample("MS").first(),
    ],
    ids=["a constant column", "identical columns", "30 assets on 20 rows"],
)
def test_a_singular_covariance_is_no_obstacle(prices):
    result = run("dpso,exact,single-stage", prices=prices, start=TRADES[2], bound=True)
    assert np.isfinite(result.wealth).all(axis=None)
    assert result.decisions["gap_bp"].max() < 1


@pytest.mark.parametrize("strategy", ["dpso", "exact", "single-stage"])
def test_every_trade_meets_the_limits(strategy):
    limits = pd.DataFrame({"asset": ["A", "B"], "group": "pair", "group_max": 0.45})
    settings = Settings(
        branching=(6, 2),
        max_assets=3,
        min_assets=2,
        min_weight=0.15,
        max_weight=0.4,
        max_turnover=0.2,
        cash=False,
        fixed_fee=2,
        capital=10_000,
        limits=limits,
        time_limit=0.15,
    )
    result = run([strategy], settings, random_walks("ABCDE"), start=TRADES[1])
    weights, slack = weights_of(result, strategy), 1e-9
    assert result.decisions["objective"].notna().all()
    assert weights.gt(0).sum(axis=1).between(2, 3).all()
    assert (weights.eq(0) | weights.ge(0.15 - slack) & weights.le(0.4 + slack)).all(axis=None)
    assert (weights["A"] + weights["B"] <= 0.45 + slack).all()
    assert not weights["CASH"].any()
    assert (result.decisions["turnover"].iloc[1:] <= 0.2 + slack).all()


def test_a_plan_that_leaves_its_holdings_alone_pays_no_fee():
    settings = replace(SMALL, fixed_fee=40, capital=10_000, time_limit=0.1)
    result = run("dpso,exact", settings, random_walks())
    later = result.decisions[result.decisions["date"] > TRADES[0]]
    assert (result.decisions["turnover"].iloc[0]) > 0.25
    assert (later["turnover"] == 0).any()
    assert (later.loc[later["turnover"] == 0, "cost"] < 1e-12).all()


def test_time_limits_and_stand_ins_are_stated():
    tiny = replace(SMALL, branching=(4, 2), max_assets=1, time_limit=7)
    limited = run("exact,equal-weight", tiny, start=TRADES[2])
    assert any("time limit of 7 s" in note for note in limited.notes)
    assert any("limits bind the plans only" in note for note in limited.notes)
    stood_in = run("exact", replace(SMALL, risk="drawdown"), start=TRADES[2])
    assert any("cannot express drawdown" in note for note in stood_in.notes)


@pytest.mark.parametrize(("assets", "cap", "total"), [("ABC", 0.3, "90%"), ("AB", 0.4, "80%")])
def test_caps_that_cannot_fill_a_portfolio_are_refused_with_their_sum(assets, cap, total):
    with pytest.raises(InputError, match=f"{len(assets)} x {cap:.0%} = {total}"):
        run_backtest(random_walks(assets), Settings(cash=False, max_weight=cap))


def test_a_stagewise_policy_runs_without_exact_and_is_scored_on_fresh_paths():
    settings = Settings(policy="stagewise", stages=4, paths=60)
    result = run(None, settings, start=TRADES[2], bound=True)
    assert list(result.plans.index) == ["dpso", "pso", "single-stage"]
    own, fresh = result.plans.loc["dpso", ["objective", "fresh_objective"]]
    assert own != fresh
    assert own == pytest.approx(fresh, abs=0.03)
    with pytest.raises(InputError, match="cannot find a stagewise policy"):
        run(["exact"], settings)


def test_fresh_scenarios_expose_a_tree_that_is_too_thin():
    prices, thin = random_walks("ABCDEFGH"), Settings(branching=(2, 2))
    plans = run(["exact"], thin, prices, bound=True).plans
    own, fresh = plans.loc["exact", ["objective", "fresh_objective"]]
    assert fresh < own


def failing_on(days, monkeypatch):
    solve = Planner.solve

    def sometimes(self, problem, solver, date, **options):
        if date in days:
            raise SolverError("It stalled.")
        return solve(self, problem, solver, date, **options)

    monkeypatch.setattr(Planner, "solve", sometimes)


def test_a_failed_date_is_a_hold_that_is_recorded(monkeypatch):
    failing_on([TRADES[1]], monkeypatch)
    result = run(["exact"])
    assert result.decisions["turnover"].iloc[1] == 0
    assert list(result.decisions["note"].str.contains("It stalled")) == [False, True, False]
    assert "on 1 of 3 dates, first on 2020-07-01: No plan was found" in result.notes[-1]


def test_failing_on_every_date_is_an_error(monkeypatch):
    failing_on(TRADES, monkeypatch)
    with pytest.raises(SolverError, match="'exact' failed on every date"):
        run(["exact"])


def test_a_realised_return_runs_from_before_one_trade_to_before_the_next():
    result = run(["single-stage"], end="2020-10-09")
    decisions, wealth = result.decisions, result.wealth["single-stage"]
    before = wealth[TRADES].to_numpy() + decisions["cost"].to_numpy()
    np.testing.assert_allclose(decisions["realised_return"].iloc[:2], before[1:] / before[:-1] - 1)
    assert np.isnan(decisions["realised_return"].iloc[2])
