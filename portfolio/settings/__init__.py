"""The choices that a plan and a backtest share, checked once, when they are made.

Each field is declared with its check and its meaning. The flag, the docstring and the table in the
manual are all made from that declaration. `defaults` works out what follows from other settings,
and `agreement` refuses those that cannot go together.
"""

# ruff: noqa: RUF009 (the calls in the class make dataclass fields)

from __future__ import annotations

import os
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from portfolio.options import (
    STAGES_A_YEAR,
    ForecastOptions,
    ObjectiveOptions,
    ScenarioOptions,
    SearchOptions,
    TradingOptions,
)
from portfolio.options.declaration import (
    Group,
    Implied,
    ImpliedCount,
    ImpliedNumber,
    ImpliedText,
    options_of,
    unmarked,
)
from portfolio.options.kinds import Choice, Counts, RateOrTable, Repeated, Switch, Table, Text
from portfolio.settings import forms
from portfolio.settings.agreement import MOST_STAGES, check_agreement
from portfolio.settings.defaults import ALL_HISTORY as ALL_HISTORY
from portfolio.settings.defaults import TreePreferred, imply_defaults
from portfolio.support.checks import Range
from portfolio.support.errors import InputError, did_you_mean, in_python_terms

if TYPE_CHECKING:
    import pandas as pd

    from portfolio.market import AssetLimits, Assumptions, CashRate, Flows, Inflation
    from portfolio.market.benchmark import Benchmark
    from portfolio.market.signals import Signal, SignalTable
    from portfolio.model import RiskMeasure
    from portfolio.scenarios import ScenarioGenerator

    Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series

Payments: TypeAlias = float | str | Sequence[float | str | tuple[float, int, int | None]]
Part = TypeVar("Part")

SOLVERS = ("dpso", "pso", "ga", "exact")
DEFAULT_STAGES = 3
EARLIEST = "earliest"
# The default strategies of the first and the second release, which their saved runs still mean.
CLASSIC = "classic"
CLASSIC_2 = "classic-2"
LONG_RUN_NAME = "long-run"
FORMAT_1_DEFAULTS = {"means": "bayes-stein", "risk_model": "flat", "validate": False}
"""What version 0.1.0 did, which had no such settings. Its stored settings still mean it."""

# Days between rows that each period can still be planned from.
_LONGEST_ROW = {"monthly": 40, "quarterly": 110, "yearly": 450}
# Where the path is in a signal, and in a benchmark that is a file and not a symbol or a mix.
_SIGNAL_FILE = r"(?P<path>.+):[^:]+"
_BENCHMARK_FILE = r"(?i)(?P<path>[./~].*|.*\.(csv|tsv|txt|xlsx?|ods|parquet|gz|zip))"

_FRACTION = "Write 25% as 0.25."
_SHARE = Range(0, 1, if_low="Short positions are not supported.", if_high=_FRACTION)
_MONEY = Range(0, 10**15)

_goal = Group("End date and goal")
_forecast = Group("Forecasts and scenarios")
_risk = Group("Risk and costs")
_limit = Group("Limits")
_search = Group("Search and comparison")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to optimise and how. Each argument is the command-line option of the same name."""

    years: float | None = _goal(
        None,
        "N",
        Range(0, 100),
        "The time to the end date. It changes several defaults.",
    )
    capital: float | None = _goal(
        None, "C", _MONEY, "Initial wealth in money. It may be 0 if there are deposits."
    )
    deposit: Payments = _goal(
        (),
        "AMOUNT[:FIRST-LAST][:fixed]",
        Repeated(forms.payment_texts),
        "Money paid in each year, or as 12000:1-15 in the years 1 to 15. There may be several. "
        "With :fixed, --solve-for does not scale it.",
    )
    withdraw: Payments = _goal(
        (),
        "AMOUNT[:FIRST-LAST][:fixed]",
        Repeated(forms.payment_texts),
        "Money taken out each year, given in the same way.",
    )
    flows: Source | Mapping[int, float] | Flows | None = _goal(
        None,
        "FILE",
        Table(takes_dict=True),
        "A table of year and amount, which is negative for a withdrawal.",
    )
    flows_from: int = _goal(
        1,
        "YEAR",
        Range(1, 999, whole=True),
        "The year of that table in which the plan starts, counted from 1. Above 1, the flows that "
        "were due before today are taken as paid.",
    )
    target: float | None = _goal(None, "AMOUNT", _MONEY, "Money wanted at the end.")
    inflation: float | Source | Inflation | None = _goal(
        0.0,
        "RATE",
        RateOrTable(
            Range(-0.25, 0.25, open_ends=True, if_high="Write 3% a year as 0.03 or 3%."),
            takes_percent=True,
            optional=True,
        ),
        "An annual rate or a price index. Amounts and results are then in today's money.",
    )
    objective: str = _goal(
        ImpliedText("mean-risk"),
        "KIND",
        Choice(("mean-risk", "goal")),
        "Maximise the mean less the risk (mean-risk), or the chance of paying every withdrawal "
        "and ending with the target (goal).",
        rule="goal with a target, a withdrawal or --solve-for; else mean-risk",
    )
    solve_for: str | None = _goal(
        None,
        "WHAT",
        Choice(("deposit", "withdrawal")),
        "In a plan, find the yearly deposit or withdrawal that gives --chance.",
    )
    chance: float = _goal(
        0.9,
        "P",
        Range(0, 1, open_ends=True, if_high="Write 90% as 0.9."),
        "The chance of the goal that --solve-for aims at.",
    )

    rebalance: str = _forecast(
        ImpliedText("quarterly"),
        "PERIOD",
        Choice(tuple(STAGES_A_YEAR)),
        "The time between trades, which is the length of a stage: monthly, quarterly or yearly.",
        rule="quarterly; yearly with --years",
    )
    stages: int | None = _forecast(
        None,
        "N",
        Range(1, MOST_STAGES, whole=True),
        "The periods to plan ahead, unless --years or --branching says.",
        rule=str(DEFAULT_STAGES),
    )
    branching: Sequence[int] | None = _forecast(
        None,
        "12,4,3",
        Counts(Range(1, 1_000_000, whole=True)),
        "The children of each node of a tree, stage by stage.",
        rule="by the number of assets",
    )
    lookback_years: float = _forecast(
        ImpliedNumber(10.0),
        "YEARS",
        Range(0, 1000, open_ends=True),
        "The history from which forecasts are made.",
        rule="10; all of the past with --years",
    )
    shrink: bool = _forecast(True, None, Switch(), "Whether the sample means are shrunk.")
    means: str = _forecast(
        "implied",
        "KIND",
        Choice(("implied", "bayes-stein", "neutral")),
        "What they are shrunk toward: returns in proportion to risk (implied), or a common mean "
        "(bayes-stein). With neutral, they are those that make equal weights the best mix.",
    )
    risk_model: str = _forecast(
        "reverting",
        "KIND",
        Choice(("reverting", "flat")),
        "Risk starts from its recent level (reverting), or is the lookback's average (flat).",
    )
    assumptions: Source | Mapping[str, object] | Assumptions | None = _forecast(
        None,
        "FILE",
        Table(names=(LONG_RUN_NAME,), takes_dict=True),
        "Your own returns, volatilities and correlations, or long-run for the built-in ones.",
    )
    signals: Sequence[Signal | SignalTable | str] = _forecast(
        (),
        "FILE:MONTHS",
        Repeated(forms.signals, path_in=_SIGNAL_FILE),
        "A table of dates by assets with extra expected return, as yearly rates, and the months in "
        "which it fades by half. There may be several.",
        flag="--signal",
    )
    cash_rate: float | Source | CashRate = _forecast(
        0.0,
        "RATE",
        RateOrTable(
            Range(-0.5, 1, open_ends=True, if_high="Write 2% a year as 0.02."), names=("tbill",)
        ),
        "What cash earns: an effective annual rate, tbill, or a table of rates by date.",
    )
    scenarios: ScenarioGenerator | None = _forecast(
        None, None, forms.function, "Your own source of trees, in place of the forecast.", flag=None
    )

    risk: str | RiskMeasure = _risk(
        "variance",
        "NAME",
        forms.risk_measure,
        "One of variance, semivariance, cvar, shortfall, var and drawdown. From Python it may be "
        "a RiskMeasure.",
    )
    risk_aversion: float = _risk(
        3.0, "LAMBDA", Range(0, 1_000_000), "The weight of risk in E[W] - lambda * Risk(W)."
    )
    target_volatility: float | None = _risk(
        None,
        "X",
        Range(0, 1, open_ends=True, if_high="Write 10% as 0.10."),
        "In place of --risk-aversion: the next period's predicted volatility, annualised.",
    )
    confidence: float = _risk(
        0.95,
        "LEVEL",
        Range(0, 1, open_ends=True, if_high="Write 95% as 0.95."),
        "The level of cvar and var.",
    )
    goal: float | None = _risk(
        None,
        "G",
        Range(0, 1000, open_ends=True, if_high="It is per unit of wealth: 1.1 is a 10% gain."),
        "Final wealth aimed at, per unit of the money put in: 1.1 is a gain of 10%. Unlike "
        "--target, it does not change the objective.",
    )
    benchmark: Source | Mapping[str, float] | Benchmark | None = _risk(
        None,
        "WHAT",
        Text(forms.benchmark, path_in=_BENCHMARK_FILE),
        "Measure wealth against equal-weight, an asset, a mix such as SPY=60,TLT=40, or a table "
        "of dated weights.",
    )
    cost_bps: float = _risk(
        10.0,
        "B",
        Range(0, 5000, if_high="It is in basis points: 10 is 0.1%."),
        "The cost of a trade, in basis points of the money traded: 10 is 0.1%.",
    )
    fixed_fee: float = _risk(0.0, "F", Range(0, 10**12), "A fee in money for each asset traded.")

    max_weight: float = _limit(1.0, "X", _SHARE, "The largest share of wealth in one asset.")
    min_weight: float = _limit(
        0.0, "X", _SHARE, "An asset is either absent or at least this share of wealth."
    )
    max_assets: int | None = _limit(
        None, "K", Range(1, 100_000, whole=True), "The most assets held. Cash is not counted."
    )
    min_assets: int = _limit(0, "K", Range(0, 100_000, whole=True), "The fewest assets held.")
    cash: bool = _limit(True, None, Switch(), "Whether cash may be held.")
    max_turnover: float | None = _limit(
        None,
        "X",
        Range(0, 2, if_high=_FRACTION),
        "Money bought plus sold at one date, over wealth. The opening purchase is exempt.",
    )
    max_tracking_error: float | None = _limit(
        None,
        "X",
        Range(0, 1, open_ends=True, if_high="Write 2% a year as 0.02."),
        "A cap on the next period's predicted tracking error against --benchmark, annualised.",
    )
    limits: Source | AssetLimits | None = _limit(
        None, "FILE", Table(), "A table of bounds and costs by asset, and of limits on groups."
    )

    policy: str = _search(
        ImpliedText("tree"),
        "KIND",
        forms.policy,
        "Find weights for each node of a tree, for each stage (stagewise), or for each stage and "
        "wealth (dynamic).",
        rule="tree; dynamic with --years, the goal objective or a tail risk",
    )
    search: str = _search(
        "nested",
        "KIND",
        Choice(("nested", "flat")),
        "A tree is searched node by node (nested), or with all of it in each particle (flat).",
    )
    paths: int = _search(
        ImpliedCount(500),
        "N",
        Range(2, 1_000_000, whole=True),
        "The paths on which a stagewise or dynamic policy is found.",
        rule="500; 1,024 with --years or a dynamic policy, and fewer past 117 stages",
    )
    validate: bool = _search(
        True,
        None,
        Switch(),
        "Whether a stagewise policy must beat a constant mix on held-out paths.",
    )
    time_limit: float = _search(
        30.0,
        "SECONDS",
        Range(0, 1_000_000, open_ends=True),
        "The time allowed for each mixed-integer program.",
    )
    mix: str | Mapping[str, float] | pd.Series | None = _search(
        None,
        "SPY=60,TLT=40",
        forms.mix,
        "A fixed mix of your own to compare with. Name CASH for any part that is not invested.",
    )
    seed: int = _search(
        0, "N", Range(0, 2**63 - 1, whole=True), "It fixes the scenarios and the swarms."
    )

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            if value is not option.default and not isinstance(value, Implied):
                object.__setattr__(self, name, option.check(option.flag or name, value))
        imply_defaults(self)
        check_agreement(self)

    @property
    def in_money(self) -> bool:
        """Whether there is an end date, a flow or a target, and not just growth per unit."""
        given = (self.years, self.flows, self.target, self.solve_for)
        return bool(self.deposit or self.withdraw) or any(each is not None for each in given)

    @property
    def needs_no_prices(self) -> bool:
        """Whether, if no prices are named, a plan takes assumptions in place of the sample."""
        return self.years is not None or self.assumptions is not None

    @property
    def horizon(self) -> int:
        """The number of stages, however it was given."""
        if self.years is not None:
            return round(self.years * STAGES_A_YEAR[self.rebalance])
        return len(self.branching) if self.branching else self.stages or DEFAULT_STAGES

    @property
    def own_scenarios(self) -> bool:
        """Whether the scenarios come from the user's code."""
        return self.scenarios is not None

    @cached_property
    def forecast_options(self) -> ForecastOptions:
        """The part that estimating needs."""
        return self._part(ForecastOptions)

    @cached_property
    def scenario_options(self) -> ScenarioOptions:
        """The part that sizes the scenarios."""
        return self._part(ScenarioOptions)

    @cached_property
    def objective_options(self) -> ObjectiveOptions:
        """The part that says what a plan aims at."""
        return self._part(ObjectiveOptions)

    @cached_property
    def trading_options(self) -> TradingOptions:
        """The costs and limits."""
        return self._part(TradingOptions)

    @cached_property
    def search_options(self) -> SearchOptions:
        """The part that a solver needs."""
        return self._part(SearchOptions)

    def preferring_tree(self) -> Settings:
        """These settings for cvxpy or a given tree, where a tail risk keeps the tree policy."""
        if not isinstance(self.policy, Implied):
            return self
        return replace(self, policy=TreePreferred(self.policy))

    def for_rows(self, dates: pd.DatetimeIndex) -> tuple[Settings, list[str]]:
        """These settings with stages no shorter than the steps between `dates`, and a note.

        Args:
            dates: The dates of the prices.
        """
        step = dates.to_series().diff().median().days if len(dates) > 1 else 0
        fitting = [period for period, days in _LONGEST_ROW.items() if step <= days]
        if not fitting:
            raise InputError(
                f"The prices are about {step} days apart, and a stage is a year at most. Give "
                "yearly prices, or more frequent ones."
            )
        if self.rebalance in fitting:
            return self, []
        note = f"The prices are about {step} days apart, so stages and trades are {fitting[0]}."
        return replace(self, rebalance=fitting[0]), [note]

    def to_dict(self) -> dict[str, Any]:
        """Every field as JSON can hold it. A Python object is named, not stored."""
        return {name: forms.stored(getattr(self, name)) for name in OPTIONS}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Settings:
        """Undo `to_dict`. Fields left out keep their defaults; an unknown one is an error.

        Args:
            values: The settings by name.
        """
        for name, value in values.items():
            if name not in OPTIONS:
                raise InputError(f"There is no setting '{name}'.{did_you_mean(str(name), OPTIONS)}")
            if forms.names_an_object(value):
                raise InputError(
                    f"The setting '{name}' was a Python object, which is not stored. "
                    "Pass it to Settings again."
                )
        from_format_1 = "time_limit" in values and "shrink" in values and "means" not in values
        return cls(**{**(FORMAT_1_DEFAULTS if from_format_1 else {}), **values})

    def _part(self, part: type[Part]) -> Part:
        names = [field.name for field in fields(part)]  # type: ignore[arg-type]
        return part(**{name: unmarked(getattr(self, name)) for name in names})


OPTIONS = options_of(Settings)


def check_settings(settings: object) -> None:
    if not isinstance(settings, Settings):
        raise InputError(f"The settings must be a Settings object, not {type(settings).__name__}.")


def _documented_arguments() -> str:
    lines = ["Args:"]
    for option in OPTIONS.values():
        rule = f" Default: {option.rule}." if option.rule else ""
        entry = f"{option.name}: {in_python_terms(option.meaning + rule)}"
        lines.append(textwrap.fill(entry, 96, initial_indent=" " * 4, subsequent_indent=" " * 8))
    return "\n".join(lines)


Settings.__doc__ = f"{Settings.__doc__}\n\n{_documented_arguments()}\n"
