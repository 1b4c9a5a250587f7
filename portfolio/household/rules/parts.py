"""What the parts of a rule have in common: some numbers to tune, and a way to apply them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portfolio.household.model import Model
from portfolio.household.rules.budget import Budget
from portfolio.household.rules.riskless import RisklessPlan
from portfolio.household.schedule import Claims
from portfolio.household.simulator.layout import Records

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Number:
    """It lies from `low` to `high`. A search begins within `spread` of `start`."""

    low: float
    high: float
    start: float
    spread: float


@dataclass(frozen=True, eq=False)
class Groundwork:
    """What rules are built on, once the claiming ages are fixed."""

    model: Model
    claims: Claims

    @cached_property
    def budget(self) -> Budget:
        return Budget.of(self.model, self.claims)

    @cached_property
    def riskless(self) -> RisklessPlan:
        return RisklessPlan.of(self.model, self.budget)


class Part(Protocol):
    """`rows` holds one candidate's `numbers` in each row."""

    @property
    def numbers(self) -> list[Number]: ...

    def starts(self) -> Array:
        """Rows that are worth trying first."""

    def write(self, rules: Records, rows: Array, groundwork: Groundwork) -> None:
        """Fill this part's fields of `rules`, which is shaped (rows, years, statuses)."""

    def penalty(self, rows: Array) -> Array:
        """For raggedness, as a share of a year's spending."""


class Untuned:
    """The base of a `Part` that gives the search no numbers."""

    @property
    def numbers(self) -> list[Number]:
        return []

    def starts(self) -> Array:
        return np.zeros((1, 0))

    def penalty(self, rows: Array) -> Array:
        return np.zeros(len(rows))


def years_at(model: Model, first: int, shares: ArrayLike) -> list[int]:
    """The years by which these shares of the expected life from year `first` have passed."""
    lived = np.cumsum(model.survival[first:])
    return sorted({first + int(year) for year in np.searchsorted(lived / lived[-1], shares)})


def bends(knots: Array, values: Array) -> Array:
    """The change of slope at each knot but the last, for a line that is flat before the first."""
    slopes = np.diff(values) / np.diff(knots)
    return np.diff(slopes, prepend=0.0)
