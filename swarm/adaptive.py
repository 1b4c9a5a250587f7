"""The swarm that tunes itself."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from swarm.box import Box, mirror
from swarm.cloud import Cloud, Rates, rates_for
from swarm.draws import generator
from swarm.rules import Rule
from swarm.state import VALUE, VIOLATION, Floats, Indices, State, best_first
from swarm.steps import HIGH, LOW

_FIRST_SIZE = 0.15  # of the start range
_WIDEST = 0.4  # the greatest standard deviation of the drift, as a share of the bounds
_MARGIN = 0.05  # the share of the range over which a wall bends coordinates back
_LIFE = 3  # the iterations for which a best position is kept without being beaten
_PATIENCE = 40


@dataclass(frozen=True)
class Adaptive(Rule):
    """X = G + r*(P - G) + drift, with nothing to set.

    As in a bare-bones swarm, a particle lands between its best position P and the swarm's, G,
    which here is a mean of the better half of all P, weighted by rank. r is U(0, 1). The drift is
    normal, as in DPSO, but its size and shape are learnt as in CMA-ES. A particle forgets a P that
    it fails to beat, and a swarm that has settled or stalled is scattered to start again.
    """

    _flies: ClassVar[bool] = False
    _fewest_particles: ClassVar[int] = 4

    def _move(self, state: State, box: Box, guides: Indices, progress: float) -> None:
        frame = _Frame(box)
        if not frame.unit.size:
            return
        flight, cloud = _recall(state, frame)
        rates, random = rates_for(*flight.aims.shape[1:]), generator(state.stream)
        order = best_first(state.scores)
        flight.remember(state.scores)
        scattered = flight.age == 0
        cloud.learn(_ranked(flight.aims - flight.midpoint, order) / frame.unit, rates)
        _make_round(cloud, scattered)
        cloud.size /= np.maximum(1, (cloud.spread() / frame.widest).max(axis=2, keepdims=True))

        flight.aim(cloud, frame, rates, random)
        spent = flight.is_spent(_ranked(state.scores, order), state, cloud, frame)
        flight.age = np.where(spent, 0, flight.age + 1)
        points = frame.fold(flight.aims)
        if spent.any():
            fresh = frame.origin + frame.unit * random.random(points[spent].shape)
            points[spent] = flight.aims[spent] = fresh
            _make_round(cloud, spent)
        state.positions[..., frame.free] = points.clip(frame.low, frame.high)
        state.extra = vars(flight) | vars(cloud)


class _Frame:
    """The coordinates that can move, with their scales and bounds."""

    def __init__(self, box: Box) -> None:
        self.free = box.width > 0
        self.low, self.high = box.bounds[:, self.free]
        start = np.where(box.start[HIGH] > box.start[LOW], box.start, box.span)[:, self.free]
        self.origin, self.unit = start[LOW], start[HIGH] - start[LOW]
        self.widest = _WIDEST * np.minimum(self.high - self.low, 1e100 * self.unit) / self.unit

    def fold(self, aims: Floats) -> Floats:
        """Map all of space into the box, smoothly.

        Clipping would leave flat ground beyond each wall, where there is nothing to learn from.
        Here an optimum on a wall becomes the bottom of a bowl.
        """
        margin = _MARGIN * self.unit
        near = np.nonzero((aims < self.low + margin) | (aims > self.high - margin))
        points = aims.copy()
        if near[0].size:
            low, high, margin = self.low[near[2]], self.high[near[2]], margin[near[2]]
            x, _ = mirror(aims[near], low - margin, high + margin)
            wall = np.where(x - low < high - x, low, high)
            inward = np.where(wall == low, 1, -1)
            depth = (inward * (x - wall) / margin + 1) / 2
            points[near] = np.where(depth < 1, wall + inward * margin * depth.clip(max=1) ** 2, x)
        return points


@dataclass
class _Flight:
    """Each swarm since it was last scattered. The engine keeps the best points of all flights."""

    aims: Floats  # the positions before they are folded into the box or repaired
    midpoint: Floats  # (swarms, 1, dimensions): where the aims were centred
    bests: Floats
    best_scores: Floats
    best_ages: Indices
    age: Indices  # (swarms,): 0 while the particles lie scattered
    record: Floats  # (swarms, 2): the best that the particle at the first quartile has scored
    record_age: Indices

    def remember(self, scores: Floats) -> None:
        self.best_ages += 1
        replaced = _beats(scores, self.best_scores) | (self.best_ages > _LIFE)
        replaced[self.age == 0] = True
        self.bests[replaced], self.best_scores[replaced] = self.aims[replaced], scores[replaced]
        self.best_ages[replaced] = 0

    def aim(self, cloud: Cloud, frame: _Frame, rates: Rates, random: np.random.Generator) -> None:
        swarms, particles, _ = self.aims.shape
        ranked = _ranked(self.bests, best_first(self.best_scores))
        guide = ranked[:, :1] + rates.weights[None] @ (ranked - ranked[:, :1])
        pull = random.random((swarms, particles, 1)) * (self.bests - guide)
        # A far memory pulls no further than the drift reaches, or the swarm could never close in.
        reach = np.linalg.norm(cloud.shrink(pull / frame.unit), axis=2, keepdims=True)
        pull /= np.maximum(1, reach / rates.typical)
        normals = random.standard_normal(self.aims.shape)
        self.aims = guide + pull + cloud.stretch(normals) * frame.unit
        self.midpoint = guide + pull.mean(axis=1, keepdims=True)

    def is_spent(self, ranked: Floats, state: State, cloud: Cloud, frame: _Frame) -> np.ndarray:
        """Which swarms have nothing more to find where they are. `ranked` holds the last scores."""
        swarms, particles, dimensions = self.aims.shape
        first, quartile, middle, last = (
            ranked[:, k] for k in (0, particles // 4, particles // 2, -1)
        )
        improved = _beats(quartile, self.record) | (self.age == 0)
        self.record[improved], self.record_age[improved] = quartile[improved], self.age[improved]
        stalled = self.age - self.record_age > _PATIENCE + 30 * dimensions // particles

        best_ever = state.memory_scores[np.arange(swarms), state.leaders[:, 0], VALUE]
        with np.errstate(invalid="ignore", over="ignore"):
            level = ~(middle[:, VALUE] - first[:, VALUE] > 1e-14 * np.abs(first[:, VALUE]))
            hopeless = last[:, VALUE] - first[:, VALUE] < 0.01 * (first[:, VALUE] - best_ever)
        level &= (middle[:, VIOLATION] == 0) & (self.age > 0)
        hopeless &= last[:, VIOLATION] == 0
        blind = first[:, VALUE] == np.inf
        resolution = 1e-15 * np.maximum(np.abs(self.midpoint) / frame.unit, 1e-15)
        shrunk = (cloud.spread() < resolution).all(axis=(1, 2))
        return stalled | level | hopeless | blind | shrunk


def _recall(state: State, frame: _Frame) -> tuple[_Flight, Cloud]:
    if state.extra:
        flight = _Flight(*[state.extra[name] for name in _Flight.__dataclass_fields__])
        return flight, Cloud(*[state.extra[name] for name in Cloud.__dataclass_fields__])
    aims = np.ascontiguousarray(state.positions[..., frame.free])
    swarms, particles, dimensions = aims.shape
    flight = _Flight(
        aims=aims,
        midpoint=aims.mean(axis=1, keepdims=True),
        bests=aims.copy(),
        best_scores=state.scores.copy(),
        best_ages=np.zeros((swarms, particles), np.int64),
        age=np.zeros(swarms, np.int64),
        record=state.scores[:, 0].copy(),
        record_age=np.zeros(swarms, np.int64),
    )
    return flight, Cloud.round(swarms, dimensions, _FIRST_SIZE)


def _make_round(cloud: Cloud, which: np.ndarray) -> None:
    if which.any():
        for name, fresh in vars(Cloud.round(1, cloud.path.shape[2], _FIRST_SIZE)).items():
            getattr(cloud, name)[which] = fresh


def _ranked(rows: Floats, order: Indices) -> Floats:
    return rows[np.arange(len(rows))[:, None], order]


def _beats(scores: Floats, others: Floats) -> np.ndarray:
    lower = scores < others
    return (
        lower[..., VIOLATION]
        | (scores[..., VIOLATION] == others[..., VIOLATION]) & lower[..., VALUE]
    )
