"""Finding a dynamic policy: passes of dynamic programming on a lattice of stage and wealth."""

from __future__ import annotations

from dataclasses import replace

from portfolio.model import Problem
from portfolio.options.parts import ScenarioOptions
from portfolio.policies.dynamic import DynamicPolicy
from portfolio.policies.stagewise import NARROWEST_BAND, StagewisePolicy
from portfolio.scenarios.build import ScenarioSource
from portfolio.scenarios.tree import Tree
from portfolio.solvers.kind import Options, PolicyKind, SearchResult
from portfolio.solvers.lattice.search import LatticeSearch
from portfolio.solvers.lattice.utilities import UTILITIES
from portfolio.solvers.stagewise import FITTED, fitted_baselines
from portfolio.solvers.stagewise.judging import Judge
from portfolio.support.errors import InputError

_POOLED = "A dynamic policy pools the nodes of each stage and takes the stages to be independent."
_SIMPLER_IS_BETTER = (
    "On held-out paths, the best {} beat the policy that depends on wealth, so it is the plan."
)


class DynamicKind(PolicyKind):
    has_frontier = False
    finds = FITTED

    @classmethod
    def by_cvxpy(cls, stages: int) -> bool:
        return False

    def scenarios(self, scenario_source: ScenarioSource, branching: tuple[int, ...]) -> Tree:
        return scenario_source.paths(len(branching), branching[0], even=True)

    def describe(self, scenarios: Tree, options: ScenarioOptions) -> list[str]:
        said = super().describe(scenarios, options)
        branches_later = scenarios.stages > 1 and not scenarios.is_fan
        if options.own_scenarios or branches_later:
            said.append(_POOLED)
        return said

    def find(self, problem: Problem, options: Options) -> SearchResult:
        _check(problem, options)
        found = LatticeSearch(problem, options).run()
        # Without a fee or a turnover limit, a rough lattice is good enough for a rough answer.
        if options.scenario_source is None or (options.rough and not problem.rules.path_dependent):
            return found
        return _or_simpler(found, problem, options)


def _check(problem: Problem, options: Options) -> None:
    if options.search == "flat":
        raise InputError("--search flat is for trees. Leave it out, or use --policy tree.")
    if problem.tracking is not None:
        raise InputError("A dynamic policy cannot keep to --max-tracking-error. Use --policy tree.")
    if problem.tree.benchmark_growth is not None:
        raise InputError(
            "A dynamic policy cannot take --benchmark. It looks up its weights by your wealth, and "
            "does not know the benchmark's. Use --policy stagewise or tree."
        )
    has_utility = problem.risk.built_in and problem.risk.name in UTILITIES
    if not problem.aim and not has_utility:
        raise InputError(
            f"A dynamic policy cannot take the risk '{problem.risk.name}'. It knows wealth, "
            f"but not the path or your own measure. Use {', '.join(UTILITIES)}, or --policy "
            "stagewise or tree."
        )


def _or_simpler(found: SearchResult, problem: Problem, options: Options) -> SearchResult:
    """Add the best constant mix and glide path as rivals, and take the better if it leads.

    The lattice does not see the holdings, so it can lose under a tight turnover limit or a fee.
    """
    judge = Judge(problem, options)
    rivals = fitted_baselines(problem, options, judge)
    simpler = rivals["glide-path"]
    if not judge.leads(simpler, found.policy, standard_errors=1):
        return replace(found, rivals=rivals)
    assert isinstance(found.policy, DynamicPolicy)
    assert isinstance(simpler, StagewisePolicy)
    band = NARROWEST_BAND if problem.rules.path_dependent else 0.0
    name = "constant mix" if simpler is rivals["constant-mix"] else "glide path"
    return replace(
        found,
        policy=replace(found.policy.holding(simpler.weights), band=band),
        estimate=float(judge.scores(simpler).mean()),
        rivals=rivals,
        notes=(_SIMPLER_IS_BETTER.format(name),),
    )
