import multiprocessing
import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from functools import partial

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import swarm

BOX = [(-5, 5)] * 3


def bowl(x, centre=1.0):
    return ((x - centre) ** 2).sum(axis=-1)


def run(fun=bowl, **options):
    return swarm.minimize(fun, BOX, **{"particles": 10, "iterations": 200, "seed": 0} | options)


def test_the_defaults():
    result = swarm.minimize(bowl, BOX)
    np.testing.assert_allclose(result.x, 1, atol=1e-8)
    assert (result.nfev, result.nit, result.success) == (40_000, 1000, True)
    assert (result.stop, result.violation, result.history) == ("iterations", 0, None)
    assert (type(result.fun), type(result.success)) == (float, bool)


@pytest.mark.parametrize("method", ["dpso", "pso", "ga", "adaptive"])
@pytest.mark.parametrize("name", ["sphere", "himmelblau", "six-hump-camel", "holder-table", "levy"])
def test_every_method_finds_known_optima(method, name):
    known = swarm.benchmark(name)
    options = {"seed": 0, "vectorized": True, "target": known.best_f + 1e-5}
    assert swarm.minimize(known, known.bounds, method, **options).stop == "target"


def test_vectorizing_changes_nothing():
    assert (run(vectorized=True).x == run().x).all()


@pytest.mark.parametrize("args", [(2.0,), 2.0])
def test_args(args):
    np.testing.assert_allclose(run(args=args).x, 2, atol=1e-4)


def test_maximising_mirrors_minimising():
    low = run(target=1e-3, history=True)
    high = run(lambda x: -bowl(x), maximize=True, target=-1e-3, history=True)
    assert (high.fun, high.nit, high.success) == (-low.fun, low.nit, True)
    assert (high.history.best == -low.history.best).all()


@pytest.mark.parametrize("kind", [int, np.float32, Decimal, np.atleast_1d])
def test_any_real_number_will_do(kind):
    assert run(lambda x: kind(float(round(bowl(x)))), iterations=40).fun == 0


@pytest.mark.parametrize("value", [None, "1", [1, 2], 1j])
def test_anything_else_is_refused(value):
    with pytest.raises(ValueError, match="one real number"):
        run(lambda x: value)


def test_evaluations_are_never_exceeded_and_set_the_schedule():
    calls = []
    result = run(lambda x: calls.append(x) or bowl(x), evaluations=255, iterations=None)
    assert (len(calls), result.nfev, result.stop) == (250, 250, "evaluations")
    assert result.fun == run(iterations=25).fun
    assert run(evaluations=9999).stop == "iterations"


def test_a_target_stops_at_the_first_iteration_that_reaches_it():
    result = run(target=1e-3, history=True)
    assert result.history.best[-1] <= 1e-3 < result.history.best[-2]
    assert (result.stop, result.success) == ("target", True)
    missed = run(target=-1)
    assert (missed.stop, missed.success) == ("iterations", False)
    assert "not reached" in missed.message


def test_small_gains_count_as_a_stall_unless_they_add_up():
    def sinking(rate):
        values = iter(-rate * np.arange(999))
        return run(lambda x: np.full(10, next(values)), vectorized=True, ftol=1, patience=10)

    assert (sinking(0.05).stop, sinking(0.05).nit) == ("stalled", 11)
    assert sinking(0.2).stop == "iterations"
    assert run(lambda x: 1, ftol=0).nit == 51
    assert run(lambda x: 1, patience=3).nit == 4


def test_converged_positions_stop_the_run():
    result = run(method="pso", xtol=1e-2, history="positions")
    spreads = np.ptp(result.history.positions, axis=1).max(axis=1)
    assert spreads[-1] <= 1e-2 < spreads[:-1].min()
    assert result.stop == "converged"


def test_the_time_limit(monkeypatch):
    clock = [100.0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])

    def slow(x):
        clock[0] += 1
        return bowl(x)

    result = run(slow, time_limit=25)
    assert (result.stop, result.nit) == ("time", 3)


def test_a_callback_sees_every_iteration_and_can_stop():
    seen = []
    result = run(callback=lambda now: seen.append(now) or now.nit == 5)
    assert [now.nfev for now in seen] == [10, 20, 30, 40, 50]
    assert all(bowl(now.x) == now.fun and now.stop is None for now in seen)
    assert (result.stop, result.fun) == ("callback", seen[-1].fun)
    assert run(callback=lambda now: next(iter([]))).stop == "callback"


def test_history():
    history = run(history="positions", iterations=30).history
    positions = history.positions
    np.testing.assert_allclose(history.best, np.minimum.accumulate(bowl(positions).min(axis=1)))
    distance = np.linalg.norm(positions - positions.mean(axis=1, keepdims=True), axis=2)
    np.testing.assert_allclose(history.diversity, distance.mean(axis=1) / np.sqrt(300))
    assert history.evaluations.tolist() == list(range(10, 301, 10))
    assert run(history=True, iterations=2).history.positions is None


@pytest.mark.parametrize("method", ["dpso", "ga", "adaptive"])
def test_memory_does_not_grow_with_iterations(method):
    sizes = []

    def measure(now):
        if now.nit in (300, 900):
            sizes.append(tracemalloc.get_traced_memory()[0])

    tracemalloc.start()
    try:
        run(method=method, iterations=900, vectorized=True, callback=measure)
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 600 * 8


def test_the_progress_bar_goes_to_standard_error(capsys):
    result = run(progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "200/200" in printed.err
    assert f"best {result.fun:.6g}" in printed.err


@pytest.mark.parametrize("vectorized", [False, True])
def test_workers_change_nothing(vectorized):
    known = swarm.benchmark("rastrigin", 3, rotated=True)
    again = partial(run, known, iterations=6, vectorized=vectorized)
    with ThreadPoolExecutor(2) as threads:
        assert again().fun == again(workers=2).fun == again(workers=threads.map).fun
    assert not multiprocessing.active_children()


@pytest.mark.skipif(multiprocessing.get_start_method() != "fork", reason="sends a lambda")
def test_workers_are_other_processes():
    assert run(lambda x: os.getpid(), iterations=1, workers=2).fun != os.getpid()


def test_an_error_in_a_worker_comes_back():
    with pytest.raises(np.linalg.LinAlgError):
        run(np.linalg.inv, workers=2)
    assert not multiprocessing.active_children()


def test_a_function_that_cannot_be_sent_is_explained(monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda: "spawn")
    with pytest.raises(ValueError, match="top of a module"):
        run(lambda x: 0, workers=2)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("repair", [np.round, lambda x: np.copyto(x, x.round())])
def test_a_repair_may_return_points_or_work_in_place(repair, vectorized):
    result = run(args=1.3, repair=repair, vectorized=vectorized, iterations=40)
    assert result.x.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    "constraints",
    [
        lambda x: x.sum(axis=-1) - 1.5,
        lambda x: np.stack([x.sum(axis=-1) - 1.5, -x[..., 0]], axis=-1),
        [lambda x: x[..., 0] > -4, lambda x: x.sum(axis=-1) - 1.5],
        LinearConstraint(np.ones(3), ub=1.5),
        NonlinearConstraint(lambda x: x @ x, 0.1, 0.75),
        {"type": "ineq", "fun": lambda x, most: most - x.sum(), "args": (1.5,)},
    ],
)
@pytest.mark.parametrize("vectorized", [False, True])
def test_each_form_of_constraint_gives_the_projection(constraints, vectorized):
    result = run(method="adaptive", iterations=120, constraints=constraints, vectorized=vectorized)
    np.testing.assert_allclose(result.x, 0.5, atol=0.02)
    assert (result.success, result.violation) == (True, 0)


def test_a_constraint_that_gives_nan_is_not_met():
    result = run(constraints=lambda x: np.nan if x[0] > 0 else -1.0)
    assert result.x[0] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fun": 3}, "fun must be a function"),
        ({"method": "cma"}, "dpso, pso, ga, adaptive"),
        ({"particles": 0}, "particles must be a whole number"),
        ({"iterations": 2.5}, "iterations must be a whole number"),
        ({"iterations": None}, "give evaluations"),
        ({"evaluations": 9}, "at least 10"),
        ({"seed": -1}, "seed"),
        ({"target": np.nan}, "target"),
        ({"xtol": -1}, "xtol"),
        ({"workers": 0}, "workers"),
        ({"history": "all"}, "history"),
        ({"callback": True}, "callback must be a function"),
        ({"start": np.zeros((1, 10, 3))}, "rows of points"),
        ({"repair": lambda x: x[:2]}, r"shape \(3,\)"),
        ({"repair": lambda x: x * np.nan}, "must stay finite"),
        ({"constraints": 1}, "A constraint must be"),
        ({"constraints": lambda x: None}, "must give numbers"),
        ({"constraints": lambda x: x[0], "vectorized": True}, r"shape \(10,\)"),
        ({"constraints": LinearConstraint(np.ones(3), 1, 1)}, "repair="),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        run(**options)
