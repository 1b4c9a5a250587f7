"""Risk as loss in the bad outcomes: below a goal, at a quantile, or beyond it.

All three rest on the kink `max(x, 0)`, which ties nodes together and stalls a search that moves
one stage at a time. The surrogates smooth it by the method of multipliers: `max(x, 0)` is the
largest `y x` for `y` in [0, 1], and `y` is kept near its last value, so the smoothing error
vanishes as the multipliers settle.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from portfolio.model.kernels import Floats
from portfolio.model.risk.measure import Outcomes, RiskMeasure, RiskProgram, WealthProgram
from portfolio.model.risk.surrogate import Surrogate, surrogate
from portfolio.support.errors import InputError

_PROBABILITY_SLACK = 1e-12


@dataclass(frozen=True)
class Shortfall(RiskMeasure):
    """`E[max(goal - W, 0)]`, the goal being per unit of initial wealth."""

    goal: float
    name = "shortfall"
    convex = True
    settles = True

    def __post_init__(self) -> None:
        if not 0 < self.goal < math.inf:
            raise InputError(f"--goal is {self.goal:g}. Give final wealth per unit, such as 1.05.")

    def value(self, outcomes: Outcomes) -> Floats:
        return np.maximum(self.goal - outcomes.final, 0.0) @ outcomes.probability

    def program(self, model: WealthProgram) -> RiskProgram:
        import cvxpy as cp

        return RiskProgram(model.probability @ cp.pos(self.goal - model.final))

    def separate(self, now: Outcomes, width: float, memory: Floats | None) -> Surrogate:
        earlier = 0.5 if memory is None else memory
        multiplier = np.clip(earlier + (self.goal - now.final) / width, 0.0, 1.0)
        edge = self.goal + width * multiplier
        return surrogate(now.final, edge=edge, softness=width, steepest=1.0, memory=multiplier)


@dataclass(frozen=True)
class CVaR(RiskMeasure):
    """The mean of the loss `1 - W` over its worst `1 - confidence`."""

    confidence: float = 0.95
    name = "cvar"
    convex = True
    settles = True

    def __post_init__(self) -> None:
        _check_confidence(self.confidence)

    def value(self, outcomes: Outcomes) -> Floats:
        tail = 1 - self.confidence
        edge = quantile(outcomes.final, outcomes.probability, tail)
        beyond = np.maximum(edge[..., None] - outcomes.final, 0.0) @ outcomes.probability
        return 1 - edge + beyond / tail

    def program(self, model: WealthProgram) -> RiskProgram:
        import cvxpy as cp

        edge = cp.Variable()
        beyond = model.probability @ cp.pos(edge - model.final)
        return RiskProgram(1 - edge + beyond / (1 - self.confidence))

    def separate(self, now: Outcomes, width: float, memory: Floats | None) -> Surrogate:
        steepest = np.full(now.probability.size, 1 / (1 - self.confidence))
        return _tail_surrogate(now, width * (1 - self.confidence), memory, steepest)


@dataclass(frozen=True)
class VaR(RiskMeasure):
    """The smallest loss `1 - W` that is not exceeded with probability `confidence`."""

    confidence: float = 0.95
    name = "var"

    def __post_init__(self) -> None:
        _check_confidence(self.confidence)

    def value(self, outcomes: Outcomes) -> Floats:
        return 1 - quantile(outcomes.final, outcomes.probability, 1 - self.confidence)

    def program(self, model: WealthProgram) -> RiskProgram:
        import cvxpy as cp

        tail = 1 - self.confidence
        leaves = slice(model.tree.decisions, None)
        ceiling = float(quantile(model.highest[leaves], model.probability, tail))
        depth = np.maximum(ceiling - model.lowest[leaves], 0.0)
        edge = cp.Variable()
        given_up = model.choice(model.probability.size)
        constraints = [
            edge <= ceiling,
            model.final >= edge - cp.multiply(depth, given_up),
            model.probability @ given_up <= tail + _PROBABILITY_SLACK,
        ]
        return RiskProgram(1 - edge, constraints)

    def convex_cousin(self) -> RiskMeasure:
        return CVaR(self.confidence)

    def separate(self, now: Outcomes, width: float, memory: Floats | None) -> Surrogate:
        # Give up the worst leaves, and VaR is the worst loss among the others.
        tail = 1 - self.confidence
        strain = now.final if memory is None else now.final - width * tail * memory
        order = np.argsort(strain)
        given_up = order[np.cumsum(now.probability[order]) <= tail + _PROBABILITY_SLACK]
        steepest = 2 / np.maximum(now.probability, 1e-9)
        steepest[given_up] = 0.0
        return _tail_surrogate(now, width * tail, memory, steepest)


def _check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(f"--confidence is {confidence:g}. Give a share such as 0.95.")


def quantile(wealth: Floats, probability: Floats, tail: float) -> Floats:
    """The highest wealth that has no more than the probability `tail` below it."""
    order = np.argsort(wealth, axis=-1)
    below = (np.cumsum(probability[order], axis=-1) <= tail + _PROBABILITY_SLACK).sum(axis=-1)
    place = np.minimum(below, probability.size - 1)[..., None]
    return np.take_along_axis(wealth, np.take_along_axis(order, place, -1), -1)[..., 0]


def _balance(level: Floats, probability: Floats, softness: float, steepest: Floats) -> float:
    """The edge at which the expected slope of the smoothed hinge of `edge - level` is 1."""
    knots = np.concatenate([level, level + softness * steepest])
    order = np.argsort(knots)
    rate = np.cumsum(np.concatenate([probability, -probability])[order]) / softness
    total = np.cumsum(rate[:-1] * np.diff(knots[order]))
    piece = min(int((total < 1).sum()), total.size - 1)
    return float(knots[order[piece + 1]] - (total[piece] - 1) / max(rate[piece], 1e-12))


def _tail_surrogate(
    now: Outcomes, softness: float, memory: Floats | None, steepest: Floats
) -> Surrogate:
    """Stand in for the least `1 - edge + E[steepest * max(edge - W, 0)]` over `edge`."""
    level = now.final if memory is None else now.final - softness * memory
    edge = _balance(level, now.probability, softness, steepest)
    multiplier = np.clip((edge - level) / softness, 0.0, steepest)
    shift = softness * multiplier
    edges = _balance(now.final - shift, now.probability, softness, steepest) + shift
    return surrogate(
        now.final,
        edge=edges,
        softness=softness,
        steepest=steepest,
        shift_price=1.0,
        memory=multiplier,
    )
