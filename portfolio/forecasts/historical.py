"""A forecast from past prices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from portfolio.forecasts.bayes_stein import bayes_stein
from portfolio.forecasts.flat import Blocks
from portfolio.forecasts.forecast import Forecast
from portfolio.forecasts.history import History
from portfolio.forecasts.implied import implied_drifts
from portfolio.forecasts.lognormal import bounded, growth_covariance
from portfolio.forecasts.neutral import benchmark_means, equal_reference, neutral_drifts
from portfolio.forecasts.returns import Returns
from portfolio.forecasts.reverting import RevertingRisk
from portfolio.forecasts.sample_means import sample_means
from portfolio.forecasts.views import Views
from portfolio.market.assumptions import Assumptions
from portfolio.market.market import iso
from portfolio.support.checks import check_choice

Array = NDArray[np.float64]

MEANS = ("implied", "neutral", "bayes-stein")
RISK_MODELS = ("reverting", "flat")
# Calendars that differ by less than this are not worth a note.
_LATE_DAYS = 31


@dataclass(frozen=True, eq=False)
class HistoricalForecast(Forecast):
    """Estimates from `history`, with any `views` in their place. `from_history` makes one.

    A `benchmark`, as weights with cash last, is the reference for implied and neutral means.
    """

    history: History
    shrink: bool
    means: str
    risk_model: str
    views: Views | None
    benchmark: Array | None = None

    @property
    def classic(self) -> bool:
        """Whether these are the first release's estimators, whose scenarios repeat to the bit."""
        return (self.means, self.risk_model, self.views) == ("bayes-stein", "flat", None)

    @property
    def stationary(self) -> bool:
        return self.risk_model == "flat" or not self._reverting.variance_gaps

    @property
    def history_years(self) -> float | None:
        if self._has_no_view:
            return None
        years = self.history.years()
        if self.views is not None:
            years = years[np.isnan(self.views.growth)]
        return float(years.min()) if years.size else None

    @property
    def shrinkage(self) -> float:
        """The average weight given to the means' target: 0 keeps the sample means."""
        return 1.0 if self._has_no_view else self._estimated_means[1]

    @cached_property
    def blocks(self) -> Blocks:
        """The weekly returns as they were quoted."""
        return Blocks.of(self._aligned)

    @cached_property
    def returns(self) -> Returns:
        """The returns with short histories extended."""
        return Returns.of(self._aligned, self.blocks)

    def covariance(self, stage: int = 0) -> Array:
        """The covariance of gross growth in `stage`, shaped (assets, assets)."""
        # Jorion's rule takes the sample covariance as known, and moves only the means.
        mean = self._sample_means if self.classic else self.mean(stage)
        return growth_covariance(mean, self.log_covariance(stage))

    def extended(self, history: History) -> HistoricalForecast:
        """The same forecast from a `history` that has more assets, after its own."""
        more = len(history.assets) - len(self.assets)
        views = None if self.views is None else self.views.padded(more)
        return replace(self, assets=history.assets, history=history, views=views)

    def describe(self) -> list[str]:
        first, last = map(iso, self.history.days[[0, -1]])
        notes = [
            f"The scenarios are drawn from the returns of {first} to {last}; "
            f"the means are {self._describe_means()}.",
            *self._describe_risk(),
        ]
        if self.views is not None:
            notes += self.views.describe(self.assets)
            notes += self.views.describe_changes(self.log_covariance() / self.years)
        return notes

    def _describe_means(self) -> str:
        if self._has_no_view:
            best = "equal weights are" if self.benchmark is None else "the benchmark is"
            return f"those at which {best} the best mix"
        if not self.shrinkage:
            return "those of the sample"
        target = "returns in proportion to risk (implied returns)"
        if self.means == "bayes-stein":
            target = "a common mean (Bayes-Stein)"
        return f"shrunk {self.shrinkage:.0%} of the way to {target}"

    def _describe_risk(self) -> list[str]:
        notes = []
        if not self.stationary:
            notes.append(
                "Volatilities and correlations start from their recent levels, and revert to "
                "those of the whole history."
            )
        if np.ptp(self.history.spans()[0]) > _LATE_DAYS:
            method = (
                "Each mean and volatility uses the asset's own history and each correlation the "
                "dates that the pair shares; nothing is filled in."
                if self.risk_model == "flat" and not (self.shrink and self.means != "bayes-stein")
                else "For the estimates, each is extended back by regression on the older asset "
                "that it follows most closely."
            )
            notes.append(f"Some assets start later than others. {method}")
        if self.blocks.observations <= len(self.assets):
            notes.append(
                f"There are only {self.blocks.observations} weekly or longer returns for "
                f"{len(self.assets)} assets, so some portfolios look safer than they are."
            )
        return notes

    @property
    def _has_no_view(self) -> bool:
        """Whether the means follow from the covariance alone, and owe nothing to past returns."""
        if not self.shrink or self.means == "bayes-stein":
            return False
        return self.means == "neutral" or self.benchmark is not None

    def _mean_growth(self, stage: int) -> Array:
        if not self._has_no_view:
            return self._with_views(self._estimated_means[0])
        covariance = self.log_covariance(stage)
        if self.benchmark is not None:
            means = benchmark_means(covariance, self.benchmark, self.cash_growth, self.years)
            return self._with_views(means)
        volatility = np.sqrt(np.diag(self.returns.covariance))
        drifts = neutral_drifts(
            covariance / self.years, self._equal_reference, volatility, *self._own_drifts
        )
        return self._with_views(np.exp(drifts * self.years))

    def _with_views(self, means: Array) -> Array:
        if self.views is None:
            return means
        return np.where(np.isnan(self.views.growth), means, self.views.growth**self.years)

    def _log_covariance(self, stage: int) -> Array:
        if self.risk_model == "flat":
            annual = self.blocks.covariance
        else:
            annual = self._reverting.covariance(stage * self.years, (stage + 1) * self.years)
        estimate = bounded(annual * self.years)
        if self.views is None:
            return estimate
        growth = self._with_views(self._estimated_means[0]) ** (1 / self.years)
        return self.views.log_covariance(estimate / self.years, growth) * self.years

    @cached_property
    def _aligned(self) -> History:
        self.history.check()
        return self.history.aligned()

    @cached_property
    def _reverting(self) -> RevertingRisk:
        return RevertingRisk.of(self.returns)

    @cached_property
    def _sample_means(self) -> Array:
        self.history.check()
        return sample_means(self.history, self.years)

    @cached_property
    def _estimated_means(self) -> tuple[Array, float]:
        sample = self._sample_means
        years = self.years
        if not self.shrink:
            return sample, 0.0
        if self.means == "bayes-stein":
            covariance = growth_covariance(sample, bounded(self.blocks.covariance * years))
            periods = self.history.years() / years
            return bayes_stein(sample, covariance, periods, self.blocks.observations)
        drifts, shrinkage = implied_drifts(self.history, self.returns, *self._own_drifts)
        return np.exp(drifts * years), shrinkage

    @cached_property
    def _own_drifts(self) -> tuple[Array, float]:
        """The logs of a year's mean growth in the sample, and of that of cash."""
        return np.log(self._sample_means) / self.years, np.log(self.cash_growth) / self.years

    @cached_property
    def _equal_reference(self) -> Array:
        return equal_reference(self.history, self.returns, self._own_drifts[0])


def from_history(
    history: History,
    years: float,
    cash_growth: float,
    *,
    shrink: bool = True,
    means: str = "bayes-stein",
    risk_model: str = "flat",
    views: Assumptions | None = None,
    inflation: float = 0.0,
) -> HistoricalForecast:
    """A forecast for the stages after the last row of `history`.

    Args:
        history: The prices known on the day of the decision, after inflation.
        years: The length of a stage.
        cash_growth: What one unit of cash grows to in a stage, after inflation.
        shrink: False keeps the sample means, whatever `means` says.
        means: What the means are shrunk toward: "implied" or "bayes-stein"; or "neutral".
        risk_model: "reverting" or "flat".
        views: Their filled cells replace the estimates. Other assets in them are ignored.
        inflation: The annual rate that deflates the views, and nothing else.
    """
    check_choice("--means", means, MEANS)
    check_choice("--risk-model", risk_model, RISK_MODELS)
    lined_up = None if views is None else Views.of(views, history.assets, inflation)
    return HistoricalForecast(
        history.assets, years, cash_growth, history, shrink, means, risk_model, lined_up
    )
