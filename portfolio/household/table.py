"""Numbers at a few years, joined by straight lines: the form in which a swarm sees a rule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def joining(knots: ArrayLike, points: ArrayLike) -> Array:
    """The matrix, shaped (points, knots), that joins values at `knots` by straight lines."""
    at = np.asarray(knots, dtype=float)
    wanted = np.asarray(points, dtype=float)
    return np.column_stack([np.interp(wanted, at, unit) for unit in np.eye(len(at))])


@lru_cache(maxsize=32)
def _joining_years(years: tuple[int, ...], horizon: int) -> Array:
    return joining(years, np.arange(horizon))


@dataclass(frozen=True)
class Table:
    """A row of `columns` numbers at each of the `years`, counted from 0, and flat beyond them.

    A step into one of the years of `breaks` is expected, and does not count as rough.
    """

    years: Sequence[int]
    columns: int = 1
    breaks: Sequence[int] = ()

    @property
    def size(self) -> int:
        return len(self.years) * self.columns

    def _rows(self, numbers: Array) -> Array:
        return numbers.reshape(*numbers.shape[:-1], len(self.years), self.columns)

    def yearly(self, numbers: Array, horizon: int) -> Array:
        """From numbers shaped (..., size) to (..., horizon, columns)."""
        return _joining_years(tuple(self.years), horizon) @ self._rows(numbers)

    def roughness(self, numbers: Array) -> Array:
        """The sum of the squared steps between neighbours, in both directions."""
        rows = self._rows(numbers)
        down = np.diff(rows, axis=-2) ** 2 * ~np.isin(self.years[1:], self.breaks)[:, None]
        across = np.diff(rows, axis=-1) ** 2
        return down.sum(axis=(-2, -1)) + across.sum(axis=(-2, -1))
