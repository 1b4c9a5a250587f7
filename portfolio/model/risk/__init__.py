"""Risk measures. A subclass of `RiskMeasure` in a module of this package is one of `--risk`."""

import importlib
import inspect
import pkgutil

from portfolio.model.risk.measure import Outcomes, RiskMeasure
from portfolio.support.errors import InputError, did_you_mean

__all__ = ["RISK_NAMES", "Outcomes", "RiskMeasure", "risk_by_name"]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

_BUILT_IN = {measure.name: measure for measure in RiskMeasure.__subclasses__()}
RISK_NAMES = tuple(_BUILT_IN)


def risk_by_name(name: str, *, confidence: float = 0.95, goal: float | None = None) -> RiskMeasure:
    """The built-in measure `name`, given those of the other arguments that it takes."""
    if name not in _BUILT_IN:
        raise InputError(
            f"There is no risk measure '{name}'.{did_you_mean(name, RISK_NAMES)} "
            f"Choose from {', '.join(RISK_NAMES)}."
        )
    measure = _BUILT_IN[name]
    offered = {"confidence": confidence, "goal": goal}
    wanted = inspect.signature(measure).parameters
    taken = {option: value for option, value in offered.items() if option in wanted}
    for option, value in taken.items():
        if value is None:
            raise InputError(f"--risk {name} needs --{option}. Give one, such as --{option} 1.05.")
    return measure(**taken)
