"""The strategies of a backtest: what may be asked for, and the names that results give them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from portfolio.backtest.dated_weights import DatedWeights
from portfolio.decision.baselines import FITTED, usual_baselines
from portfolio.policies.own import OwnStrategy
from portfolio.policies.registry import BASELINES
from portfolio.settings import CLASSIC, CLASSIC_2, SOLVERS, Settings
from portfolio.solvers import KINDS, Solver, solver_name
from portfolio.support.checks import check_choice
from portfolio.support.errors import InputError
from swarm import Rule
from swarm.rule import RuleError
from swarm.user_rules import read_rule

PLANNED = (*SOLVERS, "single-stage")
NAMES = (*PLANNED, *BASELINES)
SCALED = "scaled-equal-weight"
# A report explains these names, so they must not stand for anything else.
_RESERVED = (*PLANNED, "equal-weight", "buy-and-hold", SCALED)
_DEFAULT_SOLVER = "dpso"
# The settings files of earlier releases get the default strategies of their time.
_LEFT_OUT_OF_DEFAULT = {None: (), CLASSIC_2: (SCALED,), CLASSIC: (SCALED, "risk-parity")}

Method = str | Rule | OwnStrategy | DatedWeights
Given = str | Rule | OwnStrategy | Settings | pd.DataFrame | tuple[Any, Settings]
Strategies = Given | Iterable[Given] | Mapping[str, Given]


@dataclass(frozen=True, eq=False)
class Strategy:
    """A `method` of choosing weights, under the run's settings or under `settings` of its own."""

    method: Method
    settings: Settings | None = None

    @property
    def built_in(self) -> str | None:
        """The name of the method, if it is one of ours."""
        return self.method if isinstance(self.method, str) else None

    @property
    def solver(self) -> Solver | None:
        """What finds its plan, if it makes one."""
        if isinstance(self.method, Rule):
            return self.method
        return self.built_in if self.built_in in PLANNED else None

    @property
    def solves(self) -> bool:
        return self.solver is not None

    @property
    def uses_forecast(self) -> bool:
        """Whether it needs estimates, and with them history before it can start."""
        if self.built_in in BASELINES:
            return BASELINES[self.built_in].uses_forecast
        return self.solves or self.built_in in FITTED


def default(settings: Settings) -> list[str]:
    """The swarms, cvxpy where it can express the policy, and the usual baselines."""
    if settings.years is not None:
        return [_DEFAULT_SOLVER, *usual_baselines(settings)]
    names = ["dpso", "pso"]
    if KINDS[settings.policy].by_cvxpy(settings.horizon):
        names.append("exact")
    names.append("single-stage")
    names += [name for name, baseline in BASELINES.items() if baseline.by_default]
    if settings.target_volatility:
        names.append(SCALED)
    return names


def chosen(strategies: Strategies | None, settings: Settings) -> dict[str, Strategy]:
    """The `strategies` asked for, or the default ones, with the mix of `settings` if it has one."""
    pairs = _pairs(strategies)
    if (left_out := _default_set(pairs)) is not None:
        pairs = [(None, name) for name in default(settings) if name not in left_out]
    known = NAMES if settings.years is None else (*NAMES, *FITTED)
    if not pairs:
        raise InputError(f"No strategy was given. Choose from {', '.join(known)}.")
    named: dict[str, Strategy] = {}
    for given_name, given in pairs:
        name, strategy = _strategy(given_name, given, known)
        if name in named:
            raise InputError(f"Two strategies are named '{name}'. Drop or rename one.")
        _check_name(name, strategy)
        _check_needs(strategy, strategy.settings or settings)
        named[name] = strategy
    if settings.mix and "mix" not in named:
        named["mix"] = Strategy("mix")
    return named


def reusable(strategies: Strategies | None) -> Strategies | None:
    """`strategies` in a form that can be read more than once, which a generator cannot."""
    return list(strategies) if isinstance(strategies, Iterator) else strategies


def suited(settings: Settings, strategies: Strategies | None) -> Settings:
    """`settings`, with a tree as their default policy if cvxpy is among the `strategies`."""
    pairs = _pairs(strategies)
    methods = [given.method if isinstance(given, Strategy) else given for _, given in pairs]
    has_exact = any(isinstance(method, str) and method == "exact" for method in methods)
    return settings.preferring_tree() if has_exact or _default_set(pairs) is not None else settings


def describe(strategies: Mapping[str, Strategy]) -> dict[str, Any]:
    """What a result's settings keep of its strategies."""
    facts: dict[str, Any] = {"strategies": list(strategies)}
    facts["planners"] = [
        name for name, each in strategies.items() if each.solver not in (None, "single-stage")
    ]
    renamed = {
        name: strategy.built_in
        for name, strategy in strategies.items()
        if strategy.built_in not in (None, name)
    }
    if renamed:
        facts["strategy_methods"] = renamed
    own = {name: each.settings.to_dict() for name, each in strategies.items() if each.settings}
    if own:
        facts["strategy_settings"] = own
    return facts


def _default_set(pairs: list[tuple[str | None, Any]]) -> tuple[str, ...] | None:
    """If these stand for the default strategies, those that they leave out."""
    if len(pairs) != 1 or pairs[0][0] or not isinstance(pairs[0][1], str | None):
        return None
    return _LEFT_OUT_OF_DEFAULT.get(pairs[0][1])


def _pairs(strategies: Any) -> list[tuple[str | None, Any]]:
    """Each strategy as it was given, with its name if it came with one."""
    if isinstance(strategies, Mapping):
        for name in strategies:
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"A strategy's name must be text, not {name!r}.")
        return list(strategies.items())
    if isinstance(strategies, str):
        return [(None, name.strip()) for name in strategies.split(",")]
    if isinstance(strategies, Iterable) and not isinstance(strategies, pd.DataFrame):
        return [(None, given) for given in strategies]
    return [(None, strategies)]


def _strategy(name: str | None, given: Any, known: Sequence[str]) -> tuple[str, Strategy]:
    if isinstance(given, Strategy) and name:
        return name, given
    if name is None and isinstance(given, Settings | pd.DataFrame | tuple):
        raise InputError(
            f"A strategy that is a {type(given).__name__} needs a name. Give the strategies as a "
            "dict, such as {'mine': ..., 'equal-weight': 'equal-weight'}."
        )
    if isinstance(given, Settings):
        given = (_DEFAULT_SOLVER, given)
    settings = None
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Settings):
        given, settings = given
        settings = suited(settings, [given]) if isinstance(given, str) else settings
    if isinstance(given, pd.DataFrame) and name:
        return name, Strategy(DatedWeights.of(given, name), settings)
    usual_name, method = _method(given, known)
    return name or usual_name, Strategy(method, settings)


def _method(given: Any, known: Sequence[str]) -> tuple[str, Method]:
    """The method, and what it is called unless it is given a name."""
    if isinstance(given, str) and ":" in given:
        try:
            return read_rule(given)
        except RuleError as error:
            raise InputError(f"--strategies is wrong: {error}") from error
    if isinstance(given, str):
        check_choice("Each of --strategies", given, known)
        return given, given
    if isinstance(given, Rule):
        return solver_name(given), given
    if isinstance(given, type) and issubclass(given, Rule):
        raise InputError(f"A strategy is a class. Make one of it, as in {given.__name__}().")
    if callable(given):
        return getattr(given, "__name__", type(given).__name__), given
    raise InputError(
        f"A strategy cannot be a {type(given).__name__}. Give a name such as 'dpso', a function, "
        "Settings, a DataFrame of dated weights, a swarm's rule, or a pair (strategy, Settings)."
    )


def _check_name(name: str, strategy: Strategy) -> None:
    is_own_swarm = isinstance(strategy.method, Rule) and name in SOLVERS and name != "exact"
    misleads = name in _RESERVED and name != strategy.built_in and not is_own_swarm
    if misleads or name == "date":
        raise InputError(f"The name '{name}' is taken. Rename your strategy.")


def _check_needs(strategy: Strategy, settings: Settings) -> None:
    if strategy.built_in == "mix" and not settings.mix:
        raise InputError("The strategy 'mix' needs its shares, such as --mix SPY=60,TLT=40.")
    if strategy.built_in == SCALED and not settings.target_volatility:
        raise InputError(f"The strategy '{SCALED}' needs --target-volatility, such as 0.10.")
