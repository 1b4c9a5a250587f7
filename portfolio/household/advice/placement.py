"""Which account holds what, so that the whole has its mix and few taxed sales are made."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def place(held: Floats, sizes: Floats, weights: Floats) -> Floats:
    """The money that each account should have in each asset.

    Each account in turn keeps as much as it can of what it has, so the last ones do the
    rebalancing. Put the taxable accounts first.

    Args:
        held: The money held now, shaped (accounts, assets).
        sizes: What each account will have invested, after this year's money has gone in or out.
        weights: The mix of all the accounts together.
    """
    unplaced = weights * sizes.sum()
    targets = np.zeros_like(held)
    for account, size in enumerate(sizes):
        kept = np.minimum(held[account], unplaced)
        if kept.sum() > size:
            targets[account] = _nearest(weights * size, np.zeros_like(kept), kept, size)
        else:
            targets[account] = _nearest(weights * size, kept, unplaced, size)
        unplaced = np.maximum(unplaced - targets[account], 0.0)
    return targets


def _nearest(ideal: Floats, low: Floats, high: Floats, total: float) -> Floats:
    """The point nearest `ideal` that lies between the bounds and adds up to `total`.

    It is `ideal` shifted and clipped, and its sum is linear in the shift between the shifts at
    which an asset meets a bound.
    """
    shifts = np.unique(np.concatenate([low - ideal, high - ideal]))
    sums = np.clip(ideal + shifts[:, None], low, high).sum(axis=1)
    return np.clip(ideal + np.interp(total, sums, shifts), low, high)
