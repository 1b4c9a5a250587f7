"""Inequality constraints, as one measure of violation for each point."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from swarm import checks
from swarm.state import Floats

# A function g with g(x) <= 0 or g(x) true, one of SciPy's three kinds, or a sequence of these.
Constraints = Any
Measure = Callable[[Floats], Floats]


def read_constraints(constraints: Constraints, vectorized: bool) -> Measure | None:
    """A function from points to the sum of the amounts by which each breaks a constraint."""
    if constraints is None:
        return None
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    measures = [_measure(constraint, vectorized) for constraint in listed]
    if not measures:
        return None
    return lambda points: np.sum([measure(points.copy()) for measure in measures], axis=0)


def _measure(constraint: Any, vectorized: bool) -> Measure:
    if callable(constraint):
        if vectorized:
            return lambda points: _excess(constraint(points), len(points))
        return lambda points: _excess([constraint(x) for x in points], len(points))
    if isinstance(constraint, dict) and constraint.get("type") in ("ineq", "eq"):
        low, high = 0.0, np.inf if constraint["type"] == "ineq" else 0.0
        fun, args = constraint.get("fun"), constraint.get("args", ())
    elif hasattr(constraint, "lb"):
        low, high, args = constraint.lb, constraint.ub, ()
        fun = constraint.A.dot if hasattr(constraint, "A") else getattr(constraint, "fun", np.array)
    else:
        raise TypeError(
            "A constraint must be a function g with g(x) <= 0, or one of SciPy's constraints, "
            f"not {checks.brief(constraint)}."
        )
    return _between(fun, args, low, high)


def _between(fun: Any, args: tuple, low: Any, high: Any) -> Measure:
    checks.function("A constraint's fun", fun)
    if np.any(np.equal(low, high)):
        raise ValueError(
            "Random moves never meet an equality. Enforce it with repair=, or allow it some slack."
        )

    def measure(points: Floats) -> Floats:
        values = np.array([np.ravel(fun(x, *args)) for x in points], dtype=float)
        inside = (low <= values) & (values <= high)
        with np.errstate(invalid="ignore"):
            return np.where(inside, 0.0, np.abs(values - values.clip(low, high))).sum(axis=1)

    return measure


def _excess(returned: Any, points: int) -> Floats:
    values = np.asarray(returned)
    if values.dtype.kind not in "biuf" or values.shape[:1] != (points,):
        raise ValueError(
            f"A constraint must give numbers for each point: shape ({points},) or ({points}, k) "
            f"in all, not {checks.brief(returned)}."
        )
    # `x[1] < x[2]` is met when it is true, which as a number would be above 0.
    excess = ~values if values.dtype == bool else np.maximum(values, 0.0)
    return excess.reshape(points, -1).sum(axis=1, dtype=float)
