"""The size and shape of a swarm's random drift, learnt from the moves that did well.

The updates and learning rates are those of Hansen's CMA-ES, applied to a batch of swarms.
Rows are particles, in units of the start range.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from swarm.state import Floats

# Beyond this, correlations cost too much and take too long to learn: only widths are kept.
_MOST_CORRELATED = 64
_MOST_ELONGATED = 1e15  # the greatest ratio of variances
_HASTE = 1.5  # the shape learns this much faster than in CMA-ES


@dataclass(frozen=True)
class Rates:
    weights: Floats  # by rank, for the better half
    penalties: Floats  # by rank, for the worse half
    mass: float  # how many particles the weights amount to
    path: float
    trend: float
    from_trend: float
    from_moves: float
    damping: float
    typical: float  # the mean length of a standard normal vector


@lru_cache(maxsize=16)
def rates_for(particles: int, dimensions: int) -> Rates:
    n, merit = dimensions, np.log((particles + 1) / 2 / np.arange(1, particles + 1))
    weights, penalties = merit.clip(min=0), -merit.clip(max=0)
    weights /= weights.sum()
    mass = 1 / float(weights @ weights)
    boost = 1 if n <= _MOST_CORRELATED else (n + 2) / 3  # n widths, in place of n^2 / 2 entries
    from_trend = boost * 2 / ((n + 1.3) ** 2 + mass)
    from_moves = boost * _HASTE * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass)
    from_moves = min(from_moves, 0.9 - from_trend)
    # The second limit keeps every variance positive.
    blame = min(1 + from_trend / from_moves, (1 - from_trend - from_moves) / (n * from_moves))
    path = (mass + 2) / (n + mass + 5)
    return Rates(
        weights=weights,
        penalties=penalties * blame / penalties.sum(),
        mass=mass,
        path=path,
        trend=(4 + mass / n) / (n + 4 + 2 * mass / n),
        from_trend=from_trend,
        from_moves=from_moves,
        damping=1 + path + 2 * max(0, math.sqrt((mass - 1) / (n + 1)) - 1),
        typical=math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n)),
    )


@dataclass
class Cloud:
    """A normal distribution for each swarm. Its covariance is size^2 * axes widths^2 axes'."""

    size: Floats  # (swarms, 1, 1)
    widths: Floats  # (swarms, 1, dimensions)
    axes: Floats  # (swarms, dimensions, dimensions), or (swarms, 0, 0) for the coordinate axes
    path: Floats  # (swarms, 1, dimensions): recent progress, with the shape taken out
    trend: Floats  # the same, with the shape left in

    @classmethod
    def round(cls, swarms: int, dimensions: int, size: float) -> Cloud:
        axes = np.eye(dimensions if dimensions <= _MOST_CORRELATED else 0)
        path, trend = np.zeros((2, swarms, 1, dimensions))
        sizes = np.full((swarms, 1, 1), size)
        return cls(sizes, np.ones_like(path), np.tile(axes, (swarms, 1, 1)), path, trend)

    def spread(self) -> Floats:
        """The standard deviation along each coordinate."""
        return self.size * np.sqrt(self._turn(self.widths**2, self.axes**2))

    def stretch(self, normals: Floats) -> Floats:
        return self._turn(normals * (self.size * self.widths), self.axes)

    def shrink(self, moves: Floats) -> Floats:
        """The inverse of `stretch`."""
        return (moves @ self.axes if self.axes.size else moves) / (self.size * self.widths)

    @staticmethod
    def _turn(rows: Floats, axes: Floats) -> Floats:
        return rows @ axes.swapaxes(1, 2) if axes.size else rows

    def learn(self, moves: Floats, rates: Rates) -> None:
        """Widen along the better `moves`, which come first, and narrow along the worse."""
        dimensions, normals = moves.shape[2], self.shrink(moves)
        squares = np.einsum("spd,spd->sp", normals, normals) + 1e-30
        # The pull of the memories widens the swarm, which must not be taken for a lesson.
        scale = np.sqrt(dimensions / squares.mean(axis=1))[:, None, None]
        moves = moves * (scale / self.size)

        gain = self._turn(rates.weights[None] @ normals * scale, self.axes)
        self.path = _blend(self.path, gain, rates.path, rates.mass)
        pace = np.linalg.norm(self.path, axis=2, keepdims=True) / rates.typical
        # While the size is far too small, a long trend says nothing about the shape.
        steady = pace < 1.4 + 2 / (dimensions + 1)
        gain = steady * (rates.weights[None] @ moves)
        self.trend = _blend(self.trend, gain, rates.trend, rates.mass)
        self.size = self.size * np.exp(np.minimum(1, rates.path / rates.damping * (pace - 1)))

        credit = rates.weights - rates.penalties * squares.mean(axis=1, keepdims=True) / squares
        kept = 1 - rates.from_trend - rates.from_moves * (1 - rates.penalties.sum())
        self._reshape(
            kept * self.widths**2,
            np.concatenate([moves, self.trend], axis=1),
            np.column_stack([rates.from_moves * credit, np.full(len(moves), rates.from_trend)]),
        )

    def _reshape(self, variances: Floats, rows: Floats, weights: Floats) -> None:
        """Add the weighted outer products of `rows` to `variances` along the present axes."""
        if self.axes.size:
            covariance = (self.axes * variances) @ self.axes.swapaxes(1, 2)
            covariance += (rows.swapaxes(1, 2) * weights[:, None]) @ rows
            along, self.axes = np.linalg.eigh(covariance)
            variances = along[:, None]
        else:
            variances = variances + weights[:, None] @ rows**2
        # The longest axis is kept at 1, so that neither the size nor the widths run away.
        longest = variances.max(axis=2, keepdims=True)
        self.widths = np.sqrt(np.maximum(variances / longest, 1 / _MOST_ELONGATED))
        self.size, self.trend = self.size * np.sqrt(longest), self.trend / np.sqrt(longest)


def _blend(path: Floats, gain: Floats, rate: float, mass: float) -> Floats:
    """A fading sum that stays standard normal if ranks are random."""
    return (1 - rate) * path + math.sqrt(rate * (2 - rate) * mass) * gain
