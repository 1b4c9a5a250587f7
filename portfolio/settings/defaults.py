"""The defaults that follow from other settings."""

from __future__ import annotations

from typing import TYPE_CHECKING

from portfolio.options.declaration import Implied, ImpliedText

if TYPE_CHECKING:
    from portfolio.settings import Settings

ALL_HISTORY = 999.0

_TAIL_RISKS = ("cvar", "var", "shortfall")
# A dynamic policy averages over so many returns a stage, within a budget of stages times paths.
_LATTICE_PATHS = 1024
_FEWEST_LATTICE_PATHS = 256
_LATTICE_NODES = 120_000


class TreePreferred(ImpliedText):
    """A default policy that a tail risk does not change, though an end date or a goal does."""


def imply_defaults(settings: Settings) -> None:
    """Work out the defaults that follow from other options. Each may use those before it."""
    dated = settings.years is not None
    if isinstance(settings.objective, Implied):
        _imply(settings, "objective", "goal" if _has_goal(settings) else "mean-risk")
    _imply(settings, "rebalance", "yearly" if dated else "quarterly")
    _imply(settings, "policy", _default_policy(settings))
    _imply(settings, "lookback_years", ALL_HISTORY if dated else 10.0)
    affordable = max(_LATTICE_NODES // max(settings.horizon, 1), _FEWEST_LATTICE_PATHS)
    many = dated or settings.policy == "dynamic"
    _imply(settings, "paths", min(_LATTICE_PATHS, affordable) if many else 500)


def _imply(settings: Settings, name: str, value: object) -> None:
    marked = getattr(settings, name)
    if isinstance(marked, Implied):
        object.__setattr__(settings, name, type(marked)(value))  # type: ignore[call-arg]


def _has_goal(settings: Settings) -> bool:
    if settings.target is not None or settings.solve_for or settings.withdraw:
        return True
    if settings.flows is None:
        return False
    from portfolio.market import read_flows

    return min(read_flows(settings.flows).amounts) < 0


def _default_policy(settings: Settings) -> str:
    if settings.years is not None or settings.objective == "goal":
        return "dynamic"
    if settings.risk not in _TAIL_RISKS or settings.horizon == 1 or _calls_for_tree(settings):
        return "tree"
    # A tree has few scenarios in its tail, and a plan dodges them one by one.
    return "dynamic" if settings.benchmark is None else "stagewise"


def _calls_for_tree(settings: Settings) -> bool:
    if isinstance(settings.policy, TreePreferred) or settings.max_tracking_error is not None:
        return True
    return settings.branching is not None or settings.search == "flat" or settings.own_scenarios
