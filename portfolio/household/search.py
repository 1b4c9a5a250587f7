"""Tuning a rule's numbers with a swarm, on futures that serve for nothing else."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import swarm
from portfolio.household.futures import fresh_futures, training_futures
from portfolio.household.model import Model
from portfolio.household.reading import Source, read_household
from portfolio.household.rules.family import Family
from portfolio.household.rules.parts import Groundwork
from portfolio.household.schedule import Claims
from portfolio.household.simulator.simulation import SEARCH, Simulator
from portfolio.support.threads import Submit, at_once

Array = NDArray[np.float64]

PARTICLES = 24
ITERATIONS = 200
_RULES_IN_A_JOB = 3


@dataclass(frozen=True, eq=False)
class SearchProblem:
    """
    Attributes:
        bounds: The least and greatest value of each number, shaped (numbers, 2).
        starts: Rows at which the first particles start.
        start_bounds: The box in which the others do.
        objective: From rows of numbers to the values that are to be greatest.
        rule: From one row to its rule.
        fresh_worth: From one row to its worth on futures that the objective never sees.
    """

    bounds: Array
    starts: Array
    start_bounds: Array
    objective: Callable[[Array], Array]
    rule: Callable[[Array], Any] | None = None
    fresh_worth: Callable[[Array], float] | None = None


def tune(
    problem: SearchProblem,
    solver: Any = "dpso",
    seed: int | np.random.Generator = 0,
    *,
    particles: int = PARTICLES,
    iterations: int = ITERATIONS,
    after_iteration: Callable[[], None] = lambda: None,
) -> Array:
    """The best row that a swarm finds. `solver` is anything that `swarm.minimize` takes."""
    if not len(problem.bounds):
        return np.zeros(0)
    return swarm.minimize(
        problem.objective,
        problem.bounds,
        method=solver,
        particles=particles,
        iterations=iterations,
        seed=seed,
        vectorized=True,
        maximize=True,
        start=problem.starts[:particles],
        start_bounds=problem.start_bounds,
        callback=lambda _: after_iteration(),
    ).x


class Trainer:
    """One household and its training futures, of which a `rough` trainer has a quarter."""

    def __init__(
        self,
        model: Model,
        seed: int,
        effort: float,
        submit: Submit = at_once,
        *,
        rough: bool = False,
    ) -> None:
        self.model = model
        self._submit = submit
        futures = training_futures(model.market, model.lives, seed, effort, rough)
        self._simulator = Simulator(model, futures, SEARCH)
        self._groundworks: dict[tuple[int, ...], Groundwork] = {}

    def groundwork(self, claims: Claims) -> Groundwork:
        key = tuple(claims.values())
        return self._groundworks.setdefault(key, Groundwork(self.model, dict(claims)))

    def objective(self, family: Family, claims: Claims) -> Callable[[Array], Array]:
        """Worth, less the penalty for raggedness. Each rule is scored whole by one thread."""
        simulation = self._simulator.simulation(claims, family.sixty_forty)
        groundwork = self.groundwork(claims)

        def values(rows: Array) -> Array:
            rows = np.atleast_2d(rows)
            rules = family.records(rows, groundwork, SEARCH.real)
            jobs = [
                self._submit(simulation.totals, rules[first : first + _RULES_IN_A_JOB])
                for first in range(0, len(rules), _RULES_IN_A_JOB)
            ]
            worths, _ = simulation.scores_of(np.vstack([job.result() for job in jobs]))
            return worths - self.model.objective.unit * family.penalty(rows)

        return values

    def problem(
        self, family: Family, claims: Claims, centre: Array | None = None, spread: float = 1.0
    ) -> SearchProblem:
        """A search that begins around `centre`, within this share of each number's usual spread.

        One that only refines, with a `spread` below 1, leaves out the family's other starts.
        """
        numbers = family.numbers
        bounds = np.array([(number.low, number.high) for number in numbers]).reshape(-1, 2)
        starts = np.clip(family.starts(centre), *bounds.T)
        if spread < 1:
            starts = starts[:1]
        reach = spread * np.array([number.spread for number in numbers])
        start_bounds = np.clip([starts[0] - reach, starts[0] + reach], *bounds.T).T
        return SearchProblem(
            bounds=bounds,
            starts=starts,
            start_bounds=start_bounds,
            objective=self.objective(family, claims),
            rule=lambda row: family.rule(row, self.groundwork(claims)),
        )

    def best_claims(self, family: Family, row: Array, claims: Claims) -> dict[str, int]:
        """Try every age for one benefit after another, until none gains."""
        choices = self.model.schedule.claiming_ages()
        best = dict(claims)
        values: dict[tuple[int, ...], float] = {}

        def value(candidate: Claims) -> float:
            key = tuple(candidate.values())
            if key not in values:
                values[key] = float(self.objective(family, candidate)(row)[0])
            return values[key]

        previous = None
        while best != previous:
            previous = best
            for name, ages in choices.items():
                if len(ages) > 1:
                    best = max([best, *(best | {name: age} for age in ages)], key=value)
        return best


def household_problem(source: Source, *, seed: int = 0, effort: float = 1.0) -> SearchProblem:
    """The main search for a household's best rule as one bare problem, for comparing methods.

    Claiming ages are fixed beforehand. It runs on the calling thread.
    """
    model = Model.of(read_household(source))
    trainer = Trainer(model, seed, effort, rough=True)
    family = Family.of(trainer.groundwork(model.first_claims))
    claims = trainer.best_claims(family, family.starts()[0], model.first_claims)
    fresh = Simulator(model, fresh_futures(model.market, model.lives, seed, effort))

    def fresh_worth(row: Array) -> float:
        return fresh.score(family.rule(row, trainer.groundwork(claims))).worth

    return replace(trainer.problem(family, claims), fresh_worth=fresh_worth)
