"""Time and memory of the whole backtest command, beside the same job by cvxpy alone.

    python benchmarks/main_job.py --assets SPY,TLT,GLD --prices $DRIFTFOLIO_DATA/etfs.csv

The options go to `python -m portfolio.backtest`. With none, those above are used if
DRIFTFOLIO_DATA is set, and the bundled sample if not. Each row is a new process.
"""

import os
import sys
import tempfile
from pathlib import Path

from common import measure

BACKTEST = [sys.executable, "-m", "portfolio.backtest"]
JOBS = {
    "`exact` alone, no report": ["--strategies", "exact", "--no-report"],
    "`dpso` alone, no report": ["--strategies", "dpso", "--no-report"],
    "all defaults, with the report": [],
    "`--help`": ["--help"],
}


def main() -> None:
    options = sys.argv[1:]
    if not options and (data := os.environ.get("DRIFTFOLIO_DATA")):
        options = ["--assets", "SPY,TLT,GLD", "--prices", str(Path(data, "etfs.csv"))]
    with tempfile.TemporaryDirectory() as folder:
        for solver in "dpso", "pso":  # Compiles the kernels, if that is still to do.
            measure([sys.executable, "-m", "portfolio.plan", "--solver", solver, "--out", folder])
        rows = {
            name: measure([*BACKTEST, *options, *job, "--out", folder])
            for name, job in JOBS.items()
        }
    peer = next(iter(rows.values()))[0]
    print("| job | wall, s | CPU, s | peak memory, MB | wall, over `exact` alone |")
    print("|---|---:|---:|---:|---:|")
    for name, (wall, cpu, memory) in rows.items():
        print(f"| {name} | {wall:.2f} | {cpu:.2f} | {memory:.0f} | {wall / peer:.2f} |")


if __name__ == "__main__":
    main()
