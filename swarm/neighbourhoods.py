"""Whose best position each particle follows. A particle is always its own neighbour."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from swarm.compiled import kernel
from swarm.draws import generator
from swarm.state import VALUE, VIOLATION, Floats, Indices, State, beats

Neighbourhood = Literal["global", "ring", "von-neumann", "random", "growing"]
NEIGHBOURHOODS = get_args(Neighbourhood)

_RANDOM_INFORMANTS = 3


def find_guides(neighbourhood: str, state: State, progress: float) -> Indices:
    """The neighbour with the best memory, for each swarm and particle."""
    swarms, particles, _ = state.positions.shape
    if neighbourhood == "random":
        shape = (swarms, particles, _RANDOM_INFORMANTS)
        offsets = generator(state.stream).integers(1, max(2, particles), shape)
    elif neighbourhood == "von-neumann":
        offsets = _lattice(particles)
    else:
        widest = max(1, particles // 2)
        offsets = _ring(1 + round((widest - 1) * progress) if neighbourhood == "growing" else 1)
    guides = np.empty((swarms, particles), np.int64)
    _pick_best(state.memory_scores, offsets, guides)
    return guides


@lru_cache(maxsize=2)
def _ring(reach: int) -> Indices:
    return np.arange(-reach, reach + 1, dtype=np.int64).reshape(1, 1, -1)


@lru_cache(maxsize=2)
def _lattice(particles: int) -> Indices:
    """Left, right, above and below, on a torus wound as a helix so that any count fills it."""
    columns = round(math.sqrt(particles))
    return np.array([[[-1, 1, -columns, columns]]], dtype=np.int64)


@kernel(allocates=False)
def _pick_best(scores: Floats, offsets: Indices, guides: Indices) -> None:
    """`offsets` is (swarms, particles, neighbours), or (1, 1, neighbours) if all are alike."""
    swarms, particles = guides.shape
    for s in range(swarms):
        for p in range(particles):
            best = p
            for offset in offsets[s % offsets.shape[0], p % offsets.shape[1]]:
                other = (p + offset) % particles
                if beats(
                    scores[s, other, VIOLATION],
                    scores[s, other, VALUE],
                    scores[s, best, VIOLATION],
                    scores[s, best, VALUE],
                ):
                    best = other
            guides[s, p] = best
