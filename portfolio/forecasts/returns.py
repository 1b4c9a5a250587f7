"""Past returns with no gaps: a short history is extended by regression on a longer one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.flat import Blocks
from portfolio.forecasts.history import DAYS_A_YEAR, History

Array = NDArray[np.float64]


@dataclass(frozen=True)
class ReturnSettings:
    """The constants of `Returns`."""

    bill_volatility: float = 0.02
    """Up to this an asset is like cash. Its return is its yield, and explains no other asset's."""
    twin_correlation: float = 0.9
    """Beyond this even an asset like cash may be a proxy, since chance does not give as much."""
    trend_years: float = 1 / 12
    """The span of the fall or rise whose effect on the next move is the leverage effect."""


SETTINGS = ReturnSettings()


class Proxy(NamedTuple):
    """The regression of the column `asset` on the column `proxy`, over the dates of both."""

    asset: int
    proxy: int
    beta: float
    correlation: float


@dataclass(frozen=True, eq=False)
class Returns:
    """Log returns less their drift, with a value for every asset on every row.

    Where an asset has no quote it gets `beta * proxy + residual`. The proxy is the asset with a
    longer history that it follows most closely, and the residuals are its own, repeated. This is
    Stambaugh's (1997) regression with one regressor. It leaves the longer histories as they are,
    and gives a young index fund the past of the old one that it copies.

    Attributes:
        rows: Shaped (assets, rows), the latest last.
        lengths: Each row's length in years.
        step: The number of rows in a block of about a week.
        proxies: The regressions, each after that of its own proxy.
    """

    rows: Array
    lengths: Array
    step: int
    proxies: tuple[Proxy, ...]

    @classmethod
    def of(cls, aligned: History, blocks: Blocks) -> Returns:
        """The returns of an aligned history, whose `blocks` choose the proxies."""
        lengths = _row_lengths(aligned.days)
        rows = np.diff(np.log(np.ascontiguousarray(aligned.prices.T)))
        known = ~np.isnan(rows)
        rows[~known] = 0.0
        rows -= np.outer(rows.sum(axis=1) / np.maximum(known @ lengths, 1e-9), lengths)
        proxies = () if known.all() else _proxies(blocks, known.sum(axis=1))
        for asset, proxy, beta, _ in proxies:
            own = known[asset]
            residual = (rows[asset, own] - beta * rows[proxy, own]) / np.sqrt(lengths[own])
            repeated = np.resize(residual, (~own).sum()) * np.sqrt(lengths[~own])
            rows[asset, ~own] = beta * rows[proxy, ~own] + repeated
        return cls(rows, lengths, blocks.step, proxies)

    @cached_property
    def blocks(self) -> Array:
        """Overlapping sums of `step` rows, shaped (assets, blocks)."""
        return self._levels[:, self.step :] - self._levels[:, : -self.step]

    @cached_property
    def block_lengths(self) -> Array:
        """Each block's length in years."""
        return np.convolve(self.lengths, np.ones(self.step), "valid")

    @cached_property
    def covariance(self) -> Array:
        """A year's sample covariance, from the blocks. With no gaps it is the flat estimate."""
        count = len(self.block_lengths)
        years = self.block_lengths.sum() * (count - self.step) / count
        return self.blocks @ self.blocks.T / years

    @cached_property
    def leverage(self) -> Array:
        """Each asset's correlation of a month's loss with the size of the next move.

        It is about 0.25 for a stock index, near 0 for gold, and changes sign for an inverse fund.
        """
        span = max(1, round(SETTINGS.trend_years / self.lengths.mean()))
        span = min(span, len(self.lengths) // 2)
        loss = self._levels[:, : -span - 1] - self._levels[:, span:-1]
        size = np.abs(self.rows[:, span:])
        size -= size.mean(axis=1, keepdims=True)
        norm = np.sqrt(np.vecdot(loss, loss) * np.vecdot(size, size))
        return np.vecdot(loss, size) / np.where(norm > 0, norm, np.inf)

    @cached_property
    def _levels(self) -> Array:
        levels = np.zeros((len(self.rows), len(self.lengths) + 1))
        np.cumsum(self.rows, axis=1, out=levels[:, 1:])
        return levels


def _row_lengths(days: NDArray[np.int64]) -> Array:
    """Years for each row. Ordinary rows count alike, since prices do not move over weekends."""
    gaps = np.diff(days)
    usual = np.sort(gaps)[len(gaps) // 2]
    ordinary = (gaps + 1 >= usual / 2) & (gaps <= 2 * usual + 5)
    return np.where(ordinary, gaps[ordinary].mean() or 1.0, np.maximum(gaps, 1)) / DAYS_A_YEAR


def _proxies(blocks: Blocks, counts: NDArray[np.int64]) -> tuple[Proxy, ...]:
    """A regression for each asset with gaps. One with no proxy gets itself and a beta of 0."""
    known = ~np.isnan(blocks.returns)
    present = known.astype(float)
    values = np.where(known, blocks.returns, 0.0)
    # Entry (i, j) is about asset i, over the blocks that it shares with asset j.
    shared = np.maximum(present.T @ present, 1)
    sums = values.T @ present
    squares = np.maximum((values**2).T @ present - sums**2 / shared, 0.0)
    products = values.T @ values - sums * sums.T / shared
    norms = np.sqrt(squares * squares.T)
    correlation = np.divide(products, norms, out=np.zeros_like(norms), where=norms > 1e-14)
    risky = np.diag(squares) > SETTINGS.bill_volatility**2 * (blocks.lengths @ present)
    may_explain = risky | (np.abs(correlation) > SETTINGS.twin_correlation)
    closeness = np.where(may_explain, np.abs(correlation), 0.0)

    order = np.argsort(-counts, kind="stable").tolist()
    rows = len(known) + blocks.step - 1
    found = []
    for place, asset in enumerate(order):
        if counts[asset] == rows:
            continue
        if not closeness[asset, order[:place]].any():
            found.append(Proxy(asset, asset, 0.0, 0.0))
            continue
        proxy = order[closeness[asset, order[:place]].argmax()]
        beta = products[asset, proxy] / squares[proxy, asset]
        found.append(Proxy(asset, proxy, beta, correlation[asset, proxy]))
    return tuple(found)
