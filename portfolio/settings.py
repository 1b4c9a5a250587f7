"""The choices that a plan and a backtest share, checked once, when they are made.

Each field is declared with its check and its meaning. The flag, the docstring and the table in the
manual are all made from that declaration.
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
from portfolio.options.kinds import (
    Choice,
    Counts,
    RateOrTable,
    Repeated,
    Switch,
    Table,
    Text,
    is_table,
)
from portfolio.options.mix import Mix, checked_mix
from portfolio.payments import payments
from portfolio.support.checks import Range, check_choice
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
ALL_HISTORY = 999.0
MOST_STAGES = 600
FORMAT_1_DEFAULTS = {"means": "bayes-stein", "risk_model": "flat", "validate": False}
"""What version 0.1.0 did, which had no such settings. Its stored settings still mean it."""

_FROM_PYTHON = " (from Python)"
_BUILT_IN_POLICIES = ("tree", "stagewise", "dynamic")
_TAIL_RISKS = ("cvar", "var", "shortfall")
# Days between rows that each period can still be planned from.
_LONGEST_ROW = {"monthly": 40, "quarterly": 110, "yearly": 450}
# A dynamic policy averages over so many returns a stage, within a budget of stages times paths.
_LATTICE_PATHS = 1024
_FEWEST_LATTICE_PATHS = 256
_LATTICE_NODES = 120_000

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


class _TreePreferred(ImpliedText):
    """A default policy that a tail risk does not change, though an end date or a goal does."""


def _payments(flag: str, given: object) -> tuple[str, ...]:
    return tuple(str(payment) for payment in payments(flag, given))


def _mix(_: str, given: object) -> Mix | None:
    return checked_mix(given)


def _signals(flag: str, given: object) -> tuple[object, ...]:
    if given is None:
        return ()
    several = given if isinstance(given, list | tuple) else [given]
    return tuple(_signal(flag, each) for each in several)


def _signal(flag: str, given: object) -> object:
    from portfolio.market.signals import Signal, SignalTable, parse_signal

    if isinstance(given, str):
        return str(parse_signal(given))
    if not isinstance(given, Signal | SignalTable):
        raise InputError(
            f"{flag} takes Signal(frame, half_life=6), or a text such as momentum.csv:6, not a "
            f"{type(given).__name__}."
        )
    is_file = isinstance(given, Signal) and isinstance(given.frame, str | os.PathLike)
    return str(given) if is_file and given.name is None else given


def _benchmark(flag: str, given: object) -> object:
    is_series = getattr(given, "ndim", None) == 1
    if isinstance(given, Mapping) or is_series:
        return checked_mix(given, flag)
    if not is_table(given) or not str(given).strip():
        raise InputError(
            f"{flag} must be equal-weight, an asset, a mix such as SPY=60,TLT=40 or a table of "
            f"dated weights, not {given!r}."
        )
    return given


def _risk_measure(flag: str, risk: object) -> object:
    if not isinstance(risk, str):
        from portfolio.model import RiskMeasure

        if not isinstance(risk, RiskMeasure):
            raise InputError(f"{flag} must be a name or a RiskMeasure object, not {risk!r}.")
    return risk


def _policy(flag: str, name: object) -> object:
    if not (isinstance(name, str) and name in _BUILT_IN_POLICIES):
        from portfolio.solvers import KINDS  # It is slow to import.

        check_choice(flag, name, tuple(KINDS))
    return name


def _function(flag: str, given: object) -> object:
    if not callable(given):
        raise InputError(f"{flag} must be a function, not {given!r}.")
    return given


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
        Repeated(_payments),
        "Money paid in each year, or as 12000:1-15 in the years 1 to 15. There may be several. "
        "With :fixed, --solve-for does not scale it.",
    )
    withdraw: Payments = _goal(
        (),
        "AMOUNT[:FIRST-LAST][:fixed]",
        Repeated(_payments),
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
        Repeated(_signals, path_in=_SIGNAL_FILE),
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
        None, None, _function, "Your own source of trees, in place of the forecast.", flag=None
    )

    risk: str | RiskMeasure = _risk(
        "variance",
        "NAME",
        _risk_measure,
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
        Text(_benchmark, path_in=_BENCHMARK_FILE),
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
        _policy,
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
        _mix,
        "A fixed mix of your own to compare with. Name CASH for any part that is not invested.",
    )
    seed: int = _search(
        0, "N", Range(0, 2**63 - 1, whole=True), "It fixes the scenarios and the swarms."
    )

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            if value is not option.default and not isinstance(value, Implied):
                self._set(name, option.check(option.flag or name, value))
        self._imply_defaults()
        self._check_risk()
        self._check_horizon()
        self._check_money()
        self._check_benchmark()
        self._check_signals()
        self.trading_options.check()
        self.objective_options.check()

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
        return replace(self, policy=_TreePreferred(self.policy))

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
        return {name: _stored(getattr(self, name)) for name in OPTIONS}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Settings:
        """Undo `to_dict`. Fields left out keep their defaults; an unknown one is an error.

        Args:
            values: The settings by name.
        """
        for name, value in values.items():
            if name not in OPTIONS:
                raise InputError(f"There is no setting '{name}'.{did_you_mean(str(name), OPTIONS)}")
            if _names_an_object(value):
                raise InputError(
                    f"The setting '{name}' was a Python object, which is not stored. "
                    "Pass it to Settings again."
                )
        from_format_1 = "time_limit" in values and "shrink" in values and "means" not in values
        return cls(**{**(FORMAT_1_DEFAULTS if from_format_1 else {}), **values})

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _part(self, part: type[Part]) -> Part:
        names = [field.name for field in fields(part)]  # type: ignore[arg-type]
        return part(**{name: unmarked(getattr(self, name)) for name in names})

    def _imply_defaults(self) -> None:
        """Work out the defaults that follow from other options. Each may use those before it."""
        dated = self.years is not None
        if isinstance(self.objective, Implied):
            self._imply("objective", "goal" if self._has_goal() else "mean-risk")
        self._imply("rebalance", "yearly" if dated else "quarterly")
        self._imply("policy", self._default_policy())
        self._imply("lookback_years", ALL_HISTORY if dated else 10.0)
        affordable = max(_LATTICE_NODES // max(self.horizon, 1), _FEWEST_LATTICE_PATHS)
        many = dated or self.policy == "dynamic"
        self._imply("paths", min(_LATTICE_PATHS, affordable) if many else 500)

    def _imply(self, name: str, value: object) -> None:
        marked = getattr(self, name)
        if isinstance(marked, Implied):
            self._set(name, type(marked)(value))  # type: ignore[call-arg]

    def _has_goal(self) -> bool:
        if self.target is not None or self.solve_for or self.withdraw:
            return True
        if self.flows is None:
            return False
        from portfolio.market import read_flows

        return min(read_flows(self.flows).amounts) < 0

    def _default_policy(self) -> str:
        if self.years is not None or self.objective == "goal":
            return "dynamic"
        if self.risk not in _TAIL_RISKS or self.horizon == 1 or self._calls_for_tree():
            return "tree"
        # A tree has few scenarios in its tail, and a plan dodges them one by one.
        return "dynamic" if self.benchmark is None else "stagewise"

    def _calls_for_tree(self) -> bool:
        if isinstance(self.policy, _TreePreferred) or self.max_tracking_error is not None:
            return True
        return self.branching is not None or self.search == "flat" or self.own_scenarios

    def _check_risk(self) -> None:
        # The default is known to be sound, and the model is slow to import.
        if isinstance(self.risk, str) and self.risk != Settings.risk:
            from portfolio.model import risk_by_name

            risk_by_name(self.risk, confidence=self.confidence, goal=self.goal or self.target)

    def _check_horizon(self) -> None:
        if self.branching and self.stages not in (None, len(self.branching)):
            raise InputError(
                f"--stages is {self.stages}, but --branching lists {len(self.branching)}. "
                "Give one number for each stage, or leave out --stages."
            )
        if self.years is None:
            return
        stages = self.years * STAGES_A_YEAR[self.rebalance]
        if not 1 <= self.horizon <= MOST_STAGES or abs(stages - self.horizon) > 1e-6:
            raise InputError(
                f"--years {self.years:g} makes {stages:g} {self.rebalance} stages, and a plan "
                f"needs a whole number from 1 to {MOST_STAGES}. Change --years or --rebalance."
            )
        given = len(self.branching) if self.branching else self.stages
        if given not in (None, self.horizon):
            raise InputError(
                f"--years {self.years:g} makes {self.horizon} stages, not {given}. Leave out "
                "--stages and --branching."
            )

    def _check_money(self) -> None:
        saves = self.deposit or self.flows is not None or self.solve_for == "deposit"
        if self.capital == 0 and not saves:
            raise InputError("--capital must be above 0, unless there is a --deposit.")
        if self.solve_for and (self.objective != "goal" or self.goal is not None):
            raise InputError(
                "--solve-for seeks the chance of a goal in money. Leave out --objective mean-risk, "
                "and give --target in place of --goal."
            )
        aims = self.target is not None or self.withdraw or self.flows is not None
        if self.solve_for == "deposit" and not aims:
            raise InputError(
                "--solve-for deposit needs something to save for. Give --target or --withdraw."
            )

    def _check_benchmark(self) -> None:
        if self.benchmark is None:
            if self.max_tracking_error is not None:
                raise InputError("--max-tracking-error needs something to track. Give --benchmark.")
            return
        if self.in_money or self.objective == "goal":
            raise InputError(
                "With --benchmark, wealth is measured against it and not in money. Leave it out, "
                "or leave out --years, --target, --solve-for, --objective goal and any deposits "
                "and withdrawals. To compare with a fixed mix, give --mix."
            )
        if self.target_volatility is not None:
            raise InputError(
                "With --benchmark, risk is tracking error. Give --max-tracking-error in place of "
                "--target-volatility."
            )
        if self.policy == "dynamic":
            raise InputError(
                "A dynamic policy cannot take --benchmark. Use --policy tree or --policy stagewise."
            )
        if self.max_tracking_error is not None and self.policy != "tree":
            raise InputError(
                f"A {self.policy} policy cannot take --max-tracking-error. Use --policy tree."
            )

    def _check_signals(self) -> None:
        if self.signals and self.own_scenarios:
            raise InputError(
                "Your own scenarios take the place of the forecast that --signal adds to. Put the "
                "signal into their means, or leave out one of the two."
            )


OPTIONS = options_of(Settings)


def check_settings(settings: object) -> None:
    if not isinstance(settings, Settings):
        raise InputError(f"The settings must be a Settings object, not {type(settings).__name__}.")


def _stored(value: object) -> object:
    if isinstance(value, Mix):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return unmarked(value)
    if isinstance(value, tuple):
        return [_stored(each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "iloc"):
        return f"{type(value).__name__}{_FROM_PYTHON}"
    # A benchmark that has been loaded remembers how it was given.
    if text := getattr(value, "given", None):
        return text
    name = getattr(value, "name", None) or getattr(value, "__name__", type(value).__name__)
    fading = f":{value.half_life:g}" if hasattr(value, "half_life") else ""
    return f"{name}{fading}{_FROM_PYTHON}"


def _names_an_object(stored: object) -> bool:
    if isinstance(stored, list):
        return any(map(_names_an_object, stored))
    return isinstance(stored, str) and stored.endswith(_FROM_PYTHON)


def _documented_arguments() -> str:
    lines = ["Args:"]
    for option in OPTIONS.values():
        rule = f" Default: {option.rule}." if option.rule else ""
        entry = f"{option.name}: {in_python_terms(option.meaning + rule)}"
        lines.append(textwrap.fill(entry, 96, initial_indent=" " * 4, subsequent_indent=" " * 8))
    return "\n".join(lines)


Settings.__doc__ = f"{Settings.__doc__}\n\n{_documented_arguments()}\n"
