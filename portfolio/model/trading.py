"""The one trading rule, obeyed by the planner, the backtest and the order list.

With money `h` held, target weights `w`, cost rates `c` and a fee `f`, wealth after trading solves

    v = sum(h) - sum_j c_j |v w_j - h_j| - f * (number of assets traded)

over the assets other than cash, and the holdings become `v w`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portfolio.errors import InputError

# A difference below this share of wealth is rounding, not a trade, and pays no fee.
NO_TRADE = 1e-10


@dataclass(frozen=True)
class Costs:
    """`rate` is a share of the money traded; `fixed_fee` is per unit of initial wealth."""

    rate: float = 0.001
    per_asset: Mapping[str, float] = field(default_factory=dict)
    fixed_fee: float = 0.0

    def __post_init__(self) -> None:
        for rate in (self.rate, *self.per_asset.values()):
            if not 0 <= rate < 1:
                raise InputError(
                    f"A trading cost of {rate * 1e4:g} bp is impossible. "
                    "Give at least 0 and less than 10,000."
                )
        if not 0 <= self.fixed_fee < 1:
            raise InputError(
                f"The fixed fee is {self.fixed_fee:.2%} of wealth. It must be at least 0 and "
                "less than all of it: check --fixed-fee against --capital."
            )

    def rates(self, assets: Sequence[str]) -> NDArray[np.float64]:
        return np.array([self.per_asset.get(asset, self.rate) for asset in assets], dtype=float)


@dataclass(frozen=True, eq=False)
class Trade:
    """The state after trading, in the money of the holdings. `traded` is negative for a sale."""

    wealth: float
    holdings: NDArray[np.float64]
    traded: NDArray[np.float64]
    cost: float


def trade(holdings: ArrayLike, weights: ArrayLike, rates: ArrayLike, fee: float = 0.0) -> Trade:
    """Move `holdings` to `weights`; both list cash last. `fee` is in the money of the holdings."""
    before, target = np.asarray(holdings, dtype=float), np.asarray(weights, dtype=float)
    wealth = float(wealth_after(before[None], target[None], np.asarray(rates, dtype=float), fee)[0])
    after = wealth * target
    traded = (after - before)[:-1]
    traded[np.abs(traded) <= NO_TRADE * before.sum()] = 0.0
    return Trade(wealth, after, traded, float(before.sum()) - wealth)


def wealth_after(
    holdings: NDArray[np.float64],
    weights: NDArray[np.float64],
    rates: NDArray[np.float64],
    fee: float,
) -> NDArray[np.float64]:
    """The rule's `v` for each row; 0 where the fees would take everything.

    With a fee the rule can have several solutions, since an asset that is untouched at one `v`
    is traded at any other. The largest is the one meant.
    """
    total = holdings.sum(axis=1)
    held, target = holdings[:, :-1], weights[:, :-1]
    if not fee:
        return _solve(total, held, target, rates)
    wealth = np.empty_like(total)
    rows = np.arange(len(total))
    for fees in range(held.shape[1] + 1):
        wealth[rows] = _solve(total[rows] - fees * fee, held[rows], target[rows], rates)
        moved = np.abs(wealth[rows, None] * target[rows] - held[rows])
        rows = rows[(moved > NO_TRADE * total[rows, None]).sum(axis=1) > fees]
        if not rows.size:
            break
    return wealth


def _solve(
    budget: NDArray[np.float64],
    held: NDArray[np.float64],
    target: NDArray[np.float64],
    rates: NDArray[np.float64],
) -> NDArray[np.float64]:
    # Newton's method on a convex piecewise-linear function: exact within one step a piece.
    wealth = budget
    for _ in range(held.shape[1] + 2):
        signed = np.where(wealth[:, None] * target > held, rates, -rates)
        improved = (budget + (signed * held).sum(axis=1)) / (1 + (signed * target).sum(axis=1))
        if np.array_equal(improved, wealth):
            break
        wealth = improved
    return np.maximum(wealth, 0.0)
