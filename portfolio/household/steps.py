"""What a rule says to do: this year in full, and in any year and state in brief."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portfolio.household.bookkeeping import keep_books
from portfolio.household.file import TAX_FREE
from portfolio.household.futures import Futures
from portfolio.household.model import Model
from portfolio.household.rules.rule import Rule, position, wanted_spending
from portfolio.support.errors import InputError

Array = NDArray[np.float64]

_CENT = 0.005


@dataclass(frozen=True)
class FirstYear:
    """The first year. An entry with nothing to pay or move is left out.

    Attributes:
        draws: By account, with what is `required` and without conversions.
        deposits: Saving, and income that is left over.
        conversions: Each as (from account, to account, amount).
    """

    year: int
    spending: float
    weights: dict[str, float]
    income: dict[str, float]
    saving: dict[str, float]
    expenses: dict[str, float]
    tax: float
    draws: dict[str, float]
    deposits: dict[str, float]
    conversions: list[tuple[str, str, float]]
    required: dict[str, float]


@dataclass(frozen=True, eq=False)
class Advice:
    """For each level of savings: the spending, and the weights with assets as the last axis."""

    spending: Array
    weights: Array


def first_steps(model: Model, rule: Rule, scale: float = 1.0) -> FirstYear:
    """If markets had just multiplied every account by `scale`."""
    accounts = {name: model.accounts[name] for name in model.values}
    model = replace(
        model,
        household=model.household.model_copy(update={"accounts": accounts}),
        values={name: scale * value for name, value in model.values.items()},
    )
    no_returns = np.zeros((1, 1, len(model.market.assets)))
    books = keep_books(model, rule, Futures.given(model.market, model.lives.longest(1), no_returns))

    def first(columns: dict[str, Array], names: Collection[str] | None = None) -> dict[str, float]:
        amounts = {
            name: float(columns[name][0, 0]) for name in (columns if names is None else names)
        }
        return {name: amount for name, amount in amounts.items() if amount >= _CENT}

    def receiver(name: str) -> str:
        pool = (TAX_FREE, model.pool_of(name)[1])
        return next(other for other in model.accounts if model.pool_of(other) == pool)

    return FirstYear(
        year=model.household.start,
        spending=float(books.spending[0, 0]),
        weights={asset: float(weights[0, 0]) for asset, weights in books.weights.items()},
        income=first(books.sources, model.household.income),
        saving=first(books.sources, model.household.saving),
        expenses=first(model.schedule.expenses),
        tax=float(books.tax[0, 0]),
        draws=first(books.draws),
        deposits=first(books.deposits),
        conversions=[
            (name, receiver(name), each) for name, each in first(books.conversions).items()
        ],
        required=first(books.required),
    )


def look_up(
    model: Model,
    rule: Rule,
    year: int,
    savings: ArrayLike,
    deferred_share: float,
    alive: Collection[str] | None,
    last_year: float | None,
) -> Advice:
    """A rule that remembers its withdrawals answers as if it began in that year, unless it is
    told the spending of the `last_year`."""
    t = year - model.household.start
    status = _status(model, t, alive)
    record = rule.yearly[t, status]
    amounts = np.atleast_1d(np.asarray(savings, dtype=float))
    if not (amounts >= 0).all():
        raise InputError("Savings cannot be negative or missing. Give 0 or more.")
    means = amounts * (1 - deferred_share * (1 - record["deferred_worth"]))
    base, free = wanted_spending(record, means)
    if last_year is not None:
        withdrawal = _steered(record, last_year - base, free)
    elif t == 0:
        withdrawal = _steered(record, record["past_withdrawal"], free)
        last_year = model.household.spending.last_year
    else:
        withdrawal = record["first_rate"] * free
    wanted = base + record["memory"] * withdrawal + record["rate"] * free

    limits = model.household.spending
    share = model.shares[status]
    least = share * limits.need
    if last_year is not None and limits.max_cut is not None:
        least = max(least, (1 - limits.max_cut) * last_year)
    wanted = np.minimum(np.maximum(wanted, least), share * (limits.most or np.inf))
    wanted *= t >= model.first_spending
    cash = means + record["net_income"]
    weights = model.market.weights_at(position(record, cash - wanted))
    if rule.sixty_forty:
        weights[:] = model.market.sixty_forty
    return Advice(np.minimum(wanted, np.maximum(cash, 0)), weights)


def _steered(record: np.void, withdrawal: Array, free: Array) -> Array:
    """Guardrails' cut or rise. Whether last year lost money is not known here."""
    if not record["has_rails"]:
        return withdrawal
    cut = record["rail_step"] * (withdrawal > record["upper_rail"] * free)
    rise = record["rail_step"] * (withdrawal < record["lower_rail"] * free)
    return withdrawal * (1 - cut + rise)


def _status(model: Model, t: int, alive: Collection[str] | None) -> int:
    if alive is None:
        return int(model.lives.longest(1).status[0, t])
    names = {alive} if isinstance(alive, str) else set(alive)
    for status in range(model.lives.statuses):
        if set(model.living(status)) == names:
            return status
    raise InputError(f"alive must name some of the people: {', '.join(model.lives.names)}.")
