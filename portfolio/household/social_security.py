"""US Social Security: a worker's benefit by claiming age, a spouse's top-up, a survivor's benefit.

Benefits start with the calendar year in which the claiming age is reached.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

EARLIEST_AGE = 62
LATEST_AGE = 70
_EARLIEST_SURVIVOR_AGE = 60
_YEARLY_CREDIT = 0.08
_SPOUSE_SHARE = 0.5
_GREATEST_SURVIVOR_CUT = 0.285
# Of the full amount: what a survivor gets at least, however early the worker claimed.
_SURVIVOR_FLOOR = 0.825


def full_retirement_age(born: int) -> float:
    """65 until 1937, 66 from 1943 to 1954, and 67 from 1960, with two months a year between."""
    return float(np.interp(born, [1937, 1943, 1954, 1960], [65, 66, 66, 67]))


def _early_cut(years_early: ArrayLike, yearly_cut: float) -> Array:
    """`yearly_cut` for each of the first three years, and 5% for each further one."""
    early = np.maximum(years_early, 0.0)
    return yearly_cut * np.minimum(early, 3) + 0.05 * np.maximum(early - 3, 0)


def claiming_factor(born: int, age: ArrayLike) -> Array:
    """The worker's benefit, as a share of that at full retirement age."""
    years_late = np.minimum(age, LATEST_AGE) - full_retirement_age(born)
    return 1 + _YEARLY_CREDIT * np.maximum(years_late, 0) - _early_cut(-years_late, 0.2 / 3)


@dataclass(frozen=True)
class Worker:
    """`amount` is the benefit at full retirement age, which is when a `claim` of None starts."""

    born: int
    amount: float
    claim: int | None

    @property
    def claiming_age(self) -> float:
        return full_retirement_age(self.born) if self.claim is None else self.claim

    @property
    def first_year(self) -> int:
        return self.born + math.floor(self.claiming_age)

    def own_benefit(self, years: NDArray[np.int_]) -> Array:
        factor = claiming_factor(self.born, self.claiming_age)
        return self.amount * factor * (years >= self.first_year)

    def top_up(self, spouse: Worker, years: NDArray[np.int_]) -> Array:
        """Up to half the spouse's full amount, once both have claimed."""
        first_year = max(self.first_year, spouse.first_year)
        age = max(self.claiming_age, first_year - self.born)
        factor = 1 - _early_cut(full_retirement_age(self.born) - age, 0.25 / 3)
        excess = max(_SPOUSE_SHARE * spouse.amount - self.amount, 0.0)
        return excess * factor * (years >= first_year)

    def as_survivor(
        self, spouse: Worker, widowed: NDArray[np.int_], years: NDArray[np.int_]
    ) -> Array:
        """The greater of one's own benefit and a survivor's, shaped (len(widowed), len(years)).

        The survivor's starts in the first year alone, `widowed`; but not before one's own claim
        or full retirement age, whichever is earlier.
        """
        full_age = full_retirement_age(self.born)
        age = np.maximum(widowed - self.born, min(self.claiming_age, full_age))
        early_share = np.maximum(full_age - age, 0) / (full_age - _EARLIEST_SURVIVOR_AGE)
        had_claimed = spouse.first_year < widowed
        reached = np.where(had_claimed, spouse.claiming_age, widowed - spouse.born)
        earned = claiming_factor(spouse.born, reached)
        factor = np.maximum(earned, 1) * (1 - _GREATEST_SURVIVOR_CUT * early_share)
        factor = np.where(
            had_claimed, np.minimum(factor, np.maximum(earned, _SURVIVOR_FLOOR)), factor
        )
        has_started = years >= self.born + np.floor(age)[:, None]
        return np.maximum(self.own_benefit(years), spouse.amount * factor[:, None] * has_started)
