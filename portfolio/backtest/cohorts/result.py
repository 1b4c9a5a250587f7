"""What became of the cohorts, and their files."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.backtest.cohorts.naming import cohort_year
from portfolio.support.files import staged, write_atomically, write_table
from portfolio.support.stored import check_format, reading_results

FORMAT = 1
COHORTS, COHORT_TABLE = "cohorts.json", "cohorts.csv"
_FIGURES = ["final_wealth", "predicted_chance", "missed_by", "ruin_stage"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CohortResult:
    """Plans with an end date, followed through history. Wealth is in money.

    Args:
        records: One for each cohort and strategy, with the columns of `cohorts`, the `wealth` on
            each stage date and the `first_weights`.
        money: All the money put in (`unit`), the `initial` wealth, the `target`, the `flows` by
            stage, and `stages_a_year`.
        settings: `Settings.to_dict()`, with `assets`, `start`, `end` and `strategies`.
        data: The prices' source, fingerprint and warnings.
        notes: The rules that this run applied, in sentences.
    """

    records: list[dict[str, Any]]
    money: dict[str, Any]
    settings: dict[str, Any]
    data: dict[str, Any]
    notes: tuple[str, ...] = ()

    @cached_property
    def cohorts(self) -> pd.DataFrame:
        """`start, end, strategy, final_wealth, reached, predicted_chance, missed_by, ruin_stage`.

        `predicted_chance` is what the estimates at the start promised. Without a goal, it and
        `reached` are missing. `ruin_stage` counts from 1, and is missing if the money lasted.
        """
        columns = ["start", "end", "strategy", _FIGURES[0], "reached", *_FIGURES[1:]]
        table = pd.DataFrame(self.records)[columns].astype(dict.fromkeys(_FIGURES, float))
        dates = {name: pd.to_datetime(table[name]).dt.as_unit("us") for name in ("start", "end")}
        return table.assign(**dates, reached=table["reached"].astype("boolean"))

    def by_start(self, name: str) -> pd.DataFrame:
        """One figure as start dates by strategies.

        Args:
            name: A column of `cohorts`, or "ruin_year" for the year of `ruin_stage`, from 1.
        """
        if name == "ruin_year":
            return (self.by_start("ruin_stage") - 1) // self.money["stages_a_year"] + 1
        figures = self.cohorts.set_index(["start", "strategy"])[name].astype(float)
        return figures.unstack()[self.cohorts["strategy"].unique()]

    @cached_property
    def paths(self) -> pd.DataFrame:
        """Wealth by strategies, with a row for each `start` and number of `years` since then."""
        final = self.by_start("final_wealth")
        years = np.arange(len(self.money["flows"]) + 1) / self.money["stages_a_year"]
        rows = pd.MultiIndex.from_product([final.index, years], names=["start", "years"])
        return pd.DataFrame({name: self._wealth(name).ravel() for name in final.columns}, rows)

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """By strategy: the share that `reached` the goal and the mean `predicted_chance` of it,
        the share that `ran_out`, the `worst`, `median` and `best` final wealth, and the
        `volatility` a year of the returns of all stages."""
        table = self.cohorts.astype({"reached": float})
        groups = table.assign(ran_out=table["ruin_stage"].notna()).groupby("strategy", sort=False)
        final = groups["final_wealth"].agg(worst="min", median="median", best="max")
        shares = groups[["reached", "predicted_chance", "ran_out"]].mean()
        return shares.join(final).assign(volatility=list(map(self._volatility, final.index)))

    def _wealth(self, strategy: str) -> NDArray[np.float64]:
        """Cohorts by stage dates."""
        return np.array([row["wealth"] for row in self.records if row["strategy"] == strategy])

    def _volatility(self, strategy: str) -> float:
        wealth = self._wealth(strategy)
        before = wealth[:, :-1]
        after = wealth[:, 1:]
        # A stage that ends with nothing may have paid only part of its withdrawal.
        known = (before > 0) & (after > 0)
        growth = pd.Series((after - self.money["flows"])[known] / before[known])
        return float(growth.std() * np.sqrt(self.money["stages_a_year"]))

    @property
    def has_goal(self) -> bool:
        """Whether there was a target to reach or a withdrawal to pay."""
        return bool(self.cohorts["reached"].notna().any())

    @property
    def has_withdrawals(self) -> bool:
        """Whether money was taken out, and so could run out."""
        return bool(min(self.money["flows"]) < 0)

    @property
    def count(self) -> int:
        """The number of cohorts."""
        return int(self.cohorts["start"].nunique())

    @property
    def independent(self) -> int:
        """The most cohorts that share no year: all the independent evidence that there is."""
        count = 0
        free_from = pd.Timestamp.min
        for start, end in self.cohorts[["start", "end"]].drop_duplicates().to_numpy():
            if start >= free_from:
                count += 1
                free_from = end
        return count

    @property
    def span(self) -> str:
        """The number of cohorts, their length and their first years of returns."""
        first, last = map(cohort_year, self.cohorts["start"].iloc[[0, -1]])
        years = self.settings["years"]
        length = "1 year" if years == 1 else f"{years:g} years"
        if self.count == 1:
            return f"1 cohort of {length}, started in {first}"
        return f"{self.count} cohorts of {length}, started from {first} to {last}"

    @property
    def title(self) -> str:
        """What the figures are of."""
        return f"{self.span}, after costs"

    def __repr__(self) -> str:
        table = self.metrics.dropna(axis=1, how="all")
        return f"{self.title}\n{table.to_string(float_format='{:,.3f}'.format)}"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the data files. Earlier ones are replaced only once all are written.

        Args:
            folder: Where to write them.
        """
        stored = {
            name: getattr(self, name) for name in ("settings", "data", "money", "notes", "records")
        }
        stored = {"format": FORMAT, "independent": self.independent, **stored}
        with staged(Path(folder)) as draft:
            write_atomically(
                draft / COHORTS, json.dumps(stored, ensure_ascii=False, allow_nan=False) + "\n"
            )
            write_table(
                self.cohorts[["start", "strategy", "final_wealth", "reached"]], draft / COHORT_TABLE
            )

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> CohortResult:
        """Read what `save` wrote.

        Args:
            folder: Where it wrote.
        """
        with reading_results(folder, "backtest"):
            stored = json.loads(Path(folder, COHORTS).read_bytes())
            check_format(Path(folder, COHORTS), stored["format"], FORMAT)
            parts = {name: stored[name] for name in ("records", "money", "settings", "data")}
            result = cls(**parts, notes=tuple(stored["notes"]))
            if result.paths.empty or result.by_start("final_wealth").isna().any(axis=None):
                raise ValueError("cohorts are missing")
            return result
