"""`--config` with other flags: defaults follow again, and a plan is carried on in a later year."""

import datetime
import os
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w
from command_line import driftfolio, refusal, succeeds
from made_up_prices import random_walks

from portfolio import Settings
from portfolio.plan.preparation import prepare

SAVED = ("--config", "reports/plan.toml")
# Without an end date, and as format 2 had them.
PINNED = {"objective": "mean-risk", "rebalance": "quarterly", "lookback-years": 10.0}
PINNED |= {"policy": "tree", "paths": 500}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def asked(monkeypatch):
    """Run `plan` as far as `make_plan`, and give what that was asked and what was said so far."""

    def run(*arguments):
        seen = {}

        def stop(prices, settings, **options):
            seen.update(options, settings=settings)
            raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr("portfolio.plan.run.make_plan", stop)
            said = driftfolio("plan", *arguments).err
        assert seen, said
        return seen | {"said": said}

    return run


def save(options):
    succeeds("plan", *options.split(), "--no-report")


def save_in_format_2(values):
    Path("reports").mkdir()
    table = {"format": 2, "capital": 100.0, **values, "fingerprints": {"prices": "0"}}
    Path("old.toml").write_text(tomli_w.dumps(table))


def test_defaults_follow_a_flag_or_an_edit_as_if_all_were_typed(asked):
    base = "--assumptions long-run --capital 100 --stages 2"
    save(base)
    for more in "--target 110", "--risk cvar", "--risk cvar --solver exact":
        typed = asked(*base.split(), *more.split())["settings"]
        assert asked(*SAVED, *more.split())["settings"] == typed
    file = Path("reports/plan.toml")
    text = file.read_text()
    file.write_text(text.replace("capital", "target = 110\ncapital", 1))
    assert asked(*SAVED)["settings"].objective == "goal"
    file.write_text(text.replace('policy = "tree"', 'policy = "stagewise"', 1))
    assert asked(*SAVED, "--target", 110)["settings"].policy == "stagewise"


def test_a_choice_that_equals_the_default_stays_a_choice(asked):
    save("--assumptions long-run --capital 100 --stages 1 --objective mean-risk")
    assert asked(*SAVED, "--target", 110)["settings"].objective == "mean-risk"


@pytest.mark.parametrize(
    ("saved", "flags", "expected"),
    [
        ({}, "--target 110", {"target": 110}),
        ({}, "--years 20", {"years": 20}),
        ({}, "--risk cvar", {"risk": "cvar"}),
        ({"risk": "cvar"}, "--seed 1", {"risk": "cvar", "policy": "tree", "seed": 1}),
        ({"risk": "cvar"}, "--target 110", {"risk": "cvar", "target": 110}),
        ({"paths": 64}, "--target 110", {"paths": 64, "target": 110}),
        ({"target": 110.0}, "", {"target": 110, "objective": "mean-risk"}),
    ],
)
def test_format_2_follows_again_as_far_as_can_be_told(asked, saved, flags, expected):
    save_in_format_2(PINNED | saved)
    found = asked("--config", "old.toml", *flags.split())["settings"]
    assert found == Settings(capital=100, **expected)


def test_a_repeat_of_an_earlier_tail_risk_run_can_itself_be_repeated(asked):
    save_in_format_2(PINNED | {"risk": "cvar", "assumptions": "long-run", "stages": 2})
    save("--config old.toml")
    assert asked(*SAVED)["settings"].policy == "tree"


def flows_of(request):
    inputs = prepare(None, request["settings"], assets=None, as_of=request["as_of"], holdings=None)
    return inputs.builder.flows(inputs.tree.stages).tolist()


def test_next_year_has_the_flows_that_are_left_and_a_new_date(asked):
    Path("flows.csv").write_text("year,amount\n1,100\n3,-300\n")
    money = "--capital 500 --deposit 10:1 --deposit 20:1-2 --withdraw 5:3- --flows flows.csv"
    save(f"{money} --years 4 --paths 16 --as-of 2020-01-15")
    assert flows_of(asked(*SAVED)) == [130, 20, -305, -5]

    for flags in "--years-later 1", "--years 3 --as-of 2021-02-01":
        later = asked(*SAVED, *flags.split(), "--capital", 640)
        assert flows_of(later) == [20, -305, -5]
        assert later["as_of"] != datetime.date(2020, 1, 15)
        assert "Warning" not in later["said"]
    retyped = asked(*SAVED, "--years-later", 1, "--withdraw", "7:3")
    assert flows_of(retyped) == [20, -300, -7]
    assert "Give what you have now" in retyped["said"]
    assert "is over" in refusal("plan", *SAVED, "--years-later", 4)

    save("--config reports/plan.toml --years-later 1")
    assert flows_of(asked(*SAVED)) == [20, -305, -5]
    assert flows_of(asked(*SAVED, "--years-later", 1)) == [-305, -5]


def test_fewer_years_are_next_year_only_if_a_year_has_passed(asked):
    prices = random_walks("A")
    prices[:"2019"].to_csv("prices.csv")
    save("--prices prices.csv --capital 100 --withdraw 5:2 --years 3 --paths 16")
    sooner = asked(*SAVED, "--years", 2)
    assert (sooner["settings"].withdraw, str(sooner["as_of"])) == (("5:2-2",), "2020-01-01")
    assert "--years-later 1" in sooner["said"]
    prices.to_csv("prices.csv")
    assert "--as-of 2021-01-01" in asked(*SAVED, "--capital", 90)["said"]
    assert "--as-of" not in asked(*SAVED)["said"]
    later = asked(*SAVED, "--years", 2)
    assert (later["settings"].withdraw, later["as_of"]) == (("5:1-1",), None)


def test_years_later_needs_a_saved_end_date():
    assert "--config" in refusal("plan", "--years", 3, "--years-later", 1)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_path_that_is_not_utf8_is_saved_exactly():
    name = os.fsdecode(b"caf\xe9.csv")
    random_walks().to_csv(name)
    succeeds("backtest", "--prices", name, "--strategies", "equal-weight", "--no-report")
    assert tomllib.loads(Path("reports/backtest.toml").read_text())["prices"]
    succeeds("backtest", "--config", "reports/backtest.toml", "--no-report", "--out", "again")
    assert Path("again/wealth.csv").read_bytes() == Path("reports/wealth.csv").read_bytes()
