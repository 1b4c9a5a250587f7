"""Finding a stagewise policy: the best constant mix, then a glide path if that is truly better."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from portfolio.model import Policy, Problem
from portfolio.model.kernels import Floats
from portfolio.policies.stagewise import StagewisePolicy
from portfolio.solvers.kind import Options, PolicyKind, SearchResult
from portfolio.solvers.stagewise import mixes
from portfolio.solvers.stagewise.judging import Judge, paths_a_fold
from portfolio.solvers.stagewise.knots import STAGEWISE, KnotSearch
from portfolio.solvers.tree import TreeKind
from portfolio.support.errors import InputError

FITTED = ("constant-mix", "glide-path")
"""The baselines that this search finds."""

_NO_GLIDE_PATH = "No glide path beat the best constant mix on held-out paths, so that is the plan."
# The paths on which the baselines of another kind of plan are fitted.
_MOST_PATHS = 1024
_FEWEST_PATHS = 256
_NODES = 40_000


class StagewiseKind(PolicyKind):
    finds = FITTED

    def bound(self, problem: Problem) -> float | None:
        return TreeKind().bound(problem) if _is_one_period(problem) else None

    def find(self, problem: Problem, options: Options) -> SearchResult:
        if _is_one_period(problem):
            return _one_period(problem, options)
        if options.solver == "exact":
            raise InputError("cvxpy cannot maximise the chance of a goal. Use dpso, pso or ga.")
        if problem.tracking is not None:
            raise InputError(
                "A stagewise policy cannot keep to --max-tracking-error. Use --policy tree, or "
                "leave out the cap."
            )
        return _over_stages(problem, options, Judge(problem, options))


def fitted_baselines(
    problem: Problem, options: Options, judge: Judge | None = None
) -> dict[str, Policy]:
    """The best constant mix and glide path, fitted on newly drawn paths."""
    assert options.scenario_source is not None
    stages = problem.tree.stages
    count = int(np.clip(_NODES // stages, _FEWEST_PATHS, _MOST_PATHS))
    on_paths = replace(problem, tree=options.scenario_source.paths(stages, count, even=True))
    # A baseline is the same whichever solver and effort the plan has.
    plain = Options(seed=options.seed, scenario_source=options.scenario_source, mix=options.mix)
    if _is_one_period(problem):
        return dict(_one_period(on_paths, plain).rivals)
    return dict(_over_stages(on_paths, plain, judge or Judge(problem, plain)).rivals)


def _is_one_period(problem: Problem) -> bool:
    """Whether it is the single-stage problem of mean and risk, which a tree's solvers take."""
    return problem.tree.stages == 1 and not problem.aim


def _one_period(problem: Problem, options: Options) -> SearchResult:
    found = TreeKind().find(problem, options)
    policy = StagewisePolicy(problem.evaluate(found.policy).weights)
    return replace(found, policy=policy, rivals=dict.fromkeys(FITTED, policy))


def _over_stages(problem: Problem, options: Options, judge: Judge) -> SearchResult:
    """Fit on the problem's paths and judge on held-out ones; without any, fit every stage."""
    validating = options.validate and options.scenario_source is not None
    search = KnotSearch(options, rough=validating)
    given = _given_mixes(problem, options)
    if validating:
        more_paths = options.held_out(problem, paths_a_fold(problem))
        constant = _constant_mix(replace(problem, tree=more_paths), search, given)
        # Among many assets, the fit can follow the luck of its paths and lose to a plain mix.
        for mix in given:
            plain = StagewisePolicy.constant(mix, problem.tree.stages)
            if judge.leads(plain, constant, standard_errors=1):
                constant = plain
    else:
        constant = _constant_mix(problem, search, given)
    search.history.clear()
    knots = min(problem.tree.stages, STAGEWISE.knots) if validating else problem.tree.stages
    glide = search.fit(problem, constant.weights[:knots])
    is_better = not validating or judge.leads(glide, constant, standard_errors=2)
    policy = glide if is_better else constant
    return SearchResult(
        policy,
        search.evaluations,
        np.array(search.history),
        notes=() if is_better else (_NO_GLIDE_PATH,),
        rivals={"constant-mix": constant, "glide-path": policy},
    )


def _given_mixes(problem: Problem, options: Options) -> Floats:
    """The plain mixes that the best one must not trail, such as equal weights and the user's."""
    given = [mixes.equal_weights(problem)]
    if options.mix:
        given.append(mixes.named_mix(problem, options.mix))
    if problem.rules.discrete and options.validate and options.scenario_source is not None:
        # Which few assets to hold is a search with many dead ends, at which the tree's is better.
        given.append(_single_stage_mix(problem, options))
    return mixes.repaired(problem, np.array(given))


def _single_stage_mix(problem: Problem, options: Options) -> Floats:
    """The best weights for mean and risk over the first stage alone."""
    first = problem.tree.first_stage()
    single = replace(problem, tree=first, flows=None, goal=None, maximise_chance=False)
    rough = Options(solver=options.solver, seed=options.seed, rough=True)
    return single.evaluate(TreeKind().find(single, rough).policy).weights[0]


def _constant_mix(problem: Problem, search: KnotSearch, given: Floats) -> StagewisePolicy:
    """Fit from equal shares, and again from any `given` or extreme mix that does better."""
    found = search.fit(problem, np.ones((1, problem.rules.start.size)))
    anchors = mixes.Anchors.of(problem)
    starts = np.vstack([found.weights[0], given, anchors.boldest, anchors.safest])
    best = search.best_constant(problem, starts)
    return search.fit(problem, starts[best, None]) if best else found
