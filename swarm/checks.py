"""Checks of options, each failing with a sentence that names the option."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Integral, Real
from reprlib import repr as brief
from typing import Any

import numpy as np
from numpy.typing import NDArray


def whole(name: str, value: object, *, least: int = 1) -> int:
    if not isinstance(value, int | Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number(name: str, value: object, *, least: float = -math.inf, most: float = math.inf) -> float:
    if not isinstance(value, float | Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    if not least <= float(value) <= most:
        span = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{name} must be {span}, not {value!r}.")
    return float(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def floats(name: str, value: Any) -> NDArray[np.float64]:
    """A new C-ordered array."""
    try:
        return np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of numbers, not {brief(value)}.") from None


def function(name: str, value: object) -> None:
    if not callable(value):
        raise TypeError(f"{name} must be a function, not {brief(value)}.")
