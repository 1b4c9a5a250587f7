"""The compiled moves of PSO, DPSO and the genetic algorithm."""

from __future__ import annotations

import numpy as np

from swarm.compiled import kernel
from swarm.draws import Singles, Stream, fill_normal, fill_uniform
from swarm.state import VALUE, VIOLATION, Floats, Indices, beats

# Rows of `walls`: the least and greatest position after a move, and the greatest speed.
LOW, HIGH, SPEED = 0, 1, 2

# Draws are made for about this many coordinates at once: long loops even when particles are
# short, yet few enough to stay in the fastest cache.
_BLOCK = 1024


def scratch_for(dimensions: int) -> tuple[Singles, Floats]:
    """Room for three random numbers a coordinate of a block, and for one position."""
    return np.empty((3, max(_BLOCK, dimensions) + 2), np.float32), np.empty(dimensions)


@kernel(allocates=False, exact=True)
def fly(
    positions: Floats,
    velocities: Floats,
    memory: Floats,
    guides: Indices,
    walls: Floats,
    drifts: bool,
    weight: float,
    c1: float,
    c2: float,
    stream: Stream,
    noise: Singles,
    centre: Floats,
) -> None:
    """Move by DPSO if `drifts` (`weight` is then alpha), else by PSO (`weight` is the inertia).

    `guides` names the particle whose memory each one follows; a single column serves them all.
    """
    swarms, particles, dimensions = positions.shape
    rows = (noise.shape[1] - 2) // dimensions
    left, row = swarms * particles, rows
    for s in range(swarms):
        if drifts:
            for d in range(dimensions):
                centre[d] = 0.0
            for p in range(particles):
                for d in range(dimensions):
                    centre[d] += memory[s, p, d]
            for d in range(dimensions):
                centre[d] /= particles
        for p in range(particles):
            if row == rows:
                pairs = (min(rows, left) * dimensions + 1) // 2
                fill_uniform(stream, noise[0], pairs)
                fill_uniform(stream, noise[1], pairs)
                if drifts:
                    fill_normal(stream, noise[2], pairs)
                left, row = left - rows, 0
            # Unsigned indices spare Numba the test for negative ones, which stops vectorising.
            first, guide = np.uint64(row * dimensions), np.uint64(guides[s, p % guides.shape[1]])
            row += 1
            for d in range(dimensions):
                x, draw = positions[s, p, d], first + np.uint64(d)
                if drifts:
                    v = weight * abs(centre[d] - x) * noise[2, draw]
                else:
                    v = weight * velocities[s, p, d]
                v += c1 * noise[0, draw] * (memory[s, p, d] - x)
                v += c2 * noise[1, draw] * (memory[s, guide, d] - x)
                speed, low, high = walls[SPEED, d], walls[LOW, d], walls[HIGH, d]
                v = v if v < speed else speed
                v = v if v > -speed else -speed
                free = x + v
                x = free if free < high else high
                x = x if x > low else low
                positions[s, p, d] = x
                if not drifts:
                    velocities[s, p, d] = v if x == free else 0.0


@kernel(allocates=False, exact=True)
def _tournament(scores: Floats, draws: Singles, first: int, size: int) -> int:
    winner = int(np.float64(draws[first]) * len(scores))
    for draw in range(first + 1, first + size):
        rival = int(np.float64(draws[draw]) * len(scores))
        if beats(
            scores[rival, VIOLATION],
            scores[rival, VALUE],
            scores[winner, VIOLATION],
            scores[winner, VALUE],
        ):
            winner = rival
    return winner


@kernel(allocates=False, exact=True)
def breed(
    children: Floats,
    parents: Floats,
    scores: Floats,
    walls: Floats,
    tournament: int,
    crossover: float,
    blend: float,
    mutation: float,
    spread: Floats,
    stream: Stream,
    picks: Singles,
    noise: Singles,
) -> None:
    """Tournament selection, blend crossover, then Gaussian mutation of size `spread`."""
    swarms, particles, dimensions = children.shape
    pairs = (dimensions + 1) // 2
    for s in range(swarms):
        for p in range(particles):
            fill_uniform(stream, picks, tournament + 1)
            fill_uniform(stream, noise[0], pairs)
            fill_uniform(stream, noise[1], pairs)
            fill_normal(stream, noise[2], pairs)
            mother = father = _tournament(scores[s], picks, 0 * p, tournament)
            if picks[2 * tournament] < crossover:
                father = _tournament(scores[s], picks, tournament, tournament)
            for d in range(dimensions):
                x = parents[s, mother, d]
                x += ((1 + 2 * blend) * noise[0, d] - blend) * (parents[s, father, d] - x)
                if noise[1, d] < mutation:
                    x += spread[d] * noise[2, d]
                x = x if x < walls[HIGH, d] else walls[HIGH, d]
                children[s, p, d] = x if x > walls[LOW, d] else walls[LOW, d]


@kernel(allocates=False, exact=True)
def keep_elite(
    parents: Floats, scores: Floats, memory: Floats, memory_scores: Floats, leaders: Indices
) -> None:
    """Put the best point ever seen in place of each generation's worst."""
    swarms, particles, dimensions = parents.shape
    for s in range(swarms):
        worst, leader = 0, leaders[s, 0]
        for p in range(particles):
            if beats(
                scores[s, worst, VIOLATION],
                scores[s, worst, VALUE],
                scores[s, p, VIOLATION],
                scores[s, p, VALUE],
            ):
                worst = p
        for part in range(2):
            scores[s, worst, part] = memory_scores[s, leader, part]
        for d in range(dimensions):
            parents[s, worst, d] = memory[s, leader, d]
