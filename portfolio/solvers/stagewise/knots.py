"""Block coordinate descent on a glide path, which runs in straight lines between a few knots."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import swarm
from portfolio.model import Problem
from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.repair import repair_rows
from portfolio.model.rules import Floats
from portfolio.policies.stagewise import StagewisePolicy
from portfolio.solvers import seeding
from portfolio.solvers.kind import Options
from portfolio.solvers.nested.candidate import Candidate
from portfolio.solvers.stagewise.fan import FanScorer
from portfolio.support.progress import Steps

Losses = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Stagewise:
    knots: int = 3
    """A vector for each of many stages would mostly fit the luck of the paths."""
    held_out_nodes: int = 40_000
    held_out_paths: tuple[int, int] = (500, 4000)
    folds: int = 8
    """So many fans of that size decide between a glide path and a constant mix."""
    most_sweeps: int = 60
    usual_sweeps: int = 30
    """For both fits together. It serves only to show progress."""
    iterations: int = 4
    first_step: float = 0.15
    tolerance: float = 1e-6
    rough_tolerance: float = 5e-4
    """Of the objective's distance from 1, or of a chance: well inside the error of the sample."""


STAGEWISE = Stagewise()


class KnotSearch:
    """Gives each knot in turn a small swarm, scored on whole paths."""

    def __init__(self, options: Options, *, rough: bool) -> None:
        self.rule, self.random = options.rule, np.random.default_rng(options.seed)
        self.rough, self.evaluations = rough, 0
        self.history: list[tuple[int, float]] = []
        self._steps = Steps(options.progress, STAGEWISE.usual_sweeps)

    def fit(self, problem: Problem, knots: Floats) -> StagewisePolicy:
        """Improve `knots`, shaped (knots, assets + 1), which are spread evenly over the stages."""
        rules, size, knots = problem.rules, knots.shape[1], knots.copy()
        repair_rows(knots, rules, RESCALE)
        losses, seen = self._losses(problem, knots[0]), []
        momentum, steps = np.zeros(knots.shape), np.full(len(knots), STAGEWISE.first_step)
        patience = (1 if self.rough else 4) + size // seeding.explorers_for(size)
        positions = np.empty((seeding.particles_for(size), size))
        for sweep in range(STAGEWISE.most_sweeps):
            for k in reversed(range(len(knots))):
                before, draws = knots[k].copy(), self.random.random((len(positions), seeding.DRAWS))
                near = knots[k - 1] if k else rules.start
                seeding.seed_particles(
                    positions, before, near, momentum[k], steps[k], rules, draws, sweep
                )
                knots[k], objective = self._best_knot(problem, losses, knots, k, positions)
                steps[k] = seeding.record_move(before, knots[k], momentum[k], steps[k])
            seen.append(objective)
            self._steps.done()
            self.history.append((self.evaluations, objective))
            rough = STAGEWISE.rough_tolerance * (1.0 if problem.aim else abs(objective - 1))
            tolerance = max(STAGEWISE.tolerance, rough * self.rough)
            if sweep >= patience and objective - seen[-1 - patience] < tolerance:
                break
        return StagewisePolicy(_by_stage(problem, knots[None])[0])

    def _losses(self, problem: Problem, weights: Floats) -> Losses:
        if self.rough and FanScorer.suits(problem):
            return FanScorer(problem).losses
        return partial(Candidate(problem, weights).losses, rows=problem.tree.depth)

    def _best_knot(
        self, problem: Problem, losses: Losses, knots: Floats, knot: int, positions: Floats
    ) -> tuple[Floats, float]:
        iterations, seed = STAGEWISE.iterations, int(self.random.integers(2**62))
        bounds = [(0.0, 1.0)] * knots.shape[1]
        engine = swarm.Swarm(
            self.rule, bounds, start=positions[None], iterations=iterations, seed=seed
        )
        plans = np.repeat(knots[None], len(positions), axis=0)
        for _ in range(iterations):
            repair_rows(asked := engine.ask()[0], problem.rules, RESCALE)
            plans[:, knot] = asked
            engine.tell(losses(_by_stage(problem, plans)))
        self.evaluations += len(positions) * iterations
        return engine.best_x[0], -engine.best_f[0]


def _by_stage(problem: Problem, plans: Floats) -> Floats:
    """From (plans, knots, assets + 1) to weights within the limits for each stage."""
    stages, knots = problem.tree.stages, plans.shape[1]
    places = np.linspace(0, knots - 1, stages)
    weights = np.maximum(1 - np.abs(places[:, None] - np.arange(knots)), 0.0) @ plans
    repair_rows(weights.reshape(-1, plans.shape[2]), problem.rules, RESCALE)
    return weights
