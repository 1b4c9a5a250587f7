"""Batches of swarms for callers whose objective is compiled too.

`Swarm.ask` and `Swarm.tell` return to Python on every iteration, which costs more than the
iteration itself when swarms are small. A kernel can run them without leaving compiled code:

    restart(batch, swarms)                       # after filling batch.positions[:swarms]
    for iteration in range(len(schedule)):
        ...                                      # fill batch.values[:swarms]
        advance(batch, swarms, schedule, iteration)

The moves are those of `Swarm` in the unit box with a global neighbourhood, to the last bit. A
rule that is written in Python is called back for each move.
"""

from __future__ import annotations

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from swarm.breeding import breed, keep_elite
from swarm.callback import address_of, call_move
from swarm.compiled import kernel
from swarm.draws import Halves, Singles, Stream, Words, new_stream
from swarm.rule import Rule, RuleError, move_in_python
from swarm.rules import DPSO, GA, PSO
from swarm.schedules import progress_at, value_at
from swarm.state import Floats, Indices, State, remember
from swarm.steps import fly, scratch_for

_NO_SPEED_LIMIT = 1e300


class Batch(NamedTuple):
    """The state of the swarms, shaped (swarms, particles, ...), and room for their moves."""

    positions: Floats
    values: Floats
    velocities: Floats
    scores: Floats
    memory: Floats
    memory_scores: Floats
    leaders: Indices
    walls: Floats
    shared_walls: Floats
    drifts: bool
    tournament: int
    stream: Stream
    words: Words
    halves: Halves
    normals: Singles
    row: Floats
    python_move: Words
    """The address of a rule's own move, or empty for a built-in rule."""


def new_batch(rule: Rule, swarms: int, particles: int, dimensions: int, seed: int) -> Batch:
    """Room for up to `swarms` swarms that follow `rule` in the unit box."""
    if rule._is_compiled and not isinstance(rule, DPSO | PSO | GA):
        raise RuleError(f"{rule._name} cannot run many small swarms at once. Use dpso, pso or ga.")
    shape = (swarms, particles)
    tournament = rule.tournament if isinstance(rule, GA) else 0
    walls = np.array([0.0, 1.0, _NO_SPEED_LIMIT])
    words, _, normals, row = scratch_for(dimensions)
    if tournament:
        words = np.empty(dimensions + tournament + 1, np.uint64)
    batch = Batch(
        positions=np.zeros((*shape, dimensions)),
        values=np.zeros(shape),
        velocities=np.zeros((*shape, dimensions)),
        scores=np.zeros((*shape, 2)),
        memory=np.zeros((*shape, dimensions)),
        memory_scores=np.zeros((*shape, 2)),
        leaders=np.zeros((swarms, 1), np.int64),
        walls=np.repeat(walls[:, None], dimensions, axis=1),
        shared_walls=walls,
        drifts=isinstance(rule, DPSO),
        tournament=int(tournament),
        stream=new_stream(seed),
        words=words,
        halves=words.view(np.int32),
        normals=normals,
        row=row,
        python_move=np.empty(0, np.uint64),
    )
    if rule._is_compiled:
        return batch
    return batch._replace(python_move=address_of(partial(_move_first, rule, batch)))


def _move_first(rule: Rule, batch: Batch, swarms: int, progress: float) -> None:
    state = State(
        positions=batch.positions[:swarms],
        velocities=batch.velocities[:swarms],
        scores=batch.scores[:swarms],
        memory=batch.memory[:swarms],
        memory_scores=batch.memory_scores[:swarms],
        leaders=batch.leaders[:swarms],
        stream=batch.stream,
    )
    move_in_python(rule, state, batch.walls, state.leaders, progress)


def schedule_of(rule: Rule, iterations: int, dimensions: int) -> Floats:
    """A row for the move that follows each iteration: its coefficients, or else the progress."""
    if rule._is_compiled:
        return _coefficients(rule, iterations, dimensions)
    return np.array([[progress_at(moved, iterations)] for moved in range(iterations)], float)


@lru_cache(maxsize=256)
def _coefficients(rule: DPSO | PSO | GA, iterations: int, dimensions: int) -> Floats:
    if isinstance(rule, GA):
        mutation = 1 / dimensions if rule.mutation is None else rule.mutation
        used = [rule.crossover, rule.blend, mutation, rule.mutation_scale]
    else:
        used = [rule.alpha if isinstance(rule, DPSO) else rule.inertia, rule.c1, rule.c2]
    moments = [progress_at(moved, iterations) for moved in range(iterations)]
    return np.array([[value_at(each, progress) for each in used] for progress in moments])


@kernel(allocates=False, inline=True)
def restart(batch: Batch, swarms: int) -> None:
    """Have the first `swarms` swarms stand still and forget what they found."""
    for s in range(swarms):
        batch.leaders[s, 0] = 0
        for p in range(batch.positions.shape[1]):
            batch.memory_scores[s, p, 0] = batch.memory_scores[s, p, 1] = np.inf
            for d in range(batch.positions.shape[2]):
                batch.velocities[s, p, d] = 0.0


@kernel(allocates=False)
def advance(batch: Batch, swarms: int, schedule: Floats, iteration: int) -> None:
    """Take in `batch.values`, which are minimised, and move unless this was the last iteration."""
    positions, memory, leaders = batch.positions[:swarms], batch.memory, batch.leaders
    scores, best, now = batch.scores, batch.memory_scores, schedule[iteration]
    remember(positions, batch.values, batch.values[:0], scores, memory, best, leaders)
    if iteration + 1 == len(schedule):
        return
    if batch.python_move.size:
        call_move(batch.python_move, swarms, now[0])
        return
    if not batch.tournament:
        walls, normals = batch.shared_walls, batch.normals
        fly(
            positions,
            batch.velocities,
            memory,
            leaders,
            walls,
            batch.drifts,
            now[0],
            now[1],
            now[2],
            batch.stream,
            batch.words,
            batch.halves,
            normals,
            batch.row,
        )
        return
    # A genetic algorithm has no velocities, so their array holds the parents.
    parents = batch.velocities[:swarms]
    for d in range(positions.shape[2]):
        batch.row[d] = now[3]
        for s in range(swarms):
            for p in range(positions.shape[1]):
                parents[s, p, d] = positions[s, p, d]
    keep_elite(parents, scores, memory, best, leaders)
    breed(
        positions,
        parents,
        scores,
        batch.walls,
        batch.tournament,
        now[0],
        now[1],
        now[2],
        batch.row,
        batch.stream,
        batch.words,
        batch.halves,
    )


@kernel(allocates=False, inline=True)
def copy_best(batch: Batch, swarm: int, position: Floats) -> None:
    """Fill `position` with the best that one swarm has found."""
    for d in range(position.size):
        position[d] = batch.memory[swarm, batch.leaders[swarm, 0], d]
