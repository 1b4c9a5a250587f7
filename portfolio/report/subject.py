"""What a run's strategies are, whatever their names, and which one a report judges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from portfolio.backtest.significance import BASELINES
from portfolio.report.formats import brief
from portfolio.settings import SOLVERS

_BUILT_IN = ("glide-path", "constant-mix", *BASELINES)


def method_of(name: str, settings: Mapping[str, Any]) -> str | None:
    """The built-in strategy that ran under `name`; None for one of the user's own making."""
    method = settings.get("strategy_methods", {}).get(name, name)
    # Without the setting, a strategy called "mix" is the user's own function.
    if method == "mix" and not own_settings(name, settings).get("mix"):
        return None
    return method if method in (*SOLVERS, *_BUILT_IN) else None


def own_settings(name: str, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """The settings that a strategy ran under."""
    return settings.get("strategy_settings", {}).get(name, settings)


def planners_among(names: Sequence[str], settings: Mapping[str, Any]) -> list[str]:
    """Those that make a multi-stage plan, the built-in ones first."""
    stored = settings.get("planners", ())
    own = [name for name in names if name in stored or method_of(name, settings) in SOLVERS]
    return list(dict.fromkeys([*(name for name in SOLVERS if name in names), *own]))


def subject_among(names: Sequence[str], settings: Mapping[str, Any]) -> str:
    """A multi-stage plan, or else a user's own strategy, or else a baseline.

    The order is fixed, since judging whichever did best would flatter it.
    """
    own = [name for name in names if method_of(name, settings) is None]
    baselines = [n for method in _BUILT_IN for n in names if method_of(n, settings) == method]
    return [*planners_among(names, settings), *own, *baselines][0]


def called(name: str, subject: str) -> str:
    """A strategy in a sentence. A solver's name would tell a reader nothing."""
    return "the plan" if name == subject and name in SOLVERS else brief(name)
