"""The strategies that need no solver: the two baselines, and a user's own function."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio.backtest.account import Account
from portfolio.checks import check_choice
from portfolio.errors import InputError, did_you_mean
from portfolio.scenarios.tree import CASH
from portfolio.settings import SOLVERS, Settings

PLANNED = (*SOLVERS, "single-stage")
NAMES = (*PLANNED, "equal-weight", "buy-and-hold")
_ROUNDING = 1e-6

OwnStrategy = Callable[[pd.DataFrame, pd.Series], Mapping[str, float] | pd.Series | None]
"""From earlier prices and the current weights to target weights, or None for no trade."""


@dataclass(frozen=True, eq=False)
class Decision:
    """`targets` has cash last and sums to 1; None means no trade.

    `facts` are columns of the table of decisions, and `convergence` has rows of evaluations and
    gap. `failed` marks a hold that the strategy did not choose.
    """

    targets: pd.Series | None = None
    facts: Mapping[str, float | None] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    convergence: Iterable[tuple[float, float]] = ()
    failed: bool = False


Decide = Callable[[Account], Decision]


def default(settings: Settings) -> tuple[str, ...]:
    """All but the genetic algorithm, and but `exact` for a policy that cvxpy cannot express."""
    stagewise = settings.policy == "stagewise" and settings.horizon > 1
    return tuple(name for name in NAMES if name != "ga" and not (stagewise and name == "exact"))


def by_name(
    strategies: str | OwnStrategy | Iterable[str | OwnStrategy],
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
            if name in (*NAMES, "date"):
                raise InputError(f"The name '{name}' is taken. Rename your strategy.")
        else:
            check_choice("Each of --strategies", name := strategy, NAMES)
        if name in named:
            raise InputError(f"Two strategies are named '{name}'. Drop or rename one.")
        named[name] = strategy
    if not named:
        raise InputError(f"No strategy was given. Choose from {', '.join(NAMES)}.")
    return named


def unplanned(name: str, strategy: str | OwnStrategy) -> Decide:
    if callable(strategy):
        return own(name, strategy)
    return {"equal-weight": equal_weight, "buy-and-hold": buy_and_hold}[name]


def equal_weight(account: Account) -> Decision:
    names = account.tradable
    return Decision(pd.Series((names != CASH) / (len(names) - 1), names))


def buy_and_hold(account: Account) -> Decision:
    return Decision() if account.has_traded else equal_weight(account)


def own(name: str, function: OwnStrategy) -> Decide:
    """Hand `function` the past alone, and check what it returns."""

    def decide(account: Account) -> Decision:
        where = f"On {account.date.date()}, the strategy '{name}'"
        money = account.before_today[account.tradable]
        try:
            answer = function(account.tape.past(account.row), money / (money.sum() or 1.0))
        except Exception as error:
            error.add_note(f"{where} raised this.")
            raise
        return Decision(None if answer is None else _checked(answer, account.tradable, where))

    return decide


def _checked(answer: Mapping[str, float] | pd.Series, names: pd.Index, where: str) -> pd.Series:
    if not isinstance(answer, Mapping | pd.Series):
        raise InputError(
            f"{where} returned a {type(answer).__name__}. Return weights by asset, as a dict or a "
            "Series, or None for no trade."
        )
    weights = pd.Series(0.0, names)
    for asset, weight in answer.items():
        if not isinstance(weight, int | float | np.number | np.bool_) or not weight >= -_ROUNDING:
            raise InputError(f"{where} gave '{asset}' the weight {weight!r}. Give 0 or more.")
        if asset in names:
            weights[str(asset)] += max(float(weight), 0.0)
        elif weight > 0:
            raise InputError(
                f"{where} wants '{asset}', which has no quote that day. Choose among the columns "
                f"of the prices it is given.{did_you_mean(str(asset), names)}"
            )
    total = weights.sum()
    if total > 1 + _ROUNDING or (CASH in answer and total < 1 - _ROUNDING):
        raise InputError(
            f"{where} gave weights that sum to {total:.6g}. They must sum to 1; leave out "
            f"'{CASH}', and it takes the rest."
        )
    weights[CASH] += max(1 - total, 0.0)
    return weights / weights.sum()
