"""The built-in update rules, as frozen settings.

X is a particle's position, V its velocity, P its best position, G the best P in its neighbourhood
and C the mean of all P. r1 and r2 are U(0, 1) and phi is N(0, 1), drawn afresh for each particle
and coordinate. Each coefficient is a number, a `Linear`, or a function of progress from 0 to 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from swarm import checks
from swarm.box import Box
from swarm.breeding import breed, keep_elite
from swarm.rule import Particles, Rule
from swarm.schedules import Coefficient, Linear, check_coefficient, value_at
from swarm.state import Floats, Indices, State
from swarm.steps import fly


@dataclass(frozen=True, kw_only=True)
class PSO(Rule):
    """V = inertia*V + c1*r1*(P - X) + c2*r2*(G - X), then X += V.

    `c1=0` is the social-only swarm and `c2=0` the cognition-only one.

    Args:
        inertia: The share of its velocity that a particle keeps. Like `c1` and `c2`, it is a
            number, a `Linear`, or a function of progress from 0 to 1.
        c1: The cognitive coefficient: the pull towards the particle's own best position, P.
        c2: The social coefficient: the pull towards the best position in its neighbourhood, G.
    """

    _drifts: ClassVar[bool] = False

    inertia: Coefficient = 0.729
    c1: Coefficient = 1.494
    c2: Coefficient = 1.494

    def __post_init__(self) -> None:
        check_coefficient("inertia", self.inertia, least=-math.inf)
        check_coefficient("c1", self.c1)
        check_coefficient("c2", self.c2)

    @classmethod
    def basic(cls, *, phi1: float = 2.0, phi2: float = 2.0) -> PSO:
        """V += U(0, phi1)*(P - X) + U(0, phi2)*(G - X). It needs a speed limit.

        Args:
            phi1: The greatest pull towards the particle's own best position.
            phi2: The greatest pull towards the best position in its neighbourhood.
        """
        return cls(inertia=1.0, c1=phi1, c2=phi2)

    @classmethod
    def constriction(cls, *, phi: float = 4.1) -> PSO:
        """Clerc's V = chi*(V + U(0, phi/2)*(P - X) + U(0, phi/2)*(G - X)); chi(4.1) = 0.7298.

        Args:
            phi: The sum of the two pulls, at least 4. chi = 2 / (phi - 2 + sqrt(phi^2 - 4*phi)).
        """
        phi = checks.number("phi", phi, least=4)
        chi = 2 / (phi - 2 + math.sqrt(phi * (phi - 4)))
        return cls(inertia=chi, c1=chi * phi / 2, c2=chi * phi / 2)

    def move(self, particles: Particles, rng: np.random.Generator) -> Floats:
        """The same step in NumPy, for a subclass to build on. The rule itself runs compiled.

        Args:
            particles: The swarm as it stands.
            rng: The source of random numbers.
        """
        momentum = value_at(self.inertia, particles.progress) * particles.velocities
        return particles.positions + momentum + _pulls(self, particles, rng)

    def _move(self, state: State, box: Box, guides: Indices, progress: float) -> None:
        _velocity_step(self, state, box, guides, progress, weight=self.inertia)


@dataclass(frozen=True, kw_only=True)
class DPSO(Rule):
    """Drift PSO: V = alpha*|C - X|*phi + c1*r1*(P - X) + c2*r2*(G - X), then X += V.

    Args:
        alpha: The size of the normal drift, relative to the distance from C, the mean of all best
            positions. Like `c1` and `c2`, it is a number, a `Linear`, or a function of progress
            from 0 to 1.
        c1: The cognitive coefficient: the pull towards the particle's own best position, P.
        c2: The social coefficient: the pull towards the best position in its neighbourhood, G.
    """

    _drifts: ClassVar[bool] = True

    alpha: Coefficient = field(default=Linear(0.9, 0.3))
    c1: Coefficient = 1.45
    c2: Coefficient = 1.45

    def __post_init__(self) -> None:
        check_coefficient("alpha", self.alpha)
        check_coefficient("c1", self.c1)
        check_coefficient("c2", self.c2)

    def move(self, particles: Particles, rng: np.random.Generator) -> Floats:
        """The same step in NumPy, for a subclass to build on. The rule itself runs compiled.

        Args:
            particles: The swarm as it stands.
            rng: The source of random numbers.
        """
        centre = particles.best.mean(axis=-2, keepdims=True)
        spread = value_at(self.alpha, particles.progress) * np.abs(centre - particles.positions)
        drift = spread * rng.standard_normal(spread.shape)
        return particles.positions + drift + _pulls(self, particles, rng)

    def _move(self, state: State, box: Box, guides: Indices, progress: float) -> None:
        _velocity_step(self, state, box, guides, progress, weight=self.alpha)


def _pulls(rule: PSO | DPSO, particles: Particles, rng: np.random.Generator) -> Floats:
    shape = particles.positions.shape
    cognitive = value_at(rule.c1, particles.progress) * (particles.best - particles.positions)
    social = value_at(rule.c2, particles.progress) * (particles.leader - particles.positions)
    return cognitive * rng.random(shape) + social * rng.random(shape)


def _velocity_step(
    rule: PSO | DPSO, state: State, box: Box, guides: Indices, progress: float, weight: Coefficient
) -> None:
    fly(
        state.positions,
        state.velocities,
        state.memory,
        guides,
        box.compact_walls,
        rule._drifts,
        value_at(weight, progress),
        value_at(rule.c1, progress),
        value_at(rule.c2, progress),
        state.stream,
        *box.scratch,
    )


@dataclass(frozen=True, kw_only=True)
class GA(Rule):
    """A real-coded genetic algorithm. The best point ever seen is always among the parents.

    All settings but `tournament` may be a number, a `Linear`, or a function of progress.

    Args:
        tournament: Each parent is the best of this many random picks.
        crossover: The probability that a child blends two parents. Otherwise it copies one.
        blend: A blended gene is uniform on the parents' interval, widened at both ends by this
            share of its length (BLX-alpha).
        mutation: The probability that a gene mutates. None means 1 / dimensions.
        mutation_scale: The standard deviation of a mutation, as a share of the range.
    """

    _has_velocity: ClassVar[bool] = False

    tournament: int = 3
    crossover: Coefficient = 0.9
    blend: Coefficient = 0.5
    mutation: Coefficient | None = None
    mutation_scale: Coefficient = field(default=Linear(0.1, 0.0))

    def __post_init__(self) -> None:
        checks.whole("tournament", self.tournament)
        check_coefficient("crossover", self.crossover, most=1)
        check_coefficient("blend", self.blend)
        check_coefficient("mutation", self.mutation or 0, most=1)
        check_coefficient("mutation_scale", self.mutation_scale)

    def _mutates_integers(self, box: Box) -> bool:
        # On top of its own mutation, more would spoil the refinement of continuous coordinates.
        return not box.is_mixed

    def _move(self, state: State, box: Box, guides: Indices, progress: float) -> None:
        parents, scores = state.positions.copy(), state.scores.copy()
        keep_elite(parents, scores, state.memory, state.memory_scores, state.leaders)
        # Two halves of a word for each gene, for the tournaments and for the choice to cross.
        words = np.empty(box.dimensions + self.tournament + 1, np.uint64)
        breed(
            state.positions,
            parents,
            scores,
            box.walls,
            int(self.tournament),
            value_at(self.crossover, progress),
            value_at(self.blend, progress),
            1 / box.dimensions if self.mutation is None else value_at(self.mutation, progress),
            value_at(self.mutation_scale, progress) * box.width,
            state.stream,
            words,
            words.view(np.int32),
        )
