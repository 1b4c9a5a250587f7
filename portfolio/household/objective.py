"""Expected lifetime utility, and the steady spending that is worth as much."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

# How many times as much it hurts to lose spending below the need.
SHORTFALL_WEIGHT = 3.0
# Below this share of the `unit`, utility goes on in a straight line, so that ruin has a price.
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class Score:
    """The steady spending that is as good, and the chance of meeting the need and every expense."""

    worth: float
    need_chance: float


@dataclass(frozen=True)
class Objective:
    """With `u(c) = c^(1-g) / (1-g)` for the risk aversion `g`, a life scores

        sum over the years of spending of u(spending)  +  legacy * u(need + estate / legacy).

    Below the need the loss is tripled, and below half of it the score falls in a straight line.
    Scores are shifted and scaled so that spending one `unit` scores 0, which changes no choice.

    Attributes:
        unit: Roughly what the household can spend each year.
        years: The expected number of years of spending.
    """

    risk_aversion: float
    legacy: float
    need: float
    unit: float
    years: float

    @property
    def floor(self) -> float:
        """The spending below which the score is a straight line."""
        return max(self.need / 2, self.estate_floor)

    @property
    def floor_slope(self) -> float:
        weight = SHORTFALL_WEIGHT if self.need > self.floor else 1.0
        return weight * self.marginal_utility(self.floor)

    @property
    def estate_floor(self) -> float:
        return _LEAST_SHARE * self.unit

    @property
    def need_utility(self) -> float:
        return float(self.utility(max(self.need, self.floor)))

    @property
    def unpaid_price(self) -> float:
        """The loss for each 1 of an expense that goes unpaid."""
        return SHORTFALL_WEIGHT * self.marginal_utility(self.unit / 2)

    def utility(self, spending: ArrayLike) -> Array:
        logarithm = np.log(np.asarray(spending) / self.unit)
        power = 1 - self.risk_aversion
        return np.expm1(power * logarithm) / power if power else logarithm

    def marginal_utility(self, spending: float) -> float:
        return (spending / self.unit) ** -self.risk_aversion / self.unit

    def year_score(self, spending: ArrayLike) -> Array:
        """A survivor's spending must first be divided by the survivor's share."""
        utility = self.utility(np.maximum(spending, self.floor))
        shortfall = (SHORTFALL_WEIGHT - 1) * np.minimum(utility - self.need_utility, 0)
        return (
            utility
            + shortfall
            + self.floor_slope * np.minimum(np.subtract(spending, self.floor), 0)
        )

    def estate_score(self, estate: ArrayLike) -> Array:
        if not self.legacy:
            return np.zeros(np.shape(estate))
        yearly = self.need + np.asarray(estate) / self.legacy
        below = self.marginal_utility(self.estate_floor) * np.minimum(yearly - self.estate_floor, 0)
        return self.legacy * (self.utility(np.maximum(yearly, self.estate_floor)) + below)

    def steady_score(self, spending: ArrayLike) -> Array:
        """Of the same spending every year, with `legacy` times its excess over the need left."""
        estate = self.legacy * np.maximum(np.subtract(spending, self.need), 0)
        return self.years * self.year_score(spending) + self.estate_score(estate)

    def worth(self, score: ArrayLike) -> Array:
        """The inverse of `steady_score`. It is negative where unpaid expenses outweigh all else."""
        scores = np.asarray(score, dtype=float)
        # The steady score is linear in the utility between these levels, and in spending below.
        at_zero, at_floor = self.steady_score([0.0, self.floor])
        need = max(self.need, self.floor)
        above_need = scores - self.steady_score(need)
        weight = np.where(above_need > 0, self.years + self.legacy, SHORTFALL_WEIGHT * self.years)
        utility = np.maximum(self.need_utility + above_need / weight, self.utility(self.floor))
        power = 1 - self.risk_aversion
        logarithm = np.log(np.maximum(1 + power * utility, 1e-300)) / power if power else utility
        straight = self.floor * (scores - at_zero) / (at_floor - at_zero)
        return np.where(scores < at_floor, straight, self.unit * np.exp(logarithm))
