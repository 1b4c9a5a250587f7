"""What a sweep found."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from portfolio.backtest.metrics import COSTS_ALONE
from portfolio.sweep.grid import describe

EQUAL_WEIGHT = "equal-weight"
ANY_SETTINGS = "any"
BEFORE, AFTER = "_before", "_after"
"""Endings of the columns for the two sides of `test_from`."""
# These depend on which other strategies ran, so they do not tell one trial from another.
_COMPARISONS = "sharpe_over_"


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult:
    """Backtests over a grid of settings and seeds.

    Args:
        table: A row for each combination of the `varied` settings, seed and strategy.
        varied: The names of the settings that vary.
        source: Where the prices came from.
        notes: The rules that the backtests applied, in sentences.
        test_from: The first day that the choice of settings has not seen, if there is one.
    """

    table: pd.DataFrame
    varied: tuple[str, ...]
    source: str
    notes: tuple[str, ...]
    test_from: pd.Timestamp | None = None

    @property
    def of_cohorts(self) -> bool:
        """Whether each row sums up the cohorts of a plan with an end date."""
        return "cohorts" in self.table

    @property
    def measure(self) -> str:
        """The column of `table` by which settings are compared. More is better."""
        if self.of_cohorts:
            return "reached" if self.table["reached"].notna().all() else "median"
        return "information_ratio" if self.table["active_return"].notna().all() else "sharpe"

    @cached_property
    def distinct(self) -> pd.DataFrame:
        """`table` without its repeats, and with each row's settings as one text, `settings`.

        A setting that changes nothing for a strategy is left out of its text, so equal weights
        appear once in a sweep of the risk aversion.
        """
        parts = []
        for _, rows in self.table.groupby("strategy", sort=False):
            matter = [name for name in self.varied if self._changes_results(name, rows)]
            rows = rows.drop_duplicates([*matter, "seed"])
            labels = [self._label(row, matter) for row in rows.to_dict("records")]
            parts.append(rows.assign(settings=labels, varies=bool(matter)))
        table = pd.concat(parts).sort_index().sort_values("varies", ascending=False, kind="stable")
        if not self.of_cohorts:
            ratios = table.filter(like="information_ratio").columns
            table.loc[table["tracking_error"] < COSTS_ALONE, ratios] = np.nan
        return table

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each different pair of `settings` and `strategy`, with means over the seeds."""
        figures = self.distinct.drop(columns=[*self.varied, "seed", "start", "end", "varies"])
        return figures.groupby(["settings", "strategy"], sort=False).mean()

    @property
    def candidates(self) -> pd.DataFrame:
        """The `trials` to choose from: those of the strategies that the settings change, or else
        all. Equal weights are the yardstick, and are among them only if nothing else ran."""
        rows = self.distinct
        if (rows["strategy"] != EQUAL_WEIGHT).any():
            rows = rows[rows["strategy"] != EQUAL_WEIGHT]
        if rows["varies"].any():
            rows = rows[rows["varies"]]
        return self.trials[self.trials.index.isin(rows.set_index(["settings", "strategy"]).index)]

    @property
    def chosen(self) -> pd.DataFrame:
        """The rows of `table`, one a seed, of the trial that did best before `test_from`.

        It is empty without that date, or if no trial has a figure for the time before it.
        """
        if self.test_from is None:
            return self.table.iloc[:0]
        earlier = self.candidates.dropna(subset=[self.measure + BEFORE])
        # Shares of cohorts often tie, and the one that left more is then the better.
        order = [self.measure + BEFORE, *(["median" + BEFORE] if self.of_cohorts else [])]
        best = earlier.sort_values(order, ascending=False, kind="stable").index[:1]
        is_best = self.distinct.set_index(["settings", "strategy"]).index.isin(best)
        return self.table.loc[self.distinct.index[is_best]]

    def __repr__(self) -> str:
        from portfolio.sweep import summary

        shown = pd.DataFrame(summary.shown_rows(self), columns=summary.header(self))
        return "\n".join([shown.to_string(index=False), *summary.findings(self)])

    def _changes_results(self, name: str, rows: pd.DataFrame) -> bool:
        others = [other for other in (*self.varied, "seed") if other != name]
        figures = [
            column
            for column in rows.columns
            if column not in (*self.varied, "seed") and not column.startswith(_COMPARISONS)
        ]
        return len(rows.drop_duplicates([*others, *figures])) > len(rows.drop_duplicates(others))

    def _label(self, row: dict[Any, Any], matter: list[str]) -> str:
        if self.varied and not matter:
            return ANY_SETTINGS
        return describe({name: row[name] for name in matter})
