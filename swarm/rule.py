"""`Rule`, from which every method descends, and the running of one that is written in Python."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from swarm.box import Box
from swarm.draws import generator
from swarm.state import Floats, Indices, State
from swarm.steps import HIGH, LOW, SPEED


class RuleError(ValueError):
    """A rule of the user's own could not be loaded, or did not give positions."""


@dataclass(frozen=True, eq=False)
class Particles:
    """What a rule sees. Each array is a copy, shaped (..., particles, dimensions).

    Args:
        positions: Where the particles were last evaluated.
        velocities: The step that brought each one there. It is zero at first.
        best: The best position that each particle has seen.
        leader: The best position seen in each particle's neighbourhood.
        progress: How far the search has gone, from 0 to 1.
    """

    positions: Floats
    velocities: Floats
    best: Floats
    leader: Floats
    progress: float


class Rule:
    """How particles move. To try a method of your own, subclass this and write `move`.

    One object may move many swarms, of different sizes and in several threads, so it should keep
    nothing from one call to the next.
    """

    # Whether particles have a speed to limit and neighbours to follow.
    _has_velocity: ClassVar[bool] = True
    _fewest_particles: ClassVar[int] = 1

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A built-in rule's compiled move would otherwise hide that of its subclass.
        if "move" in vars(cls) and "_move" not in vars(cls):
            cls._move = Rule._move  # type: ignore[method-assign]

    def move(self, particles: Particles, rng: np.random.Generator) -> ArrayLike:
        """The next positions, shaped like `particles.positions`. The engine keeps them in bounds.

        Args:
            particles: The swarm as it stands.
            rng: A seeded generator. Draw from it alone, and runs repeat.
        """
        raise RuleError(
            f"{self._name} has no method move. Write `def move(self, particles, rng)`, which "
            "returns the next positions."
        )

    @property
    def _name(self) -> str:
        return type(self).__name__

    @property
    def _is_compiled(self) -> bool:
        return type(self)._move is not Rule._move

    def _move(self, state: State, box: Box, guides: Indices, progress: float) -> None:
        """Replace the positions with the next ones to evaluate."""
        move_in_python(self, state, box.walls, guides, progress)

    def _mutates_integers(self, box: Box) -> bool:
        """Whether the method needs `swarm.integers` to get off a plateau of integer coordinates."""
        return True


def move_in_python(
    rule: Rule, state: State, walls: Floats, guides: Indices, progress: float
) -> None:
    """Ask `rule.move` for the next positions, and hold them to the speed limit and the walls."""
    followed = np.take_along_axis(state.memory, guides[:, :, None], axis=1)
    particles = Particles(
        positions=state.positions.copy(),
        velocities=state.velocities.copy(),
        best=state.memory.copy(),
        leader=np.broadcast_to(followed, state.positions.shape).copy(),
        progress=progress,
    )
    wanted = _checked(rule.move(particles, generator(state.stream)), rule, state.positions.shape)
    reachable = wanted.clip(state.positions - walls[SPEED], state.positions + walls[SPEED])
    arrived = reachable.clip(walls[LOW], walls[HIGH])
    state.velocities[...] = arrived - state.positions
    state.positions[...] = arrived


def _checked(returned: ArrayLike, rule: Rule, shape: tuple[int, ...]) -> Floats:
    positions = np.asarray(returned, dtype=object if isinstance(returned, tuple) else None)
    if positions.dtype.kind not in "fiu":
        kind = positions.dtype if isinstance(returned, np.ndarray) else type(returned).__name__
        raise RuleError(
            f"{rule._name}.move returned {kind}. Return the next positions, as one array of real "
            "numbers."
        )
    if positions.shape != shape:
        raise RuleError(
            f"{rule._name}.move returned the shape {positions.shape}, and must return that of "
            f"particles.positions, here {shape}. Count axes from the end: particles are axis -2, "
            "and dimensions axis -1."
        )
    if not np.isfinite(positions).all():
        raise RuleError(
            f"{rule._name}.move returned NaN or infinite positions. Look for a division by zero, "
            "or the logarithm of zero: particles can coincide."
        )
    return positions.astype(float, copy=False)
