"""The share of BBOB targets reached, beside SciPy, pygmo and CMA-ES. Needs the `bench` extra.

24 functions in 10 dimensions, 20,000 evaluations, 51 targets from 1e2 to 1e-8 above the optimum.
The constants of `adaptive` were chosen on instances 101 to 104, which are never run here.
"""

from __future__ import annotations

import contextlib
import time
import warnings
from functools import partial

import click
import cocoex
import numpy as np

import swarm
from swarm.comparison import markdown

DIMENSIONS, BUDGET = 10, 20_000
BOUNDS = [(-5.0, 5.0)] * DIMENSIONS
TARGETS = np.logspace(2, -8, 51)
GROUPS = {
    "separable": slice(0, 5),
    "moderate": slice(5, 9),
    "ill-conditioned": slice(9, 14),
    "multimodal": slice(14, 19),
    "weak structure": slice(19, 24),
}


class Finished(Exception):
    """The budget is spent, or the last target reached."""


class Meter:
    """Every contender is scored and stopped by this, not by what it reports."""

    def __init__(self, function: int, instance: int) -> None:
        self.problem = cocoex.BareProblem("bbob", function, DIMENSIONS, instance)
        self.optimum, self.error, self.left = self.problem.best_value(), np.inf, BUDGET

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = self.problem(np.array(points[: self.left], dtype=float, order="C"))
        self.error = min(self.error, np.min(values) - self.optimum)
        self.left -= len(points)
        if self.left <= 0 or self.error <= TARGETS[-1]:
            raise Finished
        return values


def run_swarm(method: str, meter: Meter, seed: int) -> None:
    swarm.minimize(meter, BOUNDS, method, seed=seed, vectorized=True, evaluations=BUDGET)


def run_evolution(meter: Meter, seed: int) -> None:
    from scipy.optimize import differential_evolution

    differential_evolution(lambda x: meter(x[None])[0], BOUNDS, tol=0, polish=False, seed=seed)


def run_pygmo(meter: Meter, seed: int) -> None:
    import pygmo

    class Problem:
        def fitness(self, x: np.ndarray) -> np.ndarray:
            return meter(x[None])

        def get_bounds(self) -> np.ndarray:
            return np.transpose(BOUNDS)

    population = pygmo.population(Problem(), 40, seed=seed)
    pygmo.algorithm(pygmo.pso(BUDGET // 40, seed=seed)).evolve(population)


def run_cma(meter: Meter, seed: int) -> None:
    """Restarts with twice the population each time, from the start that BBOB recommends."""
    import cma

    random = np.random.default_rng(seed)
    for restart in range(20):
        options = {"popsize": 10 * 2**restart, "seed": seed * 20 + restart, "verbose": -9}
        search = cma.CMAEvolutionStrategy(random.uniform(-4, 4, DIMENSIONS), 2.0, options)
        while not search.stop():
            points = search.ask()
            search.tell(points, meter(np.array(points)).tolist())


CONTENDERS = {
    **{method: partial(run_swarm, method) for method in ("adaptive", "dpso", "pso", "ga")},
    "scipy-de": run_evolution,
    "pygmo-pso": run_pygmo,
    "cma-es": run_cma,
}


@click.command(help=__doc__)
@click.option("--instances", type=click.IntRange(2, 100), default=2, show_default=True)
@click.option("--only", type=click.Choice(list(CONTENDERS)), multiple=True)
def main(instances: int, only: tuple[str, ...]) -> None:
    warnings.simplefilter("ignore")
    rows = [["method", "all", "standard error", *GROUPS, "CPU seconds"]]
    for name in only or CONTENDERS:
        shares, start = np.empty((24, instances)), time.process_time()
        for function, instance in np.ndindex(shares.shape):
            meter = Meter(function + 1, instance + 1)
            with contextlib.suppress(Finished):
                CONTENDERS[name](meter, 1 + 100 * instance + function)
            shares[function, instance] = np.mean(meter.error <= TARGETS)
        error = np.sqrt(shares.var(axis=1, ddof=1).mean() / shares.size)
        by_group = (f"{shares[group].mean():.2f}" for group in GROUPS.values())
        seconds = time.process_time() - start
        rows.append([name, f"{shares.mean():.3f}", f"{error:.3f}", *by_group, f"{seconds:.0f}"])
        click.echo(f"{name} done", err=True)
    click.echo(f"Share of targets reached, instances 1 to {instances}\n\n{markdown(rows)}")


if __name__ == "__main__":
    main()
