"""One step of the nested search: a batch of small swarms, one for each node of a stage."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

import swarm
from portfolio.model import Outcomes, Problem
from portfolio.model.risk.measure import LeafRisk
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.repair import Flags, Floats
from portfolio.solvers.seeding import DRAWS, seed_particles
from portfolio.solvers.stage_scores import score_targets, score_with_keeps

Rule = swarm.DPSO | swarm.PSO | swarm.GA


class NodeSearch:
    """Improves the decisions of one stage, all others being fixed."""

    def __init__(self, problem: Problem, rule: Rule, random: np.random.Generator) -> None:
        self.problem, self.tree, self.rule, self.random = problem, problem.tree, rule, random
        size = len(problem.start)
        self.explorers = min(size, 10)
        self.particles = 3 + self.explorers + 4
        self.iterations = 6
        self.evaluations = 0
        self.turn = 0
        self._barred: Flags | None = None
        self._bounds = np.tile([0.0, 1.0], (size, 1))
        self._wealth = np.ones((self.particles, self.tree.nodes))
        self.restart()

    def restart(self) -> None:
        """Forget the size and direction of past moves."""
        self._reach = np.full(self.tree.decisions, 0.1)
        self._momentum = np.zeros((self.tree.decisions, len(self.problem.start)))

    @contextmanager
    def barring(self, assets: Flags) -> Iterator[None]:
        """Meanwhile, no node may hold the `assets` that are marked in its row."""
        self._barred = assets
        yield
        self._barred = None

    def sweep(self, plan: Candidate, risk: LeafRisk, width: float, *, top: int = 0) -> None:
        """Improve each stage in turn, from the last back to `top`."""
        self.turn += 1
        for stage in reversed(range(top, self.tree.stages)):
            self._improve(plan, stage, self.subtree_loss(stage, risk), width)

    def subtree_loss(self, stage: int, risk: LeafRisk) -> Callable[[Outcomes], Floats]:
        """A function from outcomes to each subtree's share of minus the objective."""
        aversion, whole = self.problem.risk_aversion, risk.whole
        if stage == 0 and whole is not None:
            return lambda outcomes: (aversion * whole(outcomes) - outcomes.mean)[..., None]
        nodes = self.tree.at_depth(stage)
        firsts = np.searchsorted(self.tree.paths[stage], np.arange(nodes.start, nodes.stop))

        def loss(outcomes: Outcomes) -> Floats:
            by_leaf = (aversion * risk.loss(outcomes) - outcomes.final) * outcomes.probability
            return np.add.reduceat(by_leaf, firsts, axis=-1)

        return loss

    def _improve(
        self, plan: Candidate, stage: int, loss: Callable[[Outcomes], Floats], width: float
    ) -> None:
        nodes, keeps = self.tree.at_depth(stage), plan.terrain.keeps
        drifted, current = plan.drifted(nodes), plan.walk.weights[nodes].copy()
        if keeps:
            current = np.where(np.abs(plan.trades(nodes)) < 1e-7, drifted, current)
        positions = self.seed(plan, nodes, current, drifted)
        wealth, penalty, after = self._wealth, np.empty(positions.shape[:2]), plan.walk.after.copy()
        wealth[:] = plan.wealth
        outcomes, where = Outcomes(self.tree, wealth), (*plan.arrays, nodes.start)

        def score(positions: Floats) -> Floats:
            if keeps:
                depth = self.tree.stages + 1
                score_with_keeps(
                    *where, positions, plan.wealth, after, wealth, penalty, depth, False
                )
            else:
                score_targets(*where, positions, plan.wealth, wealth, penalty, width)
            if self._barred is not None:
                penalty[(self._barred[nodes, None] & (positions > 0)).any(axis=2)] = np.inf
            return loss(outcomes).T + penalty

        best = self.fly(positions, score)
        self.record(nodes, best - current)
        plan.walk.target[nodes] = best
        plan.follow(width, first=nodes.start, stop=nodes.stop, reread=True)
        plan.follow(width, first=nodes.stop)

    def seed(self, plan: Candidate, nodes: slice, current: Floats, drifted: Floats) -> Floats:
        positions = np.empty((len(current), self.particles, current.shape[1]))
        draws = self.random.random((*positions.shape[:2], DRAWS))
        seed_particles(
            *(positions, current, drifted, self._momentum[nodes], self._reach[nodes]),
            *(plan.rules, draws, self.turn, self.explorers, plan.terrain.keeps),
        )
        return positions

    def fly(self, positions: Floats, score: Callable[[Floats], Floats]) -> Floats:
        """Run the swarms from `positions`, and return the best of each."""
        seed = int(self.random.integers(2**62))
        flock = swarm.Swarm(
            self.rule, self._bounds, start=positions, iterations=self.iterations, seed=seed
        )
        for _ in range(self.iterations):
            flock.tell(score(flock.ask()))
        self.evaluations += self.particles * self.iterations
        return flock.best_x

    def record(self, nodes: slice, step: Floats) -> None:
        """Let the next particles start about as far out as this step went."""
        self._momentum[nodes] = step + 0.5 * self._momentum[nodes]
        moved = np.abs(step).max(axis=1)
        self._reach[nodes] = np.clip(np.maximum(moved, 0.4 * self._reach[nodes]), 1e-4, 0.3)
