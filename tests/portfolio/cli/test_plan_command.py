import json
import subprocess
import sys

import pandas as pd
import pytest
from command_line import contents, driftfolio, refusal, succeeds
from made_up_prices import random_walks
from reference import random_tree

from portfolio.scenarios import write_tree

SMALL = ("--prices", "prices.csv", "--branching", "6,4")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_walks().to_csv("prices.csv")
    write_tree(random_tree(0, 3, (5, 3), uneven=True), "tree.json")
    (tmp_path / "mine.csv").write_text("asset,shares\nC,40\nCASH,900\n")
    return tmp_path


def plan(*arguments):
    return succeeds("plan", *arguments, "--no-report")


def saved(folder):
    return json.loads((folder / "plan.json").read_bytes())


def test_the_module_writes_the_contracts_file(folder):
    command = [sys.executable, "-m", "portfolio.plan", "--tree", "tree.json", "--no-report"]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    found = saved(folder / "reports")
    assert (found["format"], found["assets"]) == (1, ["A0", "A1", "A2", "CASH"])
    assert len(found["weights"]) == 6
    assert found["gap_bp"] == pytest.approx((found["bound"] - found["objective"]) * 1e4)
    assert found["seconds"] > 0
    assert f"Objective {found['objective']:.6f}" in ended.stdout
    assert "Note:" not in ended.stdout
    assert not list((folder / "reports").glob("*.p[dn][fg]"))


def test_the_screen_has_orders_both_scores_and_the_solvers_account(folder):
    limited = ("--max-assets", 2, "--solver", "exact", "--time-limit", 5, "--branching", "4,2")
    out = plan(*SMALL, "--holdings", "mine.csv", "--goal", 1.03, *limited).out
    sale = pd.read_csv(folder / "reports/orders.csv").set_index("asset").loc["C"]
    (line,) = [line.split() for line in out.splitlines() if line.startswith("C ")]
    assert line[2:5] == ["sell", f"{-sale['shares']:.0f}", f"{sale['price']:.2f}"]
    for words in "Cash left", "Fresh scenarios", "Chance of the goal", "repaired", "limit of 5 s":
        assert words in out


def test_frontiers_and_stagewise_weights_are_listed(monkeypatch):
    monkeypatch.setattr("portfolio.decision.frontiers._MULTIPLES", (1.0, 8.0))
    stagewise = ("--policy", "stagewise", "--stages", 3, "--paths", 20, "--max-weight", 0.5)
    out = plan("--prices", "prices.csv", *stagewise, "--frontier").out
    for words in "Stages ahead", "multi-stage, no limits", "single-stage", "no bound":
        assert words in out


def test_the_screen_of_a_goal_is_in_money(folder):
    goal = ("--years", 2, "--rebalance", "quarterly", "--target", 6000, "--inflation", 0.02)
    money = ("--holdings", "mine.csv", "--deposit", 400, "--paths", 32)
    out = plan("--prices", "prices.csv", *goal, *money).out
    found = saved(folder / "reports")
    fresh, unit = found["scores"]["fresh"], found["order_totals"]["wealth"] + 800
    assert "The chance of reaching 6,000 in 2 years is" in out
    (row,) = [line.split() for line in out.splitlines() if line.startswith("This plan")]
    assert float(row[-2].replace(",", "")) == pytest.approx(unit * fresh["p50"], rel=0.005)
    for words in "today's money", "Best constant mix", "Cash left", "bad case", "policy.csv":
        assert words in out
    assert "per unit" not in out


def test_saved_settings_repeat_a_plan_after_more_prices_arrive(folder):
    random_walks()[:"2020-09"].to_csv("prices.csv")
    plan(*SMALL, "--holdings", folder / "mine.csv", "--seed", 5, "--fractional", "--out", "first")
    random_walks().to_csv("prices.csv")
    again = plan("--config", "first/plan.toml", "--out", "again")
    assert "fingerprint" not in again.err
    assert saved(folder / "again") | {"seconds": 0} == saved(folder / "first") | {"seconds": 0}
    assert (folder / "again/orders.csv").read_bytes() == (folder / "first/orders.csv").read_bytes()

    (folder / "mine.csv").write_text("asset,shares\nC,41\nCASH,900\n")
    (random_walks() + 1).to_csv("prices.csv")
    warnings = plan("--config", "first/plan.toml", "--out", "again").err
    assert "their holdings" in warnings
    assert "their prices" in warnings


def test_the_saved_tree_gives_the_same_optimum(folder):
    plan(*SMALL, "--solver", "exact")
    plan("--tree", "reports/plan_tree.json", "--solver", "exact", "--out", "again")
    assert saved(folder / "again")["weights"] == saved(folder / "reports")["weights"]


def test_odd_names_stay_text_and_the_report_is_drawn_again(folder, monkeypatch):
    names = ["=1+1", "$x$", "[red]", "../a", "日本"]
    random_walks(names).to_csv("prices.csv")
    out = succeeds("plan", *SMALL, "--capital", 1e5, "--max-weight", 0.2, "--no-frontier").out
    assert all(f"\n{name} " in out for name in names)
    before = contents(folder / "reports")
    (folder / "reports/fan.png").unlink()
    monkeypatch.delattr("portfolio.decision.problem_builder.ProblemBuilder.solve")
    succeeds("report", "reports")
    after = contents(folder / "reports")
    assert after.keys() == before.keys()
    assert after["fan.png"] == before["fan.png"]


def test_earlier_orders_do_not_outlive_their_plan(folder):
    plan(*SMALL, "--capital", 1000)
    assert (folder / "reports/orders.csv").exists()
    plan(*SMALL)
    assert not (folder / "reports/orders.csv").exists()


def test_an_interrupt_leaves_earlier_results_whole(folder, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    plan(*SMALL, "--capital", 1000)
    before = contents(folder / "reports")
    monkeypatch.setattr("portfolio.report.write_report", interrupted)
    assert driftfolio("plan", *SMALL, "--seed", 1, "--no-frontier").status == 1
    assert contents(folder / "reports") == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--tree", "prices.csv"), "not valid JSON"),
        (("--tree", "tree.json", "--prices", "prices.csv"), "--prices cannot go with it"),
        (("--tree", "tree.json", "--as-of", "2020-01-01"), "--as-of cannot go with it"),
        (("--branching", "900,900,900,900,900"), "past the limit"),
        (("--solver", "exakt"), "Did you mean 'exact'?"),
        ((*SMALL, "--holdings", "nowhere.csv"), "nowhere.csv"),
        ((*SMALL, "--out", "prices.csv/below"), "Cannot write"),
    ],
)
def test_bad_input_ends_with_one_message(arguments, message):
    assert message in refusal("plan", *arguments)


def test_a_rule_of_ones_own_is_named_saved_and_blamed(folder):
    (folder / "rules.py").write_text(
        "import swarm\n"
        "tuned = swarm.DPSO(alpha=0.8)\n"
        "class Flat(swarm.Rule):\n"
        "    def move(self, particles, rng):\n"
        "        return particles.positions.ravel()\n"
    )
    plan(*SMALL, "--solver", "mine=rules.py:tuned")
    plan("--config", "reports/plan.toml", "--out", "again")
    assert saved(folder / "again")["solver"] == "mine"
    assert saved(folder / "again")["weights"] == saved(folder / "reports")["weights"]
    assert "shape" in refusal("plan", *SMALL, "--solver", "x=rules.py:Flat", "--no-report")
    assert "absent.py" in refusal("plan", *SMALL, "--solver", "x=absent.py:Flat")


def test_only_a_swarm_announces_compiling(monkeypatch):
    monkeypatch.setattr("portfolio.solvers.kernels_cached", lambda: False)
    assert "Compiling" in plan(*SMALL).err
    assert "Compiling" not in plan(*SMALL, "--solver", "exact").err


def test_birge_and_louveaux(folder, shared_data):
    (tree,) = (shared_data / "trees").glob("b*.json")
    goal = ("--risk", "shortfall", "--goal", 80 / 55, "--cost-bps", 0)
    plan("--tree", tree, *goal, "--capital", 55)
    assert 55 * saved(folder / "reports")["objective"] - 80 == pytest.approx(-1.514, abs=0.001)
    assert pd.read_csv(folder / "reports/orders.csv")["value"][0] == pytest.approx(41.48, abs=0.02)
