"""Backtests with a benchmark and with signals."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from command_line import contents, succeeds
from made_up_prices import random_walks, weights_of

from portfolio import BacktestResult, InputError, Settings, Signal, make_plan, run_backtest

PRICES = random_walks("ABCI", start="2019-01-01")
HELD = ["A", "B", "C"]
TRADES = pd.to_datetime(["2020-04-01", "2020-07-01", "2020-10-01"])
ROWS = pd.date_range("2019-12-31", "2020-12-31", freq="ME", name="date")
RATES = pd.DataFrame(np.random.default_rng(0).normal(0, 0.04, (len(ROWS), 3)), ROWS, HELD)
SMALL = Settings(branching=(6, 4), benchmark="equal-weight", signals=[Signal(RATES, half_life=6)])


def run(strategies, settings=SMALL, prices=PRICES, **options):
    options = {"start": TRADES[0], "frontier": False, "bound": False} | options
    return run_backtest(prices, settings, assets=HELD, strategies=strategies, **options)


@pytest.fixture(scope="module")
def result():
    return run("dpso,exact,single-stage,equal-weight")


def test_the_figures_against_an_asset_that_is_not_held_are_those_of_its_prices():
    found = run("buy-and-hold", Settings(benchmark="I", cost_bps=0))
    later = PRICES.loc[TRADES[0] :]
    held = (later[HELD] / later[HELD].iloc[0]).mean(axis=1)
    active = (held.pct_change() - later["I"].pct_change()).dropna()
    a_year = len(active) / (later.index[-1] - later.index[0]).days * 365.25
    expected = [active.std() * a_year**0.5, active.mean() * a_year]
    figures = found.metrics.loc["buy-and-hold", "tracking_error":"information_ratio"]
    assert list(figures) == pytest.approx([*expected, expected[1] / expected[0]])
    first = found.active_weights.query("date == @TRADES[0]").set_index("asset")["weight"]
    assert first.to_dict() == pytest.approx({"I": -1, "CASH": 0} | dict.fromkeys(HELD, 1 / 3))
    quarter = active[: TRADES[1]]
    realised = found.decisions["realised_tracking_error"].iloc[0]
    assert realised == pytest.approx(quarter.std() * len(quarter) ** 0.5)


def test_a_strategy_that_is_the_benchmark_has_no_tracking_error():
    dated = pd.DataFrame({"A": [0.2, 0.7], "CASH": [0.8, 0.3]}, ["2020-02-10", "2020-07-01"])
    for benchmark, twin in [("equal-weight",) * 2, ("A=60,B=40", "mix"), (dated, dated)]:
        terms = {"cost_bps": 0, "cash_rate": 0.03, "inflation": 0.05, "mix": "A=60,B=40"}
        found = run({"twin": twin}, Settings(benchmark=benchmark, **terms))
        np.testing.assert_allclose(found.wealth["twin"], found.benchmark, rtol=1e-12)
        assert np.isnan(found.metrics["information_ratio"]["twin"])
        assert found.active_weights.query("strategy == 'twin'")["weight"].abs().max() < 1e-12


def test_a_plan_without_a_view_holds_the_benchmark():
    found = run("dpso,exact", replace(SMALL, signals=(), benchmark="A=70,C=30", cost_bps=0))
    assert found.active_weights["weight"].abs().max() < 0.01


def test_a_later_row_of_a_signal_moves_no_earlier_decision(result):
    # The row of the day itself is later too.
    later = pd.DataFrame([[0.3, -0.3, 0.0]] * 2, [TRADES[1], ROWS[-4]], HELD)
    changed = pd.concat([RATES[RATES.index < TRADES[1]], later])
    settings = replace(SMALL, signals=[Signal(changed, half_life=6)])
    other = run(list(result.wealth.columns), settings)
    known = result.weights["date"] <= TRADES[1]
    pd.testing.assert_frame_equal(other.weights[known], result.weights[known], check_exact=True)
    for name in "dpso", "exact", "single-stage":
        assert weights_of(other, name)["A"].iloc[-1] > weights_of(result, name)["A"].iloc[-1]


def test_stale_rows_are_counted_over_all_dates():
    stopped = replace(SMALL, signals=[Signal(RATES[:"2020-03-31"], half_life=6)])
    (note,) = [note for note in run("equal-weight", stopped).notes if "stale" in note]
    assert "2020-07-01" in note and "2 of 3" in note


def test_the_first_decision_is_that_days_plan(result):
    plan = make_plan(PRICES[HELD], SMALL, as_of=TRADES[0], frontier=False)
    assert list(weights_of(result, "dpso").iloc[0]) == list(plan.today)


def test_the_cap_binds_the_prediction_and_the_prediction_is_near_what_came():
    strong = replace(SMALL, signals=[Signal(5 * RATES, half_life=6)], max_tracking_error=0.02)
    found = run("dpso,exact,single-stage", strong)
    assert (2 * found.decisions["predicted_tracking_error"]).between(0.018, 0.02001).all()
    assert list(found.tracking["predicted"]) == pytest.approx([0.02] * 3, rel=0.05)
    assert list(found.tracking["realised"]) == pytest.approx([0.02] * 3, rel=0.25)


def test_a_backtest_waits_for_its_benchmark_and_says_where_it_lacks_quotes():
    late = PRICES.assign(I=PRICES["I"].loc["2019-11-15":])
    only_the_index = Settings(stages=1, benchmark="I")
    assert run("exact", only_the_index, late, start=None).wealth.index[0] == TRADES[1]
    early = run("equal-weight", only_the_index, late, start="2019-01-01")
    assert any("'I' has no quote" in note for note in early.notes)


def test_all_strategies_are_measured_against_one_benchmark(result):
    own = run({"own": ("exact", SMALL), "equal-weight": "equal-weight"}, Settings())
    assert own.metrics.loc["own"].equals(result.metrics.loc["exact"])
    with pytest.raises(InputError, match="different benchmarks"):
        run({"own": replace(SMALL, benchmark="A")})


def test_it_is_stored_whole_and_leaves_nothing_behind(result, tmp_path):
    monthly = run("equal-weight", start="2019-12-01")
    for stored in monthly, result:
        stored.save(tmp_path)
        loaded = BacktestResult.load(tmp_path)
        for name in "active_weights", "tracking", "signals", "signal_decay":
            ours, theirs = (getattr(each, name) for each in (loaded, stored))
            pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_index_type=False)
    run("equal-weight", Settings()).save(tmp_path)
    assert "benchmark.csv" not in contents(tmp_path)
    assert BacktestResult.load(tmp_path).benchmark is None


@pytest.fixture
def flags(tmp_path):
    PRICES.to_csv(tmp_path / "prices.csv")
    RATES.to_csv(tmp_path / "mine.csv")
    data = ["--prices", tmp_path / "prices.csv", "--assets", "A,B,C", "--start", "2020-04-01"]
    return [*data, "--stages", "1", "--strategies", "exact", "--workers", "1", "--no-report"]


def test_the_command_shows_and_saves_the_figures_and_its_settings_repeat_them(flags, tmp_path):
    more = ["--signal", f"{tmp_path / 'mine.csv'}:6", "--benchmark", "I"]
    ended = succeeds("backtest", *flags, *more, "--out", tmp_path / "first")
    figures = json.loads((tmp_path / "first" / "summary.json").read_bytes())["strategies"]["exact"]
    shown = [f"{figures[name]:.2%}" for name in ("active_return", "tracking_error")]
    assert ["exact", *shown] in [line.split()[:3] for line in ended.out.splitlines()]
    again = ["--config", tmp_path / "first" / "backtest.toml", "--no-report"]
    assert "differ" not in succeeds("backtest", *again, "--out", tmp_path / "again").err
    assert contents(tmp_path / "again")["trades.csv"] == contents(tmp_path / "first")["trades.csv"]


def test_a_sweep_varies_half_lives_and_benchmarks_and_notices_a_changed_signal(flags, tmp_path):
    file = tmp_path / "mine.csv"
    grid = [f"--vary=signal={file}:6", "--vary=benchmark=I,A=50+B=50", "--seeds=1"]
    job = ["sweep", *flags, *grid, "--test-from", "2020-08-01", "--out", tmp_path]
    assert "whose information ratio was" in " ".join(succeeds(*job).out.split())
    table = pd.read_csv(tmp_path / "sweep.csv").set_index(["signals", "benchmark", "strategy"])
    alone = run("exact", replace(SMALL, branching=None, stages=1, benchmark="I"))
    found = table["information_ratio"][f"{file}:6", "I", "exact"]
    assert found == pytest.approx(alone.metrics["information_ratio"].item())
    assert "0 computed" in succeeds(*job).err
    (-RATES).to_csv(file)
    assert "2 computed" in succeeds(*job).err
