"""The manual's new baseline and new kind of policy each need one file and one registry line."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from made_up_prices import random_walks

PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
# A new process, since the commands read the registry when they are imported.
PROGRAM = """
from half_in_cash import HalfInCash
from insured import InsuredKind
from portfolio.policies.registry import BASELINES
from portfolio.solvers.registry import KINDS

BASELINES.update({{{baseline}}})
KINDS.update({{{kind}}})

from portfolio.cli import main

given = "--prices prices.csv --policy insured --paths 50 --cost-bps 0 --risk-aversion 10".split()
for command in (
    "plan --capital 1000 --no-frontier --no-report --out plan",
    "backtest --start {start} --strategies dpso,half-in-cash --no-report --out backtest",
):
    try:
        main(command.split() + given)
    except SystemExit as ended:
        assert not ended.code, command
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    for name, code in re.findall(r"```py\n# portfolio/\w+/(\S+)\n(.*?)```", PAGE, re.DOTALL):
        (folder / name).write_text(code, encoding="utf-8")
    baseline, kind = re.findall(r"^Add `(.*?)` to", PAGE, re.MULTILINE)
    prices = random_walks("AB", drift=0.2)
    prices.to_csv(folder / "prices.csv")
    program = PROGRAM.format(baseline=baseline, kind=kind, start=prices.index[-100].date())
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return folder


def test_the_new_baseline_is_backtested(folder):
    weights = pd.read_csv(folder / "backtest" / "weights.csv").query("strategy == 'half-in-cash'")
    assert len(weights) > 3
    assert list(weights["weight"]) == pytest.approx([0.25, 0.25, 0.5] * (len(weights) // 3))


def test_the_new_kind_of_policy_is_planned_and_backtested(folder):
    assert json.loads((folder / "plan" / "plan.json").read_bytes())["policy"] == "insured"
    ordered = pd.read_csv(folder / "plan" / "orders.csv")["target_weight"]
    held = pd.read_csv(folder / "backtest" / "weights.csv").query("strategy == 'dpso'")["weight"]
    for first, second, _ in ordered, held[:3]:
        # A whole multiple of the 20% above the floor, shared by two assets.
        assert first == pytest.approx(second)
        assert round(10 * first, 6) in (1, 2, 3, 4, 5)
