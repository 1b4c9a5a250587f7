"""The one step from prices, holdings and settings to a decision, shared by plan and backtest."""

from portfolio.decision.frontiers import frontier
from portfolio.decision.planner import Planner

__all__ = ["Planner", "frontier"]
