"""What the swarm adds: methods of search on a household's whole rule, at equal evaluations.

    python benchmarks/household_search.py [--seeds 3]

All see the same futures and start from the same rules. Each cell is the median, over the seeds, of
the gain in worth on fresh futures over the best of those starting rules.
"""

import argparse
import contextlib
import statistics
from functools import partial

import numpy as np
from common import header, row
from household_cases import TAXED, UNTAXED
from scipy.optimize import minimize

from portfolio.household.search import PARTICLES, SearchProblem, household_problem, tune

ITERATIONS = 150
EVALUATIONS = PARTICLES * ITERATIONS
CASES = {
    "65, untaxed": UNTAXED["65, with a pension from 67"],
    "35, saving": UNTAXED["35, saving until 64"],
    "a taxed couple": TAXED["a couple at 63 and 61"],
    "50, taxed": TAXED["50, before the penalty ends"],
}


def best_start(problem: SearchProblem) -> np.ndarray:
    return problem.starts[problem.objective(problem.starts).argmax()]


def by_swarm(method: str, problem: SearchProblem, seed: int) -> np.ndarray:
    return tune(problem, method, seed, iterations=ITERATIONS)


def reseeding(problem: SearchProblem, seed: int) -> np.ndarray:
    """Normal draws about the best point so far, narrowing from the start box to a hundredth."""
    random = np.random.default_rng(seed)
    best = best_start(problem)
    reach = np.ptp(problem.start_bounds, axis=1) / 4
    value = problem.objective(best[None])[0]
    for scale in np.geomspace(1, 0.01, ITERATIONS - 1):
        rows = random.normal(best, scale * reach, (PARTICLES, len(best))).clip(*problem.bounds.T)
        values = problem.objective(rows)
        if values.max() > value:
            best, value = rows[values.argmax()], values.max()
    return best


def lbfgs(problem: SearchProblem, seed: int) -> np.ndarray:
    """By forward differences, started again from its best point until the evaluations are spent."""
    reach = np.ptp(problem.start_bounds, axis=1)
    best = best_start(problem)
    best_value = unit = problem.objective(best[None])[0]
    spent = len(problem.starts)
    random = np.random.default_rng(seed)

    def loss(scaled: np.ndarray, step: float) -> tuple[float, np.ndarray]:
        nonlocal best, best_value, spent
        spent += len(scaled) + 1
        if spent > EVALUATIONS:
            raise StopIteration
        point = scaled * reach
        steps = np.where(point + step * reach > problem.bounds[:, 1], -step, step)
        values = problem.objective(np.vstack([point, point + np.diag(steps * reach)]))
        if values[0] > best_value:
            best, best_value = point, values[0]
        return -100 * values[0] / unit, -100 * (values[1:] - values[0]) / steps / unit

    with contextlib.suppress(StopIteration):
        while spent <= EVALUATIONS:
            # The simulator works in single precision, so a step must not be tiny.
            step = 10 ** random.uniform(-2.5, -1.5)
            bounds = problem.bounds / reach[:, None]
            minimize(loss, best / reach, (step,), "L-BFGS-B", jac=True, bounds=bounds)
    return best


METHODS = {
    **{name: partial(by_swarm, name) for name in ("dpso", "pso", "ga", "adaptive")},
    "reseeding": reseeding,
    "L-BFGS": lbfgs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    header("household", "numbers", *METHODS)
    for name, case in CASES.items():
        gains: dict[str, list[float]] = {method: [] for method in METHODS}
        for seed in seeds:
            problem = household_problem(case, seed=seed)
            start = problem.fresh_worth(best_start(problem))
            for method, search in METHODS.items():
                gains[method].append(problem.fresh_worth(search(problem, seed)) / start - 1)
        row(name, len(problem.bounds), *(f"{statistics.median(g):.2%}" for g in gains.values()))


if __name__ == "__main__":
    main()
