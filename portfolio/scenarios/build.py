"""Trees and fans of paths, drawn from a forecast."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.forecasts import Forecast, from_history
from portfolio.forecasts.adjusted import AdjustedForecast
from portfolio.forecasts.historical import HistoricalForecast
from portfolio.forecasts.history import STAGE_YEARS, History
from portfolio.scenarios.bootstrap import Bootstrap
from portfolio.scenarios.branching import check_branching, default_branching
from portfolio.scenarios.generator import ScenarioGenerator, ScenarioRequest, uniform_tree
from portfolio.scenarios.growth import StageLaw
from portfolio.scenarios.matching import Matcher
from portfolio.scenarios.relative import RelativeStage, from_relative_growth, relative_to
from portfolio.scenarios.shocks import Shocks, shocks_of
from portfolio.scenarios.tree import FEWER_PATHS, Tree, check_size
from portfolio.support.errors import InputError

Array = NDArray[np.float64]

OWN, FRESH = 0, 1
"""The streams of the scenarios that a plan is made on, and of those that it is scored on."""


@dataclass(frozen=True, eq=False)
class ScenarioSource:
    """One date's view of the future, from which any number of trees can be drawn.

    If the forecast has a benchmark, they are all in units of it.

    Attributes:
        forecast: The moments of each stage.
        seed: With the date of the last known price, it fixes the random numbers.
        generator: A user's source of scenarios. With one, nothing is estimated.
    """

    forecast: Forecast
    seed: int
    generator: ScenarioGenerator | None = None

    @property
    def assets(self) -> tuple[str, ...]:
        return self.forecast.assets

    def tree(self, branching: Sequence[int]) -> Tree:
        """A tree in which the children of each node have their stage's moments.

        Args:
            branching: The number of children of each node, stage by stage.
        """
        counts = check_branching(branching, len(self.assets))
        rng = self._rng(OWN)
        if self.generator is not None:
            return self._from_generator(self.generator, counts, rng)
        widths = np.cumprod((1, *counts[:-1])).tolist()
        rows = self._drawn(list(zip(widths, counts, strict=True)), rng)
        if self._benchmarked:
            rows = [
                self._relative(stage).of_nodes(growth, counts[stage], rng)
                for stage, growth in enumerate(rows)
            ]
        return self._tree(counts, rows)

    def paths(self, stages: int, paths: int, *, stream: int = OWN, even: bool = False) -> Tree:
        """A fan of equally likely paths, which together have each stage's moments.

        Args:
            stages: The length of a path.
            paths: Their number.
            stream: Fans of different streams share no random numbers.
            even: Spread each stage's outcomes as evenly as possible, for taking averages over one
                stage. A user's generator is not told of this.
        """
        if stages < 1 or paths < 1 or stream < 0:
            raise InputError("A fan needs at least one stage and one path, and a stream from 0.")
        check_size(1 + stages * paths, len(self.assets), FEWER_PATHS)
        counts = (paths, *[1] * (stages - 1))
        rng = self._rng(stream)
        if self.generator is not None:
            return self._from_generator(self.generator, counts, rng)
        if even:
            rows = self._even(stages, int(paths), rng)
        elif stream in (OWN, FRESH) and self._bootstrap is not None:
            rows = self._drawn([(1, paths)] * stages, rng)
        else:
            shocks = self._shocks.paths(stages, paths, rng)
            rows = [self._law(stage).matched(shocks[stage]).T for stage in range(stages)]
        if self._benchmarked:
            rows = [self._relative(stage).of_paths(growth) for stage, growth in enumerate(rows)]
        return self._tree(counts, rows)

    def describe(self) -> list[str]:
        """Sentences on where the scenarios come from."""
        if self.generator is None:
            return self.forecast.describe()
        adjustments = self._adjusted.notes if self._adjusted else ()
        return ["The scenarios come from your own generator.", *adjustments]

    def _from_generator(
        self, generator: ScenarioGenerator, branching: tuple[int, ...], rng: np.random.Generator
    ) -> Tree:
        """The user's tree. Signals are added to it, but a benchmark implies no means for it."""
        tree = _generated(generator, self._request(branching, rng))
        if self._adjusted is None:
            return tree
        gains = np.array([self._adjusted.gain(stage) for stage in range(tree.stages)])
        growth = tree.growth.copy()
        growth[1:] = np.maximum(growth[1:] + gains[tree.depth[1:] - 1], 0.0)
        tree = Tree(tree.assets, tree.parent, tree.probability, growth, tree.cash_growth)
        if (weights := self.forecast.benchmark_weights) is None:
            return tree
        return relative_to(tree, weights).only(np.isin(tree.assets, self.assets))

    def _drawn(self, stages: Sequence[tuple[int, int]], rng: np.random.Generator) -> list[Array]:
        """Each stage is a number of groups and their size; a group's moments are matched."""
        rows = []
        for stage, (groups, size) in enumerate(stages):
            law = self._law(stage)
            if self._bootstrap is not None:
                draws = self._bootstrap.draw(groups * size, rng)
            else:
                shocks = self._shocks.draw(groups * size, rng)
                # A wide node is nearly matched first, so that the linear step spares its tails.
                draws = (law.matched(shocks) if groups == 1 else law.growth(shocks)).T
            if law not in self._matchers:
                self._matchers[law] = Matcher.of(
                    law.mean, law.covariance, self.forecast.cash_growth
                )
            matched = self._matchers[law].match(draws.reshape(groups, size, -1), rng)
            rows.append(matched.reshape(draws.shape))
        return rows

    def _even(self, stages: int, count: int, rng: np.random.Generator) -> list[Array]:
        shocks = self._shocks.even(count, *self._law(stages // 2).principal_axes(), rng)
        laws = [self._law(stage) for stage in range(stages)]
        samples = {law: law.matched(shocks).T for law in set(laws)}
        return [samples[law][rng.permutation(count)] for law in laws]

    def _tree(self, branching: tuple[int, ...], rows: list[Array]) -> Tree:
        """With a benchmark, `rows` are relative to it, and have cash as their last column."""
        cash = self.forecast.cash_growth
        if not self._benchmarked:
            return uniform_tree(self.assets, branching, rows, cash)
        shape = uniform_tree(self.assets, branching, [each[:, :-1] for each in rows], cash)
        return from_relative_growth(shape, rows)

    def _law(self, stage: int) -> StageLaw:
        forecast = self._in_money
        stage = forecast.like(stage)
        if stage not in self._laws:
            self._laws[stage] = StageLaw(
                forecast.mean(stage), forecast.covariance(stage), forecast.log_covariance(stage)
            )
        return self._laws[stage]

    def _relative(self, stage: int) -> RelativeStage:
        assert self._adjusted is not None
        return RelativeStage(self._adjusted, stage)

    def _rng(self, stream: int) -> np.random.Generator:
        day = 0 if self._history is None else self._history.last_date.toordinal()
        return np.random.default_rng([self.seed, day, stream])

    def _request(self, branching: tuple[int, ...], rng: np.random.Generator) -> ScenarioRequest:
        assets = self._in_money.assets
        no_prices = History(assets, np.empty(0, np.int64), np.empty((0, len(assets))))
        return ScenarioRequest(
            prices=(self._history or no_prices).frame(),
            years=self.forecast.years,
            branching=branching,
            cash_growth=self.forecast.cash_growth,
            rng=rng,
        )

    @property
    def _adjusted(self) -> AdjustedForecast | None:
        return self.forecast if isinstance(self.forecast, AdjustedForecast) else None

    @property
    def _benchmarked(self) -> bool:
        return self._adjusted is not None and self._adjusted.benchmark is not None

    @cached_property
    def _in_money(self) -> Forecast:
        """What is drawn: the assets, and after them any other members of the benchmark."""
        return self._adjusted.whole if self._adjusted else self.forecast

    @property
    def _estimates(self) -> Forecast:
        """The forecast before any signals, whose past gives the scenarios their shape."""
        return self._adjusted.base if self._adjusted else self.forecast

    @property
    def _history(self) -> History | None:
        estimates = self._estimates
        return estimates.history if isinstance(estimates, HistoricalForecast) else None

    @cached_property
    def _bootstrap(self) -> Bootstrap | None:
        estimates = self._estimates
        if isinstance(estimates, HistoricalForecast) and estimates.classic:
            return Bootstrap.of(estimates)
        return None

    @cached_property
    def _shocks(self) -> Shocks:
        return shocks_of(self._estimates)

    @cached_property
    def _laws(self) -> dict[int, StageLaw]:
        return {}

    @cached_property
    def _matchers(self) -> dict[StageLaw, Matcher]:
        return {}


def build_tree(
    past_prices: pd.DataFrame,
    *,
    period: str = "quarterly",
    branching: Sequence[int] | None = None,
    cash_rate: float = 0.0,
    shrink: bool = True,
    means: str = "bayes-stein",
    risk_model: str = "flat",
    lookback_years: float = 10.0,
    seed: int = 0,
) -> Tree:
    """A tree for the day after the last row of `past_prices`.

    Args:
        past_prices: Dates by assets.
        period: The length of a stage: "monthly", "quarterly" or "yearly".
        branching: The children of each node, stage by stage. Without it there are three stages.
        cash_rate: An effective annual rate.
        shrink: False keeps the sample means.
        means: "bayes-stein", "implied" or "neutral".
        risk_model: "flat" or "reverting".
        lookback_years: How much of the past is used.
        seed: It fixes the random numbers.
    """
    if period not in STAGE_YEARS:
        raise InputError(f"The period must be one of {', '.join(STAGE_YEARS)}, not {period!r}.")
    if not cash_rate > -1 or seed < 0:
        raise InputError("The cash rate must be above -1, and the seed 0 or more.")
    history = History.of(past_prices)
    history = history.window(len(history.days), lookback_years)
    history.check()
    if branching is None:
        branching = default_branching(len(history.assets), 3)
    years = STAGE_YEARS[period]
    forecast = from_history(
        history, years, (1 + cash_rate) ** years, shrink=shrink, means=means, risk_model=risk_model
    )
    return ScenarioSource(forecast, seed).tree(branching)


def _generated(generator: ScenarioGenerator, request: ScenarioRequest) -> Tree:
    assets = tuple(request.prices.columns)
    stages = len(request.branching)
    tree = generator(request) if callable(generator) else None
    if not isinstance(tree, Tree):
        raise InputError(
            "The setting 'scenarios' must be a function that takes a ScenarioRequest and returns "
            "a Tree, such as request.tree(growth)."
        )
    if tree.assets != assets or tree.stages != stages:
        raise InputError(
            f"The scenario generator was asked for {stages} stages of {', '.join(assets)}, and "
            f"gave {tree.stages} of {', '.join(tree.assets)}. Follow request.branching and the "
            "columns of request.prices."
        )
    return tree
