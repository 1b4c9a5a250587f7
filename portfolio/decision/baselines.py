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
from portfolio.solvers import Options
from portfolio.solvers.stagewise import FITTED, fitted_baselines

_SCENARIOS_A_STAGE = 1024


def usual_baselines(settings: Settings) -> tuple[str, ...]:
    names = (*FITTED, "single-stage", "equal-weight")
    return (*names, "mix") if settings.mix else names


def find_baselines(
    names: Sequence[str],
    builder: ProblemBuilder,
    problem: Problem,
    scenario_source: ScenarioSource,
    seed: int,
) -> dict[str, Policy]:
    """The policies of these `names`."""
    settings = builder.settings
    mix = settings.search_options.mix
    found: dict[str, Policy] = {}
    if set(names) & set(FITTED):
        found |= fitted_baselines(
            problem, Options(seed=seed, scenario_source=scenario_source, mix=mix)
        )
    if "single-stage" in names:
        found["single-stage"] = _single_stage(builder, problem, scenario_source, seed)
    for name in set(names) - found.keys():
        found[name] = BASELINES[name](
            scenario_source.assets, scenario_source.forecast, mix, settings.target_volatility
        )
    return {name: found[name] for name in names}


def _single_stage(
    builder: ProblemBuilder, whole: Problem, scenario_source: ScenarioSource, seed: int
) -> StagewisePolicy:
    """The one-period plan, made again from the weights of the period before.

    It knows nothing of wealth or the end date, so it soon settles. It is solved at stages 0, 1, 2,
    4, 8 and so on, and kept in between.
    """
    stages = whole.tree.stages
    fan = scenario_source.paths(stages, _SCENARIOS_A_STAGE, even=True)
    weights = np.empty((stages, whole.rules.start.size))
    problem = whole
    stage = 0
    while stage < stages:
        single = builder.one_period(problem, _one_stage_of(fan, stage))
        solution = builder.solve(
            single, "dpso", "tree", seed=seed, bound=False, search="nested", rough=True
        )
        weights[stage:] = solution.weights[0]
        problem = replace(whole, holdings=solution.weights[0])
        stage = max(2 * stage, 1)
    return StagewisePolicy(weights)


def _one_stage_of(fan: Tree, stage: int) -> Tree:
    nodes = np.r_[0, fan.at_depth(stage + 1)]
    shape = Tree.from_paths(fan.assets, fan.growth[nodes[1:], None])
    benchmark = None if fan.benchmark_growth is None else fan.benchmark_growth[nodes]
    return Tree(
        fan.assets, shape.parent, shape.probability, shape.growth, fan.cash_growth[nodes], benchmark
    )
