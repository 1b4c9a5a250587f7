"""What to hold at a stage and state, for plans and baselines alike."""

from importlib import import_module
from typing import Any

# All below is on its way out: use `policies.registry` and `solvers.registry`.
KINDS = ("tree", "stagewise", "dynamic")
BASELINES = (
    *("equal-weight", "buy-and-hold", "risk-parity"),
    *("minimum-variance", "inverse-volatility", "mix"),
)


def registered(name: str) -> Any:
    kinds = import_module("portfolio.solvers.registry").KINDS
    if name in kinds:
        return type(kinds[name])
    baseline = import_module("portfolio.policies.registry").BASELINES[name]

    def make(settings: Any, assets: Any, forecast: Any = None) -> Any:
        return baseline(assets, forecast, getattr(settings, "mix", None) or {})

    for fact in "description", "by_default", "uses_forecast":
        setattr(make, fact, getattr(baseline, fact))
    return make
