"""The loop over blocks of futures, rules and years."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio.household.arithmetic import ONE, ZERO, inlined
from portfolio.household.simulator import accounts, decisions, scoring
from portfolio.household.simulator.layout import OWNERS, Record, Records, lanes
from portfolio.household.taxes.law import CONVERSION_WAIT, MEDICARE_LAG
from swarm.compiled import kernel

SCORE = 0
FAILURE = 1


@kernel(allocates=False)
def follow_rules(
    constants: Records,
    years: Records,
    laws: Records,
    mixes: Records,
    returns: NDArray[Any],
    chances: NDArray[np.float64],
    rules: Records,
    workspace: Records,
    totals: NDArray[np.float64],
    entries: Records,
) -> None:
    """Add each rule's expected score and chance of a shortfall to `totals`, shaped (rules, 2).

    Args:
        constants: One record.
        years: Shaped (blocks, years).
        laws: Shaped (years, statuses).
        mixes: One record for each mix.
        returns: Shaped (blocks, years, parts, mixes, lanes).
        chances: The weight of each future, shaped (blocks, lanes).
        rules: Shaped (rules, years, statuses).
        workspace: One block.
        totals: See above.
        entries: Takes the books, shaped (blocks, lanes, years), unless it is empty.
    """
    fixed = constants[0]
    block = workspace[0]
    for b in range(years.shape[0]):
        for r in range(rules.shape[0]):
            _start(block, fixed, rules[r, 0, 0])
            for t in range(years.shape[1]):
                year = years[b, t]
                if year.survival == ZERO and len(entries) == 0:
                    break
                rule = rules[r, t, year.status]
                decisions.choose_spending(block, fixed, year, rule)
                decisions.choose_holdings(block, rule)
                decisions.find_growth(block, mixes, returns[b, t])
                if fixed.has_accounts:
                    decisions.find_taxed_parts(block, mixes, returns[b, t])
                    law = laws[t, year.status]
                    accounts.pay_from_accounts(block, t, fixed, year, law, rule)
                else:
                    accounts.pay_from_one_pool(block, year)
                if year.spends:
                    decisions.remember_spending(block, year)
                scoring.score_year(block, fixed, year)
                if len(entries):
                    for f in lanes(block):
                        _enter(entries[b, f, t], block, f)
                if fixed.has_accounts:
                    accounts.grow_accounts(block)
                else:
                    accounts.grow_one_pool(block)
                scoring.score_estate(block, fixed, year)
            for f in lanes(block):
                totals[r, SCORE] += chances[b, f] * block.score[f]
                totals[r, FAILURE] += chances[b, f] * block.failure[f]


@inlined
def _start(block: Record, fixed: Record, rule: Record) -> None:
    for f in lanes(block):
        block.taxable[f] = fixed.taxable
        block.basis[f] = fixed.basis
        block.level[f] = fixed.last_level
        block.withdrawal[f] = rule.past_withdrawal
        block.growth[f] = ONE
        block.losses[f] = ZERO
        block.score[f] = ZERO
        block.failure[f] = ZERO
        block.tax[f] = ZERO
        block.last_guess[f] = ZERO
        block.last_assessed[f] = ZERO
        for lag in range(MEDICARE_LAG):
            block.surcharges[lag, f] = fixed.surcharges[lag]
        for owner in range(OWNERS):
            block.deferred[owner, f] = fixed.deferred[owner]
            block.tax_free[owner, f] = fixed.tax_free[owner]
            block.principal[owner, f] = fixed.tax_free[owner]
            for age in range(CONVERSION_WAIT):
                block.recent[owner, age, f] = ZERO


@inlined
def _enter(entry: Record, block: Record, f: int) -> None:
    entry.spending = block.spending[f]
    entry.unpaid = block.unpaid[f]
    entry.short = block.short[f]
    entry.tax = block.tax[f]
    entry.growth = block.growth[f]
    entry.position = block.position[f]
    entry.taxable = block.taxable[f]
    entry.ordinary = block.ordinary[f]
    entry.gains = block.gains[f]
    entry.interest = block.interest[f]
    entry.penalised = block.penalised[f]
    entry.medicare = block.medicare[f]
    for owner in range(OWNERS):
        entry.deferred[owner] = block.deferred[owner, f]
        entry.tax_free[owner] = block.tax_free[owner, f]
        entry.required[owner] = block.required[owner, f]
        entry.converted[owner] = block.converted[owner, f]
