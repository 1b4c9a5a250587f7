"""Floors and caps on the summed weights of groups of assets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from portfolio.model.kernels import Floats, shared_kernel
from portfolio.model.limits.bounds import PROJECT, fill, percent, spread, sum_of
from portfolio.model.rules import FREE, HIGH, LOW, ROUNDING, SLACK, TradingRules
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from cvxpy import Constraint

    from portfolio.model.limits.program import TradingProgram


@dataclass(frozen=True)
class Group:
    """Assets, CASH too, whose weights must sum to between `floor` and `cap`. Groups may overlap."""

    name: str
    assets: tuple[str, ...]
    cap: float
    floor: float = 0.0

    def __str__(self) -> str:
        span = f"from {percent(self.floor)} to" if self.floor else "at most"
        return f"'{self.name}' {span} {percent(self.cap)}"


def check(rules: TradingRules, groups: Sequence[Group]) -> None:
    for group, members in zip(groups, rules.members, strict=True):
        low, high = rules.ranges[LOW, members], rules.ranges[HIGH, members]
        if low.sum() > group.cap + SLACK:
            raise InputError(
                f"The minimums in group '{group.name}' add up to {sum_of(low[low > 0])}, above its "
                f"cap of {percent(group.cap)}. Lower them or raise the cap."
            )
        if high.sum() < group.floor - SLACK:
            raise InputError(
                f"The maximums in group '{group.name}' add up to {sum_of(high)}, below its floor "
                f"of {percent(group.floor)}. Raise them or lower the floor."
            )


def excess(rules: TradingRules, weights: Floats) -> Floats:
    totals = weights @ rules.members.T
    floors, caps = rules.group_ranges.T
    return np.maximum(totals - caps, floors - totals)


def constraints(rules: TradingRules, program: TradingProgram) -> list[Constraint]:
    if not rules.members.size:
        return []
    totals = program.money @ rules.members.T.astype(float)
    floors, caps = rules.group_ranges.T
    found = [totals <= program.after @ caps[None]]
    if floors.any():
        found.append(totals >= program.after @ floors[None])
    return found


@shared_kernel
def fit(weights: Floats, rules: TradingRules, low: Floats, high: Floats, how: np.int64) -> bool:
    """Make `weights` add up to 1 within their ranges and their groups'; False if they cannot.

    A group that is outside its range is moved to its edge, and `low` or `high` then keep it there.
    """
    free = rules.work[FREE]
    for _ in range(2 * len(rules.members) + 1):
        if not fill(weights, low, high, free, how):
            return False
        moved = False
        for group in range(len(rules.members)):
            total = 0.0
            for j in range(weights.size):
                free[j] = rules.members[group, j]
                total += weights[j] * free[j]
            edge = min(max(total, rules.group_ranges[group, 0]), rules.group_ranges[group, 1])
            if abs(total - edge) <= ROUNDING:
                continue
            moved = True
            lifting = total < edge
            if abs(spread(weights, low, high, free, edge, PROJECT if lifting else how)) > SLACK:
                return False
            barrier = low if lifting else high
            for j in range(weights.size):
                if rules.members[group, j]:
                    barrier[j] = weights[j]
        if not moved:
            return True
    return False
