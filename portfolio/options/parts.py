"""A run's choices in small parts, so that each layer is given only the one that it needs.

`Settings` fills each field from its own attribute of that name, checked and with every default
worked out. Its declaration there says what the field means.
"""

from __future__ import annotations

from dataclasses import dataclass

from portfolio.options.mix import Mix
from portfolio.support.errors import InputError

STAGES_A_YEAR = {"monthly": 12, "quarterly": 4, "yearly": 1}


@dataclass(frozen=True, kw_only=True)
class ForecastOptions:
    """How means and risk are estimated from past prices."""

    rebalance: str
    lookback_years: float
    shrink: bool
    means: str
    risk_model: str

    @property
    def stage_years(self) -> float:
        return 1 / STAGES_A_YEAR[self.rebalance]


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    """The size of the scenarios. `horizon` counts stages; `own_scenarios` come from user's code."""

    horizon: int
    branching: tuple[int, ...] | None
    paths: int
    own_scenarios: bool


@dataclass(frozen=True, kw_only=True)
class ObjectiveOptions:
    """What a plan aims at. `target` is money, and `goal` is per unit of the money put in."""

    objective: str
    risk_aversion: float
    target_volatility: float | None
    confidence: float
    goal: float | None
    target: float | None

    def check(self) -> None:
        if self.target is not None and self.goal is not None:
            raise InputError("--target is --goal in money. Give one of them.")
        if self.target_volatility and self.objective == "goal":
            raise InputError(
                "--target-volatility sets the risk aversion, and the goal objective has none. "
                "Leave it out, or give --objective mean-risk."
            )


@dataclass(frozen=True, kw_only=True)
class TradingOptions:
    """The costs and limits that hold for every asset."""

    cost_bps: float
    fixed_fee: float
    max_weight: float
    min_weight: float
    max_assets: int | None
    min_assets: int
    cash: bool
    max_turnover: float | None
    max_tracking_error: float | None

    @property
    def needs_integers(self) -> bool:
        """Whether cvxpy must branch on which assets are held or traded."""
        return bool(self.max_assets or self.min_assets or self.min_weight or self.fixed_fee)

    def check(self) -> None:
        if self.max_weight == 0:
            raise InputError("--max-weight 0 would leave nothing to buy. Write 25% as 0.25.")
        if self.min_weight > self.max_weight:
            raise InputError(
                f"--min-weight {self.min_weight:g} is above --max-weight {self.max_weight:g}."
            )
        if self.max_assets is not None and self.min_assets > self.max_assets:
            raise InputError(
                f"--min-assets {self.min_assets} is above --max-assets {self.max_assets}."
            )


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """Which kind of policy is sought, how, and the user's `mix` that it is compared with."""

    policy: str
    search: str
    validate: bool
    time_limit: float
    seed: int
    mix: Mix | None
