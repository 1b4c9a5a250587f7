import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portfolio.settings import Settings
from portfolio.support.errors import InputError
from portfolio.sweep.grid import expand, parse_grid


def test_values_are_read_as_their_settings_take_them():
    specs = ["cost-bps=0, 2.5", "--max_assets=3,none", "branching=12x4,8", "cash=true", "risk=cvar"]
    assert parse_grid(specs) == {
        "cost_bps": [0, 2.5],
        "max_assets": [3, None],
        "branching": [(12, 4), (8,)],
        "cash": [True],
        "risk": ["cvar"],
    }


def test_a_plus_joins_the_parts_of_one_value_but_stays_in_an_exponent():
    assert parse_grid(["mix=GC=F=60%+B=40%,none", "deposit=1e+3,5:1-2+9:3-+1"]) == {
        "mix": ["GC=F=60%,B=40%", None],
        "deposit": [1000, ("5:1-2", "9:3-", "1")],
    }


@given(
    st.lists(st.integers(0, 99), min_size=1, max_size=3, unique=True),
    st.lists(st.integers(1, 5), min_size=1, max_size=3, unique=True),
    st.integers(1, 3),
)
def test_every_combination_and_seed_comes_once(costs, stages, seeds):
    points = expand(Settings(seed=7), {"cost_bps": costs, "stages": stages}, seeds)
    found = [(p.settings.cost_bps, p.settings.stages, p.settings.seed) for p in points]
    assert len(found) == math.prod([len(costs), len(stages), seeds])
    assert set(found) == {(c, s, 7 + k) for c in costs for s in stages for k in range(seeds)}


@pytest.mark.parametrize(
    ("specs", "seeds", "message"),
    [
        (["cost-bps"], 1, "needs a setting and values"),
        (["cost-bsp=1"], 1, "Did you mean 'cost-bps'"),
        (["seed=1,2"], 1, "Use --seeds"),
        (["stages=1", "stages=2"], 1, "names stages twice"),
        (["cost-bps=1,1.0"], 1, "value of cost-bps twice"),
        (["cost-bps=1,-1"], 1, "With cost-bps -1: --cost-bps must be"),
        (["branching=4,x"], 1, "12x4x3"),
        (["mix=A=60,B=40"], 1, "Join the shares of one mix by"),
        (["years=none,3"], 1, "Run two sweeps"),
        (["risk-aversion=1,3", "target-volatility=0.1"], 1, "Vary one"),
        ([], 0, "1 or more"),
        (["stages=1,2"], 60_000, "past the limit"),
    ],
)
def test_a_bad_grid_is_refused_before_any_backtest(specs, seeds, message):
    with pytest.raises(InputError, match=message):
        expand(Settings(), parse_grid(specs), seeds)
