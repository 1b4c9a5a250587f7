"""What the header above an asset's prices or returns says that they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from portfolio.market.reading import vocabulary
from portfolio.market.reading.grid import quoted
from portfolio.market.reading.layouts import Offer
from portfolio.market.reading.qualifiers import (
    MULTIPLES,
    PERIODS,
    PRICE_BASES,
    RATIO_UNITS,
    Header,
    Meaning,
    parse_asset_name,
    parse_header,
)
from portfolio.market.series import Series
from portfolio.support.errors import InputError

_OF_EITHER = PERIODS | PRICE_BASES | {Meaning.COMPOUND}
_OF_PRICES = _OF_EITHER | MULTIPLES | {Meaning.PENCE, Meaning.CUMULATIVE, Meaning.PERCENT}
_OF_RETURNS = _OF_EITHER | RATIO_UNITS | {Meaning.ARITHMETIC, Meaning.LOG}
_NEVER_ASSUMED = {Meaning.EXCESS, Meaning.LOG, Meaning.CUMULATIVE, Meaning.BASIS_POINTS}
_PLAIN_RETURNS = "Give each period's whole return, as 0.02 or 2%."


def header_of(offer: Offer) -> Header:
    """The label is the asset's name in a wide table, or else a field such as 'Close (real)'."""
    if offer.label == offer.name and not parse_header(offer.label).is_one_of(vocabulary.FIELDS):
        return parse_asset_name(offer.label)
    field = parse_header(offer.label)
    return replace(field, meanings=field.meanings | parse_asset_name(offer.name).meanings)


def in_whole_units(header: Header, prices: Series) -> Series:
    """The prices as their header means them. Any that are no prices at all are refused."""
    header.require(_OF_PRICES, "Give prices, or leave it out with --assets.")
    if header.multiple == 1:
        return prices
    traded = None if prices.traded is None else prices.traded * header.multiple
    return replace(prices, values=prices.values * header.multiple, traded=traded)


def check_returns(header: Header, captions: Sequence[str], returns: Series) -> None:
    """Refuse returns that would not compound to what a holder got."""
    header.require(_OF_RETURNS, _PLAIN_RETURNS)
    header.require_agreement(captions, set(Meaning) - _NEVER_ASSUMED)
    days = returns.quoted().days
    if header.period_years is None or len(days) < 2:
        return
    apart = float(np.median(np.diff(days)))
    if not 0.6 < header.period_years * 365.25 / apart < 1.6:
        raise InputError(
            f"The column {quoted(header.label)} names another period than its rows have, which are "
            f"{apart:.0f} days apart. {_PLAIN_RETURNS}"
        )
