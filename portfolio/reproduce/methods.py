"""The methods that the study compares, and the settings among which each is tuned."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from typing import Any, Literal

from swarm import DPSO, GA, PSO, Linear

FLAT = ("dpso", "pso", "ga")
NESTED, CLASSICAL = "nested", "cvxpy"
NAMES = {"dpso": "DPSO", "pso": "PSO", "ga": "GA", CLASSICAL: "cvxpy", NESTED: "nested DPSO"}

Repair = Literal["project", "rescale"]
_REPAIRS: tuple[Repair, ...] = ("project", "rescale")
_DEFAULTS: dict[str, DPSO | PSO | GA] = {"dpso": DPSO(), "pso": PSO(), "ga": GA()}
# Equal effort: two coefficients at four values each, the default among them. `c` is c1 and c2.
_GRIDS: dict[str, dict[str, tuple[Any, ...]]] = {
    "dpso": {
        "alpha": (Linear(0.9, 0.3), Linear(1.0, 0.6), Linear(1.2, 0.8), 0.9),
        "c": (0.75, 1.0, 1.45, 1.75),
    },
    "pso": {"inertia": (Linear(0.9, 0.4), 0.6, 0.729, 0.85), "c": (1.0, 1.494, 1.75, 2.0)},
    "ga": {"tournament": (2, 3, 5, 8), "mutation": (None, 0.01, 0.03, 0.1)},
}


@dataclass(frozen=True)
class FlatSearch:
    """One of the `FLAT` methods, with everything that it needs to run."""

    method: str
    rule: DPSO | PSO | GA
    repair: Repair
    particles: int
    budget: int

    @classmethod
    def default(cls, method: str, particles: int, budget: int) -> FlatSearch:
        """The rule and the repair of `--search flat`."""
        return cls(method, _DEFAULTS[method], "project", particles, budget)

    def candidates(self) -> list[FlatSearch]:
        """The settings to tune among: as many for one method as for another."""
        grid = _GRIDS[self.method]
        return [
            replace(self.with_coefficients(**dict(zip(grid, values, strict=True))), repair=repair)
            for *values, repair in itertools.product(*grid.values(), _REPAIRS)
        ]

    def with_coefficients(self, **values: Any) -> FlatSearch:
        if "c" in values:
            values["c1"] = values["c2"] = values.pop("c")
        return replace(self, rule=replace(self.rule, **values))

    def coefficient(self, name: str) -> Any:
        return getattr(self.rule, "c1" if name == "c" else name)

    @property
    def settings(self) -> str:
        """`alpha 0.9 to 0.3, c 1.45`."""
        return ", ".join(f"{name} {_shown(self.coefficient(name))}" for name in _GRIDS[self.method])


def _shown(value: float | Linear | None) -> str:
    if isinstance(value, Linear):
        return f"{value.start:g} to {value.end:g}"
    return "1/dimensions" if value is None else f"{value:g}"
