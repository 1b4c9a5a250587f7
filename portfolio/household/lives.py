"""Who is alive in each year. Lives are independent, and deaths fall at the end of a year."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from portfolio.household.file import Household, Person

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

# A status says who is alive: everyone, or, as 1 + i, only person i of a couple.
EVERYONE = 0
LIFE_TABLE = "the US Social Security Administration's period life table for 2022"


@dataclass(frozen=True, eq=False)
class Stories:
    """Ways in which a couple's first death may fall. Arrays are shaped (stories, years).

    Only the first death is drawn. The last one is averaged over, by weighting each year with
    `survival`, the chance that anyone is still alive.
    """

    status: Indices
    survival: Array

    @property
    def deaths(self) -> Array:
        """The chance that the last death ends each year."""
        return -np.diff(self.survival, append=0.0)

    @property
    def years_together(self) -> Indices:
        return (self.status == EVERYONE).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Lives:
    """The people, oldest first, and each one's chance of dying in each year of the plan.

    A fixed horizon has no `names`, and one life that ends with it.
    """

    names: tuple[str, ...]
    death_rates: Array

    @classmethod
    def of(cls, household: Household) -> Lives:
        years = np.arange(household.start, household.last_year + 1)
        if not household.people:
            return cls((), np.array([years == years[-1]], dtype=float))
        names = sorted(household.people, key=lambda name: household.people[name].born)
        rates = [_death_rates(household.people[name], years) for name in names]
        return cls(tuple(names), np.array(rates))

    @property
    def is_couple(self) -> bool:
        return len(self.names) == 2

    @property
    def statuses(self) -> int:
        return 3 if self.is_couple else 1

    @property
    def horizon(self) -> int:
        return self.death_rates.shape[1]

    def is_alive(self, name: str | None) -> NDArray[np.bool_]:
        """By status. None stands for the household."""
        if name is None or not self.is_couple:
            return np.ones(self.statuses, dtype=bool)
        return np.isin(np.arange(3), [EVERYONE, 1 + self.names.index(name)])

    @cached_property
    def each_alive(self) -> Array:
        """The chance that each person starts each year, shaped (people, years)."""
        ends_year = np.cumprod(1 - self.death_rates, axis=1)
        return np.hstack([np.ones((len(ends_year), 1)), ends_year[:, :-1]])

    @cached_property
    def chances(self) -> Array:
        """Of each status, shaped (years, statuses)."""
        if not self.is_couple:
            return self.each_alive.T
        first, second = self.each_alive
        return np.column_stack([first * second, first * (1 - second), second * (1 - first)])

    @property
    def survival(self) -> Array:
        """The chance that anyone is alive, by year."""
        return self.chances.sum(axis=1)

    def transitions(self, year: int) -> Array:
        """The chance of going from each status to each. What a row lacks of 1 is the last death."""
        if not self.is_couple:
            return np.array([[1 - self.death_rates[0, year]]])
        first, second = 1 - self.death_rates[:, year]
        together = [first * second, first * (1 - second), second * (1 - first)]
        return np.array([together, [0, first, 0], [0, 0, second]])

    def stories(self, quantiles: Array) -> Stories:
        """The stories at these quantiles of who dies first, and when."""
        shape = (len(quantiles), self.horizon)
        if not self.is_couple:
            return Stories(np.zeros(shape, dtype=np.intp), np.broadcast_to(self.survival, shape))
        together = self.chances[:, EVERYONE]
        first, second = self.death_rates
        # A year in which both die counts as the first person's. Neighbours in this order are alike.
        chances = np.concatenate([together * first, (together * (1 - first) * second)[::-1]])
        drawn = np.searchsorted(np.cumsum(chances), quantiles * chances.sum() * (1 - 1e-12))
        second_survives = drawn < self.horizon
        death_year = np.where(second_survives, drawn, 2 * self.horizon - 1 - drawn)[:, None]
        survivor = np.where(second_survives, 1, 0)
        years = np.arange(self.horizon)
        at_risk = np.where(second_survives[:, None], years >= death_year, years > death_year)
        ends_year = np.cumprod(1 - self.death_rates[survivor] * at_risk, axis=1)
        return Stories(
            status=np.where(years > death_year, 1 + survivor[:, None], EVERYONE),
            survival=np.hstack([np.ones((len(quantiles), 1)), ends_year[:, :-1]]),
        )

    def longest(self, count: int) -> Stories:
        """`count` times the story in which everyone lives as long as is possible."""
        possible = self.chances > 0
        status = np.where(possible[:, EVERYONE], EVERYONE, possible.argmax(axis=1))
        shape = (count, self.horizon)
        return Stories(np.broadcast_to(status, shape), np.broadcast_to(self.survival, shape))


def _death_rates(person: Person, years: NDArray[np.int_]) -> Array:
    ages = years - person.born
    if person.last_age is not None:
        return (ages >= person.last_age).astype(float)
    table = _life_table()
    by_age = table[person.sex] if person.sex else (table["male"] + table["female"]) / 2
    return by_age[np.minimum(ages, len(by_age) - 1)]


@cache
def _life_table() -> dict[str, Array]:
    path = Path(__file__).with_name("data") / "ssa_period_life_2022.csv"
    _, male, female = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    return {"male": male, "female": female}
