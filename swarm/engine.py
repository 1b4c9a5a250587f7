"""The ask and tell loop over a batch of independent swarms."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from swarm.box import Bounds, Box
from swarm.draws import new_stream
from swarm.rules import Rule
from swarm.state import VALUE, Floats, State, remember

_NO_VIOLATIONS = np.empty((0, 0))


class Swarm:
    """A batch of swarms: `ask` for positions, then `tell` their values."""

    def __init__(
        self, rule: Rule, bounds: Bounds, *, start: ArrayLike, iterations: int, seed: int | None
    ) -> None:
        self._rule, self._box = rule, Box(bounds, None, "clip", None, None)
        self._state = State.at(np.array(start, dtype=float, order="C"), new_stream(seed))
        self._iterations, self._told, self._asked = iterations, 0, True

    def ask(self) -> Floats:
        if not self._asked:
            progress = min(1.0, (self._told - 1) / max(1, self._iterations - 2))
            self._rule._move(self._state, self._box, self._state.leaders, progress)
            self._asked = True
        return self._state.positions

    def tell(self, values: ArrayLike) -> None:
        state = self._state
        remember(
            state.positions,
            np.ascontiguousarray(values, dtype=float),
            _NO_VIOLATIONS,
            state.scores,
            state.memory,
            state.memory_scores,
            state.leaders,
        )
        self._told, self._asked = self._told + 1, False

    @property
    def best_x(self) -> Floats:
        leaders = self._state.leaders[:, 0]
        return self._state.memory[np.arange(len(leaders)), leaders]

    @property
    def best_f(self) -> Floats:
        leaders = self._state.leaders[:, 0]
        return self._state.memory_scores[np.arange(len(leaders)), leaders, VALUE]
