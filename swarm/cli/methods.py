"""Methods as written on the command line, such as `pso:inertia=0.9..0.4:neighbourhood=ring`."""

from __future__ import annotations

import inspect
from typing import Any

from swarm.cli.problem import Options, Problem, for_each_dimension
from swarm.cli.user_code import UserFunction

_SWARM_SETTINGS = (
    *("particles", "neighbourhood", "boundary", "max_speed", "max_speed_share"),
    *("start", "velocities"),
)
_VELOCITY_SETTINGS = ("neighbourhood", "max_speed", "max_speed_share")


def read_methods(written: str, shared: Options, problem: Problem) -> dict[str, Options]:
    """The arguments of a swarm for each method. Its own settings replace the shared options."""
    shared = {name: value for name, value in shared.items() if value is not None}
    if "start_bounds" in shared:
        ranges, dimensions = shared["start_bounds"], len(problem.bounds)
        shared["start_bounds"] = for_each_dimension("--start-bounds", ranges, dimensions)
    labels = [label.strip() for label in written.split(",")]
    if len(set(map(_name_of, labels))) < len(labels):
        raise ValueError(f"A method is listed twice in {written!r}.")
    methods = {_name_of(label): _read_method(label) for label in labels}
    # Beside methods that take them, these options pass over those that do not.
    mixed = any(own["method"]._has_velocity for own in methods.values())
    without_velocity = {
        name: value for name, value in shared.items() if name not in _VELOCITY_SETTINGS
    }
    return {
        label: (without_velocity if mixed and not own["method"]._has_velocity else shared) | own
        for label, own in methods.items()
    }


def _is_own_rule(label: str) -> bool:
    """Whether it is `NAME=file.py:Class`, or that without the name."""
    first = label.partition(":")[0]
    return "=" in first or first.endswith(".py")


def _name_of(label: str) -> str:
    return label.partition("=")[0] if _is_own_rule(label) else label


def _read_method(label: str) -> Options:
    from functools import partial

    from swarm import checks
    from swarm.methods import RULES
    from swarm.rules import PSO
    from swarm.user_rules import read_rule

    if _is_own_rule(label):
        return {"method": read_rule(label)[1]}
    makers: dict[str, Any] = RULES | {
        "basic": PSO.basic,
        "constriction": PSO.constriction,
        "social": partial(PSO, c1=0.0),
        "cognitive": partial(PSO, c2=0.0),
    }
    name, *parts = label.split(":")
    make = makers[checks.one_of("A method", name.lower(), makers)]
    coefficients, settings = dict[str, Any](), dict[str, Any]()
    for part in parts:
        key, _, text = part.partition("=")
        key = key.replace("-", "_")
        checks.one_of(
            f"A setting of {name}", key, [*inspect.signature(make).parameters, *_SWARM_SETTINGS]
        )
        (settings if key in _SWARM_SETTINGS else coefficients)[key] = _read_value(text)
    return {"method": make(**coefficients)} | settings


def _read_value(text: str) -> Any:
    """A number, a linear schedule `start..end`, a schedule `name@file.py`, or a word."""
    from swarm.schedules import Linear

    name, at, source = text.partition("@")
    if at:
        return UserFunction(f"{source}:{name}")
    start, dots, end = text.partition("..")
    if dots:
        return Linear(_read_value(start), _read_value(end))
    for kind in int, float:
        try:
            return kind(text)
        except ValueError:
            continue
    return text
