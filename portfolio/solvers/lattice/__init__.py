"""Finding a dynamic policy: passes of dynamic programming on a lattice of stage and wealth."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.repair import repair_rows
from portfolio.model.rules import Floats
from portfolio.options.parts import ScenarioOptions
from portfolio.policies.dynamic import DynamicPolicy
from portfolio.policies.stagewise import NARROWEST_BAND, StagewisePolicy
from portfolio.scenarios.build import ScenarioSource
from portfolio.scenarios.tree import Tree
from portfolio.solvers.kind import Options, PolicyKind, SearchResult
from portfolio.solvers.lattice.backward import Backward
from portfolio.solvers.lattice.levels import Visits, place_levels, wealth_range
from portfolio.solvers.lattice.settings import LATTICE, Effort
from portfolio.solvers.lattice.utilities import UTILITIES, utility_for
from portfolio.support.errors import InputError
from portfolio.support.progress import Steps


class DynamicKind(PolicyKind):
    has_frontier = False

    @classmethod
    def by_cvxpy(cls, stages: int) -> bool:
        return False

    def scenarios(self, outlook: ScenarioSource, branching: tuple[int, ...]) -> Tree:
        return outlook.paths(len(branching), branching[0], even=True)

    def describe(self, scenarios: Tree, options: ScenarioOptions) -> list[str]:
        pooled = (
            "A dynamic policy pools the nodes of each stage and takes the stages to be independent."
        )
        own_source = options.own_scenarios or not (scenarios.is_fan or scenarios.stages == 1)
        return super().describe(scenarios, options) + [pooled] * own_source

    def find(self, problem: Problem, options: Options) -> SearchResult:
        if options.search == "flat":
            raise InputError("--search flat is for trees. Leave it out, or use --policy tree.")
        if not problem.aim and not (problem.risk.name in UTILITIES and problem.risk.built_in):
            raise InputError(
                f"A dynamic policy cannot take the risk '{problem.risk.name}'. It knows wealth, "
                f"but not the path or your own measure. Use {', '.join(UTILITIES)}, or --policy "
                "stagewise or tree."
            )
        return _Search(problem, options).run()


@dataclass(frozen=True, eq=False)
class _Pass:
    """A policy, what the lattice expects of it, and how it did on the trial paths."""

    policy: DynamicPolicy
    parameters: Floats
    expected_utility: float
    visits: Visits
    score: float


class _Search:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.utility, self.rough = problem, utility_for(problem), options.rough
        # A goal has nothing to tune, so its trial paths only show where wealth goes.
        nodes = LATTICE.trial_nodes // (4 if problem.aim and not _wants_bands(problem) else 1)
        self.trial = options.held_out(problem, nodes // problem.tree.stages)
        anchors = _anchors(problem)
        self.backward = Backward(
            problem, options.rule, np.random.default_rng(options.seed), anchors
        )
        mixes = (StagewisePolicy(np.tile(mix, (problem.tree.stages, 1))) for mix in anchors)
        self.pilots = [Visits(mix, problem, problem.tree, prices_trades=False) for mix in mixes]
        self.ranges = wealth_range(problem, self.pilots)
        self.history: list[tuple[int, float]] = []
        self.steps = Steps(options.progress, 0)

    def run(self) -> SearchResult:
        # Never the safest: paths that stay in cash give the next pass no levels to explore, and
        # make it price every purchase as a round trip.
        risky = (each.outcome for each in (self.pilots[0], *self.pilots[2:]))
        pilot = max(risky, key=lambda outcome: outcome.objective)
        guess = np.array(self.utility.guess(pilot.outcomes))
        coarse_passes = 1 + LATTICE.trials_a_parameter * guess.size
        work = coarse_passes * LATTICE.coarse.work + LATTICE.fine.work * (not self.rough)
        self.steps.add(work * self.problem.tree.stages)
        best = self._pass(guess, None, LATTICE.coarse)
        best = self._tuned(best) if best.parameters.size else best
        final = best if self.rough else self._pass(best.parameters, best, LATTICE.fine)
        policy, estimate = self._with_best_band(final.policy), self._estimate(final)
        # Where holding cash only just gets there, a lattice can merely come near to it.
        safest = self.backward.anchors[1]
        safe = replace(policy, weights=[np.tile(safest, (len(each), 1)) for each in policy.levels])
        ours, theirs = (
            self.problem.evaluate(each, self.trial).objective for each in (policy, safe)
        )
        if theirs > ours:
            chances = [np.full(len(each), np.nan) for each in policy.levels]
            policy, estimate = replace(safe, chances=chances), theirs
        return SearchResult(
            policy, self.backward.evaluations, np.array(self.history), estimate=estimate
        )

    def _estimate(self, found: _Pass) -> float:
        """The lattice's own figure for the objective, to be held against fresh paths."""
        if self.problem.aim:
            today = self.problem.rules.start.sum()
            return float(np.interp(today, found.policy.levels[0], found.policy.chances[0]))
        outcome = found.visits.outcome
        realised = self.utility.of(outcome.outcomes.final, found.parameters)
        mean = float(realised @ outcome.outcomes.probability)
        return outcome.objective + found.expected_utility - mean

    def _pass(self, parameters: Floats, last: _Pass | None, effort: Effort) -> _Pass:
        visits, earlier = ([last.visits], last.policy) if last else (self.pilots, None)
        policy, expected = self.backward.run(
            place_levels(self.problem, self.ranges, visits, earlier, effort),
            lambda wealth: self.utility.of(wealth, parameters),
            self.utility.kinks(parameters),
            visits[0],
            earlier,
            effort.rounds,
            partial(self.steps.done, effort.work),
        )
        policy = replace(policy, band=NARROWEST_BAND * self.problem.rules.path_dependent)
        followed = Visits(policy, self.problem, self.trial, prices_trades=True)
        self.history.append((self.backward.evaluations, followed.outcome.objective))
        return _Pass(policy, parameters, expected, followed, followed.outcome.objective)

    def _tuned(self, best: _Pass) -> _Pass:
        """Search the utility's parameters, by Nelder and Mead, for the best true objective."""
        from scipy.optimize import minimize

        def loss(parameters: Floats) -> float:
            nonlocal best
            tried = self._pass(parameters.copy(), best, LATTICE.coarse)
            best = max(best, tried, key=lambda each: each.score)
            return -tried.score

        last, damped = best, LATTICE.damped_trials * self.utility.overshoots
        for _ in range(damped):
            step = self.utility.guess(last.visits.outcome.outcomes) - last.parameters
            last = self._pass(last.parameters + LATTICE.damping * step, last, LATTICE.coarse)
            best = max(best, last, key=lambda each: each.score)
        outcomes = best.visits.outcome.outcomes
        start = best.parameters if damped else np.array(self.utility.guess(outcomes))
        steps = self.utility.steps(_spread(outcomes), _spread(self.pilots[2].outcome.outcomes))
        simplex = start + np.vstack([0 * start, np.diag(steps)])
        budget = {"maxfev": LATTICE.trials_a_parameter * start.size - damped, "xatol": 0.0}
        minimize(loss, start, method="Nelder-Mead", options={"initial_simplex": simplex, **budget})
        return best

    def _with_best_band(self, policy: DynamicPolicy) -> DynamicPolicy:
        """The no-trade band that does best on the trial paths."""
        if not _wants_bands(self.problem):
            return policy
        tried = [policy, *(replace(policy, band=band) for band in LATTICE.bands)]
        scores = (self.problem.evaluate(policy, self.trial).outcomes for policy in tried)
        return tried[
            int(np.argmax([self.problem.search_objective(outcomes) for outcomes in scores]))
        ]


def _spread(outcomes: Outcomes) -> float:
    return max(float(np.abs(outcomes.final - outcomes.mean) @ outcomes.probability), 0.01)


def _wants_bands(problem: Problem) -> bool:
    return bool(problem.rules.fee or problem.rules.rates.max() >= LATTICE.costs_for_bands)


def _anchors(problem: Problem) -> Floats:
    """Mixes within the limits: the boldest, the safest, equal weights, and blends of them."""
    growth = problem.tree.growth_with_cash[problem.tree.at_depth(1)]
    count, anchors = growth.shape[1], []
    for merit in growth.mean(axis=0), -growth.var(axis=0):
        # Falling shares by rank leave the repair an order in which to fill caps.
        anchors.append(1e-4 ** np.minimum(np.argsort(np.argsort(-merit)), 70.0))
    mixes = np.array([*anchors, np.append(np.ones(count - 1), 0.0)])
    repair_rows(mixes, problem.rules, RESCALE)
    mixes = np.where(mixes < 1e-3, 0.0, mixes)
    mixes = np.vstack([mixes, (mixes[1] + mixes[2]) / 2, (3 * mixes[1] + mixes[0]) / 4])
    repair_rows(mixes, problem.rules, RESCALE)
    return mixes
