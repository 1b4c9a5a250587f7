"""What a worker does: a few seeded runs of one method on one case."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from portfolio.model import Policy, Problem
from portfolio.reproduce.cases import Case
from portfolio.reproduce.methods import FlatSearch
from portfolio.scenarios import Tree
from portfolio.solvers import SearchResult, solve
from portfolio.solvers.flat import search_flat

Floats = NDArray[np.float64]
Run = dict[str, Any]
Result = TypeVar("Result")

CHECKPOINTS = 50
_CLASSICAL_REPEATS = 3


def checkpoints(budget: int) -> Floats:
    """The counts of evaluations at which every run's best objective is noted."""
    return budget * np.arange(1, CHECKPOINTS + 1) / CHECKPOINTS


def run_flat(case: Case, search: FlatSearch, seeds: tuple[int, ...]) -> list[Run]:
    problem, iterations = case.problem(), search.budget // search.particles
    fly = partial(search_flat, rule=search.rule, particles=search.particles, repair=search.repair)
    fly(_tiny_problem(), iterations=2, seed=0)  # Compiling is not the method's time.
    runs = []
    for seed in seeds:
        gauge = _SpreadGauge(iterations)
        found, seconds = _timed(fly, problem, iterations=iterations, seed=seed, watch=gauge)
        runs.append(_searched(problem, found, seconds, search.budget, seed) | gauge.reading)
    return runs


def run_nested(case: Case, budget: int, seeds: tuple[int, ...]) -> list[Run]:
    """It runs to its own end; its curve covers the flat searches' `budget` only."""
    _warm_up("dpso")
    problem, runs = case.problem(), []
    for seed in seeds:
        found, seconds = _timed(solve, problem, "dpso", search="nested", seed=seed, bound=False)
        runs.append(_searched(problem, found, seconds, budget, seed))
    return runs


def run_classical(case: Case) -> list[Run]:
    """One run, as nothing in it is random. It alone reports the `bound`."""
    _warm_up("exact")
    # A new problem each time, since a solved one remembers its answer. A small program is built
    # only the first time, so the median leaves that out.
    repeats = [_timed(solve, case.problem(), "exact") for _ in range(_CLASSICAL_REPEATS)]
    found, seconds = repeats[0][0], statistics.median(seconds for _, seconds in repeats)
    return [_scored(case.problem(), found.policy, seconds) | {"bound": found.bound}]


class _SpreadGauge:
    """Notes the deviation of a weight among the particles, halfway through a run."""

    def __init__(self, iterations: int) -> None:
        self._left = iterations // 2
        self.reading: Run = {}

    def __call__(self, plans: Floats) -> None:
        if self._left == 0:
            self.reading["spread"] = float(np.sqrt(plans.var(axis=0).mean()))
        self._left -= 1


def _timed(function: Callable[..., Result], *args: Any, **kwargs: Any) -> tuple[Result, float]:
    """CPU time, which other work on the machine disturbs far less than it does the clock."""
    started = time.process_time()
    return function(*args, **kwargs), time.process_time() - started


def _scored(problem: Problem, policy: Policy, seconds: float) -> Run:
    score = problem.evaluate(policy)
    return {
        "objective": score.objective,
        "mean": score.mean,
        "variance": score.risk,
        "seconds": seconds,
    }


def _searched(problem: Problem, found: SearchResult, seconds: float, budget: int, seed: int) -> Run:
    """`curve` is the best objective at each checkpoint, NaN before the first that is known."""
    known = np.searchsorted(found.history[:, 0], checkpoints(budget), side="right")
    return _scored(problem, found.policy, seconds) | {
        "seed": seed,
        "budget": budget,
        "evaluations": int(found.evaluations),
        "curve": np.append(np.nan, found.history[:, 1])[known].tolist(),
    }


@cache
def _warm_up(solver: str) -> None:
    solve(_tiny_problem(), solver, seed=0, bound=False)


def _tiny_problem() -> Problem:
    growth = [[1.0, 1.0], [1.2, 0.9], [0.9, 1.1]]
    return Problem(Tree(("A", "B"), [-1, 0, 0], [1.0, 0.5, 0.5], growth))
