"""Where the particles of a small swarm start: at its current weights, and at edits of them."""

from __future__ import annotations

from typing import NamedTuple

from portfolio.model.rules import (
    FLOOR,
    FREE,
    Floats,
    TradingRules,
    copy,
    inline_kernel,
    shared_kernel,
)

DRAWS = 5
_MOST_EXPLORERS, _FIXED, _SHIFTS = 10, 3, 4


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
    size, traded = now.size, rules.work[FREE]
    explorers = len(positions) - _FIXED - _SHIFTS
    kind = int(rules.discrete or rules.path_dependent)
    for j in range(size):
        traded[j] = now[j] > 0 and (j == size - 1 or now[j] != drifted[j])
    for particle in range(len(positions)):
        position, draw = positions[particle], draws[particle]
        copy(drifted if particle == 1 else now, position)
        if particle == 2:
            for j in range(size):
                position[j] += (0.5 + 3 * draw[0] ** 2) * momentum[j] * traded[j]
        if particle < _FIXED:
            continue
        amount, source = step * 30 ** (draw[0] - 0.6), _pick(traded, draw[1])
        if particle >= _FIXED + explorers:
            other = _pick(traded, draw[2])
            other = _pick(traded, (draw[2] + 0.5) % 1) if other == source else other
            _move(position, source, int(draw[3] * size) if other == source else other, amount)
            continue
        asset = (turn * explorers + particle) % size
        amount = 300 ** -draw[0] if draw[3] < MOVES.large[kind] else amount
        if source == asset or draw[4] < MOVES.wake[kind]:
            source = _pick(position, draw[1]) if source != asset else int(draw[4] * size)
        if position[asset] == 0:
            least = max(amount, rules.ranges[FLOOR, asset])
            _move(position, source, asset, 1.0 if draw[2] < MOVES.swap[kind] else least)
        elif draw[2] < MOVES.close:
            _move(position, asset, source, 1.0)
        elif draw[2] < MOVES.close + MOVES.untrade and position[asset] != drifted[asset]:
            position[source] += position[asset] - drifted[asset]
            position[asset] = drifted[asset]
        elif draw[2] < 0.75:
            _move(position, asset, source, amount)
        else:
            _move(position, source, asset, amount)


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
