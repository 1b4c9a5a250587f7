"""The methods that the study compares, and the settings among which each is tuned."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from portfolio.support.errors import InputError
from swarm import DPSO, GA, PSO, Linear, Rule
from swarm.user_rules import UserRule, read_rule

FLAT = ("dpso", "pso", "ga")
NESTED, CLASSICAL = "nested", "cvxpy"
_TITLES = {"dpso": "DPSO", "pso": "PSO", "ga": "GA", CLASSICAL: "cvxpy", NESTED: "nested DPSO"}

Repair = Literal["project", "rescale"]
_REPAIRS: tuple[Repair, ...] = ("project", "rescale")
PUBLISHED: dict[str, Rule] = {"dpso": DPSO(), "pso": PSO(), "ga": GA()}
# Equal effort: two coefficients at four values each, the default among them. `c` is c1 and c2.
_GRIDS: dict[str, dict[str, tuple[Any, ...]]] = {
    "dpso": {
        "alpha": (Linear(0.9, 0.3), Linear(1.0, 0.6), Linear(1.2, 0.8), 0.9),
        "c": (0.75, 1.0, 1.45, 1.75),
    },
    "pso": {"inertia": (Linear(0.9, 0.4), 0.6, 0.729, 0.85), "c": (1.0, 1.494, 1.75, 2.0)},
    "ga": {"tournament": (2, 3, 5, 8), "mutation": (None, 0.01, 0.03, 0.1)},
}
_MOST_COMBINATIONS = 16


def title(method: str) -> str:
    """A method as the report names it. One of the user's own keeps its name."""
    return _TITLES.get(method, method)


def read_entrants(written: Iterable[str]) -> dict[str, Rule]:
    """The user's own methods, each written as `NAME=file.py:Class`."""
    entrants: dict[str, Rule] = {}
    for text in written:
        name, rule = read_rule(text)
        taken = [*_TITLES, *_TITLES.values(), *entrants]
        if name.casefold() in map(str.casefold, taken):
            raise InputError(f"The study has a method called '{name}' already. Give another name.")
        for candidate in FlatSearch(name, rule, "project", 1, 1).candidates():
            _made(candidate.rule)  # A setting that the class refuses should not wait for a worker.
        entrants[name] = rule
    return entrants


def _made(rule: Rule) -> Rule:
    return rule.inner if isinstance(rule, UserRule) else rule


def _own_grid(name: str, rule: Rule) -> Mapping[str, Sequence[Any]]:
    """The class's `tuning`, which may not try more than the published methods do."""
    grid = getattr(_made(rule), "tuning", {})
    lists = isinstance(grid, Mapping) and all(
        isinstance(values, list | tuple) and values for values in grid.values()
    )
    if not lists:
        raise InputError(
            f"The `tuning` of '{name}' must give a list of values for each argument, such as "
            "{'alpha': [0.6, 0.8]}."
        )
    if (count := math.prod(map(len, grid.values()))) > _MOST_COMBINATIONS:
        raise InputError(
            f"The `tuning` of '{name}' has {count} combinations, and the other methods get "
            f"{_MOST_COMBINATIONS}. Leave out some values."
        )
    return grid


@dataclass(frozen=True)
class FlatSearch:
    """One of the `FLAT` methods or of the user's own, with everything that it needs to run."""

    method: str
    rule: Rule
    repair: Repair
    particles: int
    budget: int

    @property
    def grid(self) -> Mapping[str, Sequence[Any]]:
        return _GRIDS.get(self.method) or _own_grid(self.method, self.rule)

    def candidates(self) -> list[FlatSearch]:
        """The settings to tune among: no more for one method than for another."""
        grid = self.grid
        return [
            replace(self.with_coefficients(**dict(zip(grid, values, strict=True))), repair=repair)
            for *values, repair in itertools.product(*grid.values(), _REPAIRS)
        ]

    def with_coefficients(self, **values: Any) -> FlatSearch:
        if isinstance(self.rule, UserRule):
            return replace(self, rule=self.rule.with_arguments(**values))
        if "c" in values:
            values["c1"] = values["c2"] = values.pop("c")
        return replace(self, rule=replace(self.rule, **values))  # type: ignore[type-var]

    def coefficient(self, name: str) -> Any:
        if isinstance(self.rule, UserRule):
            return dict(self.rule.arguments).get(name, "as given")
        return getattr(self.rule, "c1" if name == "c" else name)

    @property
    def settings(self) -> str:
        """`alpha 0.9 to 0.3, c 1.45`."""
        shown = [f"{name} {_shown(self.coefficient(name))}" for name in self.grid]
        return ", ".join(shown) or "as given"


def _shown(value: object) -> str:
    if isinstance(value, Linear):
        return f"{value.start:g} to {value.end:g}"
    if isinstance(value, float | int):
        return f"{value:g}"
    return "1/dimensions" if value is None else getattr(value, "__name__", str(value))
