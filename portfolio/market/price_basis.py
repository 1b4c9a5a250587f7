"""Whether the tables of one run agree on being before or after inflation."""

from __future__ import annotations

from portfolio.market.assumptions import Assumptions
from portfolio.market.flows import Flows
from portfolio.market.inflation import Inflation
from portfolio.market.market import Market
from portfolio.market.reading.grid import listed
from portfolio.support.errors import InputError


def check_price_basis(
    inflation: Inflation,
    market: Market | None,
    assumptions: Assumptions | None,
    flows: Flows | None,
) -> list[str]:
    """Refuse a run that would take inflation off twice, or not at all; and note what is in doubt.

    Only what a table says of itself counts. `market` is None for a plan without prices.
    """
    real_prices = market.real if market else ()
    real_assumptions = assumptions is not None and assumptions.real
    if real_prices and inflation.is_given:
        raise InputError(
            f"The prices of {listed(real_prices)} are already after inflation, so --inflation "
            "would take it off twice. Leave it out, or take the word 'real' out of the header."
        )
    in_todays_money = inflation.is_given or real_assumptions or bool(real_prices)
    if flows and flows.real is False and in_todays_money:
        raise InputError(
            "The flows are said to be before inflation, and this plan counts in today's money. "
            "Give the amounts in today's money, under 'amount'."
        )
    if flows and flows.real and not in_todays_money:
        raise InputError(
            "The flows are said to be in today's money, and nothing is taken off the returns for "
            "inflation. Give --inflation. If the returns are already after inflation, call the "
            "amounts just 'amount'."
        )
    if real_assumptions and market is None and inflation.is_given:
        return ["The assumptions are already after inflation, so --inflation changes nothing."]
    if real_assumptions and market and not (inflation.is_given or real_prices):
        return [
            "The assumptions are after inflation, and nothing is taken off the prices for it. "
            "Give --inflation, unless the prices are after inflation too."
        ]
    return []
