"""The outer loop of the nested search: a descent, then iterated local search if need be."""

from __future__ import annotations

from typing import cast

import numpy as np

from portfolio.model import Problem
from portfolio.model.rules import Flags, Floats
from portfolio.policies.tree import TreePolicy
from portfolio.solvers.convex.relaxation import Relaxation
from portfolio.solvers.kind import SearchResult
from portfolio.solvers.nested.candidate import Candidate
from portfolio.solvers.nested.descent import Descent
from portfolio.solvers.nested.perturbation import Subtrees
from portfolio.solvers.nested.settings import SEARCH, expected_sweeps, is_kinked, schedule_for
from portfolio.solvers.nested.sweep import Sweeper
from portfolio.solvers.nested.working_set import widened, working_set
from portfolio.solvers.seeding import explorers_for
from portfolio.support.progress import Progress, Steps
from swarm.batch import BatchRule


def search_nested(
    problem: Problem,
    rule: BatchRule,
    *,
    seed: int | None,
    relaxed: Relaxation | None = None,
    rough: bool = False,
    progress: Progress | None = None,
) -> SearchResult:
    """Descend from equal weights; or from the `relaxed` solution, and then escape local optima."""
    steps = Steps(progress, expected_sweeps(problem))
    sweeper = Sweeper(problem, rule, np.random.default_rng(seed), steps)
    if relaxed and (smaller := working_set(problem, relaxed)):
        kept, part, guide = smaller
        found = search_nested(part, rule, seed=seed, relaxed=guide, rough=rough, progress=progress)
        return _open_to_all(sweeper, found, kept)
    start = Candidate(problem, np.ones(1))
    if relaxed:
        start = Candidate(problem, relaxed.policy.weights, relaxed.policy.keep)
    refining = problem.risk.settles and problem.rules.discrete and not problem.rules.path_dependent
    descent = Descent(sweeper, start, finalists=SEARCH.finalists if refining else 1)
    descent.converge(start.softened())
    if relaxed and not rough:
        _escape_local_optima(descent, relaxed, refining)
    if problem.limits.max_turnover is not None:
        descent.converge(descent.best.legal().copy(), skip=SEARCH.restart_near, most=4)
    return SearchResult(
        descent.best.legal().policy(), sweeper.evaluations, np.array(descent.history)
    )


def _open_to_all(sweeper: Sweeper, found: SearchResult, kept: Flags) -> SearchResult:
    """Give each asset outside the working set a turn to enter the plan, at every node."""
    problem, sweeper.evaluations = sweeper.problem, found.evaluations
    policy = widened(cast(TreePolicy, found.policy), kept, problem)
    descent = Descent(sweeper, Candidate(problem, policy.weights, policy.keep))
    trial, turns = descent.best.softened(), -(-(kept.size + 1) // explorers_for(kept.size + 1))
    descent.try_out(trial, np.full(turns, SEARCH.narrowest), top=0, iterations=2)
    descent.offer(trial)
    history = np.vstack([found.history, descent.history])
    return SearchResult(descent.best.legal().policy(), sweeper.evaluations, history)


def _escape_local_optima(descent: Descent, relaxed: Relaxation, refining: bool) -> None:
    problem, guide, worthwhile = descent.problem, relaxed.policy.weights, SEARCH.worthwhile_gain
    ceiling = np.inf if relaxed.bound is None else relaxed.bound
    tree, size = problem.tree, problem.rules.start.size
    rounds = SEARCH.effort // (tree.stages * (3000 + size * (tree.nodes + 4 * tree.decisions)))
    patience = np.clip(rounds // 10, 3, 24 if problem.risk.kinked else 4 + size)
    # A round tries one perturbation for each decision node, so a single stage needs more of them.
    patience *= 2 if tree.stages == 1 else 1
    marks = [descent.objective]
    for _ in range(np.clip(rounds, 2, 100)):
        stale = len(marks) > patience and marks[-1] - marks[-1 - patience] < worthwhile
        if stale or ceiling - marks[-1] < worthwhile:
            break
        plan = descent.best.softened()
        for stage in reversed(range(tree.stages)):
            _perturb(descent, Subtrees(plan, stage, guide))
        descent.converge(plan, skip=SEARCH.restart_near, most=2)
        marks.append(descent.objective)
    if marks[-1] - marks[0] > worthwhile or problem.risk.settles:
        descent.schedule = schedule_for(problem, thorough=True)
        descent.converge(descent.best.softened(), skip=SEARCH.restart_near)
    if refining and ceiling - descent.objective > worthwhile:
        for objective, start in descent.ranked if rounds >= 5 else descent.ranked[:1]:
            if objective >= descent.objective - SEARCH.within_reach:
                descent.offer(_refined(descent.sweeper, start, guide, min(rounds // 5, 40)))


def _perturb(descent: Descent, subtrees: Subtrees) -> None:
    """Perturb each subtree, search it again, and keep those that come out better."""
    trial, stage = subtrees.perturbed(descent.sweeper.random), subtrees.stage
    widths = np.geomspace(0.05, 0.005, 3 + 2 * (stage == 0) + 4 * is_kinked(descent.problem))
    multipliers = descent.try_out(trial, widths, top=stage, iterations=8)
    incumbent, objective = subtrees.plan.legal().objective(), descent.offer(trial)
    if stage > 0:
        _take_better(descent, subtrees, trial, 3 * descent.schedule.widening * SEARCH.narrowest)
    elif objective > incumbent:
        subtrees.take(trial, np.array([True]))
        descent.multipliers = multipliers


def _take_better(descent: Descent, subtrees: Subtrees, trial: Candidate, width: float) -> None:
    """Adopt the subtrees in which `trial` does better, with the risk smoothed over `width`."""
    subtrees.plan.follow()
    trial.follow()
    risk = descent.surrogate(subtrees.plan, width)
    subtrees.take(trial, subtrees.losses(trial, risk) < subtrees.losses(subtrees.plan, risk))
    descent.offer(subtrees.plan)


def _refined(sweeper: Sweeper, start: Candidate, guide: Floats, rounds: int) -> Candidate:
    """Find the last basis point, where a sharp kink in the risk meets a choice of assets.

    While the kink is smoothed, nodes are tempted to other assets and do not find the way back. So
    here the assets are fixed during each descent, and change only by perturbations below the root.
    """
    descent, tree = Descent(sweeper, start, thorough=True), sweeper.tree
    for perturbations in rounds * (tree.stages > 1), 0:
        sweeper.trail.barred[:] = _absent(descent.best)
        descent.converge(descent.best.copy(), skip=SEARCH.restart_near)
        for _ in range(perturbations):
            stage = int(tree.depth[sweeper.random.integers(1, tree.decisions)])
            subtrees = Subtrees(trial := descent.best.copy(), stage, guide)
            branches = Subtrees(descent.best.copy(), 1, guide)
            # A branch of the root is judged as a whole, so only one of its subtrees is perturbed.
            order = sweeper.random.permutation(subtrees.count)
            branch = branches.owner[subtrees.nodes.start - 1 + order]
            chosen = np.isin(np.arange(order.size), order[np.unique(branch, return_index=True)[1]])
            subtrees.take(subtrees.perturbed(sweeper.random), chosen)
            absent, most = _absent(trial), descent.problem.limits.max_assets or 0
            sweeper.trail.barred[:] = absent & ((~absent[:, :-1]).sum(axis=1) >= most)[:, None]
            descent.try_out(trial, np.geomspace(0.02, SEARCH.narrowest, 25), top=1, iterations=12)
            _take_better(descent, branches, trial, 1e-7)
    return descent.best


def _absent(plan: Candidate) -> Flags:
    return np.pad(plan.nodes.weights[:, :-1] == 0, ((0, 0), (0, 1)))
