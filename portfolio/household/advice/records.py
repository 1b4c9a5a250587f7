"""The shapes of `HouseholdResult.advice`, as they are stored in `household.json`."""

from __future__ import annotations

from typing import Any, TypedDict

PLAN = "plan"
"""The name under which the household's own rule is listed beside the named ones."""


class Order(TypedDict):
    """`value` and `shares` are negative for a sale. A fund without a price is traded in money."""

    account: str
    asset: str
    action: str
    shares: float | None
    price: float | None
    value: float
    value_before: float
    value_after: float


class Orders(TypedDict):
    """By account, `set_aside` is the cash that is to leave it, and `arriving` a conversion."""

    rows: list[Order]
    set_aside: dict[str, float]
    arriving: dict[str, float]
    notes: list[str]


class Cohort(TypedDict):
    """One rule, followed from the year `start`. Only a `complete` one has a `worth`."""

    rule: str
    start: int
    years: int
    complete: bool
    worth: float | None
    mean_spending: float | None
    lowest_spending: float | None
    short_years: int
    first_short_year: int | None
    savings_at_end: float


class History(TypedDict):
    """Each complete cohort is followed for `years`. `worst` has the plan's lowest, lowest first."""

    source: str
    first_year: int
    last_year: int
    years: int
    cohorts: list[Cohort]
    worst: list[int]
    notes: list[str]


class Outcome(TypedDict):
    """A plan in brief. `spending` is that of the first year of spending, in typical markets.

    `need_chance` is None if there is no need and no expense.
    """

    spending: float
    spending_year: int
    stocks: float
    worth: float
    need_chance: float | None


class WhatIf(Outcome):
    """`comparable` is false if the key changes what worth measures."""

    key: str
    value: str
    comparable: bool
    estate: float
    typical_spending: dict[str, float]


class Change(TypedDict):
    key: str
    before: Any
    after: Any


class Cause(Outcome):
    """The plan after this cause, and all those listed before it."""

    cause: str


class Since(TypedDict):
    """`expected_savings` are those of typical markets, in this year's money."""

    start: int
    before: Outcome
    savings_before: float
    expected_savings: float
    changes: list[Change]
    causes: list[Cause]
    notes: list[str]
