"""Everything about a batch of swarms that changes during a run."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from swarm.compiled import kernel
from swarm.draws import Stream

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# A score is (violation, value), compared in that order: any feasible point beats any other.
VIOLATION, VALUE = 0, 1

_EXTRA = "rule."


@dataclass
class State:
    positions: Floats  # (swarms, particles, dimensions)
    velocities: Floats
    scores: Floats  # (swarms, particles, 2), of the positions last told
    memory: Floats  # each particle's best position
    memory_scores: Floats
    leaders: Indices  # (swarms, 1): the particle with the best memory
    stream: Stream
    extra: dict[str, np.ndarray] = field(default_factory=dict)  # what a rule has learnt

    @classmethod
    def at(cls, positions: Floats, stream: Stream) -> State:
        swarms, particles, _ = positions.shape
        scores = np.empty((swarms, particles, 2))
        scores.fill(np.inf)
        velocities, leaders = np.zeros(positions.shape), np.zeros((swarms, 1), np.int64)
        return cls(positions, velocities, scores, positions.copy(), scores.copy(), leaders, stream)

    def arrays(self) -> dict[str, np.ndarray]:
        own = {name: array for name, array in vars(self).items() if name != "extra"}
        return own | {_EXTRA + name: array for name, array in self.extra.items()}

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        """Take over what `arrays` gave. Kernels do not check indices, so check them here."""
        for name, array in self.arrays().items():
            if (arrays[name].shape, arrays[name].dtype) != (array.shape, array.dtype):
                raise TypeError(f"{name} does not fit")
            array[...] = arrays[name]
        if not ((self.leaders >= 0) & (self.leaders < self.positions.shape[1])).all():
            raise IndexError("a leader is no particle")
        self.extra = {
            name.removeprefix(_EXTRA): array
            for name, array in arrays.items()
            if name.startswith(_EXTRA)
        }


def best_first(scores: Floats) -> Indices:
    """Order the particles (the last axis but one) from best to worst."""
    return np.lexsort((scores[..., VALUE], scores[..., VIOLATION]))


@kernel(allocates=False)
def beats(violation: float, value: float, other_violation: float, other_value: float) -> bool:
    return violation < other_violation or (violation == other_violation and value < other_value)


@kernel(allocates=False)
def remember(
    positions: Floats,
    values: Floats,
    violations: Floats,
    scores: Floats,
    memory: Floats,
    best: Floats,
    leaders: Indices,
) -> None:
    """Update memories and leaders. A value that is not finite counts as the worst possible."""
    swarms, particles, dimensions = positions.shape
    for s in range(swarms):
        leader = leaders[s, 0]
        lead_violation, lead_value = best[s, leader, VIOLATION], best[s, leader, VALUE]
        for p in range(particles):
            value, violation = values[s, p], violations[s, p] if violations.size else 0.0
            if not abs(value) < np.inf:
                value, violation = np.inf, np.inf
            elif not violation < np.inf:
                violation = np.inf
            elif violation < 0.0:
                violation = 0.0
            scores[s, p, VIOLATION], scores[s, p, VALUE] = violation, value
            # A particle that knows no finite value forgets, so that nothing pulls it back.
            known = best[s, p, VALUE]
            if known == np.inf or beats(violation, value, best[s, p, VIOLATION], known):
                best[s, p, VIOLATION], best[s, p, VALUE] = violation, value
                for d in range(dimensions):
                    memory[s, p, d] = positions[s, p, d]
                if beats(violation, value, lead_violation, lead_value):
                    leader, lead_violation, lead_value = p, violation, value
        leaders[s, 0] = leader
