"""Bounds, what happens at them, and starts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import Bounds

import swarm

METHODS = ["dpso", "pso", "ga", "adaptive"]


def coast(boundary, velocities):
    """One move from 0.5 in [0, 1], with no pull."""
    start = np.full((1, len(velocities), 1), 0.5)
    flock = swarm.Swarm(swarm.PSO.basic(), [(0, 1)], start=start, boundary=boundary, seed=0)
    flock.tell(np.zeros(len(velocities)))
    flock._state.velocities[0, :, 0] = velocities
    return flock.ask().ravel(), flock._state.velocities.ravel()


def test_clip_stops_at_the_wall_and_turns_back_at_half_speed():
    np.testing.assert_allclose(coast("clip", [0.2, 0.8, -3]), [[0.7, 1, 0], [0.2, -0.4, 1.5]])


def test_reflect_bounces_as_often_as_needed():
    np.testing.assert_allclose(
        coast("reflect", [0.2, 0.8, -0.6, 1.7]), [[0.7, 0.7, 0.1, 0.2], [0.2, -0.8, 0.6, 1.7]]
    )


def test_redraw_is_uniform_and_leaves_the_others_alone():
    positions, velocities = coast("redraw", [0.2] + [5] * 500)
    assert positions[0] == pytest.approx(0.7)
    assert stats.kstest(positions[1:], "uniform").pvalue > 0.001
    assert not velocities[1:].any()


@given(
    st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(0, 1e6)), min_size=1, max_size=4),
    st.sampled_from([*METHODS, swarm.PSO(inertia=3, c1=9, c2=9)]),
    st.sampled_from(["clip", "reflect", "redraw"]),
    st.integers(0, 99),
)
def test_no_point_outside_the_bounds_is_ever_evaluated(ranges, method, boundary, seed):
    bounds = np.array([(low, low + width) for low, width in ranges])

    def fun(x):
        assert ((bounds[:, 0] <= x) & (x <= bounds[:, 1])).all()
        return x.sum(axis=1)

    assert swarm.minimize(fun, bounds, method, 6, 12, seed, True, boundary=boundary).nit == 12


def first(**options):
    return swarm.Swarm("pso", [(-2, 6)] * 2, seed=0, **options).ask()


def test_uniform_start_in_a_narrower_range():
    points = first(particles=500, start_bounds=[(1, 2), (-2, 0)])[0]
    assert stats.kstest(points[:, 0], stats.uniform(1, 1).cdf).pvalue > 0.001
    assert stats.kstest(points[:, 1], stats.uniform(-2, 2).cdf).pvalue > 0.001


def test_latin_start_has_one_particle_in_each_stratum():
    strata = ((first(particles=10, swarms=2, start="latin") + 2) / 0.8).astype(int)
    assert (np.sort(strata, axis=1) == np.arange(10)[:, None]).all()
    assert (strata[..., 0] != strata[..., 1]).any()


def test_sobol_start_has_one_particle_in_each_square():
    batch = first(particles=16, swarms=2, start="sobol")
    assert all(len(np.unique((points + 2) // 2, axis=0)) == 16 for points in batch)
    assert (batch[0] != batch[1]).all()
    assert first(particles=11, start="sobol").shape == (1, 11, 2)


def test_given_points_come_first_and_the_rest_are_drawn():
    points = first(particles=5, start=[[1, 2], [3, 4]])[0]
    assert points[:2].tolist() == [[1, 2], [3, 4]]
    assert len(np.unique(points, axis=0)) == 5


@pytest.mark.parametrize("method", METHODS)
def test_a_given_optimum_is_never_lost(method):
    result = swarm.minimize(np.linalg.norm, [(-1, 3)] * 4, method, 8, 20, 0, start=[0] * 4)
    assert result.fun == 0


def test_uniform_velocities_fill_the_speed_limit_or_half_the_range():
    options = {"particles": 500, "velocities": "uniform", "max_speed": [1, 99], "seed": 0}
    velocities = swarm.Swarm("pso", [(-2, 6)] * 2, **options)._state.velocities[0]
    assert stats.kstest((velocities / [1, 4]).ravel(), stats.uniform(-1, 2).cdf).pvalue > 0.001


def test_scipy_bounds_are_the_same_as_pairs():
    found = [
        swarm.minimize(np.linalg.norm, bounds, iterations=5, seed=0).x
        for bounds in ([(1, 2), (-1, 2)], Bounds([1, -1], 2), np.array([[1, 2], [-1, 2]]))
    ]
    assert (found[0] == found[1:]).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": (0, 1)}, r"one \(low, high\) pair"),
        ({"bounds": []}, r"one \(low, high\) pair"),
        ({"bounds": [(0, np.nan)]}, "low must be at most high"),
        ({"start_bounds": [(0, 2)]}, "within bounds"),
        ({"start_bounds": [(0, 1)] * 2}, "has 2 pairs"),
        ({"start": [2.0]}, "within bounds"),
        ({"start": [[0.1, 0.2]]}, "one point of 1 coordinates"),
        ({"start": np.zeros((41, 1))}, "up to 40"),
        ({"start": np.zeros((1, 5, 2))}, r"is \(1, 5, 1\)"),
        ({"start": "grid"}, "uniform, sobol, latin"),
        ({"boundary": "wrap"}, "clip, reflect, redraw"),
        ({"max_speed": 0}, "positive number"),
        ({"max_speed": 1, "max_speed_share": 0.1}, "not both"),
        ({"method": "ga", "max_speed": 1}, "Only pso and dpso"),
        ({"method": "adaptive", "neighbourhood": "ring"}, "Only pso and dpso"),
        ({"method": "adaptive", "particles": 3}, "at least 4"),
    ],
)
def test_bad_settings_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        swarm.Swarm(**{"method": "pso", "bounds": [(0, 1)]} | options)
