"""The rules by name, and as plain data."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, Literal

from swarm import checks
from swarm.adaptive import Adaptive
from swarm.rule import Rule
from swarm.rules import DPSO, GA, PSO
from swarm.schedules import Linear

Method = Literal["dpso", "pso", "ga", "adaptive"] | Rule
RULES: dict[str, Any] = {"dpso": DPSO, "pso": PSO, "ga": GA, "adaptive": Adaptive}

# Stands for a schedule or a move that is the user's own code, which a file cannot hold.
_FUNCTION = "function"


def read_method(method: Method | str) -> Rule:
    if isinstance(method, Rule):
        return method
    if isinstance(method, type) and issubclass(method, Rule):
        raise ValueError(f"method is a class. Give an object of it: {method.__name__}().")
    name = method.lower() if isinstance(method, str) else method
    return RULES[checks.one_of("method", name, RULES)]()


def describe(rule: Any) -> dict[str, Any]:
    if not rule._is_compiled:
        return {"name": rule._name, "move": _FUNCTION}
    name = next(name for name, kind in RULES.items() if isinstance(rule, kind))
    return {"name": name} | {part.name: _plain(getattr(rule, part.name)) for part in fields(rule)}


def rebuild(description: dict[str, Any]) -> Rule | None:
    """The rule that `describe` was given, or None if it held a function."""
    if _FUNCTION in description.values():
        return None
    settings = {
        name: Linear(*value) if isinstance(value, list) else value
        for name, value in description.items()
        if name != "name"
    }
    return RULES[description["name"]](**settings)


def _plain(setting: Any) -> Any:
    if isinstance(setting, Linear):
        return [float(setting.start), float(setting.end)]
    if callable(setting):
        return _FUNCTION
    return setting.item() if hasattr(setting, "item") else setting
