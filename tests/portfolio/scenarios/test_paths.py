import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up_prices import random_walks
from scipy.stats import norm, skew

from portfolio.forecasts import History, from_assumptions, from_history
from portfolio.market import LONG_RUN, Assumptions
from portfolio.scenarios import ScenarioSource

PAST = random_walks(start="2016-01-01")
CRASHING = PAST * 0.75 ** (np.arange(len(PAST)) // 300)[:, None]


def estimated(prices=PAST, years=0.25, seed=0, generator=None):
    forecast = from_history(History.of(prices), years, 1.0, means="implied", risk_model="reverting")
    return ScenarioSource(forecast, seed, generator)


def lognormal(volatilities=(0.2, 0.1, 0.15), seed=0):
    count = len(volatilities)
    figures = Assumptions(tuple("ABC"[:count]), [0.05] * count, volatilities, np.eye(count))
    return ScenarioSource(from_assumptions(figures, 1.0, 1.0), seed)


def by_stage(fan):
    return fan.growth[fan.paths[1:]]


def covariance(rows):
    return np.atleast_2d(np.cov(rows.T, bias=True))


@pytest.mark.parametrize("even", [False, True])
@pytest.mark.parametrize("view", [estimated(), lognormal()], ids=["prices", "assumptions"])
def test_each_stage_has_its_own_moments_and_is_independent_of_the_last(view, even):
    stages = by_stage(view.paths(10, 2001, even=even))
    for stage, rows in enumerate(stages):
        assert rows.mean(axis=0) == pytest.approx(view.forecast.mean(stage), abs=1e-12)
        assert covariance(rows) == pytest.approx(view.forecast.covariance(stage), abs=1e-9)
    assert np.abs(np.corrcoef(stages[0].T, stages[1].T)[:3, 3:]).max() < 0.1


def test_each_node_of_a_tree_has_the_moments_of_its_stage():
    view = estimated(CRASHING)
    tree = view.tree((5, 4, 4))
    assert not np.allclose(view.forecast.covariance(0), view.forecast.covariance(2), rtol=0.02)
    for stage, node in enumerate(tree.paths[:-1, -1]):
        rows = tree.growth[tree.parent == node]
        assert covariance(rows) == pytest.approx(view.forecast.covariance(stage))


@given(
    st.lists(st.sampled_from([0, 0.01, 0.2, 3.0]), min_size=1, max_size=3),
    st.integers(1, 40),
    st.booleans(),
)
def test_any_number_of_paths_is_positive_and_has_the_mean(volatilities, paths, even):
    view = lognormal(volatilities)
    for growth in view.paths(2, paths, even=even).growth[1:], view.tree([paths]).growth[1:]:
        assert (growth > 0).all()
        assert growth.mean(axis=0) == pytest.approx(1.05)


def test_constant_and_identical_prices_stay_so():
    view = estimated(PAST.assign(COPY=PAST["A"], FIXED=1.0))
    for fan in view.paths(2, 500), view.paths(2, 500, even=True), view.tree([9, 3]):
        assert fan.growth[:, 3] == pytest.approx(fan.growth[:, 0], abs=1e-5)
        assert fan.growth[:, 4] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(("volatility", "tolerance"), [(0.18, 0.003), (0.8, 0.03)])
def test_matching_leaves_lognormal_tails_in_place(volatility, tolerance):
    growth = lognormal([volatility]).paths(1, 2000, even=True).growth[1:, 0]
    variance, chances = np.log1p((volatility / 1.05) ** 2), [0.01, 0.05, 0.5, 0.95, 0.99]
    exact = 1.05 * np.exp(np.sqrt(variance) * norm.ppf(chances) - variance / 2)
    assert np.quantile(growth, chances, method="hazen") == pytest.approx(exact, rel=tolerance)


def test_lognormal_paths_come_in_antithetic_pairs():
    logs = np.log(by_stage(lognormal().paths(2, 1000))[1, :, 0])
    assert np.corrcoef(logs[:500], logs[500:])[0, 1] < -0.999


@pytest.mark.parametrize("view", [estimated(CRASHING), lognormal()], ids=["prices", "assumptions"])
def test_an_even_sample_gives_steadier_chances_than_a_random_one(view):
    def chances(**options):
        mix = view.paths(1, 1000, **options).growth[1:] @ [0.5, 0.2, 0.3]
        return [(mix < level).mean() for level in (0.85, 0.9, 0.95, 1, 1.05, 1.1)]

    even, plain = ([chances(stream=k, even=even) for k in range(12)] for even in (True, False))
    assert np.mean(even, axis=0) == pytest.approx(np.mean(plain, axis=0), abs=0.012)
    assert np.std(even, axis=0).mean() < 0.7 * np.std(plain, axis=0).mean()


def test_a_large_fan_keeps_joint_crashes_and_the_shape_of_a_small_one():
    view = estimated(CRASHING, years=1 / 12)
    small, large = view.paths(1, 16_000).growth[1:], view.paths(1, 60_000).growth[1:]
    assert skew(large[:, 0]) == pytest.approx(skew(small[:, 0]), abs=0.2)
    assert skew(large[:, 0]) < -0.7
    assert np.median(large[np.argsort(large[:, 0])[:300], 1]) < 0.85


def test_with_yearly_rows_the_worst_year_seen_is_no_floor():
    yearly = random_walks("A", "1990-01-01").resample("YE").last()
    view = estimated(yearly, years=1.0)
    returns = np.diff(np.log(yearly["A"]))
    logs = np.log(view.paths(1, 20_000).growth[1:, 0])
    assert 0.003 < (logs - logs.mean() < returns.min() - returns.mean()).mean() < 0.05
    assert len(np.unique(logs.round(3))) > 500


@pytest.mark.parametrize("make", [estimated, lognormal])
def test_streams_repeat_and_share_nothing(make):
    fans = [make().paths(2, 50, stream=stream).growth[1:] for stream in (0, 0, 1, 2)]
    assert np.array_equal(fans[0], fans[1])
    assert len(np.unique(fans[1:])) == 3 * fans[0].size


def test_a_generator_needs_no_estimates_and_no_prices():
    def doubling(request):
        return request.tree(np.full((request.draws, request.prices.shape[1]), 2.0))

    too_short = estimated(PAST.iloc[:3], generator=doubling)
    for view in too_short, ScenarioSource(from_assumptions(LONG_RUN, 1.0, 1.0), 0, doubling):
        assert (view.paths(2, 5, even=True).growth[1:] == 2).all()
        assert view.tree([2, 2]).assets == view.assets
        assert view.describe() == ["The scenarios come from your own generator."]
