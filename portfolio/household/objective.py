"""Expected lifetime utility, and the steady spending that is worth as much."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

# How many times as much it hurts to lose spending below the need.
SHORTFALL_WEIGHT = 3.0
# Below this share of the `unit`, utility goes on in a straight line, so that ruin has a price.
_LEAST_SHARE = 0.05
_LEAST_FADING = 0.001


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

    def floor(self, survival: ArrayLike = 1.0) -> Array:
        """The spending below which a year's score is a straight line.

        It is right to plan on less for years that one is unlikely to see, by the factor
        `survival^(1/g)`. The floor falls in step, so as to touch only ruin.
        """
        fading = np.maximum(np.asarray(survival) ** (1 / self.risk_aversion), _LEAST_FADING)
        return np.maximum(self.need / 2, self.estate_floor * fading)

    def floor_slope(self, survival: ArrayLike = 1.0) -> Array:
        floor = self.floor(survival)
        return np.where(self.need > floor, SHORTFALL_WEIGHT, 1.0) * self.marginal_utility(floor)

    @property
    def estate_floor(self) -> float:
        return _LEAST_SHARE * self.unit

    @property
    def need_utility(self) -> float:
        return float(self.utility(np.maximum(self.need, self.floor(0.0))))

    @property
    def unpaid_price(self) -> float:
        """The loss for each 1 of an expense that goes unpaid."""
        return SHORTFALL_WEIGHT * float(self.marginal_utility(self.unit / 2))

    def utility(self, spending: ArrayLike) -> Array:
        logarithm = np.log(np.asarray(spending) / self.unit)
        power = 1 - self.risk_aversion
        return np.expm1(power * logarithm) / power if power else logarithm

    def marginal_utility(self, spending: ArrayLike) -> Array:
        return (np.asarray(spending) / self.unit) ** -self.risk_aversion / self.unit

    def year_score(self, spending: ArrayLike, survival: ArrayLike = 1.0) -> Array:
        """Before it is weighted by `survival`, the chance that anyone is alive in that year.

        A survivor's spending must first be divided by the survivor's share.
        """
        floor = self.floor(survival)
        utility = self.utility(np.maximum(spending, floor))
        shortfall = (SHORTFALL_WEIGHT - 1) * np.minimum(utility - self.need_utility, 0)
        below_floor = self.floor_slope(survival) * np.minimum(np.subtract(spending, floor), 0)
        return utility + shortfall + below_floor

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
        floor = float(self.floor())
        need = max(self.need, floor)
        below_need = (scores - self.steady_score(need)) / (SHORTFALL_WEIGHT * self.years)
        utility = np.where(
            below_need > 0, scores / (self.years + self.legacy), self.utility(need) + below_need
        )
        utility = np.maximum(utility, self.utility(floor))
        power = 1 - self.risk_aversion
        logarithm = np.log(np.maximum(1 + power * utility, 1e-300)) / power if power else utility
        levels = np.array([-1e6 * floor, 0.0, min(self.need, floor), floor])
        at_levels = self.steady_score(levels)
        straight = np.interp(scores, at_levels, levels)
        return np.where(scores < at_levels[-1], straight, self.unit * np.exp(logarithm))
