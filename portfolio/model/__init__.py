"""The optimisation problem, and the one simulator that scores any policy for it."""

from portfolio.model.costs import Costs
from portfolio.model.limits import Group, Limits, TrackingCap
from portfolio.model.policy import Policy, State, Targets
from portfolio.model.problem import Evaluation, NextPeriod, Problem, next_period
from portfolio.model.risk import RISK_NAMES, Outcomes, RiskMeasure, risk_by_name
from portfolio.model.trading import Trade, trade, trade_under

__all__ = [
    "RISK_NAMES",
    "Costs",
    "Evaluation",
    "Group",
    "Limits",
    "NextPeriod",
    "Outcomes",
    "Policy",
    "Problem",
    "RiskMeasure",
    "State",
    "Targets",
    "TrackingCap",
    "Trade",
    "next_period",
    "risk_by_name",
    "trade",
    "trade_under",
]
