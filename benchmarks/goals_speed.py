"""What a dynamic policy costs in CPU time and memory, as ratios within one run.

    python benchmarks/goals_speed.py [--release CHECKOUT]

CHECKOUT is a folder with version 0.1.0, whose default plan is the yardstick for the whole command.
Each time is the least of a few repeats, with the kernels compiled already.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from common import header, measure, row
from exhaustive import Case, best_policy, follow, mixes, random_case
from goal_cases import by_lattice, table_of

from portfolio import Settings, make_plan

REPEATS = 2
RETIREMENT = ["--capital", "800000", "--withdraw", "36000", "--years", "30"]


def timed(job: Callable[[], object]) -> float:
    seconds = []
    for _ in range(REPEATS):
        started = time.process_time()
        job()
        seconds.append(time.process_time() - started)
    return min(seconds)


def plain_search(case: Case, steps: int, count: int = 96) -> float:
    """The textbook loops, on as many levels and returns as the lattice has."""
    growth = np.sort(mixes(len(case.assets) + 1, steps) @ case.even_growth(1024).T)
    levels = np.geomspace(case.capital / 4, 2 * case.target, count)
    value = 1.0 * (levels >= case.target)
    for flow in reversed(case.flows):
        value = [np.interp(w * growth + flow, levels, value).mean(axis=1).max() for w in levels]
    return float(np.interp(case.capital, levels, value))


def against_exhaustive_search() -> None:
    header("10 years with deposits", "method", "chance", "CPU, s", "over the lattice")
    for assets in 3, 4:
        case = random_case(1001, "deposits", assets, years=10)
        lattice, name = partial(by_lattice, **case.settings()), f"{assets} assets and cash"
        ours = timed(lattice)
        row(name, "lattice", f"{follow(table_of(lattice()[0]), case):.3f}", f"{ours:.2f}", 1)
        for steps in 10, 20:
            grid = f"{len(mixes(assets + 1, steps)):,} mixes"
            if assets == 3:
                seconds = timed(partial(plain_search, case, steps))
                row(name, f"plain loops, {grid}", "", f"{seconds:.2f}", f"{seconds / ours:.1f}")
            search = partial(best_policy, case, steps, spacing=0.01, draws=1024)
            seconds, chance = timed(search), follow(search()[0], case)
            figures = f"{chance:.3f}", f"{seconds:.2f}", f"{seconds / ours:.1f}"
            row(name, f"matrix products, {grid}", *figures)


def by_stages() -> None:
    header("stages, 3 assets and cash", "CPU, s", "CPU a stage, ms")
    for years in 10, 20, 40, 80:
        seconds = timed(partial(by_lattice, **random_case(1001, "deposits", 3, years).settings()))
        row(years, f"{seconds:.2f}", f"{1000 * seconds / years:.0f}")


def by_assets() -> None:
    header("whole plan of 20 years, assets", "chance", "constant mix", "CPU, s", "over the first")
    make_plan(None, Settings(capital=100, years=2, target=110))  # It loads the kernels.
    times = []
    for assets in 20, 200:
        settings = Settings(**random_case(1001, "deposits", assets, 20).settings())
        started = time.process_time()
        chances = make_plan(None, settings, workers=1).outcomes["goal_chance"]
        times.append(time.process_time() - started)
        figures = (f"{chances[name]:.3f}" for name in ("plan", "constant-mix"))
        row(assets, *figures, f"{times[-1]:.1f}", f"{times[-1] / times[0]:.1f}")


def plan_command(checkout: Path, folder: str, *options: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes. The first run compiles, and is dropped."""
    command = ["env", f"PYTHONPATH={checkout}", sys.executable, "-P", "-m", "portfolio.plan"]
    runs = [measure([*command, *options, "--out", folder]) for _ in range(1 + REPEATS)]
    return min(run[1:] for run in runs[1:])


def commands(release: Path | None) -> None:
    here = Path(__file__).resolve().parents[1]
    with tempfile.TemporaryDirectory() as folder:
        jobs = {}
        for assets in 3, 20:
            case, path = random_case(1001, "deposits", assets, 40), f"{folder}/{assets}.csv"
            case.settings()["assumptions"].to_csv(path, index=False)
            money = f"--capital 100 --deposit 10 --years 40 --target {case.target} --no-report"
            jobs[f"{assets} assets, 40 years"] = here, "--assumptions", path, *money.split()
        pairs = [jobs]
        if release:
            pairs.append({"0.1.0's default plan": (release,), "retirement": (here, *RETIREMENT)})
        header("the whole command", "CPU, s", "peak memory, MB", "CPU over the first of its pair")
        for number, pair in enumerate(pairs):
            out = f"{folder}/{number}"
            costs = {name: plan_command(job[0], out, *job[1:]) for name, job in pair.items()}
            first = next(iter(costs.values()))[0]
            for name, (seconds, memory) in costs.items():
                row(name, f"{seconds:.1f}", f"{memory:.0f}", f"{seconds / first:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, metavar="CHECKOUT")
    # First, since a child's peak memory is at least what this process has when it starts one.
    commands(parser.parse_args().release)
    against_exhaustive_search()
    by_stages()
    by_assets()


if __name__ == "__main__":
    main()
