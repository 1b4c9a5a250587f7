import json
import runpy
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import portfolio
from portfolio import InputError, Settings, Signal
from portfolio.support.errors import IN_COMMAND, in_python_terms

TABLE = pd.DataFrame({"A": [0.01]}, pd.to_datetime(["2020-01-31"]))


def test_settings_survive_json_whatever_types_they_were_given_in():
    given = Settings(
        branching=np.array([4, 3]),
        cost_bps=np.float32(5),
        seed=np.int64(2),
        cash_rate=Path("r.csv"),
        inflation=np.float32(0.125),
        signals=Signal(Path("s.csv"), 6),
        benchmark={"A": 0.6, "B": 0.4},
    )
    stored = json.loads(json.dumps(given.to_dict()))
    texts = {"cash_rate": "r.csv", "signals": ["s.csv:6"], "benchmark": "A=60,B=40"}
    expected = Settings(branching=(4, 3), cost_bps=5, seed=2, inflation=0.125, **texts)
    assert Settings.from_dict(stored) == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [("cash_rate", TABLE["A"]), ("signals", [Signal(TABLE, 6)]), ("benchmark", TABLE)],
)
def test_a_python_object_is_named_and_cannot_be_restored(name, value):
    stored = json.loads(json.dumps(Settings(**{name: value}).to_dict()))
    with pytest.raises(InputError, match=f"'{name}' was a Python object"):
        Settings.from_dict(stored)


@pytest.mark.parametrize("name", [field.name for field in fields(Settings)])
def test_no_setting_takes_just_any_object(name):
    with pytest.raises(InputError):
        Settings(**{name: object()})


def test_the_parts_hold_plain_values_with_the_defaults_worked_out():
    settings = Settings(years=2, rebalance="quarterly", max_assets=2)
    assert (settings.scenario_options.horizon, settings.scenario_options.paths) == (8, 1024)
    assert type(settings.scenario_options.paths) is int
    assert settings.forecast_options.stage_years == 0.25
    assert settings.search_options.policy == "dynamic"
    assert settings.trading_options.needs_integers
    assert not replace(settings, max_assets=None).trading_options.needs_integers


@pytest.mark.parametrize(
    ("values", "policy"),
    [
        ({}, "dynamic"),
        ({"risk": "var"}, "dynamic"),
        ({"risk": "shortfall", "goal": 1}, "dynamic"),
        ({"risk": "semivariance"}, "tree"),
        ({"stages": 1}, "tree"),
        ({"branching": (8, 4)}, "tree"),
        ({"search": "flat"}, "tree"),
        ({"benchmark": "A"}, "stagewise"),
        ({"benchmark": "A", "max_tracking_error": 0.02}, "tree"),
    ],
)
def test_a_tail_risk_leaves_the_tree_unless_something_calls_for_one(values, policy):
    settings = Settings(**{"risk": "cvar"} | values)
    assert settings.policy == policy
    assert settings.preferring_tree().policy == "tree"


def test_a_preference_for_the_tree_outlives_a_copy_and_yields_to_a_goal():
    preferring = Settings().preferring_tree()
    assert replace(preferring, risk="cvar").policy == "tree"
    assert replace(preferring, target=5).policy == "dynamic"
    assert Settings(policy="stagewise").preferring_tree().policy == "stagewise"


def test_the_manuals_tables_are_those_of_the_declarations():
    """If not, run `python docs/build_options.py`."""
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "build_options.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert script["with_tables"](page) == page


def test_a_python_caller_is_told_of_arguments(monkeypatch):
    monkeypatch.delenv(IN_COMMAND)
    with pytest.raises(InputError, match=r"^`min_weight=0.5` is above `max_weight=0.4`\.$"):
        Settings(min_weight=0.5, max_weight=0.4)
    assert "--" not in Settings.__doc__


@pytest.mark.parametrize(
    ("message", "in_python"),
    [
        ("Use --policy tree, or --no-cash.", 'Use `policy="tree"`, or `cash=False`.'),
        ("Give --returns-in percent.", 'Give `returns="percent"`.'),
        ("--signal needs a file.", "`signals` needs a file."),
        ("The file's 'a --b.csv' has '--'.", "The file's 'a --b.csv' has '--'."),
        ("Give --start 2020-01-31.", "Give `start` 2020-01-31."),
    ],
)
def test_flags_become_arguments_and_the_users_text_stays(message, in_python):
    assert in_python_terms(message) == in_python


@pytest.mark.parametrize(
    ("values", "horizon"), [({}, 3), ({"stages": 5}, 5), ({"branching": [4, 3]}, 2)]
)
def test_the_horizon_follows_stages_or_branching(values, horizon):
    assert Settings(**values).horizon == horizon


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"stages": True}, "--stages must be a whole number"),
        ({"cost_bps": "10"}, "--cost-bps must be a number"),
        ({"capital": float("inf")}, "--capital must be"),
        ({"confidence": 95}, "Write 95% as 0.95"),
        ({"branching": "4,3"}, "must list a number"),
        ({"branching": [4, 0]}, "--branching must be a whole number"),
        ({"cash": "no"}, "true or false"),
        ({"search": "nest"}, "Did you mean 'nested'"),
        ({"risk": len}, "a name or a RiskMeasure"),
        ({"scenarios": "normal"}, "must be a function"),
        ({"max_weight": 0}, "nothing to buy"),
        ({"min_weight": 0.5, "max_weight": 0.4}, "is above --max-weight"),
        ({"min_assets": 3, "max_assets": 2}, "is above --max-assets"),
        ({"min_weight": -0.3}, r"-0.3. Short positions are not supported.$"),
        ({"signals": [TABLE]}, "Signal"),
        ({"signals": "s.csv"}, "half-life"),
        ({"max_tracking_error": 0.02}, "Give --benchmark"),
        ({"benchmark": "A", "years": 3}, "not in money"),
        ({"benchmark": "A", "policy": "dynamic"}, "dynamic policy cannot take --benchmark"),
        ({"benchmark": "A", "target_volatility": 0.1}, "Give --max-tracking-error"),
        (
            {"benchmark": "A", "max_tracking_error": 0.02, "policy": "stagewise"},
            "stagewise policy cannot take --max-tracking-error",
        ),
        ({"cost_bsp": 1}, "Did you mean 'cost_bps'"),
    ],
)
def test_a_bad_value_is_refused_with_its_remedy(values, words):
    with pytest.raises(InputError, match=words):
        Settings.from_dict(values)


def test_the_package_offers_each_exported_name_and_no_other():
    assert [getattr(portfolio, name).__name__ for name in portfolio.__all__] == portfolio.__all__
    with pytest.raises(AttributeError):
        portfolio.run_backtests  # noqa: B018
