"""Trees and fans of paths, drawn from past prices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from portfolio.errors import InputError
from portfolio.scenarios.branching import check_branching, default_branching
from portfolio.scenarios.estimates import Estimates, estimate
from portfolio.scenarios.generator import ScenarioGenerator, ScenarioRequest
from portfolio.scenarios.history import STAGE_YEARS, History
from portfolio.scenarios.matching import Matcher
from portfolio.scenarios.tree import Tree, check_size

# Calendars that differ by less than this are not worth a note.
_LATE_DAYS = 31


@dataclass(frozen=True, eq=False)
class Outlook:
    """One date's view of the future, from which any number of trees can be drawn."""

    history: History
    years: float
    cash_growth: float
    shrink: bool
    seed: int
    generator: ScenarioGenerator | None = None

    @cached_property
    def estimates(self) -> Estimates:
        return estimate(self.history, self.years, shrink=self.shrink)

    def tree(self, branching: Sequence[int]) -> Tree:
        request = self._request(check_branching(branching, len(self.history.assets)), stream=0)
        if self.generator is not None:
            return _generated(self.generator, request)
        widths = np.cumprod((1, *request.branching[:-1]))
        return self._drawn(request, list(zip(widths, request.branching, strict=True)))

    def paths(self, stages: int, paths: int, *, fresh: bool = False) -> Tree:
        """A fan. A `fresh` one shares no random numbers with the scenarios planned on."""
        if stages < 1 or paths < 1:
            raise InputError("A fan needs at least one stage and one path.")
        check_size(1 + stages * paths, len(self.history.assets))
        request = self._request((paths, *[1] * (stages - 1)), stream=int(fresh))
        if self.generator is not None:
            return _generated(self.generator, request)
        return self._drawn(request, [(1, paths)] * stages)

    def describe(self) -> list[str]:
        """Sentences on where the scenarios come from."""
        if self.generator is not None:
            return ["The scenarios come from your own generator."]
        estimates, (first, last) = self.estimates, self.history.frame().index[[0, -1]]
        shrunk = f"shrunk {estimates.shrinkage:.0%} of the way to a common mean (Bayes-Stein)"
        notes = [
            f"The scenarios are drawn from the returns of {first:%Y-%m-%d} to {last:%Y-%m-%d}; "
            f"the means are {shrunk if estimates.shrinkage else 'those of the sample'}."
        ]
        if np.ptp(self.history.spans()[0]) > _LATE_DAYS:
            notes.append(
                "Some assets start later than others. Each mean and volatility uses the asset's "
                "own history and each correlation the dates that the pair shares; nothing is "
                "filled in."
            )
        if estimates.observations <= len(estimates.assets):
            notes.append(
                f"There are only {estimates.observations} weekly or longer returns for "
                f"{len(estimates.assets)} assets, so some portfolios look safer than they are."
            )
        return notes

    @cached_property
    def _matcher(self) -> Matcher:
        return Matcher.of(self.estimates.mean, self.estimates.covariance, self.cash_growth)

    def _request(self, branching: tuple[int, ...], *, stream: int) -> ScenarioRequest:
        return ScenarioRequest(
            prices=self.history.frame(),
            years=self.years,
            branching=branching,
            cash_growth=self.cash_growth,
            rng=np.random.default_rng([self.seed, self.history.last_date.toordinal(), stream]),
        )

    def _drawn(self, request: ScenarioRequest, stages: Sequence[tuple[int, int]]) -> Tree:
        """Each stage is a number of groups and their size; a group's moments are matched."""
        rows = []
        for groups, size in stages:
            draws = self.estimates.draw(groups * size, request.rng)
            matched = self._matcher.match(draws.reshape(groups, size, -1), request.rng)
            rows.append(matched.reshape(draws.shape))
        return request.tree(np.vstack(rows))


def build_tree(
    past_prices: pd.DataFrame,
    *,
    period: str = "quarterly",
    branching: Sequence[int] | None = None,
    cash_rate: float = 0.0,
    shrink: bool = True,
    lookback_years: float = 10.0,
    seed: int = 0,
) -> Tree:
    """A tree for the day after the last row of `past_prices`, with stages of one `period`.

    `cash_rate` is an effective annual rate. Without `branching` there are three stages.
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
    return Outlook(history, years, (1 + cash_rate) ** years, shrink, seed).tree(branching)


def _generated(generator: ScenarioGenerator, request: ScenarioRequest) -> Tree:
    assets, stages = tuple(request.prices.columns), len(request.branching)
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
