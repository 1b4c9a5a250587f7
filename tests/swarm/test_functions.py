import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import minimize, rosen

import swarm
from swarm.functions import CATALOGUE


@pytest.mark.parametrize(
    ("name", "dimensions", "published"),
    [
        *((name, 7, 0) for name in ("sphere", "rosenbrock", "rastrigin", "ackley", "griewank")),
        *[("schwefel", 7, 0), ("levy", 7, 0), ("schaffer-f6", 2, 0), ("himmelblau", 2, 0)],
        *[("michalewicz", 2, -1.8013), ("michalewicz", 5, -4.687658)],
        *[("michalewicz", 10, -9.66015), ("six-hump-camel", 2, -1.0316), ("drop-wave", 2, -1)],
        *[("eggholder", 2, -959.6407), ("holder-table", 2, -19.2085)],
        *[("cross-in-tray", 2, -2.06261), ("shubert", 2, -186.7309)],
    ],
)
def test_optima_are_the_published_ones(name, dimensions, published):
    known = swarm.benchmark(name, dimensions)
    assert known.best_f == pytest.approx(published, abs=5e-5 if published else 1e-12)


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("sphere", [1, 2, 3], 14),
        ("rosenbrock", [0.5, -2, 3], rosen([0.5, -2, 3])),
        ("rastrigin", [0.5, 1, 2], 25.25),
        ("ackley", [1, 1, 1], 20 - 20 * math.exp(-0.2)),
        ("ackley", [0.5], 20 + math.e - 20 * math.exp(-0.1) - math.exp(-1)),
        ("griewank", [0, math.pi * 2**0.5], 2 + math.pi**2 / 2000),
        ("schwefel", [0, -(math.pi**2) / 4], 2 * 418.9828873 + math.pi**2 / 4),
        ("levy", [3, 5], 1 + (1 + 10 * math.cos(1) ** 2) / 4 + 1),
        ("schaffer-f6", [3, 4], 0.5 + (math.sin(5) ** 2 - 0.5) / 1.025**2),
        ("himmelblau", [0, 0], 170),
        ("drop-wave", [3, 4], -(1 + math.cos(60)) / 14.5),
    ],
)
def test_values_away_from_the_optimum(name, x, value):
    assert swarm.benchmark(name, len(x))(x) == pytest.approx(value)


@pytest.mark.parametrize("name", CATALOGUE)
@pytest.mark.parametrize(("shifted", "rotated"), [(0, 0), (1, 0), (1, 1)])
def test_nothing_in_the_box_beats_the_optimum(name, shifted, rotated):
    known = swarm.benchmark(name, shifted=shifted, rotated=rotated, seed=4)
    assert known(known.best_x) == pytest.approx(known.best_f, abs=1e-12)
    side = np.linspace(*known.bounds[0], 201)
    grid = np.stack(np.meshgrid(side, side), axis=-1)
    values = known(grid)
    assert values[5, 7] == pytest.approx(known(grid[5, 7]), rel=1e-12)
    for start in known.best_x, grid.reshape(-1, 2)[values.argmin()]:
        assert minimize(known, start, bounds=known.bounds).fun > known.best_f - 1e-8


def test_a_rotation_keeps_distances_and_ties_coordinates_together():
    x = np.random.default_rng(0).normal(size=(9, 6))
    sphere = swarm.benchmark("sphere", 6, shifted=True, rotated=True)
    np.testing.assert_allclose(sphere(x), ((x - sphere.best_x) ** 2).sum(axis=1))
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * 0.4
    for rotated in False, True:
        coupling = swarm.benchmark("rastrigin", rotated=rotated)(corners) @ [1, -1, -1, 1]
        assert (abs(coupling) > 1e-9) == rotated


@given(arrays(float, (2, 3, 11), elements=st.floats(-1e3, 1e3)))
def test_the_compiled_rastrigin_is_the_formula(x):
    expected = (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=-1)
    np.testing.assert_allclose(swarm.benchmark("rastrigin", 11)(x), expected, 1e-13, 1e-13)


def test_the_seed_chooses_the_shift():
    first, again, other = (swarm.benchmark("levy", 3, shifted=True, seed=s) for s in (1, 1, 2))
    assert (first.best_x == again.best_x).all()
    assert (first.best_x != other.best_x).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: swarm.benchmark("bowl"), "one of sphere"),
        (lambda: swarm.benchmark("eggholder", 3), "has 2 dimensions"),
        (lambda: swarm.benchmark("rosenbrock", 1), "at least 2"),
        (lambda: swarm.benchmark("sphere", 3)([1, 2]), "3 coordinates"),
    ],
)
def test_bad_requests_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
