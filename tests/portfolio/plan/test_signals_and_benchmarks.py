"""Signals and benchmarks, from the settings of a plan to its orders and files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import succeeds
from goal_cases import assumed
from made_up_prices import random_walks
from reference import random_tree

from portfolio import InputError, PlanResult, Settings, Signal, make_plan

PRICES = random_walks("ABCD")
DAY = "2020-07-01"
VIEW = pd.DataFrame({"A": [0.08, -0.2], "B": [-0.04, 0.2]}, pd.to_datetime(["2020-06-30", DAY]))


def plan(prices=PRICES, solver="exact", assets=None, **settings):
    chosen = Settings(**{"stages": 1, "cost_bps": 0} | settings)
    return make_plan(prices, chosen, assets=assets, as_of=DAY, solver=solver, frontier=False)


def test_a_signal_adds_its_integral_to_an_assumed_mean_and_todays_row_is_not_seen():
    market = assumed(A=(0.05, 0.2), B=(0.05, 0.2))
    result = plan(None, assumptions=market, rebalance="yearly", signals=[Signal(VIEW, 6)])
    decay = np.log(2) / 0.5
    integral = np.exp(-decay / 365.25) * (1 - np.exp(-decay)) / decay
    extra = result.forecast.means - 0.05
    assert extra.tolist() == pytest.approx([0.08 * integral, -0.04 * integral], rel=1e-3)


@pytest.mark.parametrize("inflation", [0, 0.03])
def test_with_no_view_the_plan_holds_the_benchmark(inflation):
    result = plan(benchmark="A=60,C=30,CASH=10", inflation=inflation)
    assert result.active_weights.abs().max() < 0.002
    assert result.tracking_error < 0.001


@pytest.mark.parametrize("solver", ["exact", "dpso"])
def test_weights_and_whole_shares_keep_to_the_cap(solver):
    given = {"benchmark": "equal-weight", "signals": Signal(VIEW, 6), "capital": 20_000}
    result = plan(solver=solver, max_tracking_error=0.02, **given)
    covariance = result.forecast.covariance.to_numpy()

    def tracking_error(weights):
        active = weights.to_numpy()[:-1] - 0.25
        return np.sqrt(active @ covariance @ active)

    assert result.tracking_error == pytest.approx(0.02, rel=1e-3)
    # Wealth over the benchmark's differs from the difference of returns in the second order.
    assert tracking_error(result.today) == pytest.approx(0.02, rel=0.04)
    assert tracking_error(result.orders["weight_after"]) <= tracking_error(result.today) * 1.001
    assert result.active_weights["A"] > 0 > result.active_weights["B"]


def test_a_benchmark_that_is_left_out_of_the_assets_is_not_bought(tmp_path):
    prices = PRICES.assign(INDEX=PRICES["B"] ** 0.5 * PRICES["C"] ** 0.5)
    result = plan(prices, assets=list("ABC"), benchmark="INDEX", inflation=0.03)
    assert result.today.tolist() == pytest.approx([0, 0.5, 0.5, 0], abs=0.03)
    assert result.active_weights["INDEX"] == -1
    result.save(tmp_path)
    assert PlanResult.load(tmp_path).active_weights.equals(result.active_weights)


def test_a_given_tree_takes_a_benchmark_and_refuses_a_signal():
    tree = random_tree(0, 2, (6,))
    settings = Settings(benchmark="A0=50,A1=50", risk_aversion=1e4, cost_bps=0)
    result = make_plan(tree, settings, solver="exact", frontier=False)
    assert result.today.tolist() == pytest.approx([0.5, 0.5, 0], abs=0.01)
    with pytest.raises(InputError, match="--signal"):
        make_plan(tree, Settings(signals=Signal(VIEW, 6)))


def test_a_saved_plan_moves_with_its_tables_and_notices_a_change_before_its_date(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("old").mkdir()
    PRICES.to_csv("old/prices.csv")
    VIEW[:1].rename_axis("date").to_csv("old/view.csv")
    Path("old/index.csv").write_text("date,A,D\n2018-01-01,0.5,0.5\n")
    inputs = "--prices old/prices.csv --signal old/view.csv:6 --benchmark old/index.csv"
    rest = f"--assets A,B,C --as-of {DAY} --stages 1 --solver exact --no-report --out old/out"
    assert "tracking error" in succeeds("plan", *inputs.split(), *rest.split()).out
    shutil.move("old", "new")
    again = "plan", "--config", "new/out/plan.toml", "--no-report"

    VIEW.rename_axis("date").to_csv("new/view.csv")
    assert "Warning" not in succeeds(*again).err
    first, second = (
        json.loads(Path(out, "plan.json").read_bytes()) for out in ("new/out", "reports")
    )
    assert first["weights"] == second["weights"]

    (2 * VIEW).rename_axis("date").to_csv("new/view.csv")
    Path("new/index.csv").write_text("date,A,D\n2018-01-01,0.4,0.6\n")
    warnings = succeeds(*again).err
    assert "their signals" in warnings
    assert "their benchmark" in warnings
