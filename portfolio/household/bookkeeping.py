"""From the simulator's pools of money to the household's own accounts."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from portfolio.household.books import Books, Flags
from portfolio.household.file import DEFERRED, TAX_FREE, TAXABLE
from portfolio.household.futures import Futures
from portfolio.household.lives import EVERYONE
from portfolio.household.model import Model
from portfolio.household.rules.rule import Rule
from portfolio.household.simulator.layout import Records
from portfolio.household.simulator.simulation import BOOKS, PreparedRun

Array = NDArray[np.float64]

# Less than this is rounding, as a share of the money at hand.
_CRUMB = 1e-12


@dataclass
class _AccountBooks:
    balances: dict[str, Array] = field(default_factory=dict)
    draws: dict[str, Array] = field(default_factory=dict)
    deposits: dict[str, Array] = field(default_factory=dict)
    conversions: dict[str, Array] = field(default_factory=dict)
    required: dict[str, Array] = field(default_factory=dict)


def keep_books(
    model: Model, rule: Rule, futures: Futures, *, lifetimes: Array | None = None
) -> Books:
    """Follow `rule` through `futures`, each of which has a story of its own.

    The last death in a future comes when its survival falls to its entry of `lifetimes`.
    """
    simulation = PreparedRun.of(model, futures, rule.claims, BOOKS, sixty_forty=rule.sixty_forty)
    entries = simulation.entries(rule.yearly)
    stories = futures.stories
    schedule = model.schedule
    horizon = futures.growth.shape[0]
    status = stories.status[:, :horizon]
    survival = stories.survival[:, :horizon]

    def along_stories(by_status: dict[str, Array]) -> dict[str, Array]:
        return {name: each[np.arange(horizon), status] for name, each in by_status.items()}

    zeros = np.zeros(status.shape)
    benefits = {
        name: amounts[:, :horizon]
        for name, amounts in schedule.benefits(rule.claims, stories).items()
    }
    incomes = along_stories(schedule.pensions) | benefits
    saving = along_stories(schedule.saving)
    sources = {name: incomes[name] for name in model.household.income} | saving
    due = along_stories(schedule.expenses)
    expenses = sum(due.values(), zeros) - entries["unpaid"]
    accounts = _account_books(model, entries, saving)

    people = np.where(status == EVERYONE, max(len(model.lives.names), 1), 1)
    heirs_keep = simulation.constants["heirs_keep"][0]
    kept = entries["taxable"] + (entries["tax_free"] + heirs_keep * entries["deferred"]).sum(
        axis=-1
    )
    weights = model.market.weights_at(entries["position"])
    if rule.sixty_forty:
        weights[:] = model.market.sixty_forty
    return Books(
        model=model,
        years=model.years[:horizon],
        people=people,
        alive=people * (survival > (0 if lifetimes is None else lifetimes[:, None])),
        survival=survival,
        savings=sum(accounts.balances.values(), zeros),
        income=sum(sources.values(), zeros),
        spending=entries["spending"],
        expenses=np.maximum(expenses, 0),
        unpaid=entries["unpaid"],
        tax=entries["tax"],
        growth=entries["growth"],
        estate=kept * entries["growth"],
        short=entries["short"] > 0,
        ordinary=entries["ordinary"],
        gains=entries["gains"],
        social_security=sum(benefits.values(), zeros),
        interest=entries["interest"],
        penalty=entries["penalised"] * model.laws["penalty_rate"][0, EVERYONE],
        medicare=entries["medicare"],
        sources=sources,
        weights=dict(zip(model.market.assets, np.moveaxis(weights, -1, 0), strict=True)),
        paid=_paid_in_order(due, expenses),
        **vars(accounts),
    )


def _paid_in_order(due: dict[str, Array], paid: Array) -> dict[str, Flags]:
    """When money is short, the expenses that come first in the file are paid first."""
    flags = {}
    so_far = np.zeros_like(paid)
    for name, amounts in due.items():
        so_far = so_far + amounts
        flags[name] = (amounts == 0) | (paid >= so_far * (1 - 1e-9))
    return flags


def _account_books(model: Model, entries: Records, saving: dict[str, Array]) -> _AccountBooks:
    household = model.household
    zeros = np.zeros(entries.shape)
    saved = dict.fromkeys(model.accounts, zeros)
    for name, amounts in saving.items():
        account = household.account_of(household.saving[name])
        saved[account] = saved[account] + amounts
    pools: dict[tuple[str, int], list[str]] = {}
    for name in model.accounts:
        pools.setdefault(model.pool_of(name), []).append(name)

    def flows_of(kind: str, owner: int) -> tuple[Array, Array]:
        """What a pool keeps, and what leaves it net, apart from saving."""
        kept = (
            entries["taxable"] if kind == TAXABLE else entries[kind.replace("-", "_")][..., owner]
        )
        members = pools.get((kind, owner), [])
        opening = np.roll(kept * entries["growth"], 1, axis=1)
        opening[:, 0] = sum(model.accounts[name].value or 0.0 for name in members)
        at_hand = opening + sum(saved[name] for name in members)
        outflow = at_hand - kept
        return kept, np.where(np.abs(outflow) < _CRUMB * at_hand, 0.0, outflow)

    books = _AccountBooks()
    for (kind, owner), members in pools.items():
        kept, outflow = flows_of(kind, owner)
        converted = required = zeros
        if kind != TAXABLE:
            # Money that is converted and then drawn in the same year is simply drawn.
            converted = entries["converted"][..., owner]
            net_inflow = np.maximum(-flows_of(TAX_FREE, owner)[1], 0)
            is_early = _is_early(model, owner, entries.shape[1])
            converted = np.where(is_early, converted, np.minimum(converted, net_inflow))
        if kind == DEFERRED:
            required = entries["required"][..., owner]
        draws = outflow + {TAXABLE: zeros, DEFERRED: -converted, TAX_FREE: converted}[kind]
        draws = np.where(np.abs(draws) < 1e-9 * converted, 0.0, draws)
        balances, shares = _share_out(model, members, saved, kept, entries["growth"])
        for name in members:
            books.balances[name] = balances[name]
            books.draws[name] = shares[name] * np.maximum(draws, 0)
            books.deposits[name] = saved[name] + (name == members[0]) * np.maximum(-draws, 0)
            if model.accounts[name].kind == DEFERRED:
                books.conversions[name] = shares[name] * converted
                books.required[name] = shares[name] * required
    for column in vars(books).values():
        in_order = {name: column.pop(name) for name in model.accounts if name in column}
        column.update(in_order)
    return books


def _is_early(model: Model, owner: int, horizon: int) -> Flags:
    if model.statute is None:
        return np.zeros(horizon, dtype=bool)
    ages = model.ages[model.lives.names[owner]][:horizon]
    return ages < model.statute["early-withdrawal"]["free-from-age"]


def _share_out(
    model: Model, members: list[str], saved: dict[str, Array], kept: Array, growth: Array
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each account's opening balances, and its share of what leaves the pool.

    Money leaves a pool's accounts in proportion, and enters the first.
    """
    balances = np.zeros((len(members), *kept.shape))
    shares = np.zeros_like(balances)
    shares[0] = 1.0  # Where the pool is empty, a conversion may still pass through it.
    opening = np.array([[model.accounts[name].value or 0.0] for name in members])
    for t in range(kept.shape[1]):
        balances[..., t] = opening
        at_hand = opening + np.array([saved[name][:, t] for name in members])
        total = at_hand.sum(axis=0)
        np.divide(at_hand, total, out=shares[..., t], where=total > 0)
        closing = shares[..., t] * np.minimum(kept[:, t], total)
        closing[0] += np.maximum(kept[:, t] - total, 0)
        opening = closing * growth[:, t]
    return dict(zip(members, balances, strict=True)), dict(zip(members, shares, strict=True))
