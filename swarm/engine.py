"""The ask and tell loop over a batch of independent swarms."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarm import checks
from swarm.box import Boundary, Bounds, Box
from swarm.draws import new_stream
from swarm.integers import mutate_duplicates
from swarm.methods import Method, describe, read_method, rebuild
from swarm.neighbourhoods import NEIGHBOURHOODS, Neighbourhood, find_guides
from swarm.saving import FilePath, Saved, expecting_parts
from swarm.schedules import progress_at
from swarm.starts import VELOCITIES, Design, Velocities, first_positions, uniform_velocities
from swarm.state import VALUE, VIOLATION, Floats, State, remember

_NO_VIOLATIONS = np.empty((0, 0))


class Swarm:
    """A batch of independent swarms that minimise: `ask` for positions, then `tell` their values.

    Args:
        method: "dpso", "pso", "ga", "adaptive", or a `Rule`, such as `DPSO(alpha=0.8)`.
        bounds: A (low, high) pair for each dimension, or a `scipy.optimize.Bounds`.
        particles: The size of each swarm: 40, unless `start` says otherwise.
        swarms: The number of swarms: 1, unless `start` says otherwise.
        iterations: The rounds over which schedules run. They then stay at their last value.
        seed: Fixes every random draw.
        neighbourhood: "global", "ring", "von-neumann", "random" or "growing".
        boundary: "clip", "reflect" or "redraw" a coordinate that leaves the box.
        max_speed: The longest step, as one number or one a dimension.
        max_speed_share: The same as a share of each range, such as 0.2.
        start: "uniform", "sobol", "latin", points for the first particles, or every position,
            shaped (swarms, particles, dimensions). That last is not checked against the bounds.
        start_bounds: A range to start in; needed where bounds are infinite.
        velocities: PSO's first velocities, "zero" or "uniform".
        integrality: True for each coordinate that takes whole numbers only, as in SciPy.
    """

    def __init__(
        self,
        method: Method,
        bounds: Bounds,
        *,
        particles: int | None = None,
        swarms: int | None = None,
        iterations: int = 1000,
        seed: int | np.random.Generator | None = None,
        neighbourhood: Neighbourhood = "global",
        boundary: Boundary = "clip",
        max_speed: ArrayLike | None = None,
        max_speed_share: ArrayLike | None = None,
        start: Design | ArrayLike = "uniform",
        start_bounds: Bounds | None = None,
        velocities: Velocities = "zero",
        integrality: ArrayLike | None = None,
    ) -> None:
        self._rule = read_method(method)
        self._box = Box(bounds, start_bounds, boundary, max_speed, max_speed_share, integrality)
        self._neighbourhood = checks.one_of("neighbourhood", neighbourhood, NEIGHBOURHOODS)
        self._iterations = checks.whole("iterations", iterations)
        limited = max_speed is not None or max_speed_share is not None
        if not self._rule._has_velocity and (limited or neighbourhood != "global"):
            raise ValueError("Only pso and dpso take a neighbourhood or a speed limit.")
        self._mutates = self._box.integers is not None and self._rule._mutates_integers(self._box)
        stream = new_stream(seed)
        self._state = State.at(first_positions(start, self._box, swarms, particles, stream), stream)
        checks.whole(
            "For this method, particles", self.shape[1], least=self._rule._fewest_particles
        )
        if checks.one_of("velocities", velocities, VELOCITIES) == "uniform":
            self._state.velocities = uniform_velocities(self._box, self.shape, stream)
        self._told, self._waiting = 0, True
        self._rounded: Floats | None = None  # what `ask` gave, if that is not the positions

    def ask(self) -> Floats:
        """The positions to evaluate, shaped (swarms, particles, dimensions).

        The array is the swarm's own. Changes made to it before `tell` repair the particles, and
        the next round overwrites it. Asking twice moves nothing. Integer coordinates come
        rounded, and a repair must keep them whole.
        """
        state = self._state
        if not self._waiting:
            progress = progress_at(self._told - 1, self._iterations)
            guides = state.leaders
            if self._neighbourhood != "global":
                guides = find_guides(self._neighbourhood, state, progress)
            self._rule._move(state, self._box, guides, progress)
            if self._box.boundary != "clip":
                self._box.bring_back(state)
            if self._mutates:
                mutate_duplicates(state, self._box)
            self._waiting = True
        if self._box.integers is None:
            return state.positions
        if self._rounded is None:
            self._rounded = self._box.rounded(state.positions)
        return self._rounded

    def _take_repairs(self) -> None:
        """Only changed coordinates move: rounding the rest would take away the swarm's spread."""
        if self._rounded is not None:
            positions = self._state.positions
            np.copyto(positions, self._rounded, where=self._rounded != self._box.rounded(positions))

    def tell(self, values: ArrayLike, violations: ArrayLike | None = None) -> None:
        """Give the values of the positions last asked for.

        Args:
            values: Shaped (swarms, particles). NaN and infinite values never win.
            violations: By how much each position breaks the constraints, in the same shape. Less
                violation wins over a lower value.
        """
        if not self._waiting:
            raise RuntimeError("These positions already have their values: call ask() first.")
        self._take_repairs()
        state = self._state
        remember(
            state.positions,
            self._one_each("values", values),
            _NO_VIOLATIONS if violations is None else self._one_each("violations", violations),
            state.scores,
            state.memory,
            state.memory_scores,
            state.leaders,
        )
        self._told += 1
        self._waiting, self._rounded = False, None

    def _one_each(self, name: str, numbers: ArrayLike) -> Floats:
        array, expected = checks.floats(name, numbers), self._state.positions.shape[:2]
        if array.shape == expected:
            return array
        if (1, *array.shape) == expected:
            return array[None]
        raise ValueError(
            f"{name} must have shape (swarms, particles) = {expected}, not {array.shape}."
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """(swarms, particles, dimensions)."""
        return self._state.positions.shape

    @property
    def iterations(self) -> int:
        """The number of rounds planned."""
        return self._iterations

    @property
    def nit(self) -> int:
        """The number of rounds told."""
        return self._told

    @property
    def best_x(self) -> Floats:
        """Each swarm's best position, shaped (swarms, dimensions)."""
        return self._box.rounded(self._of_leaders(self._state.memory))

    @property
    def best_f(self) -> Floats:
        """The value at each `best_x`; inf until a finite one has been told."""
        return self._of_leaders(self._state.memory_scores)[:, VALUE]

    @property
    def best_violation(self) -> Floats:
        """The violation at each `best_x`; 0 if it is feasible."""
        return self._of_leaders(self._state.memory_scores)[:, VIOLATION]

    def _points(self) -> Floats:
        """The positions as they are evaluated."""
        return self._box.rounded(self._state.positions)

    def _extent(self) -> Floats:
        """Each swarm's widest range in a coordinate, of its best positions if it is mutated."""
        points = self._box.rounded(self._state.memory) if self._mutates else self._points()
        return np.ptp(points, axis=1).max(axis=1)

    def _of_leaders(self, by_particle: Floats) -> Floats:
        leaders = self._state.leaders
        return by_particle[np.arange(len(leaders)), leaders[:, 0]]

    def save(self, path: FilePath) -> None:
        """Write the settings and the whole state, random numbers included.

        Args:
            path: The `.npz` file to write or replace.
        """
        self._saved().write(path)

    @classmethod
    def load(cls, path: FilePath, method: Method | None = None) -> Swarm:
        """Carry on from `save`.

        Args:
            path: A file that `save`, or the `checkpoint` of `minimize`, wrote.
            method: The method again. It is needed only if it holds code of your own.
        """
        saved = Saved.read(path)
        with expecting_parts(path):
            settings = dict(saved.header["settings"])
            saved_rule = rebuild(settings.pop("method"))
            if (method := method or saved_rule) is None:
                raise ValueError(
                    f"The method saved in {path} has a function for a schedule or a move, which a "
                    "file cannot hold. Give it again: Swarm.load(path, method)."
                )
            batch = cls(method, iterations=saved.header["iterations"], **settings)
            batch._restore(saved, path)
        return batch

    def _settings(self) -> dict[str, Any]:
        """The arguments that shape every later move, as plain data."""
        return {
            "method": describe(self._rule),
            "swarms": self.shape[0],
            "particles": self.shape[1],
            "neighbourhood": self._neighbourhood,
            **self._box.settings(),
        }

    def _saved(self) -> Saved:
        self._take_repairs()
        header = {"iterations": self._iterations, "told": self._told, "waiting": self._waiting}
        return Saved({"settings": self._settings()} | header, self._state.arrays())

    def _restore(self, saved: Saved, path: FilePath) -> None:
        # A run without integers has no such setting.
        plain = {"integrality": None}
        earlier = plain | saved.header["settings"]
        for name, setting in (plain | self._settings()).items():
            if earlier[name] != setting:
                raise ValueError(
                    f"{path} was saved with other settings: {name} was "
                    f"{checks.brief(earlier[name])}. Give the same, or start anew."
                )
        self._state.restore(saved.arrays)
        self._told, self._waiting = int(saved.header["told"]), bool(saved.header["waiting"])
