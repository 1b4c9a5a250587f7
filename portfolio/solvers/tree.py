"""Finding a tree policy: by nested or flat swarms, or by cvxpy."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Any

from portfolio.model import Problem
from portfolio.scenarios.branching import check_branching, default_branching, describe_thin_nodes
from portfolio.scenarios.build import ScenarioSource
from portfolio.scenarios.tree import Tree
from portfolio.solvers.convex.exact import solve_exact
from portfolio.solvers.convex.relaxation import relax, upper_bound
from portfolio.solvers.flat import search_flat
from portfolio.solvers.kind import SWARM_METHODS, Options, PolicyKind, SearchResult
from portfolio.solvers.nested.search import search_nested
from portfolio.support.checks import check_choice
from portfolio.support.errors import InputError


class TreeKind(PolicyKind):
    exact = True

    def branching(self, settings: Any, assets: int) -> tuple[int, ...]:
        counts = settings.branching or default_branching(assets, settings.horizon)
        return check_branching(counts, assets)

    def scenarios(self, outlook: ScenarioSource, branching: tuple[int, ...]) -> Tree:
        return outlook.tree(branching)

    def describe(self, scenarios: Tree, settings: Any) -> list[str]:
        return describe_thin_nodes(scenarios)

    def find(self, problem: Problem, options: Options) -> SearchResult:
        """A swarm starts cold on a convex problem, and from the convex solution on any other."""
        check_choice("The search", options.search, ("nested", "flat"))
        if problem.aim:
            raise InputError(
                "A tree has too few scenarios to maximise the chance of a goal. Use --policy "
                "dynamic or stagewise, or --objective mean-risk."
            )
        exact = options.solver == "exact"
        relaxed = relax(problem, for_start=True) if exact or not problem.convex else None
        started = time.perf_counter()
        if exact:
            found = solve_exact(problem, options.time_limit)
        else:
            nested = partial(search_nested, rough=options.rough, progress=options.progress)
            search: Any = search_flat if options.search == "flat" else nested
            found = search(
                problem, SWARM_METHODS[options.solver], seed=options.seed, relaxed=relaxed
            )
        # The convex program may have been solved already; its time counts all the same.
        seconds = time.perf_counter() - started + (relaxed.seconds if relaxed else 0.0)
        found = replace(found, notes=(*found.notes, *_thin_tail(problem, options)))
        if relaxed and not problem.convex:
            repaired = problem.evaluate(relaxed.policy)
            if repaired.merit > problem.evaluate(found.policy).merit:
                found = replace(found, policy=relaxed.policy)
            found = replace(found, repaired=None if repaired.breach.any() else repaired.objective)
        return replace(found, seconds=seconds)

    def bound(self, problem: Problem) -> float | None:
        return upper_bound(problem)


def _thin_tail(problem: Problem, options: Options) -> list[str]:
    """A warning if a tail risk rests on so few scenarios that a plan can dodge them one by one."""
    tree, confidence = problem.tree, getattr(problem.risk, "confidence", None)
    if confidence is None or tree.stages == 1 or options.outlook is None:
        return []
    if (count := (tree.nodes - tree.decisions) * (1 - confidence)) >= tree.decisions:
        return []
    return [
        f"The risk rests on about {max(count, 1):.0f} of the tree's scenarios, and the plan fits "
        "their luck, so today's weights can change widely with --seed. --policy dynamic sees a "
        "thousand returns at every decision, and is much steadier."
    ]
