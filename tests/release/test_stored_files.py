"""What a release stored opens whole, and its settings files repeat their runs."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import succeeds

import portfolio
import swarm
from portfolio import BacktestResult, CohortResult, PlanResult, Settings
from portfolio.tasks.store import Store

STORED = Path(__file__).parent / "0.1.0"
SECOND = Path(__file__).parent / "0.2.0"
# A later search takes other random steps to the same optimum, so the last digits differ.
WEIGHT, OBJECTIVE = 5e-3, 2e-6


def stored_json(*parts):
    return json.loads(STORED.joinpath(*parts).read_bytes())


def repeat(command, settings_file, out, *more):
    ended = succeeds(
        command, "--config", STORED / settings_file, "--out", out, "--no-report", *more
    )
    assert "fingerprint" not in ended.err


def assert_contains(written, stored):
    """Later releases may add keys, but lose or change none."""
    if not isinstance(stored, dict):
        assert written == stored
        return
    for key, value in stored.items():
        assert_contains(written[key], value)


@pytest.mark.parametrize(
    ("kind", "folder"),
    [
        (BacktestResult, STORED / "backtest"),
        (PlanResult, STORED / "plan"),
        (PlanResult, STORED / "stagewise"),
        (BacktestResult, SECOND / "backtest"),
        (PlanResult, SECOND / "goal"),
        (CohortResult, SECOND / "cohorts"),
    ],
)
def test_a_result_opens_whole_and_can_be_drawn(kind, folder, tmp_path):
    result = kind.load(folder)
    result.save(tmp_path)
    for file in folder.glob("*.csv"):
        stored = pd.read_csv(file)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / file.name)[stored.columns], stored)
    for file in folder.glob("*.json"):
        stored = json.loads(file.read_bytes())
        del stored["format"]
        assert_contains(json.loads((tmp_path / file.name).read_bytes()), stored)
    assert portfolio.write_report(result, tmp_path)[0].stat().st_size > 10_000


def test_a_tree_opens_to_the_last_bit():
    tree = portfolio.read_tree(STORED / "plan" / "plan_tree.json")
    for name, values in stored_json("plan", "plan_tree.json").items():
        assert name == "format" or np.array_equal(getattr(tree, name), values)


def test_the_price_cache_opens(tmp_path, monkeypatch):
    monkeypatch.setenv("PORTFOLIO_CACHE", str(shutil.copytree(STORED / "cache", tmp_path / "c")))
    market, stored = portfolio.load_market("MADEUP"), stored_json("cache", "yahoo-MADEUP.json")
    assert list(market.prices.index.strftime("%Y-%m-%d")) == stored["dates"]
    assert market.prices["MADEUP"].tolist() == stored["adjusted"]
    assert market.unadjusted["MADEUP"].tolist() == stored["traded"]


@pytest.mark.parametrize("study", [STORED / "sweep", STORED / "replication", SECOND / "cohorts"])
def test_saved_tasks_open(study, tmp_path):
    folder = shutil.copytree(study / "tasks", tmp_path / "tasks")
    stored = {file.stem: json.loads(file.read_bytes())["result"] for file in folder.iterdir()}
    assert json.dumps(Store(folder).load(stored)) == json.dumps(stored)


@pytest.mark.parametrize("method", ["dpso", "pso", "ga", "adaptive"])
def test_a_checkpoint_carries_on_to_the_same_end(method):
    options = {"method": method, "particles": 8, "iterations": 40, "seed": 1}
    resume = STORED / f"checkpoint-{method}.npz"
    found = swarm.minimize(lambda x: (x * x).sum(), [(-5, 5)] * 3, **options, resume=resume)
    np.testing.assert_allclose(found.x, stored_json("checkpoint-ends.json")[method], atol=1e-3)


@pytest.mark.parametrize("folder", [STORED / "backtest", SECOND / "backtest"])
def test_a_backtest_repeats(folder, tmp_path):
    repeat("backtest", folder / "backtest.toml", tmp_path)
    new, old = BacktestResult.load(tmp_path), BacktestResult.load(folder)
    pd.testing.assert_frame_equal(new.wealth, old.wealth, atol=5e-4)
    pd.testing.assert_frame_equal(new.weights, old.weights, atol=WEIGHT)
    np.testing.assert_allclose(new.decisions["bound"], old.decisions["bound"], atol=1e-5)


@pytest.mark.parametrize("folder", [STORED / "plan", STORED / "stagewise", SECOND / "tail"])
def test_a_plan_repeats(folder, tmp_path):
    repeat("plan", folder / "plan.toml", tmp_path)
    new, old = PlanResult.load(tmp_path), PlanResult.load(folder)
    np.testing.assert_allclose(new.tree.growth, old.tree.growth, rtol=1e-9)
    assert new.objective == pytest.approx(old.objective, abs=OBJECTIVE)
    pd.testing.assert_series_equal(new.today, old.today, atol=WEIGHT)
    pd.testing.assert_frame_equal(new.scores[old.scores.columns], old.scores, atol=WEIGHT)


def test_a_goal_plan_repeats(tmp_path):
    repeat("plan", SECOND / "goal" / "plan.toml", tmp_path)
    new, old = PlanResult.load(tmp_path), PlanResult.load(SECOND / "goal")
    np.testing.assert_allclose(new.tree.growth, old.tree.growth, rtol=1e-9)
    assert new.goal_chance == pytest.approx(old.goal_chance, abs=0.005)
    pd.testing.assert_series_equal(new.today, old.today, atol=0.03)


def test_cohorts_repeat(tmp_path):
    repeat("backtest", SECOND / "cohorts" / "backtest.toml", tmp_path, "--workers", 1)
    new, old = (pd.read_csv(at / "cohorts.csv") for at in (tmp_path, SECOND / "cohorts"))
    fixed = old["strategy"].isin(["equal-weight", "mix"])
    pd.testing.assert_frame_equal(new[old.columns][fixed], old[fixed], atol=1e-3)
    # That release let the plan gamble on a goal that was sure, so its final wealth was wrong.
    plan = old["strategy"] == "dpso"
    pd.testing.assert_frame_equal(new[old.columns][~plan], old[~plan], rtol=0.03)
    pd.testing.assert_frame_equal(new[old.columns][plan], old[plan], rtol=0.08)


def test_the_settings_stored_in_a_result_repeat_it():
    old = PlanResult.load(STORED / "plan")
    names = Settings.__dataclass_fields__.keys()
    settings = Settings.from_dict({k: v for k, v in old.settings.items() if k in names})
    new = portfolio.make_plan(
        STORED / "prices.csv", settings, holdings=STORED / "holdings.csv", frontier=False
    )
    assert new.objective == pytest.approx(old.objective, abs=OBJECTIVE)


def test_a_sweep_repeats(tmp_path):
    repeat("sweep", "sweep/sweep.toml", tmp_path, "--workers", 1)
    new, old = (pd.read_csv(folder / "sweep.csv") for folder in (tmp_path, STORED / "sweep"))
    shared = old.loc[:, :"max_drawdown"].columns.drop(["sortino", "calmar"])
    pd.testing.assert_frame_equal(new[shared], old[shared], atol=5e-3)


def test_a_replication_repeats(tmp_path):
    repeat("reproduce", "replication/replication.toml", tmp_path, "--workers", 1)
    written = json.loads((tmp_path / "replication.json").read_bytes())
    stored = stored_json("replication", "replication.json")
    del stored["data"]["notes"]
    assert_contains(written, stored)
    new, old = (pd.read_csv(at / "runs.csv") for at in (tmp_path, STORED / "replication"))
    np.testing.assert_allclose(new["fitness"], old["fitness"], atol=1e-5)
