"""Ask and tell."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import swarm

BOX = [(-5, 5)] * 3


@pytest.mark.parametrize("method", ["dpso", "pso", "ga", "adaptive"])
def test_each_swarm_of_a_batch_solves_its_own_problem(method):
    goals = np.random.default_rng(0).uniform(-4, 4, (6, 1, 3))
    flock = swarm.Swarm(method, BOX, swarms=6, particles=20, iterations=300, seed=0)
    for _ in range(flock.iterations):
        flock.tell(((flock.ask() - goals) ** 2).sum(axis=2))
    np.testing.assert_allclose(flock.best_x, goals[:, 0], atol=1e-3)
    assert flock.best_f.shape == (6,)
    assert flock.nit == 300


@given(arrays(float, (4, 2, 3), elements=st.floats(), fill=st.nothing()))
def test_the_best_is_the_least_finite_value_told(values):
    flock, asked = swarm.Swarm("dpso", BOX, swarms=2, particles=3, seed=0), []
    for told in values:
        asked.append(flock.ask().copy())
        flock.tell(told)
    least = np.where(np.isfinite(values), values, np.inf).min(axis=(0, 2))
    assert (flock.best_f == least).all()
    for index in np.flatnonzero(least < np.inf):
        winners = np.array(asked)[:, index][values[:, index] == least[index]]
        assert flock.best_x[index].tolist() in winners.tolist()


def test_less_violation_wins_and_then_a_lower_value():
    flock = swarm.Swarm("pso", BOX, particles=3, seed=0)
    flock.tell([1, 2, 0], violations=[0.5, 0.2, np.nan])
    assert (flock.best_f, flock.best_violation) == (2, 0.2)
    flock.ask()
    flock.tell([9, 8, -5], violations=[-3, 0, 0.1])
    assert (flock.best_f, flock.best_violation) == (8, 0)


def test_positions_repaired_in_place_are_remembered_and_the_start_is_copied():
    start = np.ones((1, 2, 3))
    flock = swarm.Swarm("dpso", BOX, start=start)
    flock.ask()[0, 1] = [1, 2, 3]
    flock.tell([[1, 0]])
    assert flock.best_x.tolist() == [[1, 2, 3]]
    assert (start == 1).all()


def test_asking_twice_moves_nothing_and_telling_twice_is_refused():
    flock = swarm.Swarm("dpso", BOX, seed=0)
    flock.tell(np.arange(40))
    with pytest.raises(RuntimeError, match="call ask"):
        flock.tell(np.arange(40))
    assert (flock.ask().copy() == flock.ask()).all()


def test_values_of_the_wrong_shape_are_refused():
    flock = swarm.Swarm("dpso", BOX, swarms=2, particles=5)
    with pytest.raises(ValueError, match=r"\(2, 5\), not \(5,\)"):
        flock.tell(np.zeros(5))
    assert flock.nit == 0


@pytest.mark.parametrize("boundary", ["clip", "reflect", "redraw"])
@pytest.mark.filterwarnings("error")
def test_a_swarm_that_diverges_stays_finite(boundary):
    options = {"start_bounds": [(0, 1)], "boundary": boundary, "seed": 0}
    flock = swarm.Swarm(swarm.PSO(inertia=1e9), [(None, None)], **options)
    for _ in range(60):
        flock.tell(-abs(flock.ask()[..., 0]))
    assert np.isfinite(flock.ask()).all()
