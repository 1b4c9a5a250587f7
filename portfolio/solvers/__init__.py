"""Finding a policy. Each method has a folder, and `solve` is the one entry to them all."""

from portfolio.solvers.convex.relaxation import upper_bound
from portfolio.solvers.dispatch import solve
from portfolio.solvers.kind import Options, PolicyKind, SearchResult, Solution
from portfolio.solvers.nested.sweep import kernels_cached

__all__ = [
    "Options",
    "PolicyKind",
    "SearchResult",
    "Solution",
    "kernels_cached",
    "solve",
    "upper_bound",
]
