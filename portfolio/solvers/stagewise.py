"""The stagewise policy: one weight vector for each stage, whatever has happened before it."""

from __future__ import annotations

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.node_search import NodeSearch, Rule
from portfolio.solvers.repair import Floats, repair_rows
from portfolio.solvers.solution import Found
from portfolio.solvers.stage_scores import score_targets, score_with_keeps

_MOST_SWEEPS = 60
_SETTLED = 1e-6


def search_stagewise(problem: Problem, rule: Rule, *, seed: int | None = None) -> Found:
    """Find the best constant mix, then improve it one stage at a time.

    With a fee or a turnover limit, a path skips trades too small to pay and scales down those too
    large to make, so its weights may differ from its stage's.
    """
    tree, size = problem.tree, len(problem.start)
    search = NodeSearch(problem, rule, np.random.default_rng(seed))
    policy = _Policy(problem, search)
    history = [(0, policy.objective)]
    # A change at one stage can be cancelled by its cost until its neighbours change too.
    for stages in ([range(tree.stages)], [range(s, s + 1) for s in reversed(range(tree.stages))]):
        search.restart()
        patience = 3 + size // search.explorers
        for sweep in range(_MOST_SWEEPS):
            search.turn += 1
            for span in stages:
                policy.improve(span)
            history.append((search.evaluations, policy.objective))
            if sweep >= patience and history[-1][1] - history[-1 - patience][1] < _SETTLED:
                break
    plan = policy.follow(policy.weights)
    weights = plan.finish()
    stage_weights = np.vstack([weights[0], policy.weights[1:]])
    return Found(
        weights, plan.untraded_today(), search.evaluations, np.array(history), stage_weights
    )


class _Policy:
    def __init__(self, problem: Problem, search: NodeSearch) -> None:
        self.problem, self.search, self.tree = problem, search, problem.tree
        self._depth = np.repeat(np.arange(self.tree.stages), np.diff(self.tree.stage_start)[:-1])
        equal = np.full(len(problem.start), 1 / len(problem.start))
        self.plan = Candidate(problem, equal)
        repair_rows(equal[None], self.plan.rules, False)
        self.weights = np.tile(equal, (self.tree.stages, 1))
        self.objective = self.plan.objective()

    def follow(self, weights: Floats) -> Candidate:
        return Candidate(self.problem, weights[self._depth])

    def improve(self, span: range) -> None:
        """Search for one vector to hold through the stages of `span`."""
        stage, nodes = span.start, self.tree.at_depth(span.start)
        slot, current = slice(stage, stage + 1), self.weights[stage : stage + 1].copy()
        drifted = self.plan.drifted(nodes).mean(axis=0, keepdims=True)
        positions = self.search.seed(self.plan, slot, current, drifted)

        def score(positions: Floats) -> Floats:
            repair_rows(positions[0], self.plan.rules, False)
            scored = (
                self._try_stage(nodes, positions) if len(span) == 1 else self._try_all(positions)
            )
            return (scored[1] - self.problem.objective(scored[0]))[None]

        weights = self.weights.copy()
        weights[span] = self.search.fly(positions, score)
        plan = self.follow(weights)
        if (objective := plan.objective()) > self.objective:
            self.plan, self.weights, self.objective = plan, weights, objective
        self.search.record(slot, self.weights[slot] - current)

    def _try_all(self, positions: Floats) -> tuple[Outcomes, Floats]:
        plans = np.repeat(positions[0, :, None], self.tree.decisions, axis=1)
        return self.plan.copy().try_plans(plans)

    def _try_stage(self, nodes: slice, positions: Floats) -> tuple[Outcomes, Floats]:
        plan = self.plan.copy()
        everywhere = np.repeat(positions, nodes.stop - nodes.start, axis=0)
        wealth, penalty = (
            np.tile(plan.wealth, (positions.shape[1], 1)),
            np.empty(everywhere.shape[:2]),
        )
        where = (*plan.arrays, nodes.start, everywhere, self.plan.wealth)
        if plan.terrain.keeps:
            # Scaling wealth after four stages is approximate, so `improve` checks the result.
            score_with_keeps(*where, self.plan.walk.after, wealth, penalty, 4, True)
        else:
            score_targets(*where, wealth, penalty, 0.0)
        return Outcomes(self.tree, wealth), penalty.sum(axis=0)
