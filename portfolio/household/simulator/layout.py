"""The records that the compiled simulator reads and writes.

`real` is single precision for a search, and double precision for books that balance to the cent.
Money is pooled by kind of account and by owner; owner 0 is the older person.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio.household.arithmetic import inlined
from portfolio.household.taxes.law import CONVERSION_WAIT, MEDICARE_LAG

Record = Any
Records = NDArray[np.void]

LANES = 64
OWNERS = 2
SPENDING_KNOTS = 8
HOLDING_KNOTS = 7
# The parts of a mix's return: all of it, and that of its stocks.
WHOLE = 0
STOCKS = 1
UNLIMITED = 1e30


def _record(real: type, shapes: dict[str, tuple[int, ...]], whole: str = "") -> np.dtype:
    numbers = [(name, real, shape) for names, shape in shapes.items() for name in names.split()]
    return np.dtype([*numbers, *((name, np.int32) for name in whole.split())], align=True)


@cache
def constants_type(real: type) -> np.dtype:
    """What holds in every year: the opening state, the limit on cuts and the `Objective`."""
    shapes = {
        "taxable basis last_level uncut deflator heirs_keep dividend_yield": (),
        "deferred tax_free": (OWNERS,),
        "surcharges": (MEDICARE_LAG,),
        "per_unit power need need_utility unpaid_price": (),
        "legacy per_legacy estate_floor estate_slope": (),
        "tolerance": (),
    }
    return _record(real, shapes, whole="has_accounts converts rounds")


@cache
def year_type(real: type) -> np.dtype:
    """One year of one story.

    `share` is the survivor's share of spending, or 1; `need` and `most` are after it. `early` is 1
    for an owner who would pay the penalty. `step_up` is the share of the gains that a death erases.
    """
    shapes = {
        "survival deaths share need most prices step_up on_medicare": (),
        "pensions benefits expenses saving_taxable floor floor_slope": (),
        "saving_deferred saving_tax_free required_share early": (OWNERS,),
    }
    return _record(real, shapes, whole="status spends")


@cache
def rule_type(real: type) -> np.dtype:
    """What a rule does in one year and status. With `means` the savings after the tax to come,

        spending = spend_start + sum(spend_bends * max(means - spend_knots, 0)) + withdrawal
        withdrawal = memory * last withdrawal + rate * max(means - reserve, 0)
        position = hold_start + sum(hold_bends * max(min(kept, hold_top) - hold_knots, 0))

    where `kept = means + net_income - spending`. Deferred money is drawn until the year's income
    reaches `min(fill + fill_slope * means, fill_most)`. `accounts` explains the order of draws.
    """
    shapes = {
        "deferred_worth net_income spend_start": (),
        "spend_knots spend_bends": (SPENDING_KNOTS,),
        "memory rate reserve past_withdrawal": (),
        "first_rate lower_rail upper_rail rail_step": (),
        "hold_start hold_top": (),
        "hold_knots hold_bends": (HOLDING_KNOTS,),
        "fill fill_slope fill_most headroom tax_free_first": (),
    }
    return _record(real, shapes, whole="has_rails")


@cache
def mix_type(real: type) -> np.dtype:
    """The first mix, and then the change for each unit of position along each stretch after it."""
    return _record(real, {"start width stock_share interest_yield": ()})


@cache
def block_type(real: type, futures: int) -> np.dtype:
    """The state of some futures, and the year's working figures.

    `stocks` is the part of `taxable` in stocks, and `losses` are carried forward. `principal` and
    `recent` are what was paid or lately converted into tax-free accounts, in money of the day.
    """
    each = (futures,)
    shapes = {
        "taxable basis stocks losses level withdrawal score failure": each,
        "deferred tax_free principal": (OWNERS, futures),
        "recent": (OWNERS, CONVERSION_WAIT, futures),
        "surcharges": (MEDICARE_LAG, futures),
        # The year's decisions.
        "means base spending position growth stock_growth stock_share interest_yield": each,
        "required converted open_tax_free waiting": (OWNERS, futures),
        "planned distributed gain_share medicare": each,
        # What can be drawn.
        "can_tax_free can_first can_deferred can_waiting can_early can_earnings": each,
        # The draws and income that go with the present guess of the tax.
        "kept from_tax_free from_deferred from_waiting from_early from_earnings unmet": each,
        "realised ordinary gains interest gross penalised": each,
        "tax assessed last_guess last_assessed unpaid short": each,
    }
    return _record(real, shapes)


@cache
def entry_type() -> np.dtype:
    """One year of one future's books. Balances are those after the year's payments."""
    shapes = {
        "spending unpaid tax growth position taxable short": (),
        "deferred tax_free required converted": (OWNERS,),
        "ordinary gains interest penalised medicare": (),
    }
    return _record(np.float64, shapes)


@inlined
def lanes(block: Record) -> range:
    """A block's futures. Their number is part of its type, and so known to the compiler."""
    return range(len(block.score))
