"""Finding a stagewise policy: the best constant mix, then a glide path if that is truly better."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from portfolio.model import Policy, Problem
from portfolio.policies.stagewise import StagewisePolicy
from portfolio.solvers.kind import Options, PolicyKind, SearchResult
from portfolio.solvers.stagewise.knots import STAGEWISE, KnotSearch
from portfolio.solvers.tree import TreeKind
from portfolio.support.errors import InputError


class StagewiseKind(PolicyKind):
    finds = ("constant-mix", "glide-path")

    def bound(self, problem: Problem) -> float | None:
        return TreeKind().bound(problem) if problem.tree.stages == 1 and not problem.aim else None

    def find(self, problem: Problem, options: Options) -> SearchResult:
        """Fit on the problem's paths and judge on held-out ones; without any, fit every stage."""
        stages, size = problem.tree.stages, problem.rules.start.size
        if stages == 1 and not problem.aim:
            found = TreeKind().find(problem, options)
            policy = StagewisePolicy(problem.evaluate(found.policy).weights)
            return replace(found, policy=policy, rivals=dict.fromkeys(self.finds, policy))
        if options.solver == "exact":
            raise InputError("cvxpy cannot maximise the chance of a goal. Use dpso, pso or ga.")
        validating = options.validate and options.outlook is not None
        search = KnotSearch(options, rough=validating)
        count = int(np.clip(STAGEWISE.held_out_nodes // stages, *STAGEWISE.held_out_paths))
        paths = options.held_out(problem, count) if validating else problem.tree
        constant = policy = search.fit(replace(problem, tree=paths), np.ones((1, size)))
        search.history.clear()
        knots = min(stages, STAGEWISE.knots) if validating else stages
        glide = search.fit(problem, constant.weights[:knots])
        notes: tuple[str, ...] = ()
        if not validating or _is_better(glide, constant, problem, options, count):
            policy = glide
        else:
            notes = (
                "No glide path beat the best constant mix on held-out paths, so that is the plan.",
            )
        rivals = {"constant-mix": constant, "glide-path": policy}
        return SearchResult(
            policy, search.evaluations, np.array(search.history), notes=notes, rivals=rivals
        )


def _is_better(
    policy: Policy, other: Policy, problem: Problem, options: Options, paths: int
) -> bool:
    """Whether `policy` leads by more than two standard errors, over several held-out fans."""
    fans = (options.held_out(problem, paths, fold) for fold in range(1, 1 + STAGEWISE.folds))
    scores = [[problem.evaluate(each, fan).objective for each in (policy, other)] for fan in fans]
    leads = -np.diff(scores).ravel()
    return bool(leads.mean() > 2 * leads.std(ddof=1) / math.sqrt(leads.size))
