"""The compiled move of PSO and DPSO."""

from __future__ import annotations

import numpy as np

from swarm.compiled import kernel
from swarm.draws import Halves, Singles, Stream, Words, fill_normal, fill_words, uniform
from swarm.state import Floats, Indices

# Rows of `walls`: the least and greatest position after a move, and the greatest speed.
LOW, HIGH, SPEED = 0, 1, 2

# Draws are made for about this many coordinates at once: long loops even when particles are
# short, yet few enough to stay in the fastest cache.
_BLOCK = 1024


def scratch_for(dimensions: int) -> tuple[Words, Halves, Singles, Floats]:
    """Room for three random numbers a coordinate of a block, and for one position."""
    pairs = (max(_BLOCK, dimensions) + 1) // 2
    words = np.empty(3 * pairs, np.uint64)
    return words, words.view(np.int32), np.empty(2 * pairs, np.float32), np.empty(dimensions)


@kernel(allocates=False)
def within(value: float, low: float, high: float) -> float:
    value = value if value < high else high
    return value if value > low else low


@kernel(allocates=False)
def _walls_at(walls: Floats, d: int) -> tuple[float, float, float]:
    """`walls` is a single column if all coordinates share it, which spares three loads."""
    if walls.ndim == 1:
        return walls[LOW], walls[HIGH], walls[SPEED]
    return walls[LOW, d], walls[HIGH, d], walls[SPEED, d]


@kernel(allocates=False)
def _find_centre(memory: Floats, centre: Floats) -> None:
    particles, dimensions = memory.shape
    for d in range(dimensions):
        centre[d] = 0.0
    for p in range(particles):
        for d in range(dimensions):
            centre[d] += memory[p, d]
    for d in range(dimensions):
        centre[d] /= particles


@kernel(allocates=False)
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
    words: Words,
    halves: Halves,
    normals: Singles,
    centre: Floats,
) -> None:
    """Move by DPSO if `drifts` (`weight` is then alpha), else by PSO (`weight` is the inertia).

    `guides` names the particle whose memory each one follows; a single column serves them all.
    """
    swarms, particles, dimensions = positions.shape
    rows = len(normals) // dimensions
    left, row, pairs = swarms * particles, rows, 0
    for s in range(swarms):
        if drifts:
            _find_centre(memory[s], centre)
        for p in range(particles):
            if row == rows:
                pairs = (min(rows, left) * dimensions + 1) // 2
                fill_words(stream, words, (3 if drifts else 2) * pairs)
                if drifts:
                    fill_normal(halves[4 * pairs :], normals, pairs)
                left, row = left - rows, 0
            # Unsigned indices spare Numba the test for negative ones, which stops vectorising.
            first, apart = np.uint64(row * dimensions), np.uint64(2 * pairs)
            guide = np.uint64(guides[s, p if guides.shape[1] > 1 else 0])
            row += 1
            # Two loops, because a branch inside one becomes masked stores, which can be very slow.
            if drifts:
                for d in range(dimensions):
                    x, draw = positions[s, p, d], first + np.uint64(d)
                    v = weight * abs(centre[d] - x) * normals[draw]
                    v += c1 * uniform(halves[draw]) * (memory[s, p, d] - x)
                    v += c2 * uniform(halves[draw + apart]) * (memory[s, guide, d] - x)
                    low, high, speed = _walls_at(walls, d)
                    positions[s, p, d] = within(x + within(v, -speed, speed), low, high)
                continue
            for d in range(dimensions):
                x, draw = positions[s, p, d], first + np.uint64(d)
                v = weight * velocities[s, p, d]
                v += c1 * uniform(halves[draw]) * (memory[s, p, d] - x)
                v += c2 * uniform(halves[draw + apart]) * (memory[s, guide, d] - x)
                low, high, speed = _walls_at(walls, d)
                v = within(v, -speed, speed)
                x += v
                positions[s, p, d] = kept = within(x, low, high)
                # Turn back at half speed: particles that stop at a wall hold the swarm there.
                velocities[s, p, d] = v if kept == x else -0.5 * v
