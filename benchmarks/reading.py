"""How long prices take to load, checks included, beside plain `pandas.read_csv` on the same file.

    python benchmarks/reading.py [--assets 500] [--years 30]

The prices are random walks. Times are the least of a few runs taken in turn. Both readers use
several cores, so the ratio is given for CPU time and for time on the clock.
"""

import argparse
import csv
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from portfolio.market import load_market

REPEATS = 5


def random_walks(assets: int, rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    prices = 100 * np.exp(rng.normal(0, 0.01, (rows, assets)).cumsum(axis=0))
    listed = rng.integers(0, rows // 2, assets) * (rng.random(assets) < 0.3)
    prices[np.arange(rows)[:, None] < listed] = np.nan
    dates = pd.bdate_range(end="2025-12-31", periods=rows, name="Date")
    return pd.DataFrame(prices.round(4), dates, [f"S{k:03}" for k in range(assets)])


def compare(name: str, path: Path, expected: pd.DataFrame, **options: Any) -> float:
    """Print one row of the table; return our time."""
    np.testing.assert_allclose(load_market(prices=path).prices[expected.columns], expected)
    readers: list[Callable[[], object]] = [
        partial(load_market, prices=path),
        partial(pd.read_csv, path, **options),
    ]
    ours, theirs = np.min([[seconds(read) for read in readers] for _ in range(REPEATS)], axis=0)
    size = path.stat().st_size / 1e6
    ratios = " | ".join(f"{ratio:.1f}" for ratio in ours / theirs)
    print(f"| {name} | {size:.0f} | {ours[0]:.2f} | {theirs[0]:.2f} | {ratios} |", flush=True)
    return float(ours[0])


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    cpu, clock = time.process_time(), time.perf_counter()
    work()
    return time.process_time() - cpu, time.perf_counter() - clock


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the reading of prices.")
    parser.add_argument("--assets", type=int, default=500)
    parser.add_argument("--years", type=int, default=30)
    given = parser.parse_args()
    prices = random_walks(given.assets, 261 * given.years)

    print(f"{given.assets} assets, {len(prices):,} dates\n")
    print("| file | MB | load_market, CPU s | read_csv, CPU s | CPU ratio | clock ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices.csv"
        prices.to_csv(path)
        compare("dates by assets", path, prices)
        prices.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y")
        compare("semicolons and decimal commas", path, prices, sep=";", decimal=",")
        prices.to_csv(path, na_rep="null", quoting=csv.QUOTE_ALL)
        compare("all quoted, with 'null'", path, prices)
        long = prices.reset_index().melt("Date", var_name="Symbol", value_name="Close").dropna()
        long.to_csv(path, index=False)
        compare("long: date, symbol, close", path, prices)
        times = []
        for rows in len(prices), 10 * len(prices):
            (table := random_walks(given.assets // 5, rows)).to_csv(path)
            times.append(compare(f"{table.shape[1]} assets, {rows:,} dates", path, table))
    print(f"\nTen times the rows take {times[1] / times[0]:.1f} times the CPU time.")


if __name__ == "__main__":
    main()
