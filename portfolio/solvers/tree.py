"""Finding a tree policy: by nested or flat swarms, or by cvxpy."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import cast

from portfolio.model import Problem
from portfolio.options.parts import ScenarioOptions
from portfolio.policies.tree import TreePolicy
from portfolio.scenarios.branching import check_branching, default_branching, describe_thin_nodes
from portfolio.scenarios.build import ScenarioSource
from portfolio.scenarios.tree import Tree
from portfolio.solvers.condensing import condensed
from portfolio.solvers.convex.exact import solve_exact
from portfolio.solvers.convex.relaxation import Relaxation, relax, upper_bound
from portfolio.solvers.flat import search_flat
from portfolio.solvers.kind import Options, PolicyKind, SearchResult
from portfolio.solvers.nested.search import search_nested
from portfolio.support.checks import check_choice
from portfolio.support.errors import InputError


class TreeKind(PolicyKind):
    exact = True

    def branching(self, options: ScenarioOptions, assets: int) -> tuple[int, ...]:
        counts = options.branching or default_branching(assets, options.horizon)
        return check_branching(counts, assets)

    def scenarios(self, scenario_source: ScenarioSource, branching: tuple[int, ...]) -> Tree:
        return scenario_source.tree(branching)

    def describe(self, scenarios: Tree, options: ScenarioOptions) -> list[str]:
        return describe_thin_nodes(scenarios)

    def find(self, problem: Problem, options: Options) -> SearchResult:
        """A swarm starts cold on a convex problem, and from the convex solution on any other."""
        check_choice("The search", options.search, ("nested", "flat"))
        if problem.aim:
            raise InputError(
                "A tree has too few scenarios to maximise the chance of a goal. Use --policy "
                "dynamic or stagewise, or --objective mean-risk."
            )
        _check_root(problem, options)
        smaller = condensed(problem)
        needs_start = options.solver == "exact" or not problem.convex
        relaxed = relax(smaller, for_start=True) if needs_start else None
        started = time.perf_counter()
        found = _search(smaller, options, relaxed)
        seconds = time.perf_counter() - started
        if relaxed:
            # The convex program may have been solved already; its time counts all the same.
            seconds += relaxed.seconds
        if relaxed and not problem.convex:
            found = _no_worse_than_repaired(found, smaller, relaxed)
        found = replace(found, policy=replace(cast(TreePolicy, found.policy), tree=problem.tree))
        notes = (*found.notes, *_thin_tail(problem, options), *_missed_cap(problem, found))
        return replace(found, notes=notes, seconds=seconds)

    def bound(self, problem: Problem) -> float | None:
        return upper_bound(condensed(problem))


def _search(problem: Problem, options: Options, relaxed: Relaxation | None) -> SearchResult:
    if options.solver == "exact":
        return solve_exact(problem, options.time_limit)
    if options.search == "flat":
        return search_flat(problem, options.rule, seed=options.seed, relaxed=relaxed)
    return search_nested(
        problem,
        options.rule,
        seed=options.seed,
        relaxed=relaxed,
        rough=options.rough,
        progress=options.progress,
    )


def _no_worse_than_repaired(
    found: SearchResult, problem: Problem, relaxed: Relaxation
) -> SearchResult:
    repaired = problem.evaluate(relaxed.policy)
    if repaired.merit > problem.evaluate(found.policy).merit:
        found = replace(found, policy=relaxed.policy)
    return replace(found, repaired=repaired.objective if repaired.within_limits else None)


def _check_root(problem: Problem, options: Options) -> None:
    """With too few children, the root would show portfolios that only seem to track."""
    children = problem.tree.stage_start[2] - 1
    assets = len(problem.tree.assets)
    if problem.tracking and options.scenario_source and children <= assets:
        raise InputError(
            f"--max-tracking-error needs more scenarios for the next stage than there are assets "
            f"({assets}), and there are {children}. Raise the first number of --branching."
        )


def _missed_cap(problem: Problem, found: SearchResult) -> list[str]:
    """Refuse an opening purchase that passes the cap on tracking error; warn of any other plan."""
    cap = problem.limits.tracking
    if cap is None or not (excess := problem.evaluate(found.policy).tracking_excess):
        return []
    least = cap.yearly + excess / math.sqrt(cap.stage_years)
    missed = (
        f"No plan was found within --max-tracking-error {cap.yearly:g}: with these assets and "
        f"limits, the nearest has a tracking error of {least:.2%} a year."
    )
    if not problem.rules.start[:-1].any():
        raise InputError(f"{missed} Raise the cap, add assets or loosen the other limits.")
    return [f"{missed} That is the plan."]


def _thin_tail(problem: Problem, options: Options) -> list[str]:
    """A warning if a tail risk rests on so few scenarios that a plan can dodge them one by one."""
    tree = problem.tree
    confidence = getattr(problem.risk, "confidence", None)
    if confidence is None or tree.stages == 1 or options.scenario_source is None:
        return []
    if (count := (tree.nodes - tree.decisions) * (1 - confidence)) >= tree.decisions:
        return []
    return [
        f"The risk rests on about {max(count, 1):.0f} of the tree's scenarios, and the plan fits "
        "their luck, so today's weights can change widely with --seed. --policy dynamic sees a "
        "thousand returns at every decision, and is much steadier."
    ]
