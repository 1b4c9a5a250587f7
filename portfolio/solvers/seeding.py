"""Where the particles of a small swarm start: at its current weights, and at edits of them."""

from __future__ import annotations

from typing import NamedTuple

from portfolio.model.kernels import Floats, copy, inline_kernel, shared_kernel
from portfolio.model.rules import FLOOR, FREE, TradingRules

# The uniform numbers that each particle takes.
DRAWS = 5
# The numbers of particles of each kind.
_FIXED = 3
_MOST_EXPLORERS = 10
_SHIFTS = 4


class Moves(NamedTuple):
    """The odds of the edits. A pair is for continuous problems, then for discrete ones, where
    small steps lead nowhere."""

    large: tuple[float, float] = (0.25, 0.6)
    """An explorer moves any amount from 1/300 of wealth to all, whatever the step size is."""
    swap: tuple[float, float] = (0.15, 0.5)
    """An asset that enters takes the whole of another's place."""
    wake: tuple[float, float] = (0.0, 0.3)
    """The money comes from any holding, even one that is not traded yet."""
    close: float = 0.15
    """A holding is sold in full."""
    untrade: float = 0.35
    """A trade is undone, which is the only way to land exactly on the kink of its cost."""
    trim: float = 0.25
    """A holding is reduced. With the odds that remain, it is added to."""


MOVES = Moves()


def explorers_for(size: int) -> int:
    return min(size, _MOST_EXPLORERS)


def particles_for(size: int) -> int:
    return _FIXED + explorers_for(size) + _SHIFTS


@shared_kernel
def seed_particles(
    positions: Floats,
    now: Floats,
    drifted: Floats,
    momentum: Floats,
    step: float,
    rules: TradingRules,
    draws: Floats,
    turn: int,
) -> None:
    """Fill `positions` (particles, assets + 1) from uniform `draws` (particles, DRAWS).

    The first three are the weights `now`, no trade, and the last move continued. Then come the
    explorers, which change what is held or traded, taking the assets in `turn`. The rest shift
    about `step` of wealth between two of the assets that are traded already.
    """
    size = now.size
    explorers = len(positions) - _FIXED - _SHIFTS
    traded = rules.work[FREE]
    for j in range(size):
        is_cash = j == size - 1
        traded[j] = now[j] > 0 and (is_cash or now[j] != drifted[j])
    for position in positions:
        copy(now, position)

    copy(drifted, positions[1])
    reach = 0.5 + 3 * draws[2, 0] ** 2
    for j in range(size):
        positions[2, j] += reach * momentum[j] * traded[j]
    for particle in range(_FIXED, len(positions)):
        draw = draws[particle]
        amount = step * 30 ** (draw[0] - 0.6)
        if particle < _FIXED + explorers:
            asset = (turn * explorers + particle) % size
            _explore(positions[particle], asset, amount, drifted, traded, rules, draw)
        else:
            _shift(positions[particle], amount, traded, draw)


@shared_kernel
def _explore(
    position: Floats,
    asset: int,
    amount: float,
    drifted: Floats,
    traded: Floats,
    rules: TradingRules,
    draw: Floats,
) -> None:
    """Make one of the `Moves` on `asset`, against another that pays or is paid."""
    kind = 1 if rules.discrete or rules.path_dependent else 0
    if draw[3] < MOVES.large[kind]:
        amount = 300 ** -draw[0]
    other = _pick(traded, draw[1])
    if other == asset:
        other = int(draw[4] * position.size)
    elif draw[4] < MOVES.wake[kind]:
        other = _pick(position, draw[1])

    edit = draw[2]
    if position[asset] == 0:
        least = max(amount, rules.ranges[FLOOR, asset])
        _move(position, other, asset, 1.0 if edit < MOVES.swap[kind] else least)
    elif edit < MOVES.close:
        _move(position, asset, other, 1.0)
    elif edit < MOVES.close + MOVES.untrade and position[asset] != drifted[asset]:
        position[other] += position[asset] - drifted[asset]
        position[asset] = drifted[asset]
    elif edit < MOVES.close + MOVES.untrade + MOVES.trim:
        _move(position, asset, other, amount)
    else:
        _move(position, other, asset, amount)


@shared_kernel
def _shift(position: Floats, amount: float, traded: Floats, draw: Floats) -> None:
    """Move `amount` between two `traded` assets, or to any other if there is only one."""
    source = _pick(traded, draw[1])
    target = _pick(traded, draw[2])
    if target == source:
        target = _pick(traded, (draw[2] + 0.5) % 1)
    if target == source:
        target = int(draw[3] * position.size)
    _move(position, source, target, amount)


@inline_kernel
def record_move(before: Floats, after: Floats, momentum: Floats, step: float) -> float:
    """Update `momentum`, and return the next step size: about as far as this move went."""
    step *= 0.4
    for j in range(before.size):
        momentum[j] = after[j] - before[j] + 0.5 * momentum[j]
        step = max(step, abs(after[j] - before[j]))
    return min(max(step, 1e-4), 0.3)


@inline_kernel
def _move(position: Floats, source: int, target: int, amount: float) -> None:
    amount = min(amount, position[source])
    position[source] -= amount
    position[target] += amount


@shared_kernel
def _pick(marks: Floats, draw: float) -> int:
    """One of the places marked by a number above 0; if there are none, any."""
    count = 0
    for mark in marks:
        count += mark > 0
    rank = int(draw * (count or marks.size))
    for j in range(marks.size):
        if marks[j] > 0 or not count:
            if rank == 0:
                return j
            rank -= 1
    return marks.size - 1
