"""A backtest's report with a benchmark and a signal."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from report_text import table_with
from scipy import stats

from portfolio import Settings, run_backtest
from portfolio.market.signals import Signal
from portfolio.report import verdict
from portfolio.report.backtest.active_verdict import active_return

pytestmark = pytest.mark.filterwarnings("error::UserWarning:matplotlib")


@pytest.fixture(scope="module")
def result():
    """Random monthly returns, with a signal that knows part of the next one."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2000-01-31", periods=100, freq="ME")
    known, noise = 0.02 * rng.normal(size=(2, 100, 3))
    prices = pd.DataFrame(np.cumprod(1.005 + known + noise, axis=0), dates, list("ABC"))
    rates = pd.DataFrame(12 * known[1:], dates[:-1] - pd.Timedelta(days=1), list("ABC"))
    settings = Settings(
        benchmark="A=50,B=50",
        signals=[Signal(rates, half_life=1)],
        branching=(6,),
        rebalance="yearly",
        max_tracking_error=0.03,
    )
    strategies = ["exact", "equal-weight"]
    return run_backtest(prices, settings, start="2004-01-01", strategies=strategies, frontier=False)


def test_the_verdict_and_page_one_speak_of_the_benchmark(result, draw):
    metrics = result.metrics.T["exact"]
    headline = verdict(result)[0]
    assert ("beat" if metrics["active_return"] > 0 else "trailed") + " its benchmark" in headline
    assert f"{metrics['tracking_error']:.1%}" in headline
    row = table_with("Information ratio", result)[0]
    assert row["Tracking error predicted"] == f"{result.tracking['predicted']['exact']:.2%}"
    assert row["Tracking error realised"] == f"{metrics['tracking_error']:.2%}"
    drawn = draw(result, phone=True)
    assert {"active_return", "tracking_error", "active_weights", "signal_decay"} <= drawn.pictures
    assert "50% A and 50% B" in drawn.pages[0]
    assert f"correlation of {result.signals['correlation'].iloc[0]:.2f}" in drawn.text


def test_the_interval_of_an_active_return_is_students(result):
    growth = result.benchmark / result.benchmark.shift()
    active = result.returns["exact"] - (growth - 1).dropna()
    test, found = stats.ttest_1samp(active, 0), active_return(result, "exact")
    a_year = found.difference / active.mean()
    assert a_year == pytest.approx(12, rel=0.01)
    assert [found.low, found.high] == pytest.approx(a_year * np.array(test.confidence_interval()))
    assert found.p_value == pytest.approx(test.pvalue)


def test_active_weights_are_those_held_less_the_benchmarks(result):
    held = result.weights.query("strategy == 'exact' and asset == 'A'")["weight"] - 0.5
    (row,) = [row for row in table_with("Active weight", result) if row["Active weight"] == "A"]
    shown = [float(text[:-1].replace("−", "-")) for text in list(row.values())[1:]]
    expected = 100 * np.array([held.mean(), held.min(), held.max(), held.iloc[-1]])
    assert shown == pytest.approx(expected, abs=0.051)


def test_a_strategy_that_is_the_benchmark_matched_it(result):
    metrics = result.metrics.assign(active_return=0.0, tracking_error=0.0, information_ratio=np.nan)
    said = " ".join(verdict(replace(result, metrics=metrics)))
    assert "matched its benchmark" in said
    assert "luck" not in said
