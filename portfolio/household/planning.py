"""`plan_household`: from a household's file to its rule, its baselines and their scores."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from portfolio.household.file import BEST, Search
from portfolio.household.futures import fresh_futures
from portfolio.household.model import Model
from portfolio.household.reading import Source, read_household, with_values
from portfolio.household.result import Baseline, Claiming, HouseholdResult
from portfolio.household.review import check_affordable, notes_on, notes_on_outcome
from portfolio.household.simulator.simulation import Simulator
from portfolio.household.steps import first_steps
from portfolio.household.tuning import FoundRules, Tuner
from portfolio.support.errors import InputError
from portfolio.support.progress import Progress
from portfolio.support.threads import threads
from swarm.methods import read_method
from swarm.rule import RuleError
from swarm.user_rules import read_rule


def plan_household(
    source: Source,
    *,
    seed: int | None = None,
    solver: Any = None,
    workers: int | None = None,
    progress: Progress | None = None,
    baselines: bool = True,
    effort: float | None = None,
) -> HouseholdResult:
    """Find what a household should spend and hold, and from which account, for life.

        plan = portfolio.plan_household("ours.toml")
        plan.today.spending, plan.today.weights, plan.worth, plan.need_chance

    Args:
        source: The path of a household's TOML file, or a dict with the same keys.
        seed: Fixes the futures and the search. Plans with one seed are scored on the same futures.
            Like `solver` and `effort`, it is by default that of the file's `[search]` table.
        solver: "dpso", "pso", "ga", "adaptive", or a `swarm.Rule` such as `swarm.DPSO(alpha=0.8)`.
        workers: Threads, by default one for each core. No result depends on their number.
        progress: Called with the steps done and their total.
        baselines: Also tune and score the named rules, the usual order and other claiming ages.
        effort: The size of the search and of the futures, as a multiple of the usual.

    Raises:
        InputError: If a key is wrong, or if the need cannot be met.
    """
    household = read_household(source)
    arguments = {"search.seed": seed, "search.effort": effort}
    given = {key: value for key, value in arguments.items() if value is not None}
    search = with_values(household, given).search
    solver_name, method = _method(search.solver if solver is None else solver)
    model = Model.of(household)
    check_affordable(model)
    with threads(workers) as submit:
        try:
            tuner = Tuner(model, method, search.seed, search.effort, submit)
            found = tuner.find_rules(baselines, progress)
        except RuleError as error:
            raise InputError(str(error)) from error
        result = _scored(model, found, search, solver_name)
        outcome = notes_on_outcome(result.books(futures=256))
    return replace(result, notes=tuple(dict.fromkeys([*result.notes, *outcome])))


def _scored(model: Model, found: FoundRules, search: Search, solver_name: str) -> HouseholdResult:
    fresh = Simulator(model, fresh_futures(model.market, model.lives, search.seed, search.effort))
    baselines = {}
    for name, rule in found.baselines.items():
        score = fresh.score(rule)
        baselines[name] = Baseline(score.worth, score.need_chance, rule)
    # Where two claiming ages are nearly level, retuning can change which is ahead.
    scores = {each: fresh.score(each) for each in (found.own, *found.claiming)}
    rule = max(scores, key=lambda each: scores[each].worth)
    score = scores[rule]
    notes = notes_on(model)
    leader = max(baselines, key=lambda name: baselines[name].worth, default=None)
    if rule.name == BEST and leader is not None and baselines[leader].worth > score.worth:
        rule = baselines[leader].rule
        score = fresh.score(rule)
        notes.append(f"The search found nothing better than {leader}, so that is the plan.")
    claiming = [
        Claiming(each.claims, scores[each].worth) for each in scores if each.claims != rule.claims
    ]
    return HouseholdResult(
        model=model,
        rule=rule,
        worth=score.worth,
        need_chance=score.need_chance,
        today=first_steps(model, rule),
        baselines=baselines,
        claiming=[Claiming(rule.claims, score.worth), *claiming] if claiming else [],
        seed=search.seed,
        solver=solver_name,
        effort=search.effort,
        notes=tuple(notes),
    )


def _method(solver: Any) -> tuple[str, Any]:
    try:
        if isinstance(solver, str) and ":" in solver:
            return read_rule(solver)
        method = read_method(solver)
    except (ValueError, TypeError) as error:
        raise InputError(str(error).replace("method", "solver", 1)) from None
    return (solver.lower() if isinstance(solver, str) else method._name), method
