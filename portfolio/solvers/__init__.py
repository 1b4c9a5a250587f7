"""Finding a policy. Each method has a folder, and `solve` is the one entry to them all."""

from portfolio.solvers.convex.relaxation import upper_bound
from portfolio.solvers.dispatch import solve
from portfolio.solvers.kind import Options, PolicyKind, SearchResult, Solution, Solver, solver_name
from portfolio.solvers.nested.sweep import kernels_cached
from portfolio.solvers.registry import KINDS

__all__ = [
    "KINDS",
    "Options",
    "PolicyKind",
    "SearchResult",
    "Solution",
    "Solver",
    "kernels_cached",
    "solve",
    "solver_name",
    "upper_bound",
]
