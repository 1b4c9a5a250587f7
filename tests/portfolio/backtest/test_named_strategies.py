"""Strategies given by a dict, and the returns, trades and picture of their result."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks, weights_of

import swarm
from portfolio import BacktestResult, InputError, Settings, run_backtest

PRICES = random_walks()
SMALL = Settings(branching=(6, 2), cost_bps=20)
MONTHLY = replace(SMALL, rebalance="monthly", risk_aversion=30, cost_bps=50, cash_rate=0.02)
TRADES = pd.to_datetime(["2020-04-01", "2020-07-01", "2020-10-01"])
TABLE = pd.DataFrame({"a": [0.5, np.nan], "B": [0.25, 1.0]}, ["2020-03-31", "2020-07-01"])


class Towards(swarm.Rule):
    def move(self, particles, rng):
        spread = np.abs(particles.best - particles.positions) + 0.01
        return particles.leader + spread * rng.normal(size=spread.shape)


def run(strategies, settings=SMALL, **options):
    options = {"start": TRADES[0], "frontier": False, "bound": False} | options
    return run_backtest(PRICES, settings, strategies=strategies, **options)


@pytest.fixture(scope="module")
def result():
    return run(
        {
            "plan": "dpso",
            "careful": MONTHLY,
            "convex": ("exact", replace(SMALL, max_weight=0.4)),
            "tuned": swarm.DPSO(alpha=0.8),
            "table": TABLE,
            "half in $A$": lambda prices, weights: {"A": 0.5},
            "1/n": "equal-weight",
        },
        replace(SMALL, capital=5000),
    )


def test_settings_of_its_own_give_the_backtest_of_those_settings(result):
    alone = run(["dpso"], MONTHLY)
    np.testing.assert_array_equal(result.wealth["careful"], alone.wealth["dpso"])
    assert len(weights_of(result, "careful")) == 9
    assert list(result.calibration.loc["careful"]) == list(alone.calibration.loc["dpso"])
    assert weights_of(result, "convex")[list("ABC")].max(axis=None) <= 0.4 + 1e-9
    assert any("'careful'" in note and "cost_bps 50" in note for note in result.notes)


def test_a_rule_solves_the_same_problem(result):
    own = run({"own": Towards()}, start=TRADES[0], end="2020-04-03")
    first = result.decisions.groupby("strategy")["objective"].first()
    assert first["tuned"] == pytest.approx(first["plan"], abs=1e-5)
    assert own.decisions["objective"].item() == pytest.approx(first["plan"], abs=1e-4)


def test_a_row_of_weights_applies_from_the_first_rebalancing_after_its_date(result):
    expected = [[0.5, 0.25, 0, 0.25], [0.5, 0.25, 0, 0.25], [0, 1, 0, 0]]
    np.testing.assert_allclose(weights_of(result, "table"), expected, atol=1e-12)


def test_a_table_starts_the_backtest_unless_a_start_is_given():
    assert run({"table": TABLE}, start=None).wealth.index[0] == TRADES[0]
    early = run({"table": TABLE}, start="2020-01-01")
    assert weights_of(early, "table")["CASH"].iloc[0] == 1


def test_a_month_of_weights_is_known_at_its_end():
    by_month = pd.DataFrame({"A": [1.0, 0.0], "B": [0.0, 1.0]})
    by_month.index = pd.period_range("2020-03", "2020-04", freq="M")
    assert list(weights_of(run({"t": by_month}), "t")["A"]) == [1, 0, 0]


def test_a_baseline_is_compared_with_under_any_name(result):
    assert set(result.comparisons["baseline"]) == {"1/n"}


def test_returns_compound_to_wealth(result):
    pd.testing.assert_frame_equal((1 + result.returns).cumprod(), result.wealth.iloc[1:])


def test_the_trades_alone_rebuild_wealth_and_costs(result):
    assert list(result.trades) == ["date", "strategy", "asset", "amount", "cost"]
    for name, trades in result.trades[result.trades["strategy"] != "careful"].groupby("strategy"):
        growth = [
            PRICES[row.asset].iloc[-1] / PRICES[row.asset][row.date] for row in trades.itertuples()
        ]
        cash = 1 - trades["amount"].sum() - trades["cost"].sum()
        assert cash + trades["amount"] @ growth == pytest.approx(result.wealth[name].iloc[-1])
        np.testing.assert_allclose(trades["cost"], 0.002 * trades["amount"].abs())


def test_a_fee_and_an_assets_own_cost_fall_on_its_trade():
    limits = pd.DataFrame({"asset": ["A"], "cost_bps": [100]})
    found = run("equal-weight", Settings(cost_bps=0, fixed_fee=5, capital=1000, limits=limits))
    rates = np.where(found.trades["asset"] == "A", 0.01, 0)
    np.testing.assert_allclose(found.trades["cost"], rates * found.trades["amount"].abs() + 0.005)
    assert found.trades["cost"].sum() == pytest.approx(found.metrics["costs_paid"].item())


def test_it_is_stored_and_drawn(result, tmp_path):
    result.save(tmp_path)
    loaded = BacktestResult.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.trades, result.trades, check_dtype=False)
    pd.testing.assert_frame_equal(loaded.calibration, result.calibration, check_index_type=False)
    figure = loaded.plot()
    drawn = [line.get_ydata()[-1] for line in figure.axes[0].get_lines()]
    assert drawn == list(result.wealth.iloc[-1])
    assert len(figure.legends[0].get_texts()) == len(drawn)
    plt.close(figure)


def test_a_result_stored_without_trades_does_not_claim_to_have_made_none(result, tmp_path):
    result.save(tmp_path)
    (tmp_path / "trades.csv").unlink()
    BacktestResult.load(tmp_path).save(tmp_path)
    assert not (tmp_path / "trades.csv").exists()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (100 * TABLE, "25% as 0.25"),
        (-TABLE, "sold short"),
        (TABLE.assign(CASH=0.0), "must sum to 1"),
        (TABLE.rename(columns={"B": "BB"}), "Did you mean 'B'"),
        (TABLE.reset_index(drop=True), "must have dates"),
        (pd.concat([TABLE, TABLE]), "each date and each asset once"),
        (replace(SMALL, inflation=0.02), "inflation"),
        (Settings(years=2, capital=1), "years"),
        (Towards, "Towards()"),
        (3, "cannot be"),
    ],
)
def test_what_is_no_strategy_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        run({"mine": given})


@pytest.mark.parametrize(
    "strategies", [{"equal-weight": TABLE}, {"exact": "dpso"}, {"date": "pso"}]
)
def test_a_built_in_name_keeps_its_meaning(strategies):
    with pytest.raises(InputError, match="is taken"):
        run(strategies)


def test_equal_weights_at_a_target_volatility_hold_the_cash_that_meets_it():
    prices = PRICES[["A"]].assign(TWIN=PRICES["A"])
    settings = Settings(stages=1, target_volatility=0.05, shrink=False)
    options = {"start": TRADES[2], "frontier": False, "bound": False}
    found = run_backtest(prices, settings, strategies="single-stage,scaled-equal-weight", **options)
    scaled, planned = (weights_of(found, name).iloc[0] for name in found.wealth.columns[::-1])
    # With one risk there is nothing to select, so the plan's search must end at the same cash.
    assert 0.3 < scaled["CASH"] == pytest.approx(planned["CASH"], abs=0.01)
    assert scaled["A"] == scaled["TWIN"]
    bold = run("scaled-equal-weight,equal-weight", replace(SMALL, target_volatility=0.9)).wealth
    np.testing.assert_allclose(bold["scaled-equal-weight"], bold["equal-weight"])
    with pytest.raises(InputError, match="needs --target-volatility"):
        run("scaled-equal-weight")
