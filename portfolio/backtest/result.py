"""What a backtest found, and its files."""

from __future__ import annotations

import json
import math
import os
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from portfolio.backtest import series
from portfolio.backtest.calibration import calibrate, yearly
from portfolio.backtest.metrics import against_benchmark, risk_taken
from portfolio.backtest.signal_record import DECAY_COLUMNS, SIGNAL_COLUMNS
from portfolio.options import STAGES_A_YEAR
from portfolio.support.files import read_table, staged, write_atomically, write_table
from portfolio.support.stored import check_format, reading_results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
SUMMARY = "summary.json"
_TRADES, _BENCHMARK, _BENCHMARK_WEIGHTS = "trades.csv", "benchmark.csv", "benchmark_weights.csv"
DATA_FILES = (
    *(SUMMARY, "wealth.csv", "cash.csv", "weights.csv", "decisions.csv"),
    *(_TRADES, _BENCHMARK, _BENCHMARK_WEIGHTS),
)
"""Every file that `BacktestResult.save` may write."""
TRADE_COLUMNS = ["date", "strategy", "asset", "amount", "cost"]
WEIGHT_COLUMNS = ["date", "strategy", "asset", "weight"]
# What every release has written.
_FIRST_DECISION_COLUMNS = [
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
]
DECISION_COLUMNS = [
    *_FIRST_DECISION_COLUMNS,
    "risk_aversion",
    "predicted_tracking_error",
    "realised_tracking_error",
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
    trades: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=TRADE_COLUMNS))
    """`date, strategy, asset, amount, cost`: the money in each purchase, or negative in each sale,
    and what it cost. It is empty if the result was stored without `trades.csv`."""
    benchmark: pd.Series | None = None
    """What one unit in the benchmark was worth at each close, without costs."""
    benchmark_weights: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The benchmark's shares, as rebalancing dates by assets."""
    signals: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=SIGNAL_COLUMNS).set_index("signal")
    )
    """For each signal: how well it predicted, and the half-life that later returns suggest."""
    signal_decay: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=DECAY_COLUMNS))
    """For each signal and later month: the share of it that was `stated` to be left, the share
    that was `realised` with its standard `error`, and the share left in its `own` later rows."""

    def __post_init__(self) -> None:
        # Here, so that a result stored by an earlier release gets these measures too.
        if "cash_share" not in self.metrics:
            added = risk_taken(self.wealth, self.cash, self.weights)
            object.__setattr__(self, "metrics", self.metrics.join(added))
        if "tracking_error" not in self.metrics:
            added = against_benchmark(self.wealth, self.benchmark)
            object.__setattr__(self, "metrics", self.metrics.join(added))

    @property
    def returns(self) -> pd.DataFrame:
        """Dates by strategies: the return from close to close, after costs. The first one bears
        the cost of the opening purchase, so they compound to `wealth`."""
        return series.period_returns(self.wealth)

    @property
    def active_weights(self) -> pd.DataFrame:
        """`date, strategy, asset, weight`: `weights` less the benchmark's; empty without one."""
        if self.benchmark_weights.empty:
            return self.weights.iloc[:0]
        tables = []
        assets = dict.fromkeys([*self.benchmark_weights.columns, *self.weights["asset"].unique()])
        for name, rows in self.weights.groupby("strategy", sort=False):
            held = rows.pivot(index="date", columns="asset", values="weight")
            reference = self.benchmark_weights.reindex(held.index, method="ffill")
            active = held.sub(reference, fill_value=0.0)[list(assets)].rename_axis(columns="asset")
            tables.append(
                active.melt(value_name="weight", ignore_index=False).assign(strategy=name)
            )
        table = pd.concat(tables).reset_index()
        return table.sort_values("date", kind="stable", ignore_index=True)[WEIGHT_COLUMNS]

    @property
    def tracking(self) -> pd.DataFrame:
        """For each strategy that plans against a benchmark: its `predicted` and its `realised`
        tracking error, for a year."""
        predicted = yearly(self.decisions, "predicted_tracking_error", self._stages_a_year)
        realised = self.metrics["tracking_error"].reindex(predicted.index)
        return pd.DataFrame({"predicted": predicted, "realised": realised})

    @property
    def _stages_a_year(self) -> dict[str, int]:
        own = self.settings.get("strategy_settings", {})
        return {
            name: STAGES_A_YEAR[own.get(name, self.settings)["rebalance"]]
            for name in self.wealth.columns
        }

    @property
    def calibration(self) -> pd.DataFrame:
        """For each strategy that predicts: its `periods`, how many of them ended `below` and
        `above` the predicted 90% range, and its `predicted_volatility` a year."""
        return calibrate(self.decisions, self._stages_a_year)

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

    def plot(self) -> Figure:
        """A matplotlib figure of each strategy's wealth, above its falls from earlier peaks."""
        from portfolio.backtest.plotting import wealth_and_drawdown

        return wealth_and_drawdown(self.wealth, self.benchmark, self.title)

    @property
    def _shown(self) -> pd.DataFrame:
        return self.metrics.dropna(axis=1, how="all")

    def __repr__(self) -> str:
        return f"{self.title}\n{self._shown.to_string(float_format='{:.4f}'.format)}"

    def _repr_html_(self) -> str:
        table = self._shown.to_html(float_format="{:.4f}".format, na_rep="", index_names=False)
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
            "tracking": self.tracking.to_dict("index"),
            "signals": self.signals.reset_index().to_dict("records"),
            "signal_decay": self.signal_decay.to_dict("list"),
        }
        text = json.dumps(_strict(summary), indent=2, ensure_ascii=False, allow_nan=False)
        with staged(Path(folder), replaces=DATA_FILES) as draft:
            write_atomically(draft / SUMMARY, text + "\n")
            write_table(self.wealth.reset_index(names="date"), draft / "wealth.csv")
            write_table(self.cash.to_frame("cash").reset_index(names="date"), draft / "cash.csv")
            write_table(self.weights, draft / "weights.csv")
            write_table(self.decisions, draft / "decisions.csv")
            # Turnover without any trade means that the trades were never stored.
            if not self.trades.empty or not self.decisions["turnover"].any():
                write_table(self.trades, draft / _TRADES)
            if self.benchmark is not None:
                levels = self.benchmark.to_frame("benchmark")
                write_table(levels.reset_index(names="date"), draft / _BENCHMARK)
                shares = self.benchmark_weights.reset_index(names="date")
                write_table(shares, draft / _BENCHMARK_WEIGHTS)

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
        wealth = _by_date(folder / "wealth.csv")
        weights = read_table(folder / "weights.csv", text=("strategy", "asset"))
        decisions = read_table(folder / "decisions.csv", text=("strategy", "note"))
        if missing := set(_FIRST_DECISION_COLUMNS) - set(decisions.columns):
            raise ValueError(f"decisions.csv lacks {', '.join(sorted(missing))}")
        notes = [note if isinstance(note, str) else "" for note in decisions["note"]]
        cash = _by_date(folder / "cash.csv")["cash"]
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
            **_optional_parts(folder, summary, wealth.index),
        )


def _optional_parts(folder: Path, summary: dict[str, Any], dates: pd.Index) -> dict[str, Any]:
    """The tables that only some runs, or only later releases, have."""
    parts: dict[str, Any] = {}
    if (folder / _TRADES).exists():
        trades = read_table(folder / _TRADES, text=("strategy", "asset"))[TRADE_COLUMNS]
        parts["trades"] = _dated(trades.astype({"amount": float, "cost": float}))
    if any(row.get("active_return") is not None for row in summary["strategies"].values()):
        parts["benchmark"] = _by_date(folder / _BENCHMARK)["benchmark"]
        parts["benchmark_weights"] = _by_date(folder / _BENCHMARK_WEIGHTS)
        if not parts["benchmark"].index.equals(dates) or parts["benchmark_weights"].empty:
            raise ValueError("rows of the benchmark are missing")
    if summary.get("signals"):
        parts["signals"] = _table(summary["signals"]).set_index("signal")
        parts["signal_decay"] = _table(summary["signal_decay"])
    return parts


def _by_date(file: Path) -> pd.DataFrame:
    return _dated(read_table(file)).set_index("date").astype(float)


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
