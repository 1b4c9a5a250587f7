import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up_prices import random_walks
from scipy.stats import skew

from portfolio.forecasts import History, from_history
from portfolio.scenarios import build_tree, default_branching
from portfolio.scenarios.branching import describe_thin_nodes
from portfolio.scenarios.build import ScenarioSource
from portfolio.support.errors import InputError

NAMES = [f"A{number}" for number in range(30)]


def scenario_source(prices, seed=0, years=0.25):
    return ScenarioSource(from_history(History.of(prices), years, 1.0), seed)


def families(tree):
    return [tree.growth[tree.parent == node] for node in range(tree.decisions)]


def moments(rows):
    return rows.mean(axis=0), np.atleast_2d(np.cov(rows.T, bias=True))


@given(st.integers(1, 6), st.lists(st.integers(1, 9), min_size=1, max_size=2), st.integers(0, 99))
def test_every_node_has_the_mean_and_a_wide_one_the_covariance(assets, branching, seed):
    view = scenario_source(random_walks(NAMES[:assets], end="2019-01-01", seed=seed), seed)
    for rows in families(view.tree(branching)):
        mean, covariance = moments(rows)
        assert (rows > 0).all()
        assert mean == pytest.approx(view.forecast.mean(0), abs=1e-12)
        if len(rows) > assets:
            assert covariance == pytest.approx(view.forecast.covariance(0), abs=1e-12)


def test_thin_nodes_keep_each_variance_over_the_stage():
    view = scenario_source(random_walks(NAMES[:12]))
    tree = view.tree((40, 4))
    _, covariance = moments(tree.growth[tree.at_depth(2)])
    scale = np.sqrt(np.diag(view.forecast.covariance(0)))
    assert np.sqrt(np.diag(covariance)) == pytest.approx(scale)
    assert np.abs((covariance - view.forecast.covariance(0)) / np.outer(scale, scale)).max() < 0.05
    assert "40 of the tree's 41 decision nodes" in describe_thin_nodes(tree)[0]
    assert describe_thin_nodes(view.tree((13, 13))) == []


def test_assets_that_crashed_together_do_so_in_the_tree():
    prices = random_walks("AB", "2010-01-01")
    prices *= 0.7 ** (np.arange(len(prices)) // 700)[:, None]
    growth = build_tree(prices, period="monthly", branching=[4000]).growth[1:]
    worst = growth[np.argsort(growth[:, 0])[:40]]
    assert skew(growth[:, 0]) < -1
    assert np.median(worst[:, 1]) < 0.8


def test_wild_prices_give_positive_growth_with_the_right_mean():
    view = scenario_source(random_walks() ** 9, years=1.0)
    for rows in families(view.tree((6, 4))):
        assert (rows > 0).all()
        assert rows.mean(axis=0) == pytest.approx(view.forecast.mean(0))


def test_a_seed_repeats_and_fresh_paths_are_others():
    prices = random_walks()
    first, again, other = (scenario_source(prices, seed).paths(2, 50).growth for seed in (1, 1, 2))
    fresh = scenario_source(prices, 1).paths(2, 50, stream=1).growth
    assert np.array_equal(first, again)
    assert not np.isin(other[1:], first).any()
    assert not np.isin(fresh[1:], first).any()


def test_a_fan_matches_each_stage_and_its_stages_are_independent():
    view = scenario_source(random_walks())
    fan = view.paths(3, 2000)
    stages = fan.growth[fan.paths[1:]]
    for rows in stages:
        assert moments(rows)[1] == pytest.approx(view.forecast.covariance(0))
    assert abs(np.corrcoef(stages[0, :, 0], stages[1, :, 0])[0, 1]) < 0.07


def test_prices_before_the_lookback_do_not_count():
    prices = random_walks(start="2010-01-01")
    trees = [build_tree(p, lookback_years=2, cash_rate=0.04) for p in (prices, prices["2017":])]
    assert np.array_equal(trees[0].growth, trees[1].growth)
    assert trees[0].cash_growth[1] ** 4 == pytest.approx(1.04)


@given(st.integers(1, 500), st.integers(1, 6))
def test_by_default_today_has_more_children_than_assets(assets, stages):
    branching = default_branching(assets, stages)
    assert len(branching) == stages
    assert branching[0] > assets
    assert min(branching) >= 2
    assert 200 <= math.prod(branching) <= max(2000, 70 * assets)


@pytest.mark.parametrize("branching", [[900] * 5, [1000, 1000], [2] * 600])
def test_a_huge_tree_is_refused_before_it_is_drawn(branching, monkeypatch):
    monkeypatch.delattr(ScenarioSource, "_drawn")
    with pytest.raises(InputError, match="1,000,000 nodes"):
        build_tree(random_walks(), branching=branching)


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        (random_walks().iloc[:20], {}, "'A' has 20 prices over 25 days"),
        (random_walks(), {"branching": [4, 0]}, "--branching"),
        (random_walks(), {"period": "daily"}, "monthly, quarterly, yearly"),
        (pd.DataFrame({"A": [1.0, 2.0]}), {}, "dates as its index"),
    ],
)
def test_bad_input_names_its_cause(prices, options, message):
    with pytest.raises(InputError, match=message):
        build_tree(prices, **options)
