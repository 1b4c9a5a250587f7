"""Faults that users of other optimisers have met."""

import os
import subprocess
import sys

import numpy as np
import pytest

import swarm

BOX = [(-5, 5)] * 3
every_method = pytest.mark.parametrize("method", ["dpso", "pso", "ga", "adaptive"])
pytestmark = pytest.mark.filterwarnings("error")


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


@every_method
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_not_finite_never_wins(method, bad):
    def fun(x):
        return np.where(x[:, 0] < 0.5, bad, bowl(x))

    result = swarm.minimize(fun, BOX, method, iterations=200, seed=0, vectorized=True)
    assert result.success
    assert 0 <= result.fun < 1e-5


@every_method
@pytest.mark.parametrize("maximize", [False, True])
def test_seeing_nothing_finite_is_a_failure(method, maximize):
    result = swarm.minimize(lambda x: np.nan, BOX, method, 5, 9, target=0, maximize=maximize)
    assert not result.success
    assert "No finite value" in result.message
    assert (abs(result.x) <= 5).all()


@every_method
def test_a_seed_fixes_the_result_and_global_state_is_untouched(method):
    def run(seed):
        return swarm.minimize(bowl, BOX, method, 8, 20, seed, start="sobol", boundary="redraw").x

    first = run(7)
    np.random.random(5)  # noqa: NPY002
    before = repr(np.random.get_state())  # noqa: NPY002
    assert (run(7) == first).all()
    assert (run(8) != first).any()
    assert (run(None) != run(None)).any()
    assert (run(np.random.default_rng(1)) == run(np.random.default_rng(1))).all()
    assert repr(np.random.get_state()) == before  # noqa: NPY002


@every_method
def test_the_value_is_that_of_x_with_repair_and_after_resuming(method, tmp_path):
    options = {"seed": 0, "repair": lambda x: 2 * x / np.linalg.norm(x)}
    saved = tmp_path / "run.npz"
    for result in (
        swarm.minimize(bowl, BOX, method, 8, 10, checkpoint=saved, **options),
        swarm.minimize(bowl, BOX, method, 8, 25, resume=saved, **options),
    ):
        assert bowl(result.x) == result.fun
        assert np.linalg.norm(result.x) == pytest.approx(2)


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_objective_may_change_or_keep_its_argument(vectorized):
    kept = []

    def careless(x):
        x -= 1
        kept.append(x)
        return (x**2).sum(axis=-1)

    result = swarm.minimize(careless, BOX, "pso", 5, 20, 0, vectorized)
    assert bowl(result.x) == result.fun
    assert len(np.unique(np.vstack(kept), axis=0)) > 80


def test_a_kept_part_of_a_large_argument_is_never_overwritten():
    kept = []

    def keeps_some(x):
        if x[0, 0] > 0:
            kept.append((x[3, 5:], x[3, 5:].copy()))
        return (x**2).sum(axis=1)

    swarm.minimize(keeps_some, [(-5, 5)] * 400, iterations=40, seed=0, vectorized=True)
    assert 1 < len(kept) < 40
    for view, as_it_was in kept:
        np.testing.assert_array_equal(view, as_it_was)


@pytest.mark.parametrize(
    "fun", [np.sum, lambda x: x.sum(axis=0), lambda x: x, lambda x: None, lambda x: x[:, 0] * 1j]
)
def test_a_vectorized_objective_of_the_wrong_shape_is_told_the_right_one(fun):
    with pytest.raises(ValueError, match=r"shape \(40,\)"):
        swarm.minimize(fun, BOX, vectorized=True)


@pytest.mark.parametrize(
    ("method", "iterations"), [("dpso", 4000), ("pso", 1000), ("ga", 1000), ("adaptive", 1000)]
)
@pytest.mark.parametrize("power", [1, 2])
def test_a_corner_of_100_dimensions_is_reached(method, iterations, power):
    corner = np.resize([-5.0, 5.0], 100)

    def distance(x):
        return (abs(x - corner) ** power).sum(axis=1)

    result = swarm.minimize(distance, [(-5, 5)] * 100, method, 40, iterations, 0, True)
    np.testing.assert_allclose(result.x, corner, atol=1e-3)


@pytest.mark.parametrize("method", ["dpso", "pso", "ga", "adaptive"])
def test_a_coordinate_never_wraps_round(method):
    options = {"start_bounds": [(0.99, 1)], "history": "positions", "seed": 0}
    rule = swarm.GA(mutation_scale=0.01) if method == "ga" else method
    result = swarm.minimize(lambda x: -x[0], [(0, 1)], rule, 10, 15, **options)
    assert result.history.positions.min() > 0.9
    assert result.x[0] == pytest.approx(1, abs=1e-6)


def test_low_above_high_is_refused():
    with pytest.raises(ValueError, match=r"bounds\[1\] is \(3, 2\)"):
        swarm.minimize(bowl, [(0, 1), (3, 2)])


@every_method
def test_equal_bounds_pin_a_coordinate(method):
    result = swarm.minimize(
        bowl, [(-5, 5), (0.3, 0.3)], method, 20, 150, 0, True, history="positions"
    )
    assert (result.history.positions[..., 1] == 0.3).all()
    assert result.x[0] == pytest.approx(1, abs=1e-3)
    assert swarm.minimize(bowl, [(3, 3)], method, 5, 5, history=True).fun == 4


@every_method
def test_infinite_bounds_need_a_start_range(method):
    bounds = [(-np.inf, np.inf), (-4, None)]
    with pytest.raises(ValueError, match="start_bounds"):
        swarm.minimize(bowl, bounds, method)
    result = swarm.minimize(bowl, bounds, method, 40, 300, 0, True, start_bounds=[(-3, -1)] * 2)
    np.testing.assert_allclose(result.x, 1, atol=1e-3)


@every_method
@pytest.mark.parametrize("constraint", [lambda x: x[1] < x[2], lambda x: x[1] - x[2]])
def test_an_ordering_constraint_is_met(method, constraint):
    def fun(x):
        return x[0] ** 2 + (x[1] - 2) ** 2 + (x[2] - 1) ** 2

    result = swarm.minimize(fun, BOX, method, 20, 150, 0, constraints=constraint)
    assert result.success
    assert result.x[1] <= result.x[2]
    assert result.fun == pytest.approx(0.5, abs=0.05)


@every_method
def test_an_impossible_constraint_is_flagged(method):
    result = swarm.minimize(bowl, BOX, method, 10, 60, 0, constraints=lambda x: 7 - x[0], target=99)
    assert not result.success
    assert "violates the constraints" in result.message
    assert result.violation == pytest.approx(2, abs=1e-3)


def test_importing_has_no_side_effects(tmp_path):
    script = """
import logging, sys
import swarm
assert "numba" not in sys.modules
swarm.minimize, swarm.Swarm, swarm.benchmark, swarm.compare
assert not {"pandas", "cvxpy", "portfolio", "matplotlib"} & set(sys.modules)
assert not logging.getLogger().handlers
assert not [name for name in logging.root.manager.loggerDict if name.startswith("swarm")]
"""
    environment = os.environ | {"HOME": str(tmp_path), "TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert not list(tmp_path.iterdir())
