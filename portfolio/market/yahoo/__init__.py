"""Prices from Yahoo Finance, by way of yfinance and a cache on disk."""

from portfolio.market.yahoo.downloads import Downloads, UnavailableError
from portfolio.market.yahoo.prices import YAHOO, download_prices

__all__ = ["YAHOO", "Downloads", "UnavailableError", "download_prices"]
