"""How long prices take to load, checks included, beside plain `pandas.read_csv` on the same file.

    python benchmarks/reading.py [--assets 500] [--years 30]

The prices are random walks. Times are the least CPU seconds of a few runs taken in turn.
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

REPEATS = 3


def random_walks(assets: int, rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    prices = 100 * np.exp(rng.normal(0, 0.015, (rows, assets)).cumsum(axis=0))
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
    print(f"| {name} | {size:.0f} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} |", flush=True)
    return float(ours)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the reading of prices.")
    parser.add_argument("--assets", type=int, default=500)
    parser.add_argument("--years", type=int, default=30)
    given = parser.parse_args()
    prices = random_walks(given.assets, 261 * given.years)
    tenth = prices[-len(prices) // 10 :]

    print(f"{given.assets} assets, {len(prices):,} dates\n")
    print("| file | MB | load_market (s) | read_csv (s) | ratio |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices.csv"
        prices.to_csv(path)
        whole = compare("dates by assets", path, prices)
        tenth.to_csv(path)
        part = compare("a tenth of the rows", path, tenth)
        prices.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y")
        compare("semicolons and decimal commas", path, prices, sep=";", decimal=",")
        prices.to_csv(path, na_rep="null", quoting=csv.QUOTE_ALL)
        compare("all quoted, with 'null'", path, prices)
        long = prices.reset_index().melt("Date", var_name="Symbol", value_name="Close").dropna()
        long.to_csv(path, index=False)
        compare("long: date, symbol, close", path, prices)
    print(f"\nTen times the rows take {whole / part:.1f} times as long.")


if __name__ == "__main__":
    main()
