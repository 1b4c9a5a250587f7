"""Time and memory of whole commands, beside cvxportfolio.

    python benchmarks/main_job.py [--peer PYTHON]

It needs etfs.csv in $DRIFTFOLIO_DATA, and an idle machine. `--peer` is an interpreter
that has cvxportfolio, by default this one. Each row is a new process, with the kernels compiled.
"""

import argparse
import sys
import tempfile

import numpy as np
from common import CHECKOUT, driftfolio, header, measure, reference_data, row

ASSETS, FIRST_TRADE = "SPY,TLT,GLD", "2005-07-01"
ROUNDS = 3
TITLES = "wall, s", "CPU, s", "peak memory, MB"


def figures(usage: "np.ndarray | tuple[float, ...]") -> list[str]:
    return [f"{usage[0]:.1f}", f"{usage[1]:.1f}", f"{usage[2]:.0f}"]


def compile_kernels(out: str) -> None:
    for options in ["--solver", "pso"], ["--max-assets", "2"]:
        measure(driftfolio("plan", "--branching", "4,2", *options, "--out", out))


def beside_cvxportfolio(python: str, out: str) -> None:
    prices = str(reference_data() / "etfs.csv")
    backtest = driftfolio("backtest", "--assets", ASSETS, "--prices", prices, "--out", out)
    peer = str(CHECKOUT / "benchmarks" / "cvxportfolio_backtest.py")
    jobs = {
        "cvxportfolio": [python, peer, prices, ASSETS, FIRST_TRADE],
        "`--strategies dpso --no-report`": [*backtest, "--strategies", "dpso", "--no-report"],
        "all defaults, with the report": backtest,
        "the same with `--workers 1`": [*backtest, "--workers", "1"],
    }
    # They take turns, so that a drift in the machine's speed falls on all alike.
    rounds = np.array([[measure(command) for command in jobs.values()] for _ in range(ROUNDS)])
    usages = np.median(rounds, axis=0)
    header("job", *TITLES, "wall, over cvxportfolio's", "CPU, over cvxportfolio's")
    for name, usage in zip(jobs, usages, strict=True):
        row(name, *figures(usage), *(f"{ratio:.2f}" for ratio in usage[:2] / usages[0, :2]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", default=sys.executable)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        compile_kernels(out)
        beside_cvxportfolio(options.peer, out)


if __name__ == "__main__":
    main()
