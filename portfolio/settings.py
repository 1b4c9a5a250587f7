"""The choices that a plan and a backtest share, checked once, when they are made."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from portfolio.mix import Mix, checked_mix
from portfolio.options import (
    STAGES_A_YEAR,
    ForecastOptions,
    ObjectiveOptions,
    ScenarioOptions,
    SearchOptions,
    TradingOptions,
)
from portfolio.payments import payments
from portfolio.support.checks import Range, check_choice, flag_of
from portfolio.support.errors import InputError, did_you_mean

if TYPE_CHECKING:
    import pandas as pd

    from portfolio.model import RiskMeasure
    from portfolio.scenarios import ScenarioGenerator

PERIODS = ("monthly", "quarterly", "yearly")
SOLVERS = ("dpso", "pso", "ga", "exact")
SEARCHES = ("nested", "flat")
POLICIES = ("tree", "stagewise", "dynamic")
Part = TypeVar("Part")
DEFAULT_STAGES = 3
EARLIEST, CLASSIC = "earliest", "classic"

# Days between rows that each period can still be planned from.
_LONGEST_ROW = dict(zip(PERIODS, (40, 110, 450), strict=True))
OBJECTIVES = ("mean-risk", "goal")
MEANS, RISK_MODELS = ("implied", "bayes-stein"), ("reverting", "flat")
UNKNOWNS = ("deposit", "withdrawal")
LONG_RUN_NAME = "long-run"
ALL_HISTORY = 999.0
MOST_YEARS, MOST_STAGES = 100, 600
FORMAT_1_DEFAULTS = {"means": "bayes-stein", "risk_model": "flat", "validate": False}
"""What version 0.1.0 did, which had no such settings. Its stored settings still mean it."""

_FROM_PYTHON = " (from Python)"
# A dynamic policy averages over so many returns a stage, within a budget of stages times paths.
_LATTICE_PATHS, _LATTICE_NODES, _FEWEST_LATTICE_PATHS = 1024, 120_000, 256


class Implied:
    """Marks a default that follows from other settings, so that it follows them in a copy too."""


class _ImpliedText(Implied, str):
    pass


class _ImpliedNumber(Implied, float):
    pass


class _ImpliedCount(Implied, int):
    pass


_FRACTION = " Write 25% as 0.25."
_RANGES = {
    "years": Range(0, MOST_YEARS, optional=True),
    "stages": Range(1, MOST_STAGES, whole=True, optional=True),
    "risk_aversion": Range(0, 1_000_000),
    "confidence": Range(0, 1, open_ends=True, hint=" Write 95% as 0.95."),
    "goal": Range(
        0, 1000, open_ends=True, optional=True, hint=" It is per unit of wealth: 1.1 is a 10% gain."
    ),
    "cost_bps": Range(0, 5000, hint=" It is in basis points: 10 is 0.1%."),
    "fixed_fee": Range(0, 10**12),
    "capital": Range(0, 10**15, optional=True),
    "target": Range(0, 10**15, optional=True),
    "chance": Range(0, 1, open_ends=True, hint=" Write 90% as 0.9."),
    "target_volatility": Range(0, 1, open_ends=True, optional=True, hint=" Write 10% as 0.10."),
    "max_weight": Range(0, 1, hint=_FRACTION),
    "min_weight": Range(0, 1, hint=_FRACTION),
    "max_assets": Range(1, 100_000, whole=True, optional=True),
    "min_assets": Range(0, 100_000, whole=True),
    "max_turnover": Range(0, 2, optional=True, hint=_FRACTION),
    "lookback_years": Range(0, 1000, open_ends=True),
    "paths": Range(2, 1_000_000, whole=True),
    "time_limit": Range(0, 1_000_000, open_ends=True),
    "seed": Range(0, 2**63 - 1, whole=True),
}
_CHOICES = {"rebalance": PERIODS, "search": SEARCHES, "policy": POLICIES, "objective": OBJECTIVES}
_CHOICES |= {"means": MEANS, "risk_model": RISK_MODELS, "solve_for": UNKNOWNS}
_ANNUAL_RATE = Range(-0.5, 1, open_ends=True, hint=" Write 2% a year as 0.02.")
_CHILDREN = Range(1, 1_000_000, whole=True)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to optimise and how. Each argument is the command-line option of the same name.

    Args:
        years: The time to the end date. It makes the defaults yearly stages, a dynamic policy and
            all of the past as lookback.
        rebalance: The time between trades, and the length of a stage: monthly, quarterly or yearly.
        stages: Periods to plan ahead: 3, unless `years` or `branching` says otherwise.
        branching: Children of each node, stage by stage. By default it follows the assets.
        deposit: Money paid in a year: a number, a text such as "12000:1-15" for the years 1 to
            15, or a list of these.
        withdraw: Money taken out a year, given in the same way.
        flows: A file or table of `year,amount`, negative for a withdrawal.
        target: Money wanted at the end.
        inflation: An annual rate, or a file or table with a price index. Amounts and results are
            then in today's money.
        objective: "mean-risk", or "goal" for the chance of paying every withdrawal and ending with
            the target. That is the default if there is either.
        solve_for: "deposit" or "withdrawal", to find the yearly amount that gives `chance`.
        chance: The chance of the goal that `solve_for` aims at.
        risk: The name of a risk measure, or a `RiskMeasure`.
        risk_aversion: The lambda of E[W] - lambda * Risk(W).
        target_volatility: In place of `risk_aversion`, the next period's volatility, annualised.
        confidence: The level of `cvar` and `var`.
        goal: Final wealth aimed at, per unit of the money put in.
        cost_bps: The cost of a trade, in basis points of the money traded.
        fixed_fee: The fee for each asset traded, in the money of `capital`.
        capital: Initial wealth in money.
        max_weight: The largest share of wealth in one asset.
        min_weight: An asset is either absent or at least this share of wealth.
        max_assets: The most assets held; cash is not counted.
        min_assets: The fewest assets held.
        cash: Whether cash may be held.
        max_turnover: Money bought plus sold at one date, over wealth. The opening purchase is
            exempt.
        limits: A file or table of bounds and costs by asset, and of limits on groups.
        cash_rate: What cash earns: an effective annual rate, "tbill", or rates by date.
        lookback_years: The history from which the forecasts are made.
        shrink: False keeps the sample means.
        means: What the means are shrunk toward: "implied" returns, or "bayes-stein".
        risk_model: "reverting" starts from current risk; "flat" takes the lookback's average.
        assumptions: A file or table of returns, volatilities and correlations, or "long-run".
        scenarios: Your own source of trees, in place of the forecast.
        mix: A fixed mix to compare with, as "SPY=60,TLT=40" or a dict.
        search: How a swarm covers a tree: "nested" or "flat".
        policy: Weights for each node of a "tree", for each stage ("stagewise"), or for each stage
            and wealth ("dynamic").
        paths: The paths on which a stagewise or dynamic policy is found.
        validate: Whether a stagewise policy must beat a constant mix on held-out paths.
        time_limit: Seconds allowed for each mixed-integer program.
        seed: It fixes the scenarios and the swarms.
    """

    years: float | None = None
    rebalance: str = _ImpliedText("quarterly")
    stages: int | None = None
    branching: Sequence[int] | None = None

    deposit: Any = ()
    withdraw: Any = ()
    flows: Any = None
    target: float | None = None
    inflation: Any = 0.0
    objective: str = _ImpliedText("mean-risk")
    solve_for: str | None = None
    chance: float = 0.9

    risk: str | RiskMeasure = "variance"
    risk_aversion: float = 3.0
    target_volatility: float | None = None
    confidence: float = 0.95
    goal: float | None = None

    cost_bps: float = 10.0
    fixed_fee: float = 0.0
    capital: float | None = None

    max_weight: float = 1.0
    min_weight: float = 0.0
    max_assets: int | None = None
    min_assets: int = 0
    cash: bool = True
    max_turnover: float | None = None
    limits: str | os.PathLike[str] | pd.DataFrame | None = None

    cash_rate: float | str | os.PathLike[str] | pd.Series = 0.0
    lookback_years: float = _ImpliedNumber(10.0)
    shrink: bool = True
    means: str = "implied"
    risk_model: str = "reverting"
    assumptions: Any = None
    scenarios: ScenarioGenerator | None = None
    mix: Any = None

    search: str = "nested"
    policy: str = _ImpliedText("tree")
    paths: int = _ImpliedCount(500)
    validate: bool = True
    time_limit: float = 30.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name, allowed in _RANGES.items():
            if not isinstance(value := getattr(self, name), Implied):
                self._set(name, allowed.checked(name, value))
        for name, choices in _CHOICES.items():
            if name != "solve_for" or self.solve_for is not None:
                check_choice(flag_of(name), getattr(self, name), choices)
        for name in "cash", "shrink", "validate":
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"The setting '{name}' must be true or false, not {value!r}.")
        for name in "deposit", "withdraw":
            self._set(name, tuple(map(str, payments(flag_of(name), getattr(self, name)))))
        self._set("branching", _checked_branching(self.branching))
        self._set("cash_rate", _checked_cash_rate(self.cash_rate))
        self._set("mix", checked_mix(self.mix))
        if not (self.scenarios is None or callable(self.scenarios)):
            raise InputError(f"The setting 'scenarios' must be a function, not {self.scenarios!r}.")
        self._imply_defaults()
        self._check_risk()
        self._check_agreement()
        self._check_end_date()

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
        return self.scenarios is not None

    @cached_property
    def forecast_options(self) -> ForecastOptions:
        return self._part(ForecastOptions)

    @cached_property
    def scenario_options(self) -> ScenarioOptions:
        return self._part(ScenarioOptions)

    @cached_property
    def objective_options(self) -> ObjectiveOptions:
        return self._part(ObjectiveOptions)

    @cached_property
    def trading_options(self) -> TradingOptions:
        return self._part(TradingOptions)

    @cached_property
    def search_options(self) -> SearchOptions:
        return self._part(SearchOptions)

    def _part(self, part: type[Part]) -> Part:
        return part(**{name: getattr(self, name) for name in part.__annotations__})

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
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Settings:
        """Undo `to_dict`. Fields left out keep their defaults; an unknown one is an error.

        Args:
            values: The settings by name.
        """
        known = [field.name for field in fields(cls)]
        for name, value in values.items():
            if name not in known:
                raise InputError(f"There is no setting '{name}'.{did_you_mean(str(name), known)}")
            if isinstance(value, str) and value.endswith(_FROM_PYTHON):
                raise InputError(
                    f"The setting '{name}' was a Python object, which is not stored. "
                    "Pass it to Settings again."
                )
        from_format_1 = "time_limit" in values and "shrink" in values and "means" not in values
        return cls(**{**(FORMAT_1_DEFAULTS if from_format_1 else {}), **values})

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _imply_defaults(self) -> None:
        def imply(name: str, value: Any) -> None:
            if isinstance(default := getattr(self, name), Implied):
                self._set(name, type(default)(value))  # type: ignore[call-arg]

        dated, wanted = self.years is not None, self.target is not None or bool(self.solve_for)
        if self.flows is not None and isinstance(self.objective, Implied):
            from portfolio.market import read_flows

            wanted |= min(read_flows(self.flows).amounts) < 0
        imply("objective", "goal" if wanted or self.withdraw else "mean-risk")
        imply("rebalance", "yearly" if dated else "quarterly")
        imply("policy", "dynamic" if dated or self.objective == "goal" else "tree")
        imply("lookback_years", ALL_HISTORY if dated else 10.0)
        affordable = max(_LATTICE_NODES // max(self.horizon, 1), _FEWEST_LATTICE_PATHS)
        imply(
            "paths", min(_LATTICE_PATHS, affordable) if dated or self.policy == "dynamic" else 500
        )

    def _check_risk(self) -> None:
        if self.risk == Settings.risk:
            return  # The default is known to be sound, and the model is slow to import.
        from portfolio.model import RiskMeasure, risk_by_name

        if isinstance(self.risk, str):
            risk_by_name(self.risk, confidence=self.confidence, goal=self.goal or self.target)
        elif not isinstance(self.risk, RiskMeasure):
            raise InputError(f"--risk must be a name or a RiskMeasure object, not {self.risk!r}.")

    def _check_agreement(self) -> None:
        if self.branching and self.stages not in (None, len(self.branching)):
            raise InputError(
                f"--stages is {self.stages}, but --branching lists {len(self.branching)}. "
                "Give one number for each stage, or leave out --stages."
            )
        if self.max_weight == 0:
            raise InputError(f"--max-weight 0 would leave nothing to buy.{_FRACTION}")
        if self.min_weight > self.max_weight:
            raise InputError(
                f"--min-weight {self.min_weight:g} is above --max-weight {self.max_weight:g}."
            )
        if self.min_assets > (self.max_assets or math.inf):
            raise InputError(
                f"--min-assets {self.min_assets} is above --max-assets {self.max_assets}."
            )

    def _check_end_date(self) -> None:
        if self.years is not None:
            stages = self.years * STAGES_A_YEAR[self.rebalance]
            if not 1 <= self.horizon <= MOST_STAGES or abs(stages - self.horizon) > 1e-6:
                raise InputError(
                    f"--years {self.years:g} makes {stages:g} {self.rebalance} stages, and a plan "
                    f"needs a whole number from 1 to {MOST_STAGES}. Change --years or --rebalance."
                )
            if (given := len(self.branching or ()) or self.stages) not in (None, self.horizon):
                raise InputError(
                    f"--years {self.years:g} makes {self.horizon} stages, not {given}. Leave out "
                    "--stages and --branching."
                )
        saves = self.deposit or self.flows is not None or self.solve_for == "deposit"
        if self.capital == 0 and not saves:
            raise InputError("--capital must be above 0, unless there is a --deposit.")
        if self.target is not None and self.goal is not None:
            raise InputError("--target is --goal in money. Give one of them.")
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
        if self.target_volatility and self.objective == "goal":
            raise InputError(
                "--target-volatility sets the risk aversion, and the goal objective has none. "
                "Leave it out, or give --objective mean-risk."
            )


def check_settings(settings: object) -> None:
    if not isinstance(settings, Settings):
        raise InputError(f"The settings must be a Settings object, not {type(settings).__name__}.")


def _checked_branching(branching: Any) -> tuple[Any, ...] | None:
    if branching is None:
        return None
    is_list = isinstance(branching, Iterable) and not isinstance(branching, str)
    if not is_list or not (counts := tuple(branching)):
        raise InputError(
            f"--branching must list a number for each stage, such as 12,4,3, not {branching!r}."
        )
    return tuple(_CHILDREN.checked("branching", count) for count in counts)


def _checked_cash_rate(rate: Any) -> Any:
    # A table, or rates that are loaded already; neither class is quick to import.
    is_object = hasattr(rate, "iloc") or hasattr(rate, "annual_before")
    is_source = is_object or isinstance(rate, str | os.PathLike)
    return rate if is_source else _ANNUAL_RATE.checked("cash_rate", rate)


def _plain(value: Any) -> Any:
    if isinstance(value, Implied):
        return type(value).__bases__[1](value)
    if isinstance(value, Mix):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    named = None if hasattr(value, "iloc") else getattr(value, "name", None)
    return f"{named or getattr(value, '__name__', type(value).__name__)}{_FROM_PYTHON}"
