"""Forecasts of the assets' means and risk: from past prices, from assumptions, or from both."""

from portfolio.forecasts.adjusted import adjusted
from portfolio.forecasts.assumed import from_assumptions
from portfolio.forecasts.forecast import Forecast
from portfolio.forecasts.historical import MEANS, RISK_MODELS, from_history
from portfolio.forecasts.history import History

__all__ = [
    "MEANS",
    "RISK_MODELS",
    "Forecast",
    "History",
    "adjusted",
    "from_assumptions",
    "from_history",
]
