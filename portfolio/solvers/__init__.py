"""Finding a plan: by nested, flat or stagewise swarms, or by cvxpy."""

from portfolio.solvers.dispatch import solve, weights_at_close
from portfolio.solvers.relaxation import upper_bound
from portfolio.solvers.rollout import kernels_cached
from portfolio.solvers.solution import Solution

__all__ = ["Solution", "kernels_cached", "solve", "upper_bound", "weights_at_close"]
