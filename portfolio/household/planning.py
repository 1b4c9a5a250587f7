"""`plan_household`: from a household's file to its rule, its baselines and their scores."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from portfolio.household.file import BEST, Household
from portfolio.household.futures import fresh_futures
from portfolio.household.model import Model
from portfolio.household.reading import Source, read_household, with_values
from portfolio.household.result import Baseline, Claiming, HouseholdResult
from portfolio.household.review import check_affordable, notes_on
from portfolio.household.rules.draws import UsualOrder, has_choice_of_draws
from portfolio.household.rules.family import Family, Settled
from portfolio.household.rules.named import TUNED_RULES
from portfolio.household.rules.rule import FOUR_PERCENT, USUAL_ORDER, Rule
from portfolio.household.schedule import Claims
from portfolio.household.search import ITERATIONS, PARTICLES, Array, Trainer, tune
from portfolio.household.simulator.simulation import score_on
from portfolio.household.social_security import full_retirement_age
from portfolio.household.steps import first_steps
from portfolio.support.errors import InputError
from portfolio.support.progress import Progress, Steps
from portfolio.support.threads import threads
from swarm.methods import read_method
from swarm.rule import RuleError


@dataclass(frozen=True)
class Stage:
    """One run of a swarm, which begins within `spread` of each number's usual reach."""

    particles: int
    iterations: int
    spread: float = 1.0


WHOLE_RULE = Stage(PARTICLES, ITERATIONS)
DRAWS = Stage(PARTICLES, 30)
AFTER_DRAWS = Stage(PARTICLES, 150, spread=0.6)
VARIANT = Stage(12, 25, spread=0.3)
FEW_NUMBERS = Stage(12, 20)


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
    given = {"search.seed": seed, "search.effort": effort}
    search = with_values(
        household, {key: each for key, each in given.items() if each is not None}
    ).search
    solver_name, method = _method(search.solver if solver is None else solver)
    model = Model.of(household)
    check_affordable(model)
    notes = notes_on(model)

    with threads(workers) as submit:
        trainer = Trainer(model, search.seed, search.effort, submit)
        tuner = Tuner(trainer, method, search.seed, search.effort, progress)
        try:
            rule, others, claiming_rules = tuner.find_rules(baselines)
        except RuleError as error:
            raise InputError(str(error)) from error
        fresh = fresh_futures(model.market, model.lives, search.seed, search.effort)
        score = score_on(model, fresh, rule)
        scores = {name: score_on(model, fresh, each) for name, each in others.items()}
        claiming = [
            Claiming(each.claims, score_on(model, fresh, each).worth) for each in claiming_rules
        ]
    tuner.steps.finish()

    leader = max(scores, key=lambda name: scores[name].worth, default=None)
    if rule.name == BEST and leader is not None and scores[leader].worth > score.worth:
        rule = others[leader]
        score = scores[leader]
        notes.append(
            f"The search found nothing better than the baseline {leader}, so that is the plan."
        )
    return HouseholdResult(
        model=model,
        rule=rule,
        worth=score.worth,
        need_chance=score.need_chance,
        today=first_steps(model, rule),
        baselines={
            name: Baseline(scores[name].worth, scores[name].need_chance, others[name])
            for name in others
        },
        claiming=[Claiming(rule.claims, score.worth), *claiming] if claiming else [],
        seed=search.seed,
        solver=solver_name,
        effort=search.effort,
        notes=tuple(dict.fromkeys(notes)),
    )


def _method(solver: Any) -> tuple[str, Any]:
    from swarm.user_rules import read_rule

    try:
        if isinstance(solver, str) and ":" in solver:
            return read_rule(solver)
        method = read_method(solver)
    except (ValueError, TypeError) as error:
        raise InputError(str(error).replace("method", "solver", 1)) from None
    return (solver.lower() if isinstance(solver, str) else method._name), method


@dataclass(frozen=True, eq=False)
class Tuned:
    family: Family
    row: Array
    claims: Claims

    def row_of(self, index: int) -> Array:
        return [own for _, own in self.family.split(self.row)][index]


class Tuner:
    """Runs the searches of one plan, in order, and counts their iterations."""

    def __init__(
        self, trainer: Trainer, method: Any, seed: int, effort: float, progress: Progress | None
    ) -> None:
        self._trainer = trainer
        self._model = trainer.model
        self._method = method
        self._seed = seed
        self._effort = effort
        self._progress = progress
        self._searches = 0
        self.steps = Steps(None, 0)

    def find_rules(self, baselines: bool) -> tuple[Rule, dict[str, Rule], list[Rule]]:
        """The household's rule, the baselines by name, and its rule with other claiming ages."""
        household = self._model.household
        choice = household.spending.rule
        self.steps = Steps(self._progress, sum(map(self._iterations, self._stages(baselines))))
        plan = self._from_scratch(choice.name, choice.numbers)
        if not baselines:
            return self._rule(plan), {}, []

        best = plan if choice.name == BEST else self._from_scratch(BEST, {})
        others = {name: self._named(name, best) for name in (*TUNED_RULES, FOUR_PERCENT)}
        if choice.name in others and not choice.numbers and not household.spending.last_year:
            others[choice.name] = plan
        if household.tax is not None:
            others[USUAL_ORDER] = self._usual_order(best)
        if best is not plan:
            others[BEST] = best
        claiming = [
            self._run(plan.family, claims, VARIANT, plan.row)
            for claims in _usual_claims(self._model)
            if claims != plan.claims
        ]
        rules = {name: self._rule(tuned) for name, tuned in others.items()}
        return self._rule(plan), rules, list(map(self._rule, claiming))

    def _stages(self, baselines: bool) -> list[Stage]:
        """What is expected, for the count of progress."""
        has_draws = has_choice_of_draws(self._model)
        best = [DRAWS, AFTER_DRAWS] if has_draws else [WHOLE_RULE]
        is_best = self._model.household.spending.rule.name == BEST
        stages = list(best) if is_best or has_draws else [FEW_NUMBERS]
        if baselines:
            stages += [] if is_best else best
            stages += [FEW_NUMBERS] * len(TUNED_RULES)
            stages += [VARIANT] * (has_draws + len(_usual_claims(self._model)))
        return stages

    def _iterations(self, stage: Stage) -> int:
        return max(3, round(stage.iterations * self._effort**0.5))

    def _from_scratch(self, name: str, given: dict[str, float]) -> Tuned:
        trainer = self._trainer
        family = Family.of(
            trainer.groundwork(self._model.first_claims), name, given, continues=True
        )
        row = family.starts()[0]
        claims = trainer.best_claims(family, row, self._model.first_claims)
        if family.draws.numbers:
            draws = self._run(family.only_draws(row), claims, DRAWS).row
            row = np.concatenate([row[: -len(draws)], draws])
            tuned = self._run(family, trainer.best_claims(family, row, claims), AFTER_DRAWS, row)
        else:
            tuned = self._run(family, claims, WHOLE_RULE if name == BEST else FEW_NUMBERS)
        claims = trainer.best_claims(family, tuned.row, tuned.claims)
        return tuned if claims == tuned.claims else self._run(family, claims, VARIANT, tuned.row)

    def _named(self, name: str, best: Tuned) -> Tuned:
        """It gets the best rule's draws and claims, so that only spending and holdings differ."""
        family = Family.of(self._trainer.groundwork(best.claims), name)
        family = replace(family, draws=Settled(best.family.draws, best.row_of(2)))
        return self._run(family, best.claims, FEW_NUMBERS)

    def _usual_order(self, best: Tuned) -> Tuned:
        if not best.family.draws.numbers:
            return best
        family = replace(best.family, draws=UsualOrder())
        row = best.row[: len(family.numbers)]
        return self._run(family, self._trainer.best_claims(family, row, best.claims), VARIANT, row)

    def _run(
        self, family: Family, claims: Claims, stage: Stage, centre: Array | None = None
    ) -> Tuned:
        self._searches += 1
        row = tune(
            self._trainer.problem(family, claims, centre, stage.spread),
            self._method,
            np.random.default_rng([self._seed, 100 + self._searches]),
            particles=stage.particles,
            iterations=self._iterations(stage),
            after_iteration=self.steps.done,
        )
        return Tuned(family, row, claims)

    def _rule(self, tuned: Tuned) -> Rule:
        return tuned.family.rule(tuned.row, self._trainer.groundwork(tuned.claims))


def _usual_claims(model: Model) -> list[dict[str, int]]:
    """Everyone as early as allowed, at full retirement age, and as late; none without a choice."""
    household: Household = model.household
    choices = model.schedule.claiming_ages()
    if all(len(ages) == 1 for ages in choices.values()):
        return []
    usual: list[dict[str, int]] = [{}, {}, {}]
    for name, ages in choices.items():
        born = household.people[str(household.owner_of(household.income[name]))].born
        full = int(np.clip(round(full_retirement_age(born)), ages[0], ages[-1]))
        for claims, age in zip(usual, (ages[0], full, ages[-1]), strict=True):
            claims[name] = age
    return [claims for index, claims in enumerate(usual) if claims not in usual[:index]]
