"""The strategies of a backtest by name, and the decisions of those that need no solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from portfolio.backtest.ledger import Ledger
from portfolio.decision import Planner
from portfolio.decision.baselines import FITTED, usual_baselines
from portfolio.model import Policy, State, Targets
from portfolio.model.rules import TradingRules
from portfolio.policies import BASELINES, registered
from portfolio.policies.own import OwnPolicy, OwnStrategy
from portfolio.scenarios.tree import CASH
from portfolio.settings import CLASSIC, SOLVERS, Settings
from portfolio.support.checks import check_choice
from portfolio.support.errors import InputError, SolverError

PLANNED = (*SOLVERS, "single-stage")
NAMES = (*PLANNED, *BASELINES)


@dataclass(frozen=True, eq=False)
class Order:
    """`targets` for the assets in `names`, cash last, to be reached under `rules`."""

    names: Sequence[str]
    targets: Targets
    rules: TradingRules


@dataclass(frozen=True, eq=False)
class Decision:
    """Without an `order`, nothing is traded.

    `facts` are columns of the table of decisions, and `convergence` has rows of evaluations and
    gap. `failed` marks a hold that the strategy did not choose. `assess` gives the decision
    again with the facts that change no trade, and can wait.
    """

    order: Order | None = None
    facts: Mapping[str, float | None] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    convergence: Iterable[tuple[float, float]] = ()
    failed: bool = False
    assess: Callable[[], Decision] | None = None


@dataclass(frozen=True, eq=False)
class KnownMarket:
    """What a policy may know on `date`: the assets that can be traded, and earlier `prices`."""

    date: pd.Timestamp
    names: Sequence[str]
    prices: Callable[[], pd.DataFrame]


Decide = Callable[[Ledger], Decision]


def default(settings: Settings) -> tuple[str, ...]:
    """The swarms, cvxpy where it can express the policy, and the usual baselines."""
    if settings.years is not None:
        return ("dpso", *usual_baselines(settings))
    exact = ["exact"] * registered(settings.policy).by_cvxpy(settings.horizon)
    baselines = [name for name in BASELINES if registered(name).by_default]
    return ("dpso", "pso", *exact, "single-stage", *baselines)


def chosen(strategies: Any, settings: Settings) -> dict[str, str | OwnStrategy]:
    """The `strategies` asked for, or the default ones, with the mix of `settings` if it has one."""
    if isinstance(strategies, list | tuple | str) and strategies in (
        CLASSIC,
        [CLASSIC],
        (CLASSIC,),
    ):
        strategies = [name for name in default(settings) if name != "risk-parity"]
    names = (*NAMES, *FITTED) if settings.years is not None else NAMES
    named = by_name(default(settings) if strategies is None else strategies, names)
    if named.get("mix") == "mix" and not settings.mix:
        raise InputError("The strategy 'mix' needs its shares, such as --mix SPY=60,TLT=40.")
    return named | ({"mix": "mix"} if settings.mix and "mix" not in named else {})


def uses_forecast(strategy: str | OwnStrategy) -> bool:
    """Whether a strategy needs estimates, and with them history before it can start."""
    if callable(strategy):
        return False
    return strategy in PLANNED or registered(strategy).uses_forecast


def by_name(
    strategies: str | OwnStrategy | Iterable[str | OwnStrategy], names: Sequence[str] = NAMES
) -> dict[str, str | OwnStrategy]:
    """The strategies asked for, checked, under the names that their results will have."""
    if isinstance(strategies, str):
        strategies = [name.strip() for name in strategies.split(",")]
    elif callable(strategies):
        strategies = [strategies]
    if isinstance(strategies, Mapping) or not isinstance(strategies, Iterable):
        raise InputError("Give strategies as a list of names and functions.")
    named: dict[str, str | OwnStrategy] = {}
    for strategy in strategies:
        if callable(strategy):
            name = getattr(strategy, "__name__", type(strategy).__name__)
            if name in (*PLANNED, "equal-weight", "buy-and-hold", "date"):
                raise InputError(f"The name '{name}' is taken. Rename your strategy.")
        else:
            check_choice("Each of --strategies", name := strategy, names)
        if name in named:
            raise InputError(f"Two strategies are named '{name}'. Drop or rename one.")
        named[name] = strategy
    if not named:
        raise InputError(f"No strategy was given. Choose from {', '.join(names)}.")
    return named


def unplanned(
    name: str, strategy: str | OwnStrategy, settings: Settings, planner: Planner | None
) -> Decide:
    """Ask a baseline or a user's function on each date, with the holdings of the day before."""

    def decide(account: Ledger) -> Decision:
        names, tape, row = list(account.tradable), account.tape, account.row
        money, stage, forecast = account.before_today, account.trades, None
        rules = account.free_rules(names)
        if planner and uses_forecast(strategy):
            unquoted = set(money.index) - set(names)
            problem = planner.problem(account.date, money if stage else None, without=unquoted)
            forecast = planner.scenarios(account.date, without=unquoted).outlook.forecast
            # Each date is the first stage of its own forecast.
            names, rules, stage = [*forecast.assets, CASH], problem.rules, 0
        policy: Policy = (
            OwnPolicy(name, strategy)
            if callable(strategy)
            else registered(name)(settings, names[:-1], forecast)
        )
        market = KnownMarket(account.date, names, lambda: tape.past(row))
        targets = policy.decide(State(stage, money[names].to_numpy()[None], rules, market=market))
        untouched = targets.keep is not None and np.all(targets.keep[:, :-1])
        return Decision(None if untouched else Order(names, targets, rules))

    return holding_on_failure(decide) if uses_forecast(strategy) else decide


def holding_on_failure(decide: Decide) -> Decide:
    """A date on which no plan is found becomes a hold that says why."""

    def guarded(account: Ledger) -> Decision:
        try:
            return decide(account)
        except (SolverError, InputError) as error:
            # On the first date the input is at fault; later, a delisting or a drift can be.
            if isinstance(error, InputError) and account.row == 0:
                raise
            note = f"No plan was found, so nothing was traded. {error}"
            return Decision(notes=(note,), failed=True)

    return guarded
