"""Whole household commands beside a 40-year goal plan, each in a new process and with no report.

python benchmarks/household_speed.py
"""

import statistics
import tempfile
import time
from pathlib import Path

import tomli_w
from common import driftfolio, header, measure, row
from household_cases import TAXED, UNTAXED, household

from portfolio.household.search import household_problem

REPEATS = 3
GOAL = ("--capital", "800000", "--withdraw", "32000", "--years", "40")
HOUSEHOLDS = {
    "one person": UNTAXED["65, with a pension from 67"],
    "a taxed couple": TAXED["a couple at 63 and 61"],
    "a taxed couple who choose when to claim": TAXED["the same, choosing when to claim"],
}


def commands(folder: Path) -> None:
    quiet = ("--no-report", "--out", str(folder / "out"))
    jobs = {"a 40-year goal plan": driftfolio("plan", *GOAL, *quiet)}
    for index, (name, case) in enumerate(HOUSEHOLDS.items()):
        path = folder / f"{index}.toml"
        path.write_text(tomli_w.dumps(case))
        jobs[name] = driftfolio("household", str(path), *quiet)
    # The first round may compile.
    rounds = [{name: measure(job) for name, job in jobs.items()} for _ in range(1 + REPEATS)][1:]
    header("job", "wall, s", "CPU, s", "peak memory, MB", "wall, over the goal plan's")
    yardstick = statistics.median(each["a 40-year goal plan"][0] for each in rounds)
    for name in jobs:
        wall, cpu, memory = map(statistics.median, zip(*(r[name] for r in rounds), strict=True))
        row(name, f"{wall:.1f}", f"{cpu:.1f}", f"{memory:.0f}", f"{wall / yardstick:.2f}")


def scaling() -> None:
    header("years", "times the usual futures", "microseconds for a rule's year, over that")
    for years, multiple in (20, 1), (40, 1), (80, 1), (40, 4), (40, 16):
        problem = household_problem(household(years, 1e6), effort=multiple**2)
        rules = problem.starts[:1].repeat(200, axis=0)
        problem.objective(rules)
        started = time.process_time()
        problem.objective(rules)
        each = (time.process_time() - started) / (len(rules) * years * multiple)
        row(years, multiple, f"{1e6 * each:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        commands(Path(scratch))
    scaling()
