from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from households import START, follow, household, model_of, person, random_returns, untuned_rule

from portfolio import InputError
from portfolio.household.taxes import us_tax


def test_a_years_tax_is_that_of_tax_calculator():
    returns = pd.read_csv(Path(__file__).with_name("taxcalc_2026.csv"), comment="#")
    for entry in returns.to_dict("records"):
        ages = [age for age in (entry.pop("age"), entry.pop("spouse")) if age]
        expected = entry.pop("tax")
        assert us_tax(**entry, ages=ages) == pytest.approx(expected, abs=0.01), entry


def test_the_senior_deduction_ends_and_unindexed_thresholds_wear_away():
    aged = {"ordinary": 50_000, "ages": 70, "inflation": 0}
    assert us_tax(**aged, year=2029) - us_tax(**aged, year=2028) == pytest.approx(0.12 * 6_000)
    young = {"ordinary": 20_000, "ages": 60, "year": 2046}
    assert us_tax(**young, inflation=0.05) == us_tax(**young, inflation=0) == pytest.approx(390)
    assert us_tax(**young, social_security=10_000, inflation=0) == pytest.approx(390)
    assert us_tax(**young, social_security=10_000, inflation=0.05) == pytest.approx(1_240)


@pytest.mark.parametrize(
    "wrong", [{"ages": (1, 2, 3)}, {"ages": 60, "year": 2000}, {"ages": 60, "interest": 5}]
)
def test_a_return_that_cannot_be_is_refused(wrong):
    with pytest.raises(InputError):
        us_tax(**wrong)


def steady(amount):
    return {"rule": {"name": "fixed", "amount": amount}}


def test_a_draw_is_grossed_up_for_its_own_tax():
    tax = {"brackets": [[0, 0], [10_000, "25%"]]}
    model = model_of(
        household(3, {"plan": {"kind": "deferred", "value": 1e6}}, spending=steady(40_000), tax=tax)
    )
    rule = untuned_rule(model)
    rule.yearly["fill_most"] = 0
    books = follow(model, 0.0, rule)
    assert books.draws["plan"][0] == pytest.approx([50_000] * 3)
    assert books.tax[0] == pytest.approx([10_000] * 3)


def test_the_basis_is_fixed_in_money():
    tables = household(
        2,
        {"broker": {"value": 100_000, "basis": 50_000}},
        spending=steady(18_000),
        investing={"assumptions": "long-run", "mix": {"Stocks": 1}, "inflation": 0.25},
        tax={"brackets": [[0, 0]], "gains": "20%", "dividends": 0},
    )
    books = follow(model_of(tables), 0.0)
    # Half of a sale is gain at first, and 60% once prices have risen by a quarter.
    assert books.draws["broker"][0] == pytest.approx([18_000 / 0.9, 18_000 / 0.88])


def test_a_conversion_is_free_of_the_penalty_after_five_years():
    def years_with_penalty(converted):
        tables = household(
            {"ann": person(45, 65)},
            {"ira": {"kind": "deferred", "value": 1e6}, "broker": {"value": 32_000}},
            spending=steady(8_000),
            investing={"assumptions": "long-run", "mix": {"Stocks": 1}, "inflation": 0},
            tax={"system": "us", "dividends": 0},
        )
        model = model_of(tables)
        rule = untuned_rule(model)
        rule.yearly["fill"] = rule.yearly["fill_most"] = converted
        rule.yearly["fill_slope"] = 0
        penalty = follow(model, 0.0, rule).penalty[0]
        assert penalty[4] == pytest.approx(0.1 * 8_000 / 0.9)
        return np.flatnonzero(penalty).tolist()

    # The taxable money lasts four years, and the penalty ends at 60.
    assert years_with_penalty(converted=0) == list(range(4, 15))
    assert years_with_penalty(converted=16_000) == [4, 5]


def test_medicare_surcharges_follow_income_two_years_later():
    tables = household(
        {"ann": person(66, 72), "bob": person(62, 72)},
        0,
        income={"sale": {"amount": 300_000, "year": START + 1}, "rent": {"amount": 50_000}},
        spending=steady(10_000),
        investing={"assumptions": "long-run", "mix": {"Stocks": 1}, "inflation": 0},
        tax={"system": "us", "dividends": 0, "past-income": [220_000, 100_000]},
    )
    monthly = follow(model_of(tables), 0.0).medicare[0, :5] / 12
    assert monthly == pytest.approx([95.70, 0, 0, 2 * 385.00, 0])


def test_zero_rates_give_the_books_of_no_tax():
    held = {"broker": {"value": 3e5, "basis": 1e5}, "ira": {"kind": "deferred", "value": 5e5}}
    tables = household({"ann": person(66)}, held, spending={"need": 20_000})
    untaxed = model_of(tables)
    zero = model_of(tables | {"tax": {"brackets": [[0, 0]], "gains": 0}})
    returns = random_returns(zero, 5)
    np.testing.assert_array_equal(follow(zero, returns).spending, follow(untaxed, returns).spending)
