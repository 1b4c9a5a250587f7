"""Correlation matrices: taking one out of a covariance, and repairing one that is impossible."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_ROUNDS = 500
_TOLERANCE = 1e-9


def split(covariance: Array) -> tuple[Array, Array]:
    """The standard deviations and the correlations. A constant is uncorrelated with the rest."""
    deviation = np.sqrt(np.diag(covariance))
    scale = np.where(deviation > 0, deviation, np.inf)
    correlation = covariance / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1.0)
    return deviation, correlation


def clipped(matrix: Array) -> Array:
    """`matrix` without its negative eigenvalues, scaled back to a diagonal of ones."""
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.maximum(values, 0.0))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return root @ root.T


def nearest_correlation(matrix: Array, fixed: NDArray[np.bool_]) -> Array:
    """The positive semi-definite matrix nearest to `matrix` that keeps its `fixed` entries.

    This is Higham's (2002) method: project in turn onto the semi-definite matrices and onto those
    with the fixed entries, with Dykstra's correction. The result is always a correlation matrix,
    so fixed entries that contradict each other do move.

    Args:
        matrix: Symmetric with a diagonal of ones, shaped (assets, assets).
        fixed: True for each entry to keep; symmetric, and of the same shape.
    """
    if np.linalg.eigvalsh(matrix)[0] >= -_TOLERANCE:
        return matrix
    fixed = fixed | np.eye(len(matrix), dtype=bool)
    current = matrix
    correction = np.zeros_like(matrix)
    for _ in range(_ROUNDS):
        values, vectors = np.linalg.eigh(shifted := current - correction)
        definite = (vectors * np.maximum(values, 0.0)) @ vectors.T
        correction = definite - shifted
        previous = current
        current = np.where(fixed, matrix, definite)
        if np.abs(current - previous).max() < _TOLERANCE:
            break
    return clipped(current)
