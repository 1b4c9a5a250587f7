"""What a portfolio may hold and trade.

Each kind of limit has a module with its three forms: `excess` and `check` in NumPy, a compiled
repair, and `constraints` for cvxpy. `repair` puts the compiled parts together.
"""

from portfolio.model.limits.groups import Group
from portfolio.model.limits.specification import Limits, excess
from portfolio.model.limits.tracking import TrackingCap

__all__ = ["Group", "Limits", "TrackingCap", "excess"]
