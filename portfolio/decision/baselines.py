"""The simpler policies that a plan with an end date is compared with, on the same estimates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from portfolio.decision.problem_builder import ProblemBuilder
from portfolio.model import Policy, Problem
from portfolio.policies.registry import BASELINES
from portfolio.policies.stagewise import StagewisePolicy
from portfolio.scenarios.build import ScenarioSource
from portfolio.scenarios.tree import Tree
from portfolio.settings import Settings
from portfolio.solvers import solve

FITTED = ("constant-mix", "glide-path")
# Paths on which they are fitted, if the plan's own scenarios are not paths.
_PATHS, _NODES = 1024, 40_000
_SCENARIOS_A_STAGE = 1024


def usual_baselines(settings: Settings) -> tuple[str, ...]:
    return (*FITTED, "single-stage", "equal-weight", *["mix"] * bool(settings.mix))


def find_baselines(
    names: Sequence[str],
    terms: ProblemBuilder,
    problem: Problem,
    outlook: ScenarioSource,
    seed: int,
) -> dict[str, Policy]:
    """The policies of these `names`."""
    found: dict[str, Policy] = {}
    if set(names) & set(FITTED):
        stages = problem.tree.stages
        paths = outlook.paths(stages, min(_PATHS, max(_NODES // stages, _PATHS // 4)), even=True)
        fitted = solve(
            replace(problem, tree=paths),
            "dpso",
            "stagewise",
            seed=seed,
            outlook=outlook,
            bound=False,
        )
        found = dict(fitted.rivals)
    if "single-stage" in names:
        found["single-stage"] = _single_stage(terms, problem, outlook, seed)
    for name in set(names) - found.keys():
        found[name] = BASELINES[name](
            outlook.assets, outlook.forecast, terms.settings.mix, terms.settings.target_volatility
        )
    return {name: found[name] for name in names}


def _single_stage(
    terms: ProblemBuilder, whole: Problem, outlook: ScenarioSource, seed: int
) -> StagewisePolicy:
    """The one-period plan, made again from the weights of the period before.

    It knows nothing of wealth or the end date, so it soon settles. It is solved at stages 0, 1, 2,
    4, 8 and so on, and kept in between.
    """
    stages, problem, rows = whole.tree.stages, whole, []
    fan = outlook.paths(stages, _SCENARIOS_A_STAGE, even=True)
    for stage in range(stages):
        if stage & (stage - 1) == 0:
            growth = fan.growth[fan.at_depth(stage + 1), None]
            tree = Tree.from_paths(fan.assets, growth, outlook.forecast.cash_growth)
            single = terms.one_period(problem, tree)
            (weights,) = terms.solve(
                single, "dpso", "tree", seed=seed, bound=False, search="nested", rough=True
            ).weights
            problem = replace(whole, holdings=weights)
        rows.append(weights)
    return StagewisePolicy(np.array(rows))
