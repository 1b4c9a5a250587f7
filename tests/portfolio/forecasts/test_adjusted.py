import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks
from scipy.integrate import quad

from portfolio.forecasts import History, adjusted, from_history
from portfolio.market.benchmark import load_benchmark
from portfolio.market.signals import Signal, read_signals
from portfolio.scenarios import ScenarioSource
from portfolio.support.errors import InputError

EVERY = random_walks("ABCDEI", "2016-01-01")
ASSETS = list("ABCDE")
TODAY = pd.Timestamp("2021-01-01")
ROW = [0.06, -0.03, 0.0, 0.02, -0.01]


def forecast(rows=None, benchmark=None, half_life=2, prices=EVERY, **options):
    options = {"means": "implied", "risk_model": "reverting"} | options
    base = from_history(History.of(prices[ASSETS]), 0.25, 1.005, **options)
    signals = []
    if rows:
        frame = pd.DataFrame(list(rows.values()), pd.to_datetime(list(rows)), ASSETS)
        signals = read_signals([Signal(frame, half_life)], ASSETS)
    if benchmark:
        benchmark = load_benchmark(benchmark, ASSETS, prices[ASSETS], lambda names: prices[names])
    return adjusted(base, TODAY, signals=signals, benchmark=benchmark)


def node_means(tree):
    weighted = tree.growth_with_cash[1:] * tree.probability[1:, None]
    return np.add.reduceat(weighted, tree.first_child[: tree.decisions] - 1)


@pytest.mark.parametrize("options", [{}, {"means": "bayes-stein", "risk_model": "flat"}])
def test_every_node_of_a_thin_tree_gains_the_integral_of_the_fading_rate(options):
    plain = forecast(**options)
    informed = forecast({"2020-12-12": ROW}, **options)
    tree = ScenarioSource(informed, 0).tree((6, 2, 2))
    for stage in range(3):
        start = 20 / 365.25 + stage / 4
        area = quad(lambda years: 2 ** (-12 * years / 2), start, start + 1 / 4)[0]
        expected = plain.mean(stage) + area * np.array(ROW)
        for means in node_means(tree)[tree.at_depth(stage)]:
            assert means[:-1] == pytest.approx(expected, abs=1e-12)
        assert informed.covariance(stage) == pytest.approx(plain.covariance(stage))


def test_nothing_dated_on_or_after_the_day_changes_the_scenarios():
    later = random_walks("ABCDEI", "2021-01-01", "2021-06-30", seed=5)
    known = forecast({"2020-12-12": ROW}, "I")
    rows = {"2020-12-12": ROW, "2021-01-01": [9.0] * 5, "2021-02-01": [-7.5] * 5}
    signals = read_signals(
        [Signal(pd.DataFrame(list(rows.values()), pd.to_datetime(list(rows)), ASSETS), 2)], ASSETS
    )
    whole = pd.concat([EVERY, later])
    benchmark = load_benchmark("I", ASSETS, whole[ASSETS], lambda names: whole[names])
    told = adjusted(forecast(), TODAY, signals=signals, benchmark=benchmark)
    first, second = (ScenarioSource(each, 0).tree((8, 3)) for each in (known, told))
    assert np.array_equal(first.growth, second.growth)


@pytest.mark.parametrize("benchmark", ["equal-weight", "A=60,B=40", "C=70,CASH=30", "I"])
def test_relative_moments_are_those_of_a_large_sample_in_money(benchmark):
    seen = forecast({"2020-12-31": ROW}, benchmark)
    growth = ScenarioSource(seen.whole, 0).paths(1, 40_000).growth_with_cash[1:]
    relative = growth[:, [0, 1, 2, 3, 4, -1]] / (growth @ seen.benchmark)[:, None]
    mean, covariance = seen.relative_moments(0)
    assert mean == pytest.approx(relative.mean(axis=0), abs=3e-4)
    assert np.diag(covariance) == pytest.approx(relative.var(axis=0), rel=0.08)


def test_on_a_thin_tree_the_benchmark_is_riskless_and_active_means_are_exact():
    seen = forecast({"2020-12-31": ROW}, "A=50,B=30,C=20")
    tree = ScenarioSource(seen, 0).tree((7, 3, 2))
    assert tree.growth_with_cash @ seen.benchmark == pytest.approx(np.ones(tree.nodes))
    assert (tree.cash_growth * tree.benchmark_growth)[1:] == pytest.approx(1.005)
    for stage in range(3):
        for means in node_means(tree)[tree.at_depth(stage)]:
            assert means == pytest.approx(seen.relative_moments(stage)[0], abs=1e-12)


def test_a_benchmark_with_no_history_is_refused_and_a_young_member_counts_as_cash():
    young = EVERY.assign(I=EVERY["I"]["2020-11-01":])
    with pytest.raises(InputError, match="'I'"):
        forecast(benchmark="I", prices=young)
    shares = forecast(benchmark="A=90,I=10", prices=young).benchmark_weights
    assert shares[shares > 0].to_dict() == pytest.approx({"A": 0.9, "CASH": 0.1})


def test_a_user_s_generator_gets_the_signals_and_the_benchmark():
    def flat(request):
        return request.tree(np.ones((request.draws, request.prices.shape[1])))

    seen = forecast({"2020-12-31": ROW}, "I", half_life=1e9)
    tree = ScenarioSource(seen, 0, flat).tree((2, 2))
    assert tree.assets == tuple(ASSETS)
    assert tree.growth[-1] == pytest.approx(1 + np.array(ROW) / 4)
