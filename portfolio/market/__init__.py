"""Market data: prices from files, Yahoo or the bundled sample; cash rates, holdings and limits."""

from portfolio.market.alignment import ALIGNMENT_RULE, trading_days
from portfolio.market.asset_limits import AssetLimits, read_limits
from portfolio.market.assumptions import LONG_RUN, Assumptions, read_assumptions
from portfolio.market.cash import CashRate, load_cash_rate
from portfolio.market.flows import Flows, read_flows
from portfolio.market.holdings import Holdings, read_holdings
from portfolio.market.inflation import Inflation, load_inflation
from portfolio.market.loading import as_market, load_market
from portfolio.market.market import Finding, Market
from portfolio.market.price_basis import check_price_basis

__all__ = [
    "ALIGNMENT_RULE",
    "LONG_RUN",
    "AssetLimits",
    "Assumptions",
    "CashRate",
    "Finding",
    "Flows",
    "Holdings",
    "Inflation",
    "Market",
    "as_market",
    "check_price_basis",
    "load_cash_rate",
    "load_inflation",
    "load_market",
    "read_assumptions",
    "read_flows",
    "read_holdings",
    "read_limits",
    "trading_days",
]
