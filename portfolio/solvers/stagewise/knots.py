"""Block coordinate descent on a glide path, which runs in straight lines between a few knots."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import swarm
from portfolio.model import Problem
from portfolio.model.kernels import Floats
from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.repair import repair_rows
from portfolio.model.limits.turnover import BREACH_PENALTY
from portfolio.policies.stagewise import StagewisePolicy
from portfolio.solvers import seeding
from portfolio.solvers.kind import Options
from portfolio.solvers.nested.candidate import Candidate
from portfolio.solvers.stagewise import mixes
from portfolio.solvers.stagewise.fan import FanScorer
from portfolio.support.progress import Steps

Losses = Callable[[Floats], Floats]
"""From plans shaped (plans, stages, assets + 1) to minus the objective of each."""


@dataclass(frozen=True)
class Stagewise:
    knots: int = 3
    """A vector for each of many stages would mostly fit the luck of the paths."""
    most_sweeps: int = 60
    sweeps_from_frontier: int = 4
    """With many assets, a rough fit starts on the efficient frontier, and only polishes that."""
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
        self.evaluations = 0
        self.history: list[tuple[int, float]] = []
        self._rule = options.rule
        self._random = np.random.default_rng(options.seed)
        self._rough = rough
        self._steps = Steps(options.progress, STAGEWISE.usual_sweeps)

    def fit(self, problem: Problem, knots: Floats) -> StagewisePolicy:
        """Improve `knots`, shaped (knots, assets + 1), which are spread evenly over the stages."""
        knots = mixes.repaired(problem, knots)
        count, size = knots.shape
        losses = self._losses(problem, knots[0])
        sweeps = STAGEWISE.most_sweeps
        # Where assets must be chosen, the frontier is only a guess, and each needs its turn.
        if self._rough and mixes.has_many_assets(problem) and not problem.rules.discrete:
            self._start_on_frontier(problem, losses, knots)
            sweeps = STAGEWISE.sweeps_from_frontier
        momentum = np.zeros(knots.shape)
        steps = np.full(count, STAGEWISE.first_step)
        positions = np.empty((seeding.particles_for(size), size))
        objectives: list[float] = []
        for sweep in range(sweeps):
            objectives.append(-np.inf)
            for k in reversed(range(count)):
                before = knots[k].copy()
                near = knots[k - 1] if k else problem.rules.start
                draws = self._random.random((len(positions), seeding.DRAWS))
                seeding.seed_particles(
                    positions, before, near, momentum[k], steps[k], problem.rules, draws, sweep
                )
                knots[k], objectives[-1] = self._best_knot(problem, losses, knots, k, positions)
                steps[k] = seeding.record_move(before, knots[k], momentum[k], steps[k])
            self._steps.done()
            self.history.append((self.evaluations, objectives[-1]))
            if self._has_settled(problem, objectives):
                break
        return StagewisePolicy(_by_stage(problem, knots[None])[0])

    def best_constant(self, problem: Problem, constants: Floats) -> int:
        """The place of the best of these mixes; a later one must be better by more than a hair."""
        losses = self._losses(problem, constants[0])(_by_stage(problem, constants[:, None]))
        self.evaluations += len(constants)
        best = int(losses.argmin())
        return best if losses[0] - losses[best] > STAGEWISE.tolerance else 0

    def _start_on_frontier(self, problem: Problem, losses: Losses, knots: Floats) -> None:
        """Move each of `knots` to the best that a swarm finds from the frontier at its stage."""
        last = problem.tree.stages - 1
        for k in reversed(range(len(knots))):
            stage = last * k // (len(knots) - 1) if len(knots) > 1 else last // 2
            positions = np.vstack([knots[k], mixes.frontier_mixes(problem, stage)])
            knots[k], _ = self._best_knot(problem, losses, knots, k, positions)

    def _has_settled(self, problem: Problem, objectives: list[float]) -> bool:
        """Whether the last sweeps, in which every asset had its turn, gained next to nothing."""
        size = problem.rules.start.size
        patience = (1 if self._rough else 4) + size // seeding.explorers_for(size)
        if len(objectives) <= patience:
            return False
        tolerance = STAGEWISE.tolerance
        if self._rough:
            scale = 1.0 if problem.aim else abs(objectives[-1] - 1)
            tolerance = max(tolerance, STAGEWISE.rough_tolerance * scale)
        return objectives[-1] - objectives[-1 - patience] < tolerance

    def _losses(self, problem: Problem, weights: Floats) -> Losses:
        if self._rough and FanScorer.suits(problem):
            scorer: Losses = FanScorer(problem).losses
        else:
            # Among many paths, some must pass the turnover limit to pay a withdrawal. A penalty
            # for that would drive every fit to cash, so each path counts as the simulator has it.
            candidate = Candidate(problem, weights)
            scorer = partial(candidate.losses, rows=problem.tree.depth, penalised=False)
        return lambda plans: scorer(plans) + BREACH_PENALTY * problem.tracking_excess(plans[:, 0])

    def _best_knot(
        self, problem: Problem, losses: Losses, knots: Floats, knot: int, positions: Floats
    ) -> tuple[Floats, float]:
        """The best weights for one `knot` that a swarm finds from `positions`, and their score."""
        engine = swarm.Swarm(
            self._rule,
            [(0.0, 1.0)] * knots.shape[1],
            start=positions[None],
            iterations=STAGEWISE.iterations,
            seed=int(self._random.integers(2**62)),
        )
        plans = np.repeat(knots[None], len(positions), axis=0)
        for _ in range(STAGEWISE.iterations):
            asked = engine.ask()[0]
            repair_rows(asked, problem.rules, RESCALE)
            plans[:, knot] = asked
            engine.tell(losses(_by_stage(problem, plans)))
        self.evaluations += len(positions) * STAGEWISE.iterations
        return engine.best_x[0], -engine.best_f[0]


def _by_stage(problem: Problem, plans: Floats) -> Floats:
    """From (plans, knots, assets + 1) to weights within the limits for each stage."""
    _, knots, size = plans.shape
    places = np.linspace(0, knots - 1, problem.tree.stages)
    shares = np.maximum(1 - np.abs(places[:, None] - np.arange(knots)), 0.0)
    weights = shares @ plans
    repair_rows(weights.reshape(-1, size), problem.rules, RESCALE)
    return weights
