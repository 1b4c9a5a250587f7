"""Does planning three quarters ahead pay, against one quarter ahead and equal weights?

    python benchmarks/planning_ahead.py [--workers N] [--out DIR]

It needs etfs.csv and sp100.csv in $DRIFTFOLIO_DATA, takes about twenty CPU-minutes, and resumes if
stopped. The sets and settings below were fixed before the first run; all others are the defaults.
"""

import argparse
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
from common import header, reference_data, row

from portfolio.files import write_table
from portfolio.market import load_market
from portfolio.report import formats
from portfolio.settings import Settings
from portfolio.sweep.run import run_sweep
from portfolio.tasks import Runner

# The stocks are the first and the last, by ticker, of those with prices from 1995 on.
SETS = {
    "Stocks, bonds, gold": ("etfs.csv", "SPY TLT GLD"),
    "6 bond funds": ("etfs.csv", "SHY IEF TLT LQD TIP AGG"),
    "10 mixed funds": ("etfs.csv", "SPY QQQ IWM EFA EEM VNQ TLT IEF LQD GLD"),
    "10 stocks": ("sp100.csv", "AAPL ABT ADBE AIG AMD AMGN AXP BA BAC BMY"),
    "10 other stocks": ("sp100.csv", "T TGT TMO TXN UNP USB VZ WFC WMT XOM"),
}
COSTS_BP = (0, 10, 50)
SEEDS = 3
START, END = "2010-01-01", "2025-12-31"
PLAN, BASELINES = "dpso", ("single-stage", "equal-weight")
STRATEGIES = (PLAN, *BASELINES)


def backtests(data: Path, runner: Runner) -> pd.DataFrame:
    tables = []
    for name, (file, assets) in SETS.items():
        print(name, file=sys.stderr)
        sweep = run_sweep(
            load_market(assets.split(), data / file),
            Settings(),
            {"cost_bps": COSTS_BP},
            seeds=SEEDS,
            runner=runner,
            start=START,
            end=END,
            strategies=STRATEGIES,
        )
        tables.append(sweep.table.assign(assets=name))
    return pd.concat(tables, ignore_index=True)


def performance(rows: pd.DataFrame) -> list[str]:
    means = rows.groupby("strategy").mean(numeric_only=True).loc[list(STRATEGIES)]
    return [
        " / ".join(map(formats.percent, means["cagr"])),
        " / ".join(map(formats.percent, means["volatility"])),
        " / ".join(map(formats.number, means["sharpe"])),
        " / ".join(formats.percent(value, 0) for value in means["turnover"]),
    ]


def differences(rows: pd.DataFrame) -> list[str]:
    plan, cells = rows[rows["strategy"] == PLAN], []
    for baseline in BASELINES:
        column = f"sharpe_over_{baseline}".replace("-", "_")
        gains = plan[column]
        mean, low, high = (
            formats.number(x, 3, signed=True) for x in gains.agg(["mean", "min", "max"])
        )
        wins, losses = (plan[f"{column}_low"] > 0).sum(), (plan[f"{column}_high"] < 0).sum()
        cells += [f"{mean} ({low} to {high})", f"{wins} / {losses}"]
    return cells


def print_table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    header(*titles)
    for cells in rows:
        row(*cells)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, default=Path("reports", "planning-ahead"))
    options = parser.parse_args()
    with Runner(options.out / "tasks", workers=options.workers) as runner:
        table = backtests(reference_data(), runner)
    write_table(table, options.out / "planning_ahead.csv")
    groups = list(table.astype({"cost_bps": str}).groupby(["assets", "cost_bps"], sort=False))
    print(f"Means over {SEEDS} seeds, as {' / '.join(STRATEGIES)}.")
    print_table(
        ["assets", "cost, bp", "growth a year", "volatility", "Sharpe ratio", "turnover a year"],
        [[*place, *performance(rows)] for place, rows in groups],
    )
    print(f"The Sharpe ratio of {PLAN} less a baseline's: mean (lowest to highest seed).")
    titles = [title for name in BASELINES for title in (f"less {name}", "clear wins / losses")]
    print_table(
        ["assets", "cost, bp", *titles], [[*place, *differences(rows)] for place, rows in groups]
    )


if __name__ == "__main__":
    main()
