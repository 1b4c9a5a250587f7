"""What a kind of policy must offer to be solved for, and what comes of solving."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

import swarm
from portfolio.model import Evaluation, Policy, Problem
from portfolio.model.kernels import Floats
from portfolio.options.parts import ScenarioOptions
from portfolio.scenarios.build import FRESH, ScenarioSource
from portfolio.scenarios.tree import FEWER_PATHS, Tree, check_size
from portfolio.support.progress import Progress

SWARM_METHODS: dict[str, swarm.Rule] = {"dpso": swarm.DPSO(), "pso": swarm.PSO(), "ga": swarm.GA()}

Solver = str | swarm.Rule
"""A name in `SWARM_METHODS`, "exact" for cvxpy, or any rule that moves a swarm."""


def solver_name(solver: Solver) -> str:
    """What results call a `solver`: its name, or else its class's in small letters."""
    return solver if isinstance(solver, str) else type(solver).__name__.lower()


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to search.

    Attributes:
        time_limit: Seconds for a mixed-integer program. It binds nothing else.
        outlook: Where to draw paths that the problem lacks, to `validate` or tune what was found.
        rough: Whether this search is one of many, and may stop at a rough answer.
        progress: It is told the steps done, and a forecast of their number.
        mix: The user's own shares by asset, which the best constant mix must not trail.
    """

    solver: Solver = "dpso"
    search: str = "nested"
    seed: int | None = None
    time_limit: float = 30.0
    scenario_source: ScenarioSource | None = None
    validate: bool = True
    rough: bool = False
    progress: Progress | None = None
    mix: Mapping[str, float] | None = None

    @property
    def rule(self) -> swarm.Rule:
        """What moves the swarms, for any solver but "exact"."""
        return SWARM_METHODS[self.solver] if isinstance(self.solver, str) else self.solver

    def held_out(self, problem: Problem, paths: int, fold: int = 0) -> Tree:
        """Paths that are neither the problem's own nor its fresh ones, if more can be drawn."""
        if self.scenario_source is None:
            return problem.tree
        return self.scenario_source.paths(problem.tree.stages, paths, stream=FRESH + 1 + fold)


@dataclass(frozen=True, eq=False)
class SearchResult:
    """What a method returns.

    `evaluations` counts whole plans; a particle in every node of one stage counts as one. `history`
    has rows of evaluations and the method's own figure for its best objective so far. `repaired`
    is the objective of the repaired convex solution, for a problem that is not convex. `seconds`
    includes a convex start where one is used, but not the bound. `estimate` is what the method
    itself expects of the objective, and `rivals` are baselines that it found on its way.
    """

    policy: Policy
    evaluations: int = 0
    history: Floats = field(default_factory=lambda: np.empty((0, 2)))
    bound: float | None = None
    repaired: float | None = None
    notes: tuple[str, ...] = ()
    seconds: float | None = None
    estimate: float | None = None
    rivals: Mapping[str, Policy] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(SearchResult):
    """A policy with its score by the simulator on its `own` scenarios."""

    problem: Problem
    own: Evaluation
    seconds: float

    @property
    def objective(self) -> float:
        return self.own.objective

    @property
    def weights(self) -> Floats:
        return self.own.weights

    @property
    def gap_bp(self) -> float | None:
        return None if self.bound is None else (self.bound - self.objective) * 1e4


class PolicyKind(ABC):
    """A choice of `--policy`. By default it is found by a swarm, on independent paths."""

    # Whether cvxpy can express it, and so find it and bound it.
    exact: ClassVar[bool] = False
    # Whether it is quick enough to be found for each point of an efficient frontier.
    has_frontier: ClassVar[bool] = True
    # The baselines that its search returns as `rivals`.
    finds: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def by_cvxpy(cls, stages: int) -> bool:
        """Whether cvxpy can find it for so many `stages`. With one, it is just a weight vector."""
        return cls.exact or stages == 1

    def branching(self, options: ScenarioOptions, assets: int) -> tuple[int, ...]:
        """The shape of the scenarios. It refuses one that is too large."""
        check_size(1 + options.horizon * options.paths, assets, FEWER_PATHS)
        return (options.paths, *[1] * (options.horizon - 1))

    def scenarios(self, scenario_source: ScenarioSource, branching: tuple[int, ...]) -> Tree:
        return scenario_source.paths(len(branching), branching[0])

    def describe(self, scenarios: Tree, options: ScenarioOptions) -> list[str]:
        """Sentences on what the scenarios lack."""
        if options.branching:
            return ["This kind of policy takes only the number of stages from --branching."]
        return []

    def bound(self, problem: Problem) -> float | None:
        """An objective that no policy of this kind can pass, if one can be proven."""
        return None

    @abstractmethod
    def find(self, problem: Problem, options: Options) -> SearchResult:
        """Search for the best policy of this kind."""
