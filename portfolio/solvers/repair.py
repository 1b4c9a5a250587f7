"""Moving a particle onto the weights that the limits allow. A feasible one is left alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.model import Problem
from swarm.compiled import kernel

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# Kernels pass NumPy scalars to each other: Numba would compile a callee again for each literal.
Switch = bool | np.bool_

# The kernels allocate nothing, and reference counting would cost more than their arithmetic.
hot_kernel = kernel(allocates=False)

_ROUNDING = 1e-14
_UNPLACED = 1e-12
# Twice the most numbers that one turn of a vectorised loop takes.
_MARGIN = 64


class Rules(NamedTuple):
    """`AssetRules` as the kernels take them, with their scratch space."""

    low: Floats
    floor: Floats
    high: Floats
    fallback: Floats
    members: Flags
    caps: Floats
    fewest: int
    most: int
    discrete: bool
    box: Floats
    free: Flags


def spaced(array: Floats) -> Floats:
    """A copy with unused memory on both sides, so that a seed repeats to the last bit.

    A compiled loop that writes near to where it reads falls back from vectors to scalars, which
    add up in another order. Without the margins, that would depend on where arrays were allocated.
    """
    padded = np.concatenate([np.zeros(_MARGIN), array.ravel(), np.zeros(_MARGIN)])
    return padded[_MARGIN:-_MARGIN].reshape(array.shape)


def rules_for(problem: Problem) -> Rules:
    rules, size = problem.rules, len(problem.rules.low)
    return Rules(
        low=spaced(rules.low),
        floor=spaced(rules.floor),
        high=spaced(rules.high),
        fallback=problem.feasible_weights,
        members=rules.members,
        caps=rules.caps,
        fewest=rules.fewest,
        most=rules.most,
        discrete=rules.discrete,
        box=spaced(np.empty((2, size))),
        free=np.empty(size, dtype=bool),
    )


@hot_kernel
def repair(weights: Floats, rules: Rules, project: Switch) -> None:
    """Repair in place, by Euclidean projection or else by clipping and rescaling."""
    low, high = rules.box[0], rules.box[1]
    choose_assets(weights, rules, low, high)
    if not fit(weights, rules, low, high, project):
        copy(rules.fallback, weights)


@hot_kernel
def repair_rows(rows: Floats, rules: Rules, project: Switch) -> None:
    for row in range(rows.shape[0]):
        repair(rows[row], rules, project)


@hot_kernel
def copy(source: Floats, target: Floats) -> None:
    for j in range(source.size):
        target[j] = source[j]


@hot_kernel
def choose_assets(weights: Floats, rules: Rules, low: Floats, high: Floats) -> None:
    """Fill `low` and `high` with each asset's range, once the largest are chosen to be held."""
    copy(rules.low, low)
    copy(rules.high, high)
    if not rules.discrete:
        return
    assets = weights.size - 1
    count, least, most = 0, 0.0, high[assets]
    for j in range(assets):
        if low[j] > 0 or (high[j] > 0 and weights[j] > rules.floor[j] / 2):
            low[j] = rules.floor[j]
            count, least, most = count + 1, least + low[j], most + high[j]
        else:
            high[j] = 0.0
    while count > rules.most or least > 1 + _UNPLACED:
        out = -1
        for j in range(assets):
            if high[j] > 0 and rules.low[j] == 0 and (out < 0 or weights[j] < weights[out]):
                out = j
        if out < 0:
            return
        count, least, most = count - 1, least - low[out], most - high[out]
        low[out] = high[out] = 0.0
    while count < rules.fewest or (most < 1 - _UNPLACED and count < rules.most):
        new = -1
        for j in range(assets):
            if high[j] == 0 and rules.high[j] > 0 and (new < 0 or weights[j] > weights[new]):
                new = j
        if new < 0:
            return
        low[new], high[new] = rules.floor[new], rules.high[new]
        count, most = count + 1, most + high[new]


@hot_kernel
def fit(weights: Floats, rules: Rules, low: Floats, high: Floats, project: Switch) -> bool:
    """Make `weights` sum to 1 within their ranges and the group caps; False if they cannot.

    A group over its cap is shrunk to it, and `high` is lowered to keep it there.
    """
    for _ in range(rules.caps.size + 1):
        if not _fill(weights, low, high, rules.free, project):
            return False
        capped = False
        for group in range(rules.caps.size):
            total = 0.0
            for j in range(weights.size):
                rules.free[j] = rules.members[group, j]
                total += weights[j] * rules.free[j]
            if total > rules.caps[group] + _ROUNDING:
                capped = True
                if _spread(weights, low, high, rules.free, rules.caps[group], project) < -_UNPLACED:
                    return False
                for j in range(weights.size):
                    if rules.members[group, j]:
                        high[j] = weights[j]
        if not capped:
            return True
    return False


@hot_kernel
def _fill(weights: Floats, low: Floats, high: Floats, free: Flags, project: Switch) -> bool:
    size = weights.size
    total = 0.0
    for j in range(size):
        if not project:
            weights[j] = max(weights[j], 0.0) if high[j] > 0 else 0.0
        total += weights[j]
    scale = 1.0 if project or total <= 0 or abs(total - 1) <= _ROUNDING else 1 / total
    outside = 0
    for j in range(size):
        weights[j] *= scale
        outside += (weights[j] < low[j]) | (weights[j] > high[j])
    if outside == 0 and abs(total * scale - 1) <= _ROUNDING:
        return True
    for j in range(size):
        free[j] = True
    left = _spread(weights, low, high, free, 1.0, project)
    if abs(left) > _ROUNDING:
        # Rescaling cannot lift a zero. Cash takes what is left, or else all assets with room.
        cash = min(max(weights[size - 1] + left, 0.0), high[size - 1])
        left -= cash - weights[size - 1]
        weights[size - 1] = cash
    if abs(left) > _UNPLACED:
        for j in range(size):
            free[j] = True
        left = _spread(weights, low, high, free, 1.0, np.bool_(True))
    return abs(left) <= _UNPLACED


@hot_kernel
def _spread(
    weights: Floats, low: Floats, high: Floats, free: Flags, total: float, project: Switch
) -> float:
    """Shift or scale the `free` weights to sum to `total` within range; return what is left.

    Each round pegs the weights on the side, high or low, that is overstepped the more.
    """
    size = weights.size
    for j in range(size):
        if free[j] and (low[j] == high[j] or (not project and weights[j] <= 0)):
            weights[j], free[j] = low[j], False
            total -= low[j]
    while True:
        mass, count = 0.0, 0
        for j in range(size):
            mass += weights[j] if free[j] else 0.0
            count += free[j]
        if count == 0:
            return total
        scale = 1.0 if project else total / mass
        shift = (total - mass) / count if project else 0.0
        over = under = 0.0
        for j in range(size):
            weights[j] = weights[j] * scale + shift if free[j] else weights[j]
            over += max(weights[j] - high[j], 0.0) if free[j] else 0.0
            under += max(low[j] - weights[j], 0.0) if free[j] else 0.0
        if not over + under > 0:
            return 0.0
        for j in range(size):
            if free[j] and (weights[j] > high[j] if over > under else weights[j] <= low[j]):
                weights[j], free[j] = high[j] if over > under else low[j], False
                total -= weights[j]
