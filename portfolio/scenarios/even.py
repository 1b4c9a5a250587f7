"""Samples that are spread more evenly than random ones."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count as integers

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def even_normals(dimensions: int, count: int, rng: np.random.Generator) -> Array:
    """Standard normal points shaped (dimensions, count), most even in the first dimensions.

    They are a Hammersley set with scrambled digits (Owen, 2017), moved by rank so that each
    coordinate has one point in the middle of each of `count` equally likely intervals. SciPy's
    Sobol points would do as well, but `scipy.stats` takes longer to import than a plan to solve.
    """
    from scipy.special import ndtri

    quantiles = ndtri((np.arange(count) + 0.5) / count)
    points = np.tile(quantiles, (dimensions, 1))
    for row, base in zip(points[1:], _primes(), strict=False):
        row[np.argsort(_radical_inverse(count, base, rng))] = quantiles
    return points


def stratified(
    coordinates: Array, variances: Array, count: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """The positions of `count` draws that stand for all: one from each cell of equal chance.

    The draws are cut into slabs along the first axis, each slab along the second, and so on. An
    axis gets slabs in proportion to its standard deviation, so that the cells are about cubes.

    Args:
        coordinates: The draws, shaped (axes, a multiple of `count`).
        variances: How much each axis matters, the largest first.
        count: The number to keep.
        rng: It picks the draw within each cell.
    """
    total = coordinates.shape[1]
    cell = np.zeros(total, dtype=np.int64)
    cells = 1
    for values, slabs in zip(coordinates, _slabs(variances, count), strict=False):
        order = np.lexsort((values, cell))
        cells *= slabs
        cell[order] = np.arange(total) * cells // total
    each = total // count
    return order[np.arange(count) * each + rng.integers(each, size=count)]


def _slabs(variances: Array, count: int) -> list[int]:
    """The slabs along each of the axes that earn two or more, with a product of about `count`."""
    widths = np.sqrt(np.maximum(variances, 1e-300))
    for axes in range(min(len(widths), count.bit_length()), 1, -1):
        slabs = widths[:axes] * math.exp(math.log(count) / axes - np.log(widths[:axes]).mean())
        if slabs[-1] >= 2:
            return [round(number) for number in slabs]
    return [count]


def _radical_inverse(count: int, base: int, rng: np.random.Generator) -> Array:
    """The digits of 0 to `count - 1`, each place permuted, and mirrored about the point."""
    rest = np.arange(count)
    values = np.zeros(count)
    scale = 1.0
    while rest.any():
        rest, digits = np.divmod(rest, base)
        scale /= base
        values += scale * rng.permutation(base)[digits]
    return values


def _primes() -> Iterator[int]:
    return (n for n in integers(2) if all(n % k for k in range(2, math.isqrt(n) + 1)))
