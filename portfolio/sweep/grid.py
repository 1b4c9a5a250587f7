"""The grid of a sweep: every combination of the settings that vary."""

from __future__ import annotations

import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from portfolio.options.mix import checked_mix
from portfolio.settings import Settings
from portfolio.support.errors import InputError, did_you_mean

MOST_BACKTESTS = 100_000
_CAN_VARY = [field.name for field in fields(Settings) if field.name not in ("seed", "scenarios")]
# Commas part the values of an axis, so the parts of one mix or list of payments are joined by "+".
_JOINT = re.compile(r"(?<=[\d%-])\+")
_WORDS = {"none": None, "true": True, "false": False}


@dataclass(frozen=True)
class Point:
    """One backtest. `values` has the settings that vary, as the table shows them."""

    values: dict[str, Any]
    settings: Settings

    @property
    def label(self) -> str:
        return describe({**self.values, "seed": self.settings.seed})


def parse_grid(specs: Sequence[str]) -> dict[str, list[Any]]:
    """Read texts such as `cost-bps=0,10,50`, `max-assets=3,none` and `mix=A=60+B=40,A=100`."""
    grid: dict[str, list[Any]] = {}
    for spec in specs:
        flag, _, listed = spec.partition("=")
        name = _field(flag)
        texts = [text.strip() for text in listed.split(",") if text.strip()]
        if not texts:
            raise InputError(f"--vary needs a setting and values, as cost-bps=0,10, not {spec!r}.")
        if name in grid:
            raise InputError(f"--vary names {flag} twice. List all of its values once.")
        grid[name] = [_value(name, text) for text in texts]
    return grid


def expand(base: Settings, grid: Mapping[str, Sequence[Any]], seeds: int) -> list[Point]:
    """Each combination with each of `seeds` seeds from `base.seed` on, all checked at once."""
    grid = _axes(grid)
    if not isinstance(seeds, int) or seeds < 1:
        raise InputError(f"--seeds must be 1 or more, not {seeds}.")
    if (count := seeds * math.prod(map(len, grid.values()))) > MOST_BACKTESTS:
        raise InputError(
            f"This grid has {count:,} backtests, past the limit of {MOST_BACKTESTS:,}. "
            "Vary fewer values or use fewer --seeds."
        )
    points = []
    combinations = itertools.product(*grid.values())
    labels = itertools.product(*(_labels(name, values) for name, values in grid.items()))
    for values, texts in zip(combinations, labels, strict=True):
        changes = dict(zip(grid, values, strict=True))
        shown = dict(zip(grid, texts, strict=True))
        try:
            settings = replace(base, **changes)
        except InputError as error:
            raise InputError(f"With {describe(shown)}: {error}") from error
        if "risk_aversion" in grid and settings.target_volatility:
            raise InputError(
                "--target-volatility takes the place of --risk-aversion. Vary one, and leave out "
                "the other."
            )
        points += [Point(shown, replace(settings, seed=base.seed + k)) for k in range(seeds)]
    return points


def describe(values: Mapping[str, Any]) -> str:
    """`cost-bps 10, stages 3`."""
    parts = [
        f"{name.replace('_', '-')} {value:{'.15g' if isinstance(value, float) else ''}}"
        for name, value in values.items()
    ]
    return ", ".join(parts) or "the given settings"


def _field(flag: str) -> str:
    name = flag.strip().lstrip("-").replace("-", "_")
    return "signals" if name == "signal" else name


def _axes(grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping):
        raise InputError("Give the settings to vary as a dict, such as {'cost_bps': [0, 10]}.")
    axes = {}
    for given, values in grid.items():
        name = _field(str(given))
        if isinstance(values, str) or not isinstance(values, Iterable):
            values = [values]
        axes[name] = list(map(_plain, values))
        _check_axis(name, axes[name])
    return axes


def _plain(value: Any) -> Any:
    """One of NumPy's numbers as one of Python's."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _check_axis(name: str, values: Sequence[Any]) -> None:
    flag = name.replace("_", "-")
    if name not in _CAN_VARY:
        known = [setting.replace("_", "-") for setting in _CAN_VARY]
        remedy = " Use --seeds." if name == "seed" else did_you_mean(flag, known)
        raise InputError(
            f"--vary cannot change '{flag}'." + (remedy or f" It takes {', '.join(known)}.")
        )
    if not values:
        raise InputError(f"There is no value of {flag} to try. Give one or more.")
    if name == "years" and None in values and len(values) > 1:
        raise InputError(
            "--vary years cannot list none: cohorts and an ordinary backtest have different "
            "measures. Run two sweeps."
        )
    if len(set(_labels(name, values))) < len(values):
        raise InputError(f"--vary lists a value of {flag} twice. Keep one.")


def _value(name: str, text: str) -> Any:
    if name == "signals":
        return () if text.lower() == "none" else tuple(_JOINT.split(text))
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if name == "mix":
        return _mix(text)
    if name == "benchmark":
        return _JOINT.sub(",", text) if "=" in text else text
    if name in ("deposit", "withdraw") and len(parts := _JOINT.split(text)) > 1:
        return tuple(parts)
    if name == "branching":
        if not all(part.isdecimal() for part in text.split("x")):
            raise InputError(f"In --vary, write a branching as 12x4x3, not {text!r}.")
        return tuple(map(int, text.split("x")))
    for kind in () if name in ("limits", "flows", "assumptions") else (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _mix(text: str) -> str:
    mix = _JOINT.sub(",", text)
    try:
        checked_mix(mix)
    except InputError as error:
        raise InputError(
            f"In --vary, {text!r} is not a whole mix. Join the shares of one mix by '+', as in "
            "--vary mix=SPY=60+TLT=40,SPY=80+TLT=20."
        ) from error
    return mix


def _labels(name: str, values: Sequence[Any]) -> list[str | float]:
    """The values as the table shows them. Tables and other objects are numbered."""
    labels = [_shown(name, value) for value in values]
    return [f"#{place}" if label is None else label for place, label in enumerate(labels, 1)]


def _shown(name: str, value: Any) -> str | float | None:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if name == "mix":
        return str(value if isinstance(value, str) else checked_mix(value)).replace(",", "+")
    if name == "benchmark":
        typed = getattr(value, "given", value)  # It may have been read already.
        return typed.replace(",", "+") if isinstance(typed, str) else None
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, tuple | list) and all(isinstance(v, str | int | float) for v in value):
        return ("x" if name == "branching" else "+").join(map(str, value)) or "none"
    return None
