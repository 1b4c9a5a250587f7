"""The optimisation problem: a tree, a risk measure, costs, limits and the one trading rule."""

from portfolio.model.evaluation import Evaluation, evaluate
from portfolio.model.limits import Group, Limits
from portfolio.model.problem import Problem
from portfolio.model.risk import RISK_NAMES, Outcomes, RiskMeasure, risk_by_name
from portfolio.model.trading import Costs, Trade, trade

__all__ = [
    "RISK_NAMES",
    "Costs",
    "Evaluation",
    "Group",
    "Limits",
    "Outcomes",
    "Problem",
    "RiskMeasure",
    "Trade",
    "evaluate",
    "risk_by_name",
    "trade",
]
