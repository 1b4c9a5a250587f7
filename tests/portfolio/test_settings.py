import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import portfolio
from portfolio import InputError, Settings


def test_settings_survive_json_whatever_types_they_were_given_in():
    given = Settings(
        branching=np.array([4, 3]),
        cost_bps=np.float32(5),
        seed=np.int64(2),
        cash_rate=Path("r.csv"),
    )
    stored = json.loads(json.dumps(given.to_dict()))
    assert Settings.from_dict(stored) == Settings(
        branching=(4, 3), cost_bps=5, seed=2, cash_rate="r.csv"
    )


def test_a_python_object_is_named_and_cannot_be_restored():
    stored = Settings(cash_rate=pd.Series([0.01])).to_dict()
    assert stored["cash_rate"] == "Series (from Python)"
    with pytest.raises(InputError, match="'cash_rate' was a Python object"):
        Settings.from_dict(stored)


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
