"""A user's own figures for each asset's return and volatility, and for their correlations."""

from portfolio.market.assumptions.figures import LONG_RUN, Assumptions
from portfolio.market.assumptions.reader import read_assumptions

__all__ = ["LONG_RUN", "Assumptions", "read_assumptions"]
