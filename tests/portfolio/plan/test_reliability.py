"""What a plan owes to luck: the seed, and the error of the estimated means."""

import re

import numpy as np
import pytest
from goal_cases import on_fresh_paths, solved
from made_up_prices import random_walks

from portfolio import Settings, make_plan


def test_a_long_plan_states_the_error_of_its_means():
    prices = random_walks("A", "2011-01-01")
    settings = Settings(policy="stagewise", stages=4, rebalance="yearly", cash=False, paths=50)
    notes = make_plan(prices, settings, frontier=False).notes
    (stated,) = re.findall(r"could be off by ([\d.]+)% either way", " ".join(notes))
    volatility = np.log(prices["A"]).diff().std() * np.sqrt(261)
    assert float(stated) / 100 == pytest.approx(2 * volatility / np.sqrt(10), rel=0.1)


def test_a_horizon_longer_than_the_history_gets_a_warning():
    settings = Settings(years=4, capital=100, target=130, paths=16)
    notes = " ".join(make_plan(random_walks("A"), settings).notes)
    assert "3.0 years of prices, and the plan runs for 4" in notes


def test_a_cvar_plan_beats_cash_on_fresh_paths_and_its_weights_hardly_depend_on_the_seed():
    prices = random_walks("AB", "2011-01-01")
    given = {"risk": "cvar", "risk_aversion": 0.3, "stages": 2}
    plans = [solved(prices, seed=seed, **given) for seed in range(3)]
    today = np.array([solution.weights[0] for solution, _ in plans])
    assert today[:, -1].max() < 0.5, "Plans that stay in cash would agree without trying."
    assert np.ptp(today, axis=0).max() <= 0.1
    assert min(on_fresh_paths(*plan, paths=5000).objective for plan in plans) > 1
