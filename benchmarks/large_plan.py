"""The time and memory of a plan for 99 assets, at most 10 held, over three stages.

    python benchmarks/large_plan.py [PRICES]        # by default $DRIFTFOLIO_DATA/sp100.csv

Each row is a whole command in a new process, with the kernels already compiled. The peer is cvxpy
on the same tree without the limit, which is the easier, convex problem.
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from common import measure

LIMITED = ("--max-assets", "10")
RUNS = {
    "cvxpy, no limit, no report": ("--solver", "exact", "--no-report"),
    "DPSO, at most 10, with frontiers and report": LIMITED,
}


def plan_with(*arguments: str) -> tuple[float, float, float, dict[str, Any]]:
    """What `measure` gives for one command, and its plan.json."""
    with tempfile.TemporaryDirectory() as out:
        usage = measure([sys.executable, "-m", "portfolio.plan", *arguments, "--out", out])
        return *usage, json.loads(Path(out, "plan.json").read_bytes())


def main() -> None:
    default = Path(os.environ.get("DRIFTFOLIO_DATA", "."), "sp100.csv")
    prices = sys.argv[1] if len(sys.argv) > 1 else str(default)
    plan_with("--branching", "4,2", *LIMITED, "--no-report")  # Compiles the kernels.
    print("| run | wall, s | over cvxpy's | CPU, s | solver, s | peak, MB | gap, bp | gain, bp |")
    print("|---|---|---|---|---|---|---|---|")
    peer = None
    for name, options in RUNS.items():
        wall, cpu, megabytes, plan = plan_with("--prices", prices, "--stages", "3", *options)
        peer = peer or wall
        gain = "" if plan["gain_bp"] is None else f"{plan['gain_bp']:.2f}"
        print(
            f"| {name} | {wall:.1f} | {wall / peer:.1f} | {cpu:.1f} | {plan['seconds']:.1f} "
            f"| {megabytes:.0f} | {plan['gap_bp']:.2f} | {gain} |",
            flush=True,
        )
    print("\nThe gain is over the repaired convex solution; the solver's time includes finding it.")


if __name__ == "__main__":
    main()
