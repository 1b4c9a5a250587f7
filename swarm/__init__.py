"""Particle swarm optimisation of any function on a box: `minimize`, or `Swarm` for ask and tell."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from swarm.engine import Swarm
    from swarm.functions import benchmark
    from swarm.optimize import minimize
    from swarm.result import Result
    from swarm.rules import DPSO, GA, PSO
    from swarm.schedules import Linear

__all__ = ["DPSO", "GA", "PSO", "Linear", "Result", "Swarm", "benchmark", "minimize"]

# NumPy and Numba take a good part of a second to load, so each name is imported on first use.
_HOMES = {
    "DPSO": "rules",
    "GA": "rules",
    "PSO": "rules",
    "Linear": "schedules",
    "Result": "result",
    "Swarm": "engine",
    "benchmark": "functions",
    "minimize": "optimize",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'swarm' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"swarm.{_HOMES[name]}"), name)
        return value
