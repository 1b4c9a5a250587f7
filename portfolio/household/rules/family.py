"""A whole rule as one vector of numbers: those of its spending, its holdings and its draws."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from portfolio.household.file import BEST
from portfolio.household.rules.draws import DrawTable, UsualOrder, has_choice_of_draws
from portfolio.household.rules.named import ConstantMix, NamedSpending
from portfolio.household.rules.parts import Array, Groundwork, Number, Part, Untuned
from portfolio.household.rules.rule import FOUR_PERCENT, Rule
from portfolio.household.rules.tables import HoldingTable, SpendingTable
from portfolio.household.simulator.layout import Records, rule_type


@dataclass(frozen=True, eq=False)
class Settled(Untuned):
    """A part whose numbers are no longer tuned."""

    part: Part
    row: Array

    def write(self, rules: Records, rows: Array, groundwork: Groundwork) -> None:
        self.part.write(rules, self.row[None], groundwork)


@dataclass(frozen=True, eq=False)
class Family:
    """`sixty_forty` replaces the holdings with that mix."""

    name: str
    spending: Part
    holding: Part
    draws: Part
    sixty_forty: bool = False

    @classmethod
    def of(
        cls,
        groundwork: Groundwork,
        name: str = BEST,
        given: Mapping[str, float] | None = None,
        *,
        continues: bool = False,
    ) -> Family:
        model = groundwork.model
        draws = DrawTable(groundwork) if has_choice_of_draws(model) else UsualOrder()
        if name == BEST:
            return cls(name, SpendingTable(model), HoldingTable(groundwork), draws)
        spending = NamedSpending(model, name, given or {}, continues=continues)
        mix = ConstantMix(model)
        if name == FOUR_PERCENT:
            return cls(name, spending, Settled(mix, mix.starts()[0]), draws, sixty_forty=True)
        return cls(name, spending, mix, draws)

    @property
    def parts(self) -> tuple[Part, Part, Part]:
        return self.spending, self.holding, self.draws

    @property
    def numbers(self) -> list[Number]:
        return [number for part in self.parts for number in part.numbers]

    def split(self, rows: Array) -> Iterator[tuple[Part, Array]]:
        ends = np.cumsum([len(part.numbers) for part in self.parts])
        return zip(self.parts, np.split(rows, ends[:-1], axis=-1), strict=True)

    def only_draws(self, row: Array) -> Family:
        """The family in which spending and holdings stay as in `row`."""
        spending, holding, _ = (Settled(*each) for each in self.split(row))
        return replace(self, spending=spending, holding=holding)

    def starts(self, centre: Array | None = None) -> Array:
        """The `centre`, and then each part's own starts with the other parts as in it."""
        if centre is None:
            centre = np.array([number.start for number in self.numbers])
        rows = [centre]
        first = 0
        for part in self.parts:
            for start in part.starts():
                row = centre.copy()
                row[first : first + len(start)] = start
                if not any(np.array_equal(row, earlier) for earlier in rows):
                    rows.append(row)
            first += len(part.numbers)
        return np.array(rows)

    def penalty(self, rows: Array) -> Array:
        return np.sum([part.penalty(own) for part, own in self.split(rows)], axis=0)

    def records(self, rows: Array, groundwork: Groundwork, real: type) -> Records:
        """Shaped (rows, years, statuses)."""
        budget = groundwork.budget
        rules = np.zeros((len(rows), *budget.net_income.shape), rule_type(real))
        rules["deferred_worth"] = budget.deferred_worth
        rules["net_income"] = budget.net_income
        for part, own in self.split(rows):
            part.write(rules, own, groundwork)
        return rules

    def rule(self, row: Array, groundwork: Groundwork) -> Rule:
        numbers = {}
        if isinstance(self.spending, NamedSpending):
            numbers = self.spending.named_numbers(row[: len(self.spending.numbers)])
        yearly = self.records(row[None], groundwork, np.float64)[0]
        return Rule(self.name, numbers, dict(groundwork.claims), yearly, self.sixty_forty)
