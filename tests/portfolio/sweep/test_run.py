"""Sweeps from Python: which rows count as trials, and choosing before a date to test after it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks

from portfolio import InputError, Settings, load_market, run_backtest
from portfolio.sweep import summary
from portfolio.sweep.run import run_sweep

PRICES = random_walks(start="2019-06-01", end="2021-06-30")
ONE_STAGE = Settings(stages=1, shrink=False)
DAY = "2020-10-01"


def sweep_of(prices=PRICES, vary=None, **options):
    options = {"start": "2020-01-01", "strategies": "exact", "test_from": DAY, "seeds": 1} | options
    return run_sweep(prices, ONE_STAGE, vary or {"risk_aversion": [1, 10, 100]}, **options)


@pytest.fixture(scope="module")
def sweep():
    return sweep_of()


def test_a_strategy_counts_once_for_settings_that_cannot_change_it(sweep):
    assert len(sweep.table) == 6
    assert list(sweep.trials.index.get_level_values("strategy")) == ["exact"] * 3 + ["equal-weight"]
    assert "4 combinations" in summary.cautions(sweep)[0]
    vary = {"cost_bps": [0, 50], "risk_aversion": np.array([1, 2])}
    by_cost = sweep_of(vary=vary, strategies="equal-weight", test_from=None)
    assert list(by_cost.trials.index.get_level_values("settings")) == ["cost-bps 0", "cost-bps 50"]


def test_the_choice_is_the_best_backtest_that_ends_before_the_day(sweep):
    (chosen,) = sweep.chosen.to_dict("records")
    plans = sweep.table[sweep.table["strategy"] == "exact"]
    assert chosen["sharpe_before"] == plans["sharpe_before"].max()
    settings = replace(ONE_STAGE, risk_aversion=chosen["risk_aversion"])
    options = {"start": "2020-01-01", "strategies": "exact,equal-weight", "frontier": False}
    earlier = run_backtest(PRICES, settings, end="2020-09-30", **options)
    for name in "sharpe", "cagr", "turnover":
        assert chosen[f"{name}_before"] == pytest.approx(earlier.metrics[name]["exact"])
    later = run_backtest(PRICES, settings, **options).returns.loc[DAY:]
    a_year = len(later) / (pd.Timestamp("2021-06-30") - pd.Timestamp("2020-09-30")).days * 365.25
    ratios = later.mean() / later.std() * np.sqrt(a_year)
    assert chosen["sharpe_after"] == pytest.approx(ratios["exact"])
    assert f"{ratios['exact']:.2f}, against {ratios['equal-weight']:.2f}" in repr(sweep)


def test_prices_from_the_day_on_do_not_move_the_choice(sweep):
    prices = PRICES.copy()
    prices.loc[DAY:] *= np.random.default_rng(1).uniform(0.9, 1.1, prices.loc[DAY:].shape)
    other = sweep_of(prices)
    pd.testing.assert_frame_equal(*(each.table.filter(like="_before") for each in (sweep, other)))
    assert list(other.chosen.index) == list(sweep.chosen.index)
    assert not other.table["sharpe_after"].equals(sweep.table["sharpe_after"])


def test_cohorts_that_span_the_day_are_on_neither_side():
    yearly = load_market(
        prices=random_walks("AB", "1990-01-01", "2005-12-31").resample("YE").last()
    )
    terms = Settings(years=2, capital=100, target=125)
    vary = {"mix": [{"A": 1}, {"B": 1}]}
    options = {"start": "1999-01-01", "strategies": "mix", "seeds": 1}
    found = run_sweep(yearly, terms, vary, test_from="2002-01-01", **options)
    counts = found.table[["cohorts", "cohorts_before", "cohorts_after"]]
    assert counts.drop_duplicates().to_numpy().tolist() == [[6, 2, 3]]
    assert found.chosen["strategy"].item() == "mix"
    with pytest.raises(InputError, match="a cohort that ends before it"):
        run_sweep(yearly, terms, vary, test_from="2000-01-01", **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"test_from": "2019-06-01"}, "outside the sweep's dates"),
        ({"test_from": "2020-01-02"}, "some returns before it"),
        ({"strategies": {"own": ONE_STAGE}}, "settings of its own"),
        ({"vary": {"cost_bps": []}}, "no value"),
        ({"vary": ["cost_bps"]}, "as a dict"),
    ],
)
def test_what_a_sweep_cannot_do_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        sweep_of(**{"strategies": "equal-weight"} | options)
