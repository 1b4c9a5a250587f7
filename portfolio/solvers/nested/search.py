"""The outer loop of the nested search: a descent, then iterated local search if need be."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from portfolio.model import Problem
from portfolio.model.kernels import Flags, Floats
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
from swarm import Rule


def search_nested(
    problem: Problem,
    rule: Rule,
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
    problem = sweeper.problem
    sweeper.evaluations = found.evaluations
    policy = widened(cast(TreePolicy, found.policy), kept, problem)
    descent = Descent(sweeper, Candidate(problem, policy.weights, policy.keep))
    trial = descent.best.softened()
    size = problem.rules.start.size
    turns = math.ceil(size / explorers_for(size))
    descent.try_out(trial, np.full(turns, SEARCH.narrowest), top=0, iterations=2)
    descent.offer(trial)
    history = np.vstack([found.history, descent.history])
    return SearchResult(descent.best.legal().policy(), sweeper.evaluations, history)


def _escape_local_optima(descent: Descent, relaxed: Relaxation, refining: bool) -> None:
    """Perturb and descend again, until that gains nothing worthwhile or the effort is spent."""
    problem = descent.problem
    guide = relaxed.policy.weights
    worthwhile = SEARCH.worthwhile_gain
    ceiling = np.inf if relaxed.bound is None else relaxed.bound
    rounds = _affordable_rounds(problem)
    patience = _patience(problem, rounds)

    marks = [descent.objective]
    for _ in range(np.clip(rounds, 2, 100)):
        stale = len(marks) > patience and marks[-1] - marks[-1 - patience] < worthwhile
        if stale or ceiling - marks[-1] < worthwhile:
            break
        plan = descent.best.softened()
        for stage in reversed(range(problem.tree.stages)):
            _perturb(descent, Subtrees(plan, stage, guide))
        descent.converge(plan, skip=SEARCH.restart_near, most=2)
        marks.append(descent.objective)

    if marks[-1] - marks[0] > worthwhile or problem.risk.settles:
        descent.schedule = schedule_for(problem, thorough=True)
        descent.converge(descent.best.softened(), skip=SEARCH.restart_near)
    if refining and ceiling - descent.objective > worthwhile:
        finalists = descent.ranked if rounds >= 5 else descent.ranked[:1]
        for objective, start in finalists:
            if objective >= descent.objective - SEARCH.within_reach:
                descent.offer(_refined(descent.sweeper, start, guide, min(rounds // 5, 40)))


def _affordable_rounds(problem: Problem) -> int:
    tree = problem.tree
    work_a_stage = 3000 + problem.rules.start.size * (tree.nodes + 4 * tree.decisions)
    return SEARCH.effort // (tree.stages * work_a_stage)


def _patience(problem: Problem, rounds: int) -> int:
    """The rounds without a gain after which the search gives up."""
    most = 24 if problem.risk.kinked else 4 + problem.rules.start.size
    patience = int(np.clip(rounds // 10, 3, most))
    # A round tries one perturbation for each decision node, so a single stage needs more of them.
    return 2 * patience if problem.tree.stages == 1 else patience


def _perturb(descent: Descent, subtrees: Subtrees) -> None:
    """Perturb each subtree, search it again, and keep those that come out better."""
    trial = subtrees.perturbed(descent.sweeper.random)
    stage = subtrees.stage
    sweeps = 5 if stage == 0 else 3
    if is_kinked(descent.problem):
        sweeps += 4
    multipliers = descent.try_out(trial, np.geomspace(0.05, 0.005, sweeps), top=stage, iterations=8)
    incumbent = subtrees.plan.legal().objective()
    objective = descent.offer(trial)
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
    descent = Descent(sweeper, start, thorough=True)
    _descend_on_same_assets(descent)
    if sweeper.tree.stages > 1:
        for _ in range(rounds):
            _perturb_branches(descent, guide)
    _descend_on_same_assets(descent)
    return descent.best


def _descend_on_same_assets(descent: Descent) -> None:
    descent.sweeper.trail.barred[:] = _absent(descent.best)
    descent.converge(descent.best.copy(), skip=SEARCH.restart_near)


def _perturb_branches(descent: Descent, guide: Floats) -> None:
    """Perturb one subtree in each branch of the root, and keep the branches that end better."""
    random = descent.sweeper.random
    tree = descent.problem.tree
    stage = int(tree.depth[random.integers(1, tree.decisions)])
    trial = descent.best.copy()
    subtrees = Subtrees(trial, stage, guide)
    branches = Subtrees(descent.best.copy(), 1, guide)

    shuffled = random.permutation(subtrees.count)
    branch_of = branches.owner[subtrees.nodes.start - 1 + shuffled]
    first_in_branch = np.unique(branch_of, return_index=True)[1]
    chosen = np.isin(np.arange(subtrees.count), shuffled[first_in_branch])
    subtrees.take(subtrees.perturbed(random), chosen)

    # Only a node that has room for another asset may take one on.
    absent = _absent(trial)
    full = (~absent[:, :-1]).sum(axis=1) >= (descent.problem.limits.max_assets or 0)
    descent.sweeper.trail.barred[:] = absent & full[:, None]
    descent.try_out(trial, np.geomspace(0.02, SEARCH.narrowest, 25), top=1, iterations=12)
    _take_better(descent, branches, trial, 1e-7)


def _absent(plan: Candidate) -> Flags:
    return np.pad(plan.nodes.weights[:, :-1] == 0, ((0, 0), (0, 1)))
