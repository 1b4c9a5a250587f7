"""The searches of one plan, in order: for its own rule, its baselines and other claiming ages."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from portfolio.household.file import BEST
from portfolio.household.model import Model
from portfolio.household.rules.draws import UsualOrder, has_choice_of_draws
from portfolio.household.rules.family import Family, Settled
from portfolio.household.rules.named import TUNED_RULES
from portfolio.household.rules.rule import FOUR_PERCENT, USUAL_ORDER, Rule
from portfolio.household.schedule import Claims
from portfolio.household.search import Array, Trainer, tune
from portfolio.household.social_security import full_retirement_age
from portfolio.support.progress import Progress, Steps
from portfolio.support.threads import Submit

# A conversion cannot be undone, so the usual order is kept unless another gains this share.
_LEAST_GAIN = 0.001


@dataclass(frozen=True)
class SwarmRun:
    """One run of a swarm, which begins within `spread` of each number's usual reach."""

    particles: int
    iterations: int
    rough: bool
    spread: float = 1.0


DRAWS = SwarmRun(24, 30, rough=True)
WHOLE_RULE = SwarmRun(24, 90, rough=True)
FINISH = SwarmRun(18, 70, rough=False, spread=0.25)
CHOSEN_RULE = SwarmRun(18, 30, rough=False)
BASELINE = SwarmRun(12, 25, rough=True)
OTHER_ORDER = SwarmRun(12, 25, rough=False, spread=0.25)
OTHER_CLAIMS = SwarmRun(12, 25, rough=True, spread=0.3)


@dataclass(frozen=True, eq=False)
class Tuned:
    family: Family
    row: Array
    claims: Claims

    def in_usual_order(self) -> Tuned:
        family = replace(self.family, draws=UsualOrder())
        return Tuned(family, self.row[: len(family.numbers)], self.claims)


@dataclass(frozen=True, eq=False)
class FoundRules:
    """The household's own rule, the baselines by name, and its own with other claiming ages."""

    own: Rule
    baselines: dict[str, Rule]
    claiming: list[Rule]


class Tuner:
    def __init__(self, model: Model, method: Any, seed: int, effort: float, submit: Submit) -> None:
        self._model = model
        self._method = method
        self._seed = seed
        self._effort = effort
        self._rough = Trainer(model, seed, effort, submit, rough=True)
        self._fine = Trainer(model, seed, effort, submit)
        self._searches = 0
        self._steps = Steps(None, 0)

    def find_rules(self, baselines: bool, progress: Progress | None) -> FoundRules:
        self._steps = Steps(progress, sum(map(self._cost, self._expected_stages(baselines))))
        choice = self._model.household.spending.rule
        own = self._from_scratch(choice.name, choice.numbers)
        others = self._baselines(own) if baselines else {}
        claiming = [
            self._run(replace(own, claims=claims), OTHER_CLAIMS)
            for claims in _usual_claims(self._model)
            if baselines and claims != own.claims
        ]
        self._steps.finish()
        rules = {name: self._rule(tuned) for name, tuned in others.items()}
        return FoundRules(self._rule(own), rules, list(map(self._rule, claiming)))

    def _from_scratch(self, name: str, given: dict[str, float]) -> Tuned:
        claims = self._model.first_claims
        family = Family.of(self._rough.groundwork(claims), name, given, continues=True)
        tuned = self._with_best_claims(Tuned(family, family.starts()[0], claims), self._rough)
        if name != BEST and not family.draws.numbers:
            tuned = self._run(tuned, CHOSEN_RULE)
            claimed = self._with_best_claims(tuned, self._fine)
            return tuned if claimed.claims == tuned.claims else self._run(claimed, CHOSEN_RULE)
        if family.draws.numbers:
            tuned = self._with_best_draws(tuned)
        tuned = self._with_best_claims(self._run(tuned, WHOLE_RULE), self._fine)
        usual = tuned.in_usual_order()
        if self._value(tuned) - self._value(usual) < _LEAST_GAIN * abs(self._value(usual)):
            tuned = usual
        return self._run(tuned, FINISH)

    def _with_best_draws(self, tuned: Tuned) -> Tuned:
        size = len(tuned.family.draws.numbers)
        draws = Tuned(tuned.family.only_draws(tuned.row), tuned.row[-size:], tuned.claims)
        return replace(tuned, row=np.concatenate([tuned.row[:-size], self._run(draws, DRAWS).row]))

    def _with_best_claims(self, tuned: Tuned, trainer: Trainer) -> Tuned:
        return replace(tuned, claims=trainer.best_claims(tuned.family, tuned.row, tuned.claims))

    def _baselines(self, own: Tuned) -> dict[str, Tuned]:
        household = self._model.household
        choice = household.spending.rule
        best = own if choice.name == BEST else self._from_scratch(BEST, {})
        others = {name: self._named(name, best) for name in (*TUNED_RULES, FOUR_PERCENT)}
        if choice.name in others and not choice.numbers and not household.spending.last_year:
            others[choice.name] = own
        if household.tax is not None:
            others[USUAL_ORDER] = best
        if best.family.draws.numbers:
            usual = self._with_best_claims(best.in_usual_order(), self._fine)
            others[USUAL_ORDER] = self._run(usual, OTHER_ORDER)
        if best is not own:
            others[BEST] = best
        return others

    def _named(self, name: str, best: Tuned) -> Tuned:
        """It gets the best rule's draws and claims, so that only spending and holdings differ."""
        *_, draws = best.family.split(best.row)
        family = replace(
            Family.of(self._rough.groundwork(best.claims), name), draws=Settled(*draws)
        )
        return self._run(Tuned(family, family.starts()[0], best.claims), BASELINE)

    def _run(self, start: Tuned, stage: SwarmRun) -> Tuned:
        self._searches += 1
        trainer = self._rough if stage.rough else self._fine
        row = tune(
            trainer.problem(start.family, start.claims, start.row, stage.spread),
            self._method,
            np.random.default_rng([self._seed, 100 + self._searches]),
            particles=stage.particles,
            iterations=self._iterations(stage),
            after_iteration=lambda: self._steps.done(self._cost(stage) // self._iterations(stage)),
        )
        return replace(start, row=row)

    def _value(self, tuned: Tuned) -> float:
        return float(self._fine.objective(tuned.family, tuned.claims)(tuned.row)[0])

    def _rule(self, tuned: Tuned) -> Rule:
        return tuned.family.rule(tuned.row, self._fine.groundwork(tuned.claims))

    def _iterations(self, stage: SwarmRun) -> int:
        return max(3, round(stage.iterations * self._effort**0.5))

    def _cost(self, stage: SwarmRun) -> int:
        """In steps of progress, each of which takes about as long as any other."""
        return self._iterations(stage) * stage.particles // 6 * (1 if stage.rough else 4)

    def _expected_stages(self, baselines: bool) -> list[SwarmRun]:
        has_draws = has_choice_of_draws(self._model)
        is_best = self._model.household.spending.rule.name == BEST
        whole = [DRAWS, WHOLE_RULE, FINISH] if has_draws else [WHOLE_RULE, FINISH]
        stages = list(whole) if is_best or has_draws else [CHOSEN_RULE]
        if baselines:
            stages += [] if is_best else whole
            stages += [BASELINE] * len(TUNED_RULES)
            stages += [OTHER_ORDER] if has_draws else []
            stages += [OTHER_CLAIMS] * len(_usual_claims(self._model))
        return stages


def _usual_claims(model: Model) -> list[dict[str, int]]:
    """Everyone as early as allowed, at full retirement age, and as late; none without a choice."""
    household = model.household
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
