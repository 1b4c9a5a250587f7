"""Particle swarm optimisation of any function on a box: `minimize`, or `Swarm` for ask and tell."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from swarm import plots
    from swarm.comparison import compare
    from swarm.engine import Swarm
    from swarm.functions import benchmark
    from swarm.optimize import minimize
    from swarm.result import Result
    from swarm.rule import Particles, Rule
    from swarm.rules import DPSO, GA, PSO
    from swarm.schedules import Linear

__all__ = [
    "DPSO",
    "GA",
    "PSO",
    "Linear",
    "Particles",
    "Result",
    "Rule",
    "Swarm",
    "benchmark",
    "compare",
    "minimize",
    "plots",
]

# NumPy and Numba take a good part of a second to load, so each name is imported on first use.
_HOMES = {
    "DPSO": "rules",
    "GA": "rules",
    "PSO": "rules",
    "Linear": "schedules",
    "Particles": "rule",
    "Result": "result",
    "Rule": "rule",
    "Swarm": "engine",
    "benchmark": "functions",
    "compare": "comparison",
    "minimize": "optimize",
    "plots": "plots",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'swarm' has no attribute {name!r}")
        home = import_module(f"swarm.{_HOMES[name]}")
        value = globals()[name] = home if name == _HOMES[name] else getattr(home, name)
        return value
