"""The problem that a plan solves, made from prices or from a given tree."""

from __future__ import annotations

import datetime
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from portfolio.decision import Planner
from portfolio.decision.inputs import assumptions_of, input_fingerprints
from portfolio.decision.planner import Scenarios
from portfolio.decision.problem_builder import ProblemBuilder
from portfolio.forecasts import from_assumptions
from portfolio.forecasts.history import STAGE_YEARS
from portfolio.market import LONG_RUN, as_market, load_cash_rate, load_inflation, trading_days
from portfolio.plan.account import NO_QUOTES, OpeningPositions, Quotes, open_account
from portfolio.policies import registered
from portfolio.scenarios.build import ScenarioSource
from portfolio.scenarios.tree import CASH, Tree
from portfolio.scenarios.tree_file import tree_text
from portfolio.settings import Settings
from portfolio.support.checks import checked_day
from portfolio.support.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanInputs:
    """`scenarios` can draw more than the `tree`, unless that was given."""

    terms: ProblemBuilder
    tree: Tree
    scenarios: Scenarios | None
    seed: int
    account: OpeningPositions | None
    quotes: Quotes
    as_of: str | None
    data: dict[str, Any]
    notes: tuple[str, ...]

    @property
    def outlook(self) -> ScenarioSource | None:
        return self.scenarios.outlook if self.scenarios else None

    @property
    def holdings(self) -> pd.Series | None:
        return self.account.holdings if self.account else None


def prepare(
    prices: Any, settings: Settings, *, assets: Sequence[str] | None, **given: Any
) -> PlanInputs:
    """Choose the source of scenarios. `given` has `as_of`, `holdings` and `leave_unmatched`."""
    if isinstance(prices, Tree):
        setup = from_tree(prices, settings, assets=assets, **given)
    elif prices is None and assets is None and settings.needs_no_prices:
        setup = from_assumed(settings, **given)
    else:
        setup = from_prices(prices, settings, assets=assets, **given)
    account, terms = setup.account, setup.terms
    in_money = (
        terms.settings.target is not None
        or settings.solve_for
        or terms.flows(setup.tree.stages).any()
    )
    if account and account.per_unit and in_money:
        raise InputError(
            "The target and the flows are money, and the holdings are weights. Give --capital, or "
            "holdings in shares or money."
        )
    inputs = input_fingerprints(settings) | _holdings_fingerprint(account)
    data = setup.data | {"fingerprints": setup.data["fingerprints"] | inputs}
    if account and account.per_unit:
        setup = replace(
            setup, quotes=Quotes(None, "Without --capital, orders are in fractions of wealth.")
        )
    return replace(setup, data=data, notes=(*setup.notes, *(account.notes if account else ())))


def from_prices(
    prices: Any,
    settings: Settings,
    *,
    assets: Sequence[str] | None,
    as_of: Any,
    holdings: Any,
    leave_unmatched: bool = False,
) -> PlanInputs:
    chosen = None if as_of is None else pd.Timestamp(checked_day("--as-of", as_of))
    market = as_market(prices, assets)
    last = market.prices.index[-1]
    date = chosen or last + pd.Timedelta(days=1)
    days = trading_days(market.prices)
    settings, coarser = settings.for_rows(days[days < date])
    cash_rate = load_cash_rate(settings.cash_rate, market)
    planner = Planner(market, settings, cash_rate, date.year)
    worthless = list(market.prices.columns[(market.prices[market.prices.index < date] == 0).any()])
    scenarios = planner.scenarios(date, without=worthless)

    whole, market = market, market.before(date)
    quotes = Quotes.last_of(market, whole)
    account = open_account(
        holdings, settings, list(market.prices.columns), quotes, leave_unmatched=leave_unmatched
    )
    with planner.dated(date, scenarios):
        planner.terms.limits.check(scenarios.outlook.assets)
    notes = [*coarser, *planner.notes(date), *cash_rate.notes, *market.notes[len(whole.notes) :]]
    if (date - last).days > 31:
        notes.append(
            f"The prices end on {last:%Y-%m-%d}, {(date - last).days} days before --as-of."
        )
    if account:
        outside = account.money.drop([*scenarios.outlook.assets, CASH])
        notes += [
            f"The {value:,.2f} held in '{asset}' is left as it is, outside the plan's wealth."
            for asset, value in outside[outside > 0].items()
        ]
    fingerprints = {"prices": market.fingerprint, "rates": cash_rate.before(date).fingerprint}
    return PlanInputs(
        terms=planner.terms,
        tree=scenarios.multi_stage,
        scenarios=scenarios,
        seed=planner.seed(date),
        account=account,
        quotes=quotes,
        as_of=f"{date:%Y-%m-%d}",
        data=market.describe()
        | {"cash_rate": cash_rate.description, "inflation": planner.inflation.description}
        | {"fingerprints": fingerprints},
        notes=tuple(notes),
    )


def from_assumed(
    settings: Settings, *, as_of: Any, holdings: Any, leave_unmatched: bool = False
) -> PlanInputs:
    """From the user's assumptions alone, or else from the built-in long-run figures."""
    day = datetime.date.today() if as_of is None else checked_day("--as-of", as_of)
    assumed, inflation = assumptions_of(settings) or LONG_RUN, load_inflation(settings.inflation)
    if not isinstance(rate := settings.cash_rate, float):
        raise InputError("Without prices, --cash-rate must be a number, such as 0.02.")
    notes, years = [*assumed.notes, *inflation.notes], STAGE_YEARS[settings.rebalance]
    rising = 0.0 if assumed.real else inflation.annual_before(day)
    if assumed.real:
        cash = f"beat inflation by {rate:.2%} a year" if rate else "keep pace with inflation"
        needless = " So --inflation changes nothing." * bool(
            inflation.rate or inflation.fingerprint
        )
        notes.append(f"All money is in today's prices, and cash is taken to {cash}.{needless}")
    forecast = from_assumptions(
        assumed, years, ((1 + rate) / (1 + rising)) ** years, inflation=rising
    )
    kind = registered(settings.policy)()
    branching = kind.branching(settings, len(assumed.assets))
    scenarios = Scenarios(
        ScenarioSource(forecast, settings.seed, settings.scenarios), kind, branching
    )
    terms = ProblemBuilder.of(settings, assumed.assets, day.year)
    quotes = Quotes(None, "There are no share prices, so orders are in money.")
    notes += [
        *terms.notes,
        *scenarios.outlook.describe(),
        *kind.describe(scenarios.multi_stage, settings),
    ]
    return PlanInputs(
        terms=terms,
        tree=scenarios.multi_stage,
        scenarios=scenarios,
        seed=settings.seed,
        account=open_account(
            holdings, settings, assumed.assets, quotes, leave_unmatched=leave_unmatched
        ),
        quotes=quotes,
        as_of=f"{day:%Y-%m-%d}",
        data={
            "source": "built-in long-run figures" if assumed is LONG_RUN else "your assumptions",
            "assumed": True,
            "real": assumed.real,
            "assets": list(assumed.assets),
            "inflation": inflation.description,
            "fingerprint": assumed.fingerprint,
            "fingerprints": {},
        },
        notes=tuple(notes),
    )


def from_tree(
    tree: Tree,
    settings: Settings,
    *,
    assets: Sequence[str] | None,
    as_of: Any,
    holdings: Any,
    leave_unmatched: bool = False,
) -> PlanInputs:
    if assets is not None or as_of is not None:
        raise InputError("A tree has its own assets and no dates. Leave out --assets and --as-of.")
    if settings.assumptions is not None or settings.to_dict()["inflation"] != 0:
        raise InputError("A tree has its own returns. Leave out --assumptions and --inflation.")
    if settings.branching or (
        (settings.stages or settings.years) and settings.horizon != tree.stages
    ):
        raise InputError(
            f"The tree has its own {tree.stages} stages and its own branching. Leave out --stages "
            "and --branching, and any --years that differs."
        )
    terms = ProblemBuilder.of(settings, tree.assets)
    account = open_account(
        holdings, settings, tree.assets, NO_QUOTES, leave_unmatched=leave_unmatched
    )
    notes = list(terms.notes)
    if settings.to_dict()["cash_rate"] != 0:
        notes.append("--cash-rate is not used: the tree gives the growth of cash.")
    notes += registered(settings.policy)().describe(tree, settings)
    notes.append("A given tree is the only source of scenarios, so there are no fresh ones.")
    fingerprint = _digest(tree_text(tree))
    return PlanInputs(
        terms=terms,
        tree=tree,
        scenarios=None,
        seed=settings.seed,
        account=account,
        quotes=NO_QUOTES,
        as_of=None,
        data={
            "source": "a scenario tree",
            "assets": list(tree.assets),
            "fingerprint": fingerprint,
            "fingerprints": {"tree": fingerprint},
        },
        notes=tuple(notes),
    )


def _holdings_fingerprint(account: OpeningPositions | None) -> dict[str, str]:
    if account is None or account.given is None:
        return {}
    return {"holdings": _digest(json.dumps([account.given.unit, account.given.amounts.to_dict()]))}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
