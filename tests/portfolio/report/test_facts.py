import json
from pathlib import Path

import pandas as pd
import pytest

from portfolio import Settings
from portfolio.report import facts, search

RELEASED = Path(__file__).parents[2] / "release/0.1.0/plan/plan.json"


def stored(**settings):
    return Settings(**settings).to_dict()


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"target": 6e5}, "the highest chance of ending with at least 600,000"),
        ({"withdraw": 10}, "the highest chance of paying every withdrawal"),
        ({"deposit": 10}, "expected final wealth less 3 × variance, for each 1 put in"),
        (
            {"target": 500, "objective": "mean-risk", "risk": "shortfall"},
            "expected final wealth less 3 × shortfall below 500",
        ),
    ],
)
def test_the_objective_is_the_one_that_was_used(settings, said):
    assert facts.objective(stored(**settings)) == said


def test_a_volatility_target_hides_the_unused_risk_aversion():
    said = facts.objective(stored(target_volatility=0.1, risk_aversion=7))
    assert "10% a year" in said
    assert "7" not in said


def test_money_is_listed_with_its_years():
    settings = stored(
        capital=0, deposit="12000:1-15", withdraw=["99.5:16-", "5:20"], inflation=0.025
    )
    assert facts.money(settings) == (
        "a capital of 0; deposits of 12,000 a year in years 1 to 15; withdrawals of 99.50 a year "
        "from year 16 and 5 in year 20; all amounts are after inflation of 2.5% a year"
    )
    assert "2.5%" not in facts.money(settings, {"real": True})
    assert facts.money(stored()) == ""
    solved = stored(solve_for="deposit", deposit="1:1-5", target=100)
    assert facts.money(solved).startswith("deposits solved for a chance of 90%")


def test_years_give_the_stages_and_all_of_the_past():
    settings = stored(years=5, rebalance="quarterly")
    assert (facts.stages(settings), facts.horizon(settings)) == (20, "5 years in quarterly stages")
    assert "from all past prices" in facts.scenarios(settings)


def test_estimators_are_named_only_if_they_were_used():
    settings = stored(assumptions="mine.csv")
    assert "reverting" in facts.scenarios(settings)
    assert "mine.csv replace the estimates" in facts.scenarios(settings)
    assert facts.scenarios(settings, {"assumed": True}) == (
        "scenarios of independent, lognormal years from the assumptions in mine.csv"
    )
    released = facts.scenarios(json.loads(RELEASED.read_bytes())["settings"])
    assert "a common mean, and risk at its average" in released


def test_a_mix_keeps_an_equals_sign_in_a_name():
    assert facts.mix(stored(mix="GC=F=0.25,SPY=0.75")) == "25% GC=F and 75% SPY"


def test_a_benchmark_its_cap_and_signals_are_among_the_facts():
    settings = stored(benchmark="A=60,B=40", max_tracking_error=0.02, signals=["fast.csv:1"])
    said = dict(facts.views(settings))
    assert "60% A and 40% B" in said["Benchmark"]
    assert "fast.csv (half-life 1 month)" in said["Signals"]
    assert "at most 2% a year" in facts.limits(settings)
    assert "over the benchmark's" in facts.objective(settings)
    assert facts.views(stored()) == []


def test_a_frontier_point_is_dominated_only_within_its_curve():
    points = [("a", 1.0, 0.1), ("a", 1.2, 0.2), ("a", 1.1, 0.3), ("a", 1.2, 0.2), ("b", 0.9, 0.5)]
    table = pd.DataFrame(points, columns=["curve", "mean", "risk"])
    assert search.dominated(table).tolist() == [False, False, True, False, False]
