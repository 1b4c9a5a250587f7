import pandas as pd
import pytest

from portfolio.market import read_limits
from portfolio.support.errors import InputError

ASSETS = ["SPY", "TLT", "GLD"]


@pytest.mark.parametrize(
    "text",
    [
        """
        asset,min_weight,max_weight,cost_bps,group,group_max
        SPY,0.1,0.5,,risky,0.6
        GLD,,0.2,7.5,risky,
        GLD,,,,metal,0.15
        """,
        """
        Mandate
        Sector;Ticker;Min %;Max %;Cost (bps);Group cap;Remark
        risky;spy;10;50;;;core
        Risky;gld;-;20;7,5;;
        metal;GLD;;;;;
        risky;;;;;60 %;
        metal;;;;;15 %;

        Agreed with the board
        """,
    ],
)
def test_bounds_costs_and_overlapping_groups(write, text):
    limits = read_limits(write(text), ASSETS)
    assert limits.bounds == {"SPY": (0.1, 0.5), "GLD": (0, 0.2)}
    assert limits.cost_bps == {"GLD": 7.5}
    assert limits.groups == {"risky": (("SPY", "GLD"), 0.6, 0), "metal": (("GLD",), 0.15, 0)}
    assert read_limits(limits, ASSETS) is limits


def test_cash_can_be_limited_and_harmless_columns_pass(write):
    text = "asset,Min (% of portfolio),Max (bps),group,group_max,Price\n"
    limits = read_limits(write(text + "Cash,5,2000,safe,0.6,\nTLT,,,safe,,90"), ASSETS)
    assert limits.bounds == {"CASH": (0.05, 0.2)}
    assert limits.groups == {"safe": (("CASH", "TLT"), 0.6, 0)}


def test_a_frame_indexed_by_asset():
    frame = pd.DataFrame({"max_weight": [0.5, None]}, ["SPY", "TLT"])
    assert read_limits(frame, ASSETS).bounds == {"SPY": (0, 0.5)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,max_weight\nTTL,0.5", "Did you mean 'TLT'"),
        ("asset,min_weight,max_wieght\nSPY,0,0.5", "Did you mean 'max_weight'"),
        ("asset,min_weight,cost\nSPY,0,0.5", "Did you mean 'cost_bps'"),
        ("asset,max_weight\nSPY,25", "0.25 or 25%"),
        ("asset,max %\nSPY,0.25", "may be 0.25% or 25%"),
        ("asset,cost_bps\nSPY,-1", "basis points"),
        ("asset,min,max\nSPY,0.6,0.5", "above its max_weight"),
        ("asset,max\nSPY,0.6\nSPY,0.5", "second, different"),
        ("asset,group,group_max\nSPY,a,0.6\nTLT,a,0.5", "second, different"),
        ("asset,group_max\nSPY,0.6", "no group"),
        ("asset,group,group_max\nSPY,stocks,\n,stock,0.5", "no assets. Did you mean 'stocks'"),
        ("asset,cost_bps\nCASH,5", "no trading cost"),
        ("asset,max,max_trade\nSPY,0.5,0.1", "'max_trade' has numbers"),
        ("asset,max (active)\nSPY,0.05", "the word 'active'"),
        ("asset,max (over benchmark)\nSPY,0.05", "in excess of"),
        ("asset,max ($)\nSPY,0.5", "is money"),
        ("asset,cost (bps per year)\nSPY,20", "by the year"),
        ("asset,max,locked\nSPY,0.5,yes", "on or off"),
        ("asset,max,from\nSPY,0.5,2027-01-01", "has dates"),
        ("asset,min\nSPY,-0.3", "Short positions"),
        ("SPY,0.1,0.5", "needs a header"),
    ],
)
def test_limits_in_doubt_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_limits(write(text), ASSETS)
