"""Time and memory of `swarm.minimize`, beside pyswarms and pygmo. Needs the `bench` extra."""

from __future__ import annotations

import contextlib
import math
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numba
import numpy as np

import swarm
from swarm.comparison import markdown

METHODS = ("pso", "dpso")
SIZES = [(50, 30, 1000), (100, 1000, 200)]  # particles, dimensions, iterations
REPEATS = 7


def sphere(x: np.ndarray) -> np.ndarray:
    return (x * x).sum(axis=1)


@numba.njit
def rastrigin(x: np.ndarray) -> np.ndarray:
    """As a user would write it, with the same library cosine that pygmo calls."""
    values = np.full(len(x), 10.0 * x.shape[1])
    for row in range(len(x)):
        for column in range(x.shape[1]):
            values[row] += x[row, column] ** 2 - 10 * math.cos(2 * math.pi * x[row, column])
    return values


def run_swarm(fun: Callable, method: str, particles: int, dimensions: int, iterations: int) -> None:
    bounds = np.tile([-5.12, 5.12], (dimensions, 1))
    swarm.minimize(fun, bounds, method, particles, iterations, seed=1, vectorized=True)


def run_pyswarms(fun: Callable, particles: int, dimensions: int, iterations: int) -> None:
    from pyswarms.single import GlobalBestPSO

    options, edge = {"w": 0.729, "c1": 1.494, "c2": 1.494}, np.full(dimensions, 5.12)
    optimiser = GlobalBestPSO(particles, dimensions, options, bounds=(-edge, edge))
    optimiser.optimize(fun, iterations, verbose=False)


def run_pygmo(_: Callable, particles: int, dimensions: int, iterations: int) -> None:
    """With its own Rastrigin, so that it never leaves C++."""
    import pygmo

    population = pygmo.population(pygmo.rastrigin(dimensions), particles, seed=1)
    # The first population counts as an iteration, and neighb_type=1 is the global neighbourhood.
    search = pygmo.algorithm(pygmo.pso(iterations - 1, neighb_type=1, seed=1))
    assert search.evolve(population).problem.get_fevals() == particles * iterations


def race(label: str, fun: Callable, peer: Callable, size: tuple[int, int, int]) -> list[str]:
    """Take turns, so that a busy moment of the machine slows every contender alike."""
    runs = [partial(peer, fun), *(partial(run_swarm, fun, method) for method in METHODS)]
    seconds: list[list[float]] = [[] for _ in runs]
    for _ in range(1 + REPEATS):
        for run, times in zip(runs, seconds, strict=True):
            start = time.process_time()
            run(*size)
            times.append(time.process_time() - start)
    theirs, *ours = (statistics.median(times[1:]) / size[2] * 1e6 for times in seconds)
    return [
        label,
        f"{size[0]} x {size[1]:,}",
        f"{peer.__name__.removeprefix('run_')} {theirs:,.0f}",
        *(f"{own:.1f} ({theirs / own:.1f}x)" for own in ours),
    ]


def peak_kilobytes(run: Callable[[int, int, int], None], iterations: int) -> str:
    tracemalloc.start()
    run(50, 30, iterations)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e3:,.0f}"


def main() -> None:
    print("CPU microseconds an iteration, objective included (times faster than the peer)\n")
    rows = [["objective", "particles x dimensions", "peer", *METHODS]]
    for label, make, peer in [
        ("built-in sphere (NumPy)", partial(swarm.benchmark, "sphere"), run_pyswarms),
        ("`(x * x).sum(axis=1)`", lambda _: sphere, run_pyswarms),
        ("built-in Rastrigin (compiled)", partial(swarm.benchmark, "rastrigin"), run_pygmo),
        ("Numba Rastrigin, `math.cos`", lambda _: rastrigin, run_pygmo),
    ]:
        rows += [race(label, make(size[1]), peer, size) for size in SIZES]
    print(markdown(rows))

    print("\nPeak kilobytes allocated, 50 x 30\n")
    runs = {method: partial(run_swarm, sphere, method) for method in (*METHODS, "ga", "adaptive")}
    rows = [["method", "200 iterations", "2,000 iterations"]]
    for name, run in (runs | {"pyswarms": partial(run_pyswarms, sphere)}).items():
        run(50, 30, 3)
        rows.append([name, peak_kilobytes(run, 200), peak_kilobytes(run, 2000)])
    print(markdown(rows))


if __name__ == "__main__":
    # pyswarms writes a log file into the working folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
