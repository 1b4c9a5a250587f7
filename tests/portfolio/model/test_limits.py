import pytest
from reference import assert_within_limits

from portfolio.model import Group, Limits
from portfolio.support.errors import InputError

ASSETS = ("A", "B", "C")
AB = Group("tech", ("A", "B"), 0.4)


@pytest.mark.parametrize(
    ("limits", "arithmetic"),
    [
        ({"cash": False, "max_weight": 0.3}, "3 x 30% = 90%"),
        ({"cash": False, "max_weight": 0.4, "max_assets": 2}, "2 x 40% = 80%"),
        ({"min_assets": 3, "min_weight": 0.4}, "3 x 40% = 120%"),
        ({"min_assets": 4}, "only 3 assets"),
        ({"min_assets": 3, "max_assets": 2}, "above --max-assets"),
        ({"min_weight": 0.5, "max_weight": 0.4}, "above --max-weight"),
        ({"max_weight": 30}, "0.25 is 25%"),
        ({"bounds": {"A": (0.6, 1), "B": (0.5, 1)}}, "= 110%"),
        ({"bounds": {"A": (0.6, 1)}, "max_weight": 0.5}, "'A' must be at least 60%"),
        ({"bounds": {"A": (0.1, 1), "B": (0.1, 1)}, "max_assets": 1}, "2 assets have a minimum"),
        ({"bounds": {"A": (0.3, 1), "B": (0.3, 1)}, "groups": (AB,)}, "2 x 30% = 60%"),
        ({"cash": False, "groups": (AB,), "max_weight": 0.5}, "= 90%"),
        ({"cash": False, "min_weight": 0.4, "max_weight": 0.45}, "2 x 45% = 90%"),
        ({"min_assets": 3, "min_weight": 0.25, "groups": (AB,)}, "'tech' at most 40%"),
        ({"min_weight": -0.3}, "sold short"),
        ({"bounds": {"CASH": (0.05, 1)}, "cash": False}, "at least 5% in cash"),
        ({"bounds": {"CASH": (0.5, 1), "A": (0.6, 1)}}, "= 110%"),
        ({"bounds": {"CASH": (0, 0.05)}, "max_weight": 0.3}, "add up to 95%"),
    ],
)
def test_impossible_limits_are_refused_with_the_arithmetic(limits, arithmetic):
    with pytest.raises(InputError) as refusal:
        Limits(**limits).check(ASSETS)
    assert arithmetic in str(refusal.value)


@pytest.mark.parametrize(
    "limits",
    [
        Limits(cash=False, max_weight=1 / 3),
        Limits(bounds={"CASH": (0.1, 0.1)}, max_weight=0.3),
        Limits(cash=False, groups=(AB,), max_weight=0.6, max_assets=2),
        Limits(min_assets=3, min_weight=0.2, groups=(AB,)),
    ],
)
def test_limits_that_can_only_just_be_met_are_accepted(limits):
    assert_within_limits(limits, ASSETS, limits.check(ASSETS))
