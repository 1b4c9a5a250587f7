"""The goal objective: the chance of paying every withdrawal and ending with the target."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from portfolio.model.kernels import Flags, Floats
from portfolio.model.risk import Outcomes

# A plan aims at its goal exactly, and a solver stops a hair short: within 0.1 bp is reached.
TOLERANCE = 1e-5
# Beside large deposits that could be a whole withdrawal, so it is at most this share of any.
_MOST_FORGIVEN = 1e-3
_ROUNDING = 1e-13
# The chance is flat where the goal is sure or hopeless. There a smaller shortfall decides, and
# then more wealth, with weights too small to cost a visible share of the chance.
_SHORTFALL_WEIGHT = 1e-2
_WEALTH_WEIGHT = 1e-4
# The kernel that smooths the chance on a sample, as a share of the surplus's mean deviation.
_BANDWIDTH = 0.03


@dataclass(frozen=True)
class Goal:
    """All amounts are per unit of the money put in.

    Attributes:
        target: The final wealth that is wanted.
        withdrawn: The sum of the withdrawals.
        slack: A shortfall of no more than this is rounding.
    """

    target: float
    withdrawn: float = 0.0
    slack: float = TOLERANCE

    @classmethod
    def of(cls, target: float, flows: Floats) -> Goal:
        """The goal of paying the negative `flows`, and ending with `target`."""
        withdrawals = -flows[flows < 0]
        smallest = min(target or 1.0, withdrawals.min(initial=1.0))
        slack = np.clip(_MOST_FORGIVEN * smallest, _ROUNDING, TOLERANCE)
        return cls(target, float(withdrawals.sum()), float(slack))

    def ruined(self, outcomes: Outcomes) -> Flags:
        """By leaf: whether a withdrawal on the way could not be paid."""
        return np.broadcast_to(outcomes.unpaid, outcomes.final.shape) > self.slack

    def surplus(self, outcomes: Outcomes) -> Floats:
        """By leaf: the money beyond the target, or if negative, all the money that was missing."""
        beyond = outcomes.final - self.target
        return np.where(self.ruined(outcomes), np.minimum(beyond, 0.0) - outcomes.unpaid, beyond)

    def reached(self, outcomes: Outcomes) -> Flags:
        return self.surplus(outcomes) >= -self.slack

    def chance(self, outcomes: Outcomes) -> Floats:
        return np.minimum(self.reached(outcomes) @ outcomes.probability, 1.0)

    def tie_break(self, surplus: Floats) -> Floats:
        """What is added to the chance, so that a search has a slope to follow everywhere."""
        share = surplus / ((self.target + self.withdrawn) or 1.0)
        gain = np.log1p(np.maximum(share, 0.0))
        return _SHORTFALL_WEIGHT * np.minimum(share, 0.0) + _WEALTH_WEIGHT * gain

    def smoothed_chance(self, outcomes: Outcomes) -> Floats:
        """The chance with its tie-break, smoothed so that no single path is worth chasing."""
        surplus = self.surplus(outcomes)
        probability = outcomes.probability
        spread = np.abs(surplus) @ probability - np.abs(surplus @ probability)
        width = _BANDWIDTH * np.minimum(spread, self.target + self.withdrawn)[..., None] + 1e-15
        reached = np.clip(0.5 + (surplus + self.slack) / (2 * width), 0.0, 1.0)
        return (reached + self.tie_break(surplus)) @ probability
