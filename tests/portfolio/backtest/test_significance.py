import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from portfolio.backtest import significance
from portfolio.backtest.metrics import sharpe_ratio
from portfolio.backtest.significance import compare

pytestmark = pytest.mark.filterwarnings("error")


def wealth_of(returns):
    table = pd.DataFrame(returns)
    growth = np.vstack([np.ones(table.shape[1]), 1 + table.to_numpy()])
    dates = pd.date_range("2000-01-03", periods=len(growth))
    return pd.DataFrame(growth.cumprod(axis=0), dates, table.columns), pd.Series(1.0, dates)


def pair(rows, correlation, seed=0, lead=0.0):
    noise = np.random.default_rng(seed).normal(size=(2, rows))
    mixed = correlation * noise[0] + np.sqrt(1 - correlation**2) * noise[1]
    return {"dpso": 0.0003 + lead + 0.01 * mixed, "single-stage": 0.0003 + 0.01 * noise[0]}


def compared(returns, seed=0):
    return compare(*wealth_of(returns), seed=seed)


@pytest.mark.parametrize("correlation", [0.0, 0.9, 0.999])
def test_the_interval_is_as_wide_as_theory_says_for_independent_normal_returns(correlation):
    # Jobson and Korkie's variance, without its terms in the square of a daily Sharpe ratio.
    rows = 5000
    error = np.sqrt(2 * (1 - correlation) / rows * 365.25)
    row = compared(pair(rows, correlation)).iloc[0]
    assert row["high"] - row["low"] == pytest.approx(2 * 1.96 * error, rel=0.1)


def test_blocks_widen_the_interval_when_returns_persist():
    returns = {name: lfilter([1], [1, -0.5], values) for name, values in pair(5000, 0).items()}
    row = compared(returns).iloc[0]
    if_independent = 2 * 1.96 * np.sqrt(2 / 5000 * 365.25)
    assert row["high"] - row["low"] == pytest.approx(np.sqrt(3) * if_independent, rel=0.12)


@pytest.mark.parametrize("rows", [36, 750])
def test_equal_strategies_are_seldom_called_different(monkeypatch, rows):
    monkeypatch.setattr(significance, "RESAMPLES", 400)
    names = ["single-stage", *"abcdefgh"]
    tables = []
    for seed in range(50):
        common, *own = np.random.default_rng(seed).normal(0, 0.0045, (1 + len(names), rows))
        tables.append(compared(dict(zip(names, 0.0003 + 2 * common + own, strict=True)), seed))
    found = pd.concat(tables)
    assert 0.92 <= ((found["low"] <= 0) & (found["high"] >= 0)).mean() <= 0.99


def test_block_sums_equal_resamples_written_out():
    excess = np.random.default_rng(1).normal(0.1, 1, 50)
    starts = np.random.default_rng(2).integers(50, size=(20, 13))
    resamples = excess[(starts[:, :, None] + np.arange(4)).reshape(20, -1) % 50]
    expected = resamples.mean(axis=1) / resamples.std(axis=1, ddof=1)
    assert significance._resampled_sharpe(excess, starts, 4) == pytest.approx(expected)


def test_a_real_lead_is_found_and_is_the_difference_of_the_reported_ratios():
    wealth, cash = wealth_of(pair(2000, 0.95, lead=0.0005))
    row, sharpe = compare(wealth, cash, seed=0).iloc[0], sharpe_ratio(wealth, cash)
    assert row["sharpe_difference"] == sharpe["dpso"] - sharpe["single-stage"]
    assert 0 < row["low"] < row["sharpe_difference"] < row["high"]
    assert row["p_value"] < 0.01


def test_identical_strategies_do_not_differ():
    row = compared(pair(300, 1.0)).iloc[0]
    assert row[["sharpe_difference", "low", "high", "p_value"]].tolist() == [0, 0, 0, 1]


def test_the_seed_alone_fixes_a_pairs_interval():
    returns = pair(300, 0.5)
    alone = compared(returns, seed=3)
    among_others = compared({"mine": returns["dpso"][::-1], **returns}, seed=3)
    assert among_others.iloc[1].tolist() == alone.iloc[0].tolist()
    assert compared(returns, seed=4)["low"][0] != alone["low"][0]


def test_each_strategy_meets_each_baseline_once():
    names = ["equal-weight", "mine", "single-stage"]
    table = compared(dict.fromkeys(names, pair(50, 0)["dpso"]))
    assert table[["strategy", "baseline"]].to_numpy().tolist() == [
        ["mine", "single-stage"],
        ["mine", "equal-weight"],
        ["single-stage", "equal-weight"],
    ]
    assert compared({"dpso": pair(50, 0)["dpso"]}).empty


@pytest.mark.parametrize("rows", [0, 1, 35])
def test_a_short_history_has_no_interval(rows):
    assert compared(pair(rows, 0.5))[["low", "high", "p_value"]].isna().all(axis=None)


def test_a_strategy_in_cash_has_no_difference_but_one_mostly_in_cash_has():
    returns = {**pair(200, 0.5), "dpso": np.zeros(200)}
    assert compared(returns)[["sharpe_difference", "low", "high"]].isna().all(axis=None)
    returns["dpso"][:3] = 0.01, -0.02, 0.005
    assert compared(returns).notna().all(axis=None)
