"""One stage of the lattice: a batch of small swarms, one for each wealth level.

The swarm of level `w` maximises, over weights `x`, the mean of `V(w * c(x) * (x . R) + flow)`. The
mean is over one sample of returns `R` that all levels share, `V` is the next stage's value, and
`c(x)` is what the trades into and out of `x` leave of one unit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from portfolio.model.costs import share_lost
from portfolio.model.kernels import Floats, copy, hot_kernel, inline_kernel, shared_kernel
from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.repair import repair
from portfolio.model.rules import TradingRules
from portfolio.solvers.seeding import record_move, seed_particles
from swarm.batch import Batch, advance, copy_best, restart
from swarm.state import VALUE


class Stage(NamedTuple):
    """What the swarms of one stage need to value a mix."""

    returns: Floats
    """Gross returns, shaped (assets + 1, sample)."""
    chances: Floats
    lowest: float
    steps_a_unit: float
    tables: Floats
    """By level: the next stage's value at growths from `lowest` on, in even steps."""
    wealth: Floats
    """Of each level, above 0."""
    arriving: Floats
    leaving: Floats
    """Shaped (levels, paths, assets + 1): weights that arrive, and those of the stage after."""
    growth: Floats
    """Room for one portfolio's growth."""


@hot_kernel
def search_levels(
    stage: Stage,
    rules: TradingRules,
    batch: Batch,
    schedule: Floats,
    weights: Floats,
    rivals: Floats,
    momentum: Floats,
    steps: Floats,
    draws: Floats,
    turn: int,
) -> None:
    """Improve `weights`, a row a level. The last particles of each start at its `rivals`."""
    levels = len(weights)
    particles = batch.values.shape[1]
    for level in range(levels):
        positions = batch.positions[level]
        now = weights[level]
        arriving = stage.arriving[level]
        held = arriving[0] if len(arriving) else now
        seed_particles(
            positions, now, held, momentum[level], steps[level], rules, draws[level], turn + level
        )
        for rival in range(rivals.shape[1]):
            copy(rivals[level, rival], positions[particles - 1 - rival])
    restart(batch, levels)
    for iteration in range(len(schedule)):
        for level in range(levels):
            for particle in range(particles):
                position = batch.positions[level, particle]
                repair(position, rules, RESCALE)
                loss = _known_loss(batch, level, particle, iteration)
                if loss == np.inf:
                    loss = -_expected_value(stage, rules, level, position)
                batch.values[level, particle] = loss
        advance(batch, levels, schedule, iteration)
    for level in range(levels):
        best = batch.positions[level, 0]
        copy_best(batch, level, best)
        steps[level] = record_move(weights[level], best, momentum[level], steps[level])
        copy(best, weights[level])


@inline_kernel
def _known_loss(batch: Batch, level: int, particle: int, iteration: int) -> float:
    """The loss of another particle or a memory at the same place, and infinity if there is none.

    Swarms gather in corners, so this spares many of the passes over the sample.
    """
    position = batch.positions[level, particle]
    for other in range(particle):
        if _same(position, batch.positions[level, other]):
            return batch.values[level, other]
    for other in range(batch.values.shape[1] if iteration else 0):
        if _same(position, batch.memory[level, other]):
            return batch.memory_scores[level, other, VALUE]
    return np.inf


@inline_kernel
def _same(weights: Floats, others: Floats) -> bool:
    for j in range(weights.size):  # noqa: SIM110 (a kernel cannot take a generator)
        if weights[j] != others[j]:
            return False
    return True


@inline_kernel
def left_after_buying(stage: Stage, rules: TradingRules, level: int, weights: Floats) -> float:
    """The mean share of wealth that is left after trading into `weights`."""
    arriving = stage.arriving[level]
    cost = 0.0
    for path in range(len(arriving)):
        cost += share_lost(arriving[path], weights, stage.wealth[level], rules.costs, True)
    return max(1 - cost / max(len(arriving), 1), 0.0)


@inline_kernel
def _exit_cost(stage: Stage, rules: TradingRules, level: int, weights: Floats) -> float:
    """The mean share of wealth that it will cost to trade from `weights` to the next stage's."""
    leaving = stage.leaving[level]
    cost = 0.0
    for path in range(len(leaving)):
        cost += share_lost(weights, leaving[path], stage.wealth[level], rules.costs, False)
    return cost / max(len(leaving), 1)


@inline_kernel
def _expected_value(stage: Stage, rules: TradingRules, level: int, weights: Floats) -> float:
    left = left_after_buying(stage, rules, level, weights)
    left -= _exit_cost(stage, rules, level, weights)
    table = stage.tables[level]
    # Each draw's place in the table, which is its growth from `lowest` in steps.
    place = stage.growth
    for draw in range(place.size):
        place[draw] = -stage.lowest * stage.steps_a_unit
    for asset in range(weights.size):
        if weights[asset] > 0:
            share = left * weights[asset] * stage.steps_a_unit
            returns = stage.returns[asset]
            for draw in range(place.size):
                place[draw] += share * returns[draw]
    for draw in range(place.size):
        place[draw] = min(max(place[draw], 0.0), table.size - 1.001)
    return _mean_of_table(table, place, stage.chances)


@shared_kernel
def _mean_of_table(table: Floats, place: Floats, chances: Floats) -> float:
    """In scalar steps on purpose: scattered vector loads are slow on many processors."""
    total = 0.0
    for draw in range(place.size):
        below = np.uint32(place[draw])
        low = table[below]
        high = table[np.uint64(below) + np.uint64(1)]
        total += chances[draw] * (low + (place[draw] - below) * (high - low))
    return total
