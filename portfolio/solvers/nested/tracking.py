"""The cap on tracking error as the root's swarm sees it: an augmented Lagrangian.

A wall at the cap would stall the swarm, since hardly any move along it stays inside. So passing it
has a price, which rises after each search that ends outside and falls after each that ends inside.
Only plans that meet the cap itself are kept.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from portfolio.model import Problem
from portfolio.model.kernels import Floats, shared_kernel

# The search aims this share of the cap inside it, so that its noise seldom carries it outside.
_MARGIN = 3e-4
# Prices are objective for each unit of tracking error. The last is for a cap that is out of reach.
_USUAL_PRICE = 0.02
_HIGHEST_PRICE = 1e3
# Passing the cap by a third doubles the price.
_STIFFNESS = 3.0


class TrackingPrice(NamedTuple):
    """`factor` is that of the problem's `TrackingLimit`, and has no rows if there is none."""

    factor: Floats
    aim: float
    price: float
    stiffness: float

    @classmethod
    def of(cls, problem: Problem) -> TrackingPrice:
        limit = problem.tracking
        if limit is None:
            return cls(np.empty((0, problem.rules.start.size)), 1.0, 0.0, 1.0)
        return cls(limit.factor, limit.cap * (1 - _MARGIN), 0.0, 1.0)._at(0.0)

    def updated(self, weights: Floats) -> TrackingPrice:
        """The price after a search has ended at today's `weights`."""
        if not len(self.factor):
            return self
        overrun = float(np.linalg.norm(self.factor @ weights)) - self.aim
        return self._at(min(max(self.price + self.stiffness * overrun, 0.0), _HIGHEST_PRICE))

    def _at(self, price: float) -> TrackingPrice:
        return self._replace(price=price, stiffness=_STIFFNESS * (price + _USUAL_PRICE) / self.aim)


@shared_kernel
def tracking_charge(tracking: TrackingPrice, weights: Floats) -> float:
    """What today's `weights` lose of the objective for their tracking error."""
    variance = 0.0
    for row in range(len(tracking.factor)):
        exposure = 0.0
        for j in range(row, weights.size):  # The factor is upper triangular.
            exposure += tracking.factor[row, j] * weights[j]
        variance += exposure * exposure
    price = max(tracking.price + tracking.stiffness * (np.sqrt(variance) - tracking.aim), 0.0)
    return price * price / (2 * tracking.stiffness)
