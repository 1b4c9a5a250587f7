"""The swarm that tunes itself."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from swarm.box import Box, mirror
from swarm.cma import SearchDistribution, StrategyParameters, strategy_parameters
from swarm.draws import generator
from swarm.rule import Rule
from swarm.state import VALUE, VIOLATION, Floats, Indices, State, best_first
from swarm.steps import HIGH, LOW

_INITIAL_SIGMA = 0.15  # of the start range
_MAX_DEVIATION = 0.4  # the greatest standard deviation of the drift, as a share of the bounds
_MARGIN = 0.05  # the share of the range over which a wall bends coordinates back
_MAX_BEST_AGE = 3  # the iterations for which a best position is kept without being beaten
_STAGNATION_ITERATIONS = 40
# The checkpoint format has its own names for these arrays.
_STORED_AS = {
    "genotypes": "aims",
    "mean": "midpoint",
    "best_quartile": "record",
    "quartile_age": "record_age",
    "sigma": "size",
    "D": "widths",
    "B": "axes",
    "p_sigma": "path",
    "p_c": "trend",
}


@dataclass(frozen=True)
class Adaptive(Rule):
    """X = G + r*(P - G) + sigma*N(0, C), with nothing to set.

    As in a bare-bones swarm (J. Kennedy, "Bare Bones Particle Swarms", 2003), a particle is drawn
    around a point between its best position P and the swarm's, G. Here G is the weighted
    recombination of the better half of all P, and r is U(0, 1). The step size sigma and the
    covariance C are adapted as in CMA-ES: see `swarm.cma`. A particle forgets a P that it fails to
    beat, and a swarm that has converged or stagnated restarts.
    """

    _has_velocity: ClassVar[bool] = False
    _fewest_particles: ClassVar[int] = 4

    def _mutates_integers(self, box: Box) -> bool:
        return False  # It restarts instead.

    def _move(self, state: State, box: Box, guides: Indices, progress: float) -> None:
        domain = _Domain(box)
        if not domain.unit.size:
            return
        population, distribution = _load(state, domain)
        parameters = strategy_parameters(*population.genotypes.shape[1:])
        random, order = generator(state.stream), best_first(state.scores)
        population.update_bests(state.scores)
        steps = _ranked(population.genotypes - population.mean, order) / domain.unit
        distribution.update(steps, parameters)
        _reset(distribution, population.age == 0)
        excess = (distribution.deviations() / domain.max_deviation).max(axis=2, keepdims=True)
        distribution.sigma /= np.maximum(1, excess)

        population.sample(distribution, domain, parameters, random)
        ranked_scores = _ranked(state.scores, order)
        restarting = population.should_restart(ranked_scores, state, distribution, domain)
        population.age = np.where(restarting, 0, population.age + 1)
        points = domain.into_box(population.genotypes)
        if restarting.any():
            fresh = domain.origin + domain.unit * random.random(points[restarting].shape)
            points[restarting] = population.genotypes[restarting] = fresh
            _reset(distribution, restarting)
        state.positions[..., domain.free] = points.clip(domain.low, domain.high)
        arrays = vars(population) | vars(distribution)
        state.extra = {_STORED_AS.get(name, name): array for name, array in arrays.items()}


class _Domain:
    """The coordinates that can move, with their scales and bounds."""

    def __init__(self, box: Box) -> None:
        self.free = box.width > 0
        self.low, self.high = box.bounds[:, self.free]
        start = np.where(box.start[HIGH] > box.start[LOW], box.start, box.span)[:, self.free]
        self.origin, self.unit = start[LOW], start[HIGH] - start[LOW]
        width = np.minimum(self.high - self.low, 1e100 * self.unit)
        self.max_deviation = _MAX_DEVIATION * width / self.unit

    def into_box(self, genotypes: Floats) -> Floats:
        """Map all of space into the box, smoothly.

        This is the linear-quadratic box transformation of CMA-ES: the identity inside, a parabola
        within a margin of each bound, and mirrored beyond. Clipping would leave a plateau outside,
        where there is nothing to learn from; here an optimum on a bound is a smooth minimum.
        """
        margin = _MARGIN * self.unit
        near = np.nonzero((genotypes < self.low + margin) | (genotypes > self.high - margin))
        points = genotypes.copy()
        if near[0].size:
            low, high, margin = self.low[near[2]], self.high[near[2]], margin[near[2]]
            x, _ = mirror(genotypes[near], low - margin, high + margin)
            wall = np.where(x - low < high - x, low, high)
            inward = np.where(wall == low, 1, -1)
            depth = (inward * (x - wall) / margin + 1) / 2
            points[near] = np.where(depth < 1, wall + inward * margin * depth.clip(max=1) ** 2, x)
        return points


@dataclass
class _Population:
    """Each swarm since its last restart. The engine keeps the best points of all restarts."""

    genotypes: Floats  # (swarms, particles, n): the samples, before `into_box` and any repair
    mean: Floats  # (swarms, 1, n): the centre of the samples
    bests: Floats  # (swarms, particles, n): each particle's best genotype, P
    best_scores: Floats  # (swarms, particles, 2)
    best_ages: Indices  # (swarms, particles): iterations since P was replaced
    age: Indices  # (swarms,): iterations since the restart
    best_quartile: Floats  # (swarms, 2): the best score yet of the particle at the first quartile
    quartile_age: Indices  # (swarms,): the age at which that was reached

    def update_bests(self, scores: Floats) -> None:
        self.best_ages += 1
        replaced = _beats(scores, self.best_scores) | (self.best_ages > _MAX_BEST_AGE)
        replaced[self.age == 0] = True
        self.bests[replaced] = self.genotypes[replaced]
        self.best_scores[replaced] = scores[replaced]
        self.best_ages[replaced] = 0

    def sample(
        self,
        distribution: SearchDistribution,
        domain: _Domain,
        parameters: StrategyParameters,
        random: np.random.Generator,
    ) -> None:
        """Draw new genotypes by the formula of `Adaptive`."""
        swarms, particles, _ = self.genotypes.shape
        ranked = _ranked(self.bests, best_first(self.best_scores))
        guide = ranked[:, :1] + parameters.weights[None] @ (ranked - ranked[:, :1])
        pull = random.random((swarms, particles, 1)) * (self.bests - guide)
        # A far memory pulls no further than the drift reaches, or the swarm could never close in.
        mahalanobis = np.linalg.norm(distribution.whiten(pull / domain.unit), axis=2, keepdims=True)
        pull /= np.maximum(1, mahalanobis / parameters.chi_n)
        normals = random.standard_normal(self.genotypes.shape)
        self.genotypes = guide + pull + distribution.transform(normals) * domain.unit
        self.mean = guide + pull.mean(axis=1, keepdims=True)

    def should_restart(
        self, ranked: Floats, state: State, distribution: SearchDistribution, domain: _Domain
    ) -> np.ndarray:
        """(swarms,): which meet a restart criterion. `ranked` holds the last scores, best first.

        The criteria are stagnation, flat fitness, convergence on something worse than an earlier
        find, no finite value, and steps too small to change any coordinate.
        """
        swarms, particles, dimensions = self.genotypes.shape
        first, quartile, middle, last = (
            ranked[:, k] for k in (0, particles // 4, particles // 2, -1)
        )
        improved = _beats(quartile, self.best_quartile) | (self.age == 0)
        self.best_quartile[improved] = quartile[improved]
        self.quartile_age[improved] = self.age[improved]
        patience = _STAGNATION_ITERATIONS + 30 * dimensions // particles
        stagnant = self.age - self.quartile_age > patience

        best_ever = state.memory_scores[np.arange(swarms), state.leaders[:, 0], VALUE]
        with np.errstate(invalid="ignore", over="ignore"):
            flat = ~(middle[:, VALUE] - first[:, VALUE] > 1e-14 * np.abs(first[:, VALUE]))
            inferior = last[:, VALUE] - first[:, VALUE] < 0.01 * (first[:, VALUE] - best_ever)
        flat &= (middle[:, VIOLATION] == 0) & (self.age > 0)
        inferior &= last[:, VIOLATION] == 0
        undefined = first[:, VALUE] == np.inf
        resolution = 1e-15 * np.maximum(np.abs(self.mean) / domain.unit, 1e-15)
        no_effect = (distribution.deviations() < resolution).all(axis=(1, 2))
        return stagnant | flat | inferior | undefined | no_effect


def _load(state: State, domain: _Domain) -> tuple[_Population, SearchDistribution]:
    if state.extra:
        return _stored(_Population, state), _stored(SearchDistribution, state)
    genotypes = np.ascontiguousarray(state.positions[..., domain.free])
    swarms, particles, dimensions = genotypes.shape
    population = _Population(
        genotypes=genotypes,
        mean=genotypes.mean(axis=1, keepdims=True),
        bests=genotypes.copy(),
        best_scores=state.scores.copy(),
        best_ages=np.zeros((swarms, particles), np.int64),
        age=np.zeros(swarms, np.int64),
        best_quartile=state.scores[:, 0].copy(),
        quartile_age=np.zeros(swarms, np.int64),
    )
    return population, SearchDistribution.isotropic(swarms, dimensions, _INITIAL_SIGMA)


def _stored(kind: Any, state: State) -> Any:
    return kind(*[state.extra[_STORED_AS.get(name, name)] for name in kind.__dataclass_fields__])


def _reset(distribution: SearchDistribution, which: np.ndarray) -> None:
    if which.any():
        initial = SearchDistribution.isotropic(1, distribution.D.shape[2], _INITIAL_SIGMA)
        for name, fresh in vars(initial).items():
            getattr(distribution, name)[which] = fresh


def _ranked(rows: Floats, order: Indices) -> Floats:
    return rows[np.arange(len(rows))[:, None], order]


def _beats(scores: Floats, others: Floats) -> np.ndarray:
    lower = scores < others
    return (
        lower[..., VIOLATION]
        | (scores[..., VIOLATION] == others[..., VIOLATION]) & lower[..., VALUE]
    )
