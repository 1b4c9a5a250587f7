"""What a strategy decides on one date, and the decisions of those that need no solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.backtest.conditions import Conditions
from portfolio.backtest.ledger import Ledger
from portfolio.backtest.strategies import Method
from portfolio.forecasts import Forecast
from portfolio.model import Policy, State, Targets
from portfolio.model.rules import TradingRules
from portfolio.options.mix import checked_mix
from portfolio.policies.own import OwnPolicy
from portfolio.policies.registry import BASELINES
from portfolio.scenarios.tree import CASH
from portfolio.settings import Settings
from portfolio.support.errors import InputError, SolverError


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


def unplanned(name: str, conditions: Conditions) -> Decide:
    """Ask a baseline, a user's function or a table on each date, with the day before's holdings."""
    strategy = conditions.strategies[name]
    planner = conditions.planner if strategy.uses_forecast else None

    def decide(ledger: Ledger) -> Decision:
        money = ledger.before_today
        if planner:
            holdings = money if ledger.trades else None
            rules = planner.problem(ledger.date, holdings, without=ledger.unquoted).rules
            forecast = planner.scenarios(
                ledger.date, without=ledger.unquoted
            ).scenario_source.forecast
            names = [*forecast.assets, CASH]
            stage = 0  # Each date is the first stage of its own forecast.
        else:
            names = list(ledger.tradable)
            rules = ledger.free_rules(names)
            forecast = None
            stage = ledger.trades
        policy = policy_of(name, strategy.method, names[:-1], conditions.builder.settings, forecast)
        market = KnownMarket(ledger.date, names, lambda: ledger.tape.past(ledger.row))
        held = money.to_numpy()[ledger.tape.columns_of(names)]
        targets = policy.decide(State(stage, held[None], rules, market=market))
        if targets.keep is not None and np.all(targets.keep[:, :-1]):
            return Decision()
        return Decision(Order(names, targets, rules))

    return holding_on_failure(decide) if planner else decide


def policy_of(
    name: str,
    method: Method,
    assets: Sequence[str],
    settings: Settings,
    forecast: Forecast | None = None,
) -> Policy:
    """The policy of a `method` that needs no solver."""
    if isinstance(method, str):
        mix = checked_mix(settings.mix)
        return BASELINES[method](assets, forecast, mix, settings.target_volatility)
    if isinstance(method, Policy):
        return method
    assert callable(method)
    return OwnPolicy(name, method)


def holding_on_failure(decide: Decide) -> Decide:
    """A date on which no plan is found becomes a hold that says why."""

    def guarded(ledger: Ledger) -> Decision:
        try:
            return decide(ledger)
        except (SolverError, InputError) as error:
            # On the first date the input is at fault; later, a delisting or a drift can be.
            if isinstance(error, InputError) and ledger.row == 0:
                raise
            note = f"No plan was found, so nothing was traded. {error}"
            return Decision(notes=(note,), failed=True)

    return guarded
