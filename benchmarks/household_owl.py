"""Steady spending under US tax with riskless returns, beside Owl's linear program.

    python benchmarks/household_owl.py PYTHON

PYTHON is an interpreter with `owlplanner`, which is run as a peer. Medicare is off in both, since
Owl charges its base premium too. Owl plans from the present year, so both do.
"""

import datetime
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import header, row
from household_cases import Case, benefit, household, three_accounts
from household_convex import riskless

import portfolio

YEAR = datetime.date.today().year
MARKET = {"rate": 0.05, "inflation": 0.025}
CASES = {
    "65, mostly deferred": {
        "born": [YEAR - 65],
        "last_ages": [90],
        "balances": [0, 1_200_000, 100_000],
        "benefits": [36_000],
        "claims": [67],
    },
    "62, with a taxable account": {
        "born": [YEAR - 62],
        "last_ages": [92],
        "balances": [500_000, 700_000, 100_000],
        "benefits": [30_000],
        "claims": [70],
    },
    "a couple at 64 and 62, one of whom dies six years sooner": {
        "born": [YEAR - 64, YEAR - 62],
        "last_ages": [88, 92],
        "balances": [300_000, 1_500_000, 200_000],
        "benefits": [38_000, 24_000],
        "claims": [70, 67],
    },
}


def as_household(case: dict) -> Case:
    lives = zip("ab", case["born"], case["last_ages"], strict=False)
    benefits = zip("ab", case["benefits"], case["claims"], strict=False)
    accounts = three_accounts(*case["balances"])
    accounts["brokerage"] |= {"basis": case["balances"][0], "owner": "a"}
    return household(
        {name: {"born": born, "last-age": last} for name, born, last in lives},
        accounts,
        start=YEAR,
        income={f"{name}-benefit": benefit(name, amount, age) for name, amount, age in benefits},
        spending={"rule": "fixed"},
        preferences={"legacy": "none"},
        tax={"system": "us", "medicare": False},
    )


def steady_spending(plan: "portfolio.HouseholdResult") -> float:
    """The least that is spent in any year, with a survivor's spending scaled up."""
    books = plan.books(futures=64)
    shares = [1.0 if count == books.alive[0, 0] else 0.75 for count in books.alive[0]]
    return float((books.spending[0] / shares).min())


def main(python: str, folder: Path) -> None:
    header("household", "Owl", "Driftfolio", "difference", "Owl's CPU, s", "Driftfolio's CPU, s")
    peer = [python, str(Path(__file__).with_name("owl_plan.py"))]
    for name, case in CASES.items():
        printed = subprocess.check_output([*peer, json.dumps(case | MARKET)], text=True)
        owl = json.loads(printed.splitlines()[-1])
        started = time.process_time()
        ours = riskless(as_household(case), **MARKET, folder=folder)
        spending = steady_spending(portfolio.plan_household(ours, baselines=False, workers=1))
        row(
            name,
            f"{owl['spending']:,.0f}",
            f"{spending:,.0f}",
            f"{spending / owl['spending'] - 1:+.2%}",
            f"{owl['seconds']:.1f}",
            f"{time.process_time() - started:.1f}",
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
