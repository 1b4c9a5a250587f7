"""The passes of the lattice: coarse ones that place its levels and tune it, then a fine one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from portfolio.model import Outcomes, Problem
from portfolio.model.kernels import Floats
from portfolio.policies.dynamic import DynamicPolicy
from portfolio.policies.stagewise import NARROWEST_BAND, StagewisePolicy
from portfolio.solvers.kind import Options, SearchResult
from portfolio.solvers.lattice.backward import Backward, Guidance
from portfolio.solvers.lattice.chances import chances_hold
from portfolio.solvers.lattice.levels import Visits, place_levels, wealth_range
from portfolio.solvers.lattice.settings import LATTICE, Effort
from portfolio.solvers.lattice.utilities import utility_for
from portfolio.solvers.stagewise.mixes import Anchors
from portfolio.support.progress import Steps


@dataclass(frozen=True, eq=False)
class _Pass:
    """A policy, what the lattice expects of it, and how it did on the trial paths."""

    policy: DynamicPolicy
    parameters: Floats
    expected_utility: float
    visits: Visits

    @property
    def score(self) -> float:
        return self.visits.outcome.objective

    @property
    def outcomes(self) -> Outcomes:
        return self.visits.outcome.outcomes


class LatticeSearch:
    """Finds a dynamic policy for one problem."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        self._utility = utility_for(problem)
        self._rough = options.rough
        self._trial = options.held_out(problem, _trial_nodes(problem) // problem.tree.stages)
        self._anchors = Anchors.of(problem)
        random = np.random.default_rng(options.seed)
        self._backward = Backward(problem, options.rule, random, np.array(self._anchors))
        # Constant mixes, followed to see where wealth may go.
        self._pilots = {name: self._pilot(mix) for name, mix in self._anchors._asdict().items()}
        self._ranges = wealth_range(problem, list(self._pilots.values()))
        self._history: list[tuple[int, float]] = []
        self._steps = Steps(options.progress, 0)

    def run(self) -> SearchResult:
        guess = self._first_guess()
        work = (1 + LATTICE.trials_a_parameter * guess.size) * LATTICE.coarse.work
        if not self._rough:
            work += LATTICE.fine.work
        self._steps.add(work * self._problem.tree.stages)
        best = self._pass(guess, None, LATTICE.coarse)
        if guess.size:
            best = self._tuned(best)
        if not self._rough:
            best = self._pass(best.parameters, best, LATTICE.fine)
        policy = self._with_best_band(best.policy)
        estimate = self._estimate(best)
        followed = best.visits.outcome
        if policy is not best.policy:
            followed = self._problem.evaluate(policy, self._trial)
        if not chances_hold(self._problem, policy, followed.outcomes):
            policy = policy.without_chances()
        # Where the safest mix only just gets there, a lattice can merely come near to it.
        safe = policy.holding(np.tile(self._anchors.safest, (len(policy.levels), 1)))
        safe_score = self._problem.evaluate(safe, self._trial).objective
        if safe_score > followed.objective:
            policy = safe
            estimate = safe_score
        history = np.array(self._history)
        return SearchResult(policy, self._backward.evaluations, history, estimate=estimate)

    def _pilot(self, mix: Floats) -> Visits:
        policy = StagewisePolicy.constant(mix, self._problem.tree.stages)
        return Visits(policy, self._problem, self._problem.tree, prices_trades=False)

    def _first_guess(self) -> Floats:
        """The utility's parameters that suit the best pilot."""
        # Never the safest: paths that stay in cash give the next pass no levels to explore, and
        # make it price every purchase as a round trip.
        risky = [pilot.outcome for name, pilot in self._pilots.items() if name != "safest"]
        best = max(risky, key=lambda outcome: outcome.objective)
        return self._utility.guess(best.outcomes)

    def _estimate(self, found: _Pass) -> float:
        """The lattice's own figure for the objective, to be held against fresh paths."""
        if self._problem.aim:
            today = self._problem.rules.start.sum()
            return float(np.interp(today, found.policy.levels[0], found.policy.chances[0]))
        realised = self._utility.of(found.outcomes.final, found.parameters)
        return found.score + found.expected_utility - float(realised @ found.outcomes.probability)

    def _pass(self, parameters: Floats, last: _Pass | None, effort: Effort) -> _Pass:
        visits = [last.visits] if last else list(self._pilots.values())
        earlier = last.policy if last else None
        policy, expected = self._backward.run(
            place_levels(self._problem, self._ranges, visits, earlier, effort),
            lambda wealth: self._utility.of(wealth, parameters),
            self._utility.kinks(parameters),
            Guidance(visits[0], earlier, effort.rounds),
            partial(self._steps.done, effort.work),
        )
        if self._problem.rules.path_dependent:
            policy = replace(policy, band=NARROWEST_BAND)
        followed = Visits(policy, self._problem, self._trial, prices_trades=True)
        self._history.append((self._backward.evaluations, followed.outcome.objective))
        return _Pass(policy, parameters, expected, followed)

    def _tuned(self, best: _Pass) -> _Pass:
        """Search the utility's parameters, by Nelder and Mead, for the best true objective."""
        from scipy.optimize import minimize

        def loss(parameters: Floats) -> float:
            nonlocal best
            tried = self._pass(parameters.copy(), best, LATTICE.coarse)
            if tried.score > best.score:
                best = tried
            return -tried.score

        trials = LATTICE.trials_a_parameter * best.parameters.size
        if self._utility.overshoots:
            best = self._damped(best)
            trials -= LATTICE.damped_trials
            start = best.parameters
        else:
            start = self._utility.guess(best.outcomes)
        plain_spread = _spread(self._pilots["equal"].outcome.outcomes)
        steps = self._utility.steps(_spread(best.outcomes), plain_spread)
        simplex = np.vstack([start, start + np.diag(steps)])
        options = {"initial_simplex": simplex, "maxfev": trials, "xatol": 0.0}
        minimize(loss, start, method="Nelder-Mead", options=options)
        return best

    def _damped(self, first: _Pass) -> _Pass:
        """The best of some passes, each of which goes part of the way to the next guess."""
        best = last = first
        for _ in range(LATTICE.damped_trials):
            step = self._utility.guess(last.outcomes) - last.parameters
            last = self._pass(last.parameters + LATTICE.damping * step, last, LATTICE.coarse)
            if last.score > best.score:
                best = last
        return best

    def _with_best_band(self, policy: DynamicPolicy) -> DynamicPolicy:
        """The no-trade band that does best on the trial paths."""
        if not _wants_bands(self._problem):
            return policy

        def score(tried: DynamicPolicy) -> float:
            outcomes = self._problem.evaluate(tried, self._trial).outcomes
            return float(self._problem.search_objective(outcomes))

        return max([policy, *(replace(policy, band=band) for band in LATTICE.bands)], key=score)


def _trial_nodes(problem: Problem) -> int:
    """A goal without bands has nothing to tune, so its trial paths only show where wealth goes."""
    if problem.aim and not _wants_bands(problem):
        return LATTICE.trial_nodes // 4
    return LATTICE.trial_nodes


def _spread(outcomes: Outcomes) -> float:
    return max(float(np.abs(outcomes.final - outcomes.mean) @ outcomes.probability), 0.01)


def _wants_bands(problem: Problem) -> bool:
    costs = problem.rules.costs
    return bool(costs.fee or costs.rates.max() >= LATTICE.costs_for_bands)
