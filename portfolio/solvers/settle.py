"""The trading rule at one node, compiled, with what depends on the holdings that arrive there."""

from __future__ import annotations

import numpy as np

from portfolio.model.trading import NO_TRADE
from portfolio.solvers.repair import Flags, Floats, Rules, choose_assets, copy, fit, hot_kernel

_MOST_STEPS = 60


@hot_kernel
def rebalance(
    held: Floats,
    wealth: float,
    weights: Floats,
    rates: Floats,
    multiplier: Floats,
    width: float,
    after: float,
) -> float:
    """Wealth `after` trading to `weights` without fees, from a guess, `|trade|` being rounded.

    The rounded `|x|` is the largest `y x - width (y - multiplier)^2 / 2` for `y` in [-1, 1]. It is
    exact as `width` goes to 0, and at any width once `multiplier` has settled.
    """
    softness = max(width, 1e-15) * wealth
    stiffness = 1 / softness
    for _ in range(30):
        cost, slope, bend = 0.0, 1.0, 0.0
        for j in range(held.size):
            moved = after * weights[j] - held[j]
            side = min(max(multiplier[j] + moved * stiffness, -1.0), 1.0)
            cost += rates[j] * (side * moved - softness / 2 * (side - multiplier[j]) ** 2)
            slope += rates[j] * side * weights[j]
            bend += rates[j] * weights[j]
        step = (after + cost - wealth) / slope
        after -= step
        if abs(step) * bend * min(abs(step) * stiffness, 1.0) <= 1e-9 * wealth:
            break
    return after


@hot_kernel
def rounded_volume(
    held: Floats, wealth: float, weights: Floats, after: float, multiplier: Floats, width: float
) -> float:
    """Money bought plus sold over `wealth`, rounded as in `rebalance`."""
    softness, volume = max(width, 1e-15), 0.0
    for j in range(held.size - 1):
        moved = (after * weights[j] - held[j]) / wealth
        side = min(max(multiplier[j] + moved / softness, -1.0), 1.0)
        volume += side * moved - softness / 2 * (side - multiplier[j]) ** 2
    return volume


@hot_kernel
def settle_freely(
    target: Floats,
    keep: Flags,
    held: Floats,
    weights: Floats,
    low: Floats,
    high: Floats,
    rates: Floats,
    fee: float,
    tolerance: float,
) -> float:
    """The usual case of `settle`, in which no limit binds, without its overhead. Otherwise 0."""
    wealth = kept = wanted = 0.0
    for j in range(held.size):
        wealth += held[j]
        kept += held[j] if keep[j] else 0.0
        wanted += 0.0 if keep[j] | (high[j] == 0) else max(target[j], 0.0)
    after = wealth
    for _ in range(_MOST_STEPS if wanted > 0 else 0):
        if after <= kept:
            break
        scale, per_unit, cost, outside = (after - kept) / wanted, 1 / after, 0.0, 0
        for j in range(held.size):
            money = held[j] if keep[j] else (scale * max(target[j], 0.0) if high[j] > 0 else 0.0)
            moved = abs(money - held[j])
            cost += rates[j] * moved + fee * ((moved > NO_TRADE * wealth) & (j < held.size - 1))
            weights[j] = money * per_unit
            outside += (weights[j] < low[j]) | (weights[j] > high[j])
        before, after = after, wealth - cost
        if abs(after - before) <= tolerance * wealth:
            return 0.0 if outside else after
    return 0.0


@hot_kernel
def settle(
    target: Floats,
    keep: Flags,
    held: Floats,
    weights: Floats,
    rules: Rules,
    rates: Floats,
    fee: float,
    turnover: float,
    tolerance: float,
    scratch: Floats,
) -> tuple[float, float]:
    """Fill `weights`: assets in `keep` stay untraded where the limits allow, and the others share
    the rest as `target` does, as far as the `turnover` limit lets them move.

    Returns wealth after trading, and by how much the turnover limit is still exceeded.
    """
    size = held.size
    allowed_low, allowed_high, nearest = scratch[0], scratch[1], scratch[2]
    low, high = rules.box[0], rules.box[1]
    wealth = 1e-100
    for j in range(size):
        wealth += held[j]
    # What fits at a coarse tolerance must still fit at a fine one.
    budget = max(turnover - 3 * tolerance, 0.0) * wealth
    after, excess = wealth, 0.0
    # The second try chooses assets as they are held, for when `target`'s are out of reach.
    for attempt in range(2):
        for j in range(size):
            weights[j] = held[j] / wealth if keep[j] or attempt else target[j]
        choose_assets(weights, rules, allowed_low, allowed_high)
        after, keeping, settled = wealth, True, False
        for step in range(2 * _MOST_STEPS):
            # A fee that is due at one wealth and not at the other leaves the rule no solution.
            keeping &= step < _MOST_STEPS
            per_unit = 1 / after
            for j in range(size):
                drifted = held[j] * per_unit
                weights[j] = drifted if keep[j] else target[j]
                pinned = keeping & keep[j]
                drifted = min(max(drifted, allowed_low[j]), allowed_high[j])
                low[j] = drifted if pinned else allowed_low[j]
                high[j] = drifted if pinned else allowed_high[j]
            if not fit(weights, rules, low, high, np.bool_(False)):
                if keeping:
                    keeping = False
                    continue
                copy(rules.fallback, weights)
                choose_assets(weights, rules, allowed_low, allowed_high)
            excess = _volume(held, weights, after) - budget
            if excess > 0:
                for j in range(size):
                    pinned = keeping & keep[j]
                    low[j] = weights[j] if pinned else allowed_low[j]
                    high[j] = weights[j] if pinned else allowed_high[j]
                excess = _hold_back(held, weights, after, budget, rules, nearest)
            cost = 0.0
            for j in range(size - 1):
                moved = abs(after * weights[j] - held[j])
                cost += rates[j] * moved + (fee if moved > NO_TRADE * wealth else 0.0)
            before, after = after, max(wealth - cost, 1e-100)
            settled = abs(after - before) <= tolerance * wealth
            if settled and (excess <= 0 or not keeping):
                break
            keeping &= not settled
        if not settled and budget < np.inf:
            excess = max(excess, fee)
        if excess <= 0:
            return after, 0.0
    return after, excess / wealth


@hot_kernel
def _volume(held: Floats, weights: Floats, after: float) -> float:
    volume = 0.0
    for j in range(held.size - 1):
        volume += abs(after * weights[j] - held[j])
    return volume


@hot_kernel
def _hold_back(
    held: Floats, weights: Floats, after: float, budget: float, rules: Rules, nearest: Floats
) -> float:
    """Pull `weights` toward the least trade in `rules.box` until it fits; return any excess."""
    low, high = rules.box[0], rules.box[1]
    cash = held.size - 1
    invested = 0.0
    for j in range(cash):
        nearest[j] = min(max(held[j] / after, low[j]), high[j])
        invested += nearest[j]
    nearest[cash] = max(1 - invested, 0.0)
    if rules.caps.size and high[cash] > 0:
        # What a capped group sheds should go to cash: a second asset would double the trade.
        for j in range(cash):
            high[j] = nearest[j]
    wanted = _volume(held, weights, after)
    if not fit(nearest, rules, low, high, np.bool_(False)):
        return wanted - budget
    forced = _volume(held, nearest, after)
    share = max(budget * (1 - 1e-12) - forced, 0.0) / (wanted - forced) if wanted > forced else 0.0
    for j in range(held.size):
        ends = nearest[j], weights[j]
        weights[j] = min(max(ends[0] + share * (ends[1] - ends[0]), min(ends)), max(ends))
    return forced - budget - 1e-13 * after
