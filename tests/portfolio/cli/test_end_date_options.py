"""The options of a plan with an end date: bad input, and settings files."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from command_line import refusal, succeeds
from made_up_prices import random_walks

from portfolio import Settings

FILES = {
    "mine.csv": "asset,return,volatility,S,B\nS,7%,16%,1,0.1\nB,3%,6%,0.1,1\n",
    "impossible.csv": "asset,return,volatility,A,B,C\n"
    "A,.07,.1,1,.9,-.9\nB,.07,.1,.9,1,.9\nC,.07,.1,-.9,.9,1\n",
    "flows.csv": "year;amount\n1;10,5\n2;-20\n",
    "late.csv": "year,amount\n9,10\n",
}


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--deposit 5:2-7", "year 7, outside the plan's years 1 to 3"),
        ("--withdraw 5:3-2", "the first comes before the last"),
        ("--withdraw 5:2030-2032", "Years count from 1"),
        ("--withdraw -5", "Give --deposit"),
        ("--withdraw 4%", "must be money a year"),
        ("--flows late.csv", "year 9, outside the plan's years 1 to 3"),
        ("--assumptions impossible.csv", "No market can have these correlations"),
        ("--inflation 3", "Write 3% a year as 0.03"),
        ("--target-volatility 10", "Write 10% as 0.10"),
        ("--years 300", "from 0 to 100"),
        ("--years 60 --rebalance monthly", "720 monthly stages"),
        ("--years 2.5", "needs a whole number"),
        ("--stages 5", "makes 3 stages, not 5"),
        ("--capital 0", "unless there is a --deposit"),
        ("--capital 0 --solve-for withdrawal", "unless there is a --deposit"),
        ("--target 110 --goal 1.1", "Give one of them"),
        ("--objective goal", "Give --target or --withdraw"),
        ("--solve-for deposit", "needs something to save for"),
        ("--solve-for withdrawal --chance 90", "Write 90% as 0.9"),
        ("--target 110 --chance 0.8", "Add --solve-for"),
        ("--target 110 --target-volatility 0.1", "the goal objective has none"),
        ("--risk-aversion 2 --target-volatility 0.1", "takes the place of --risk-aversion"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, cause):
    assert cause in refusal("plan", "--capital", 100, "--years", 3, *options.split())


def test_cohorts_need_prices_and_flows_need_cohorts():
    assert "Give --prices" in refusal("backtest", "--capital", 100, "--years", 3)
    assert "Give --years" in refusal("backtest", "--capital", 100, "--deposit", 5)


def test_a_plans_settings_file_repeats_it_and_notices_a_changed_input():
    money = "--capital 100 --years 2 --deposit 3:1 --deposit 2 --flows flows.csv --target 100"
    market = "--assumptions mine.csv --inflation 2% --mix S=60,B=40 --paths 16"
    succeeds("plan", *money.split(), *market.split(), "--no-report")
    again = "plan", "--config", "reports/plan.toml", "--no-report", "--out", "again"
    assert "Warning" not in succeeds(*again).err
    first, second = (
        json.loads(Path(out, "plan.json").read_bytes()) for out in ("reports", "again")
    )
    assert first["money"]["flows"] == [15.5, -18]
    assert list(first["baselines"])[-1] == "mix"
    assert all(first[part] == second[part] for part in ("scores", "baselines", "money"))
    assert Path("again/policy.csv").read_text() == Path("reports/policy.csv").read_text()
    Path("flows.csv").write_text("year,amount\n2,-1\n")
    assert "differ in their flows" in succeeds(*again).err


def test_so_does_that_of_cohorts():
    random_walks("AB", "2014-01-01").to_csv("prices.csv")
    given = "--prices prices.csv --years 2 --capital 100 --flows flows.csv --start 2018-01-01"
    quick = "--no-report", "--workers", 1
    succeeds("backtest", *given.split(), "--strategies", "dpso", "--paths", 16, *quick)
    succeeds("backtest", "--config", "reports/backtest.toml", "--out", "again", *quick)
    assert Path("again/cohorts.csv").read_text() == Path("reports/cohorts.csv").read_text()
    assert Path("again/cohorts.csv").read_text().count("2018-01-01,dpso") == 1


def test_an_end_date_changes_the_defaults_but_no_choice():
    dated = replace(Settings(), years=20, withdraw="5:3-", mix="A=60,B=40")
    assert (dated.rebalance, dated.policy, dated.objective) == ("yearly", "dynamic", "goal")
    assert dated.lookback_years > 500
    assert Settings.from_dict(json.loads(json.dumps(dated.to_dict()))) == dated
    chosen = replace(Settings(rebalance="quarterly", policy="tree", lookback_years=10), years=1)
    assert (chosen.horizon, chosen.policy, chosen.lookback_years) == (4, "tree", 10)
