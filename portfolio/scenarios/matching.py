"""Moving bootstrapped draws as little as possible so that they have the estimated moments.

The children of a node are equally likely, so `k` of them have `k - 1` free directions once their
mean is fixed. With at least as many directions as assets the covariance is matched at the node.
With fewer it cannot be, and an optimiser would find portfolios that only look safe. Then the first
directions go to anchor portfolios, whose variance and covariance with every asset stay exact at
each node, and the others match what is left of the covariance across the stage.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# No asset falls below this share of its mean growth in one stage.
_FLOOR = 0.01
_LIFTING_ROUNDS = 20
_EVENING_ROUNDS = 2
# Draws from a short history span few directions; a little noise supplies the others.
_JITTER = 1e-3
# How strongly a least-squares fit is held to weights that sum to 1.
_BUDGET_WEIGHT = 100.0


@dataclass(frozen=True, eq=False)
class Matcher:
    """The target moments. `loadings @ loadings.T` is the correlation; `sharpe` is each asset's
    mean over cash, in deviations."""

    mean: Array
    deviation: Array
    loadings: Array
    sharpe: Array

    @classmethod
    def of(cls, mean: Array, covariance: Array, cash_growth: float) -> Matcher:
        deviation = np.sqrt(np.diag(covariance))
        scale = np.where(deviation > 0, deviation, np.inf)
        values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        kept = values > 1e-12
        largest_first = (vectors[:, kept] * np.sqrt(values[kept]))[:, ::-1]
        loadings = np.where(deviation[:, None] > 0, largest_first, 0.0)
        return cls(mean, deviation, loadings, (mean - cash_growth) / scale)

    @cached_property
    def anchors(self) -> Array:
        """Unit columns in the space of the loadings, the most important first."""
        return _anchors(self.loadings, self.sharpe, self.deviation)

    def match(self, draws: Array, rng: np.random.Generator) -> Array:
        """Growth shaped like `draws`, (nodes, children, assets), all of it positive."""
        if draws.shape[1] == 1 or not self.loadings.size:
            return np.broadcast_to(self.mean, draws.shape).copy()
        scale = np.where(self.deviation > 0, self.deviation, np.inf)
        lowest = -(1 - _FLOOR) * self.mean / np.maximum(self.deviation, 1e-100)
        scores = (draws - self.mean) / scale + _JITTER * rng.standard_normal(draws.shape)
        scores = self._matched(scores)
        for _ in range(_LIFTING_ROUNDS):
            if (scores >= lowest).all():
                break
            scores = self._matched(np.where(scores < lowest, 0.8 * lowest, scores))
        # Too few children cannot have this much variance and stay positive: the mean comes first.
        scores /= np.maximum((scores / lowest).max(axis=1, keepdims=True), 1.0)
        return self.mean + self.deviation * scores

    def _matched(self, scores: Array) -> Array:
        children = scores.shape[1]
        free = _reflect(scores)[:, 1:]
        if children > self.loadings.shape[1]:
            free = _nearest(free, self.loadings)
        else:
            free = self._anchored(free)
        padded = np.concatenate([np.zeros_like(free[:, :1]), free], axis=1)
        return _reflect(padded) * np.sqrt(children)

    def _anchored(self, free: Array) -> Array:
        nodes, directions, assets = free.shape
        count = min(self.anchors.shape[1], directions - 1)
        axes = np.linalg.qr(self.anchors[:, :count], mode="complete").Q
        anchored, rest = np.split(self.loadings @ axes, [count], axis=1)
        frames, _, turn = np.linalg.svd(free @ anchored)
        exact = frames[:, :, :count] @ turn @ anchored.T
        spare = frames[:, :, count:]
        residual = spare.swapaxes(1, 2) @ free
        size = np.linalg.norm(rest, axis=1)
        for _ in range(_EVENING_ROUNDS):
            # Or an asset would be calm at one node and wild at the next, which a plan can see.
            residual = _scaled(residual, size, axis=(1,))
            residual = _nearest(residual.reshape(-1, assets), rest).reshape(residual.shape)
        return exact + spare @ _scaled(residual, size * np.sqrt(nodes), axis=(0, 1))


def _anchors(loadings: Array, sharpe: Array, deviation: Array) -> Array:
    """The directions of the portfolios that a plan is likely to hold, made orthogonal."""
    anchors: list[Array] = []
    for exposure in _likely_portfolios(loadings, sharpe, deviation):
        direction = loadings.T @ exposure
        new = direction - sum((known @ direction) * known for known in anchors)
        if np.linalg.norm(new) > 1e-6 * np.linalg.norm(exposure):
            anchors.append(new / np.linalg.norm(new))
    return np.array(anchors).reshape(len(anchors), loadings.shape[1]).T


def _likely_portfolios(loadings: Array, sharpe: Array, deviation: Array) -> list[Array]:
    """Weights times deviations, long-only: the best Sharpe ratio, which a cautious plan mixes with
    cash; the best mean less variance when fully invested, as a bold plan is; and equal weights."""
    from scipy.optimize import nnls

    count = len(sharpe)
    # Maximising `sharpe @ x - x @ correlation @ x / 2` is a least-squares problem in this factor.
    lower = np.linalg.cholesky(loadings @ loadings.T + 1e-9 * np.eye(count))
    aim = np.linalg.solve(lower, sharpe)
    invested = _BUDGET_WEIGHT / np.where(deviation > 0, deviation, np.inf)
    cautious, _ = nnls(lower.T, aim, maxiter=100 * count)
    bold, _ = nnls(
        np.vstack([lower.T, invested]), np.append(aim / 2, _BUDGET_WEIGHT), maxiter=100 * count
    )
    return [cautious, bold, deviation]


def _nearest(values: Array, loadings: Array) -> Array:
    """The rows nearest to `values` whose Gram matrix is `loadings @ loadings.T` (Procrustes)."""
    left, _, right = np.linalg.svd(values @ loadings, full_matrices=False)
    return left @ (right @ loadings.T)


def _scaled(values: Array, size: Array, axis: tuple[int, ...]) -> Array:
    norm = np.sqrt((values**2).sum(axis=axis, keepdims=True))
    return values * (size / np.maximum(norm, 1e-100))


def _reflect(values: Array) -> Array:
    """Swap the children's average direction with the first child's. It is its own inverse."""
    children = values.shape[1]
    normal = np.full(children, children**-0.5)
    normal[0] -= 1
    normal /= np.linalg.norm(normal)
    return values - 2 * normal[:, None] * (normal @ values)[:, None]
