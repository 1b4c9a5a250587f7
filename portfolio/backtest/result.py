"""What a backtest found, and its files."""

from __future__ import annotations

import json
import math
import os
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from portfolio.backtest.calibration import calibrate
from portfolio.backtest.metrics import risk_taken
from portfolio.settings import STAGES_A_YEAR
from portfolio.support.files import read_table, staged, write_atomically, write_table
from portfolio.support.stored import check_format, reading_results

FORMAT = 1
SUMMARY = "summary.json"
WEIGHT_COLUMNS = ["date", "strategy", "asset", "weight"]
DECISION_COLUMNS = [
    "date",
    "strategy",
    "objective",
    "bound",
    "gap_bp",
    "fresh_objective",
    "seconds",
    "predicted_return",
    "predicted_volatility",
    "realised_return",
    "realised_volatility",
    "turnover",
    "cost",
    "note",
    "risk_aversion",
]
CONVERGENCE_COLUMNS = ["date", "strategy", "evaluations", "gap_bp"]
FRONTIER_COLUMNS = ["curve", "risk_aversion", "mean", "risk", "volatility", "assets"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BacktestResult:
    """A backtest's tables. Money is per unit of initial wealth; a missing figure is NaN."""

    wealth: pd.DataFrame
    """Dates by strategies: wealth at each close, after costs. It was 1 before the first trade."""
    weights: pd.DataFrame
    """`date, strategy, asset, weight`, just after each rebalance."""
    decisions: pd.DataFrame
    """A row for each date and strategy. Returns and volatilities are for the next period, not
    annualised; `turnover` is money bought plus sold, over wealth; `cost` is money paid."""
    cash: pd.Series
    """What one unit left in cash was worth at each close."""
    metrics: pd.DataFrame
    """Strategies by measures."""
    comparisons: pd.DataFrame
    """Differences in Sharpe ratio, with their bootstrap intervals."""
    settings: dict[str, Any]
    """`Settings.to_dict()`, with `assets`, `start`, `end` and `strategies`."""
    data: dict[str, Any]
    """The prices' source, fingerprint and warnings."""
    notes: tuple[str, ...] = ()
    """The rules that this run applied, in sentences."""
    convergence: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=CONVERGENCE_COLUMNS)
    )
    """How each swarm closed its gap to the bound, on one date."""
    frontier: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=FRONTIER_COLUMNS))
    """The efficient frontiers on that date; empty if they were not asked for."""

    def __post_init__(self) -> None:
        # Here, so that a result stored by version 0.1.0 gets these measures too.
        if "cash_share" not in self.metrics:
            added = risk_taken(self.wealth, self.cash, self.weights)
            object.__setattr__(self, "metrics", self.metrics.join(added))

    @property
    def calibration(self) -> pd.DataFrame:
        """For each strategy that predicts: its `periods`, how many of them ended `below` and
        `above` the predicted 90% range, and its `predicted_volatility` a year."""
        return calibrate(self.decisions, STAGES_A_YEAR[self.settings["rebalance"]])

    @property
    def plans(self) -> pd.DataFrame:
        """For each strategy that solves: the mean over dates of its objective on its own
        scenarios and on fresh ones, of its gap to the bound, and of its time."""
        solved = self.decisions.dropna(subset=["objective"]).groupby("strategy", sort=False)
        return solved[["objective", "fresh_objective", "gap_bp", "seconds"]].mean()

    @property
    def title(self) -> str:
        first, last = self.wealth.index[[0, -1]]
        return f"Backtest from {first:%Y-%m-%d} to {last:%Y-%m-%d}, after costs"

    def __repr__(self) -> str:
        return f"{self.title}\n{self.metrics.to_string(float_format='{:.4f}'.format)}"

    def _repr_html_(self) -> str:
        table = self.metrics.to_html(float_format="{:.4f}".format, na_rep="", index_names=False)
        notes = "".join(f"<li>{escape(note)}</li>" for note in self._remarks())
        details = f"<details><summary>Warnings and notes</summary><ul>{notes}</ul></details>"
        return f"<p>{self.title}</p>{table}{details if notes else ''}"

    def _remarks(self) -> list[str]:
        return [*(finding["message"] for finding in self.data.get("findings", ())), *self.notes]

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the data files. Earlier ones are replaced only once all are written.

        Args:
            folder: Where to write them.
        """
        summary = {
            "format": FORMAT,
            "settings": self.settings,
            "data": self.data,
            "strategies": self.metrics.to_dict("index"),
            "plans": self.plans.drop(columns="seconds").to_dict("index"),
            "calibration": self.calibration.to_dict("index"),
            "notes": self.notes,
            "comparisons": self.comparisons.to_dict("records"),
            "frontier": self.frontier.to_dict("list"),
            "convergence": self.convergence.to_dict("list"),
        }
        text = json.dumps(_strict(summary), indent=2, ensure_ascii=False, allow_nan=False)
        with staged(Path(folder)) as draft:
            write_atomically(draft / SUMMARY, text + "\n")
            write_table(self.wealth.reset_index(names="date"), draft / "wealth.csv")
            write_table(self.cash.to_frame("cash").reset_index(names="date"), draft / "cash.csv")
            write_table(self.weights, draft / "weights.csv")
            write_table(self.decisions, draft / "decisions.csv")

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> BacktestResult:
        """Read what `save` wrote.

        Args:
            folder: Where it wrote.
        """
        with reading_results(folder, "backtest"):
            return cls._read(Path(folder))

    @classmethod
    def _read(cls, folder: Path) -> BacktestResult:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        check_format(folder / SUMMARY, summary["format"], FORMAT)
        metrics = pd.DataFrame.from_dict(summary["strategies"], orient="index", dtype=float)
        wealth = _dated(read_table(folder / "wealth.csv")).set_index("date").astype(float)
        weights = read_table(folder / "weights.csv", text=("strategy", "asset"))
        decisions = read_table(folder / "decisions.csv", text=("strategy", "note"))
        # Version 0.1.0 wrote all columns but the last.
        decisions = decisions[[*DECISION_COLUMNS[:-1], *{"risk_aversion"} & set(decisions)]]
        notes = [note if isinstance(note, str) else "" for note in decisions["note"]]
        cash = _dated(read_table(folder / "cash.csv")).set_index("date")["cash"].astype(float)
        if weights.empty or wealth.isna().any(axis=None) or not wealth.index.equals(cash.index):
            raise ValueError("rows are missing")
        return cls(
            wealth=wealth[metrics.index],
            weights=_dated(weights[WEIGHT_COLUMNS].astype({"weight": float})),
            decisions=_dated(decisions.reindex(columns=DECISION_COLUMNS).assign(note=notes)),
            cash=cash,
            metrics=metrics.rename_axis("strategy"),
            comparisons=_table(summary["comparisons"]),
            settings=summary["settings"],
            data=summary["data"],
            notes=tuple(summary["notes"]),
            convergence=_dated(_table(summary["convergence"])),
            frontier=_table(summary["frontier"]),
        )


def _dated(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(date=pd.to_datetime(table["date"], format="ISO8601").dt.as_unit("us"))


def _table(stored: Any) -> pd.DataFrame:
    table = pd.DataFrame(stored)
    return table.astype({name: float for name in table if table[name].isna().all()})


def _strict(value: Any) -> Any:
    """`value` in the types of strict JSON, which has no NaN, infinity or dates."""
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, np.generic):
        return _strict(value.item())
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return None if isinstance(value, float) and not math.isfinite(value) else value
