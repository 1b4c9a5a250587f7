import pytest
from advised_households import EXAMPLE, RETIREE, retiree, retiree_a_year_on

from portfolio.household.advice.run import advise_household
from portfolio.household.advice.what_ifs import read_variants
from portfolio.household.planning import plan_household
from portfolio.household.reading import read_household, with_values
from portfolio.support.errors import InputError


def test_a_what_if_is_the_plan_of_the_changed_file():
    plan, same, richer, less_needy = retiree().advice["what_ifs"]
    changed = with_values(read_household(RETIREE), {"accounts.savings.value": 700_000})
    alone = plan_household(changed, baselines=False, workers=1)
    assert (richer["worth"], richer["spending"]) == (alone.worth, alone.today.spending)
    assert plan["worth"] == same["worth"] == retiree().worth < richer["worth"]
    assert (richer["comparable"], less_needy["comparable"]) == (True, False)


def test_values_are_read_as_the_file_would_have_them():
    texts = ["ann-benefit.claim=67,[68,70]", "fee=1%,0.005", "max_cut=none", "legacy=none"]
    claim, claims, percent, fraction, uncut, selfish = (
        variant.household for variant in read_variants(read_household(EXAMPLE), texts)
    )
    assert [each.income["ann-benefit"].claim for each in (claim, claims)] == [67, (68, 70)]
    assert (percent.investing.fee, fraction.investing.fee) == (0.01, 0.005)
    assert (uncut.spending.max_cut, selfish.preferences.legacy) == (None, 0)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("need=40,000,50,000", "without commas"),
        ("need", "--vary|vary"),
        ("neeed=1000", "'need'"),
        ("spending.ned=1000", "spending.ned"),
        ("savings=1000", "accounts.ira.value"),
        ("income.ann-benfit.amount=1000", "ann-benefit"),
        ("need=50000,900000", "900000"),
    ],
)
def test_a_doubtful_what_if_is_refused(text, named):
    with pytest.raises(InputError, match=named):
        read_variants(read_household(EXAMPLE), text)


def test_the_causes_lead_from_last_years_plan_to_this_years():
    now = retiree_a_year_on()
    since = now.advice["since"]
    time, markets, income = since["causes"]
    assert since["before"]["spending"] == retiree().today.spending
    assert (income["spending"], income["worth"]) == (now.today.spending, now.worth)
    assert markets["worth"] < min(time["worth"], income["worth"])
    assert "below" in markets["cause"]
    assert "income" in income["cause"]
    assert {change["key"]: change["after"] for change in since["changes"]} == {
        "start": 2028,
        "accounts.savings.value": 350_000,
        "income.pension.amount": 30_000,
    }
    # What was left invested, after a typical year's growth and 2.5% of inflation.
    growth = since["expected_savings"] / (500_000 - retiree().today.spending) / 1.025
    assert 1.0 < growth < 1.06


def test_an_expense_that_has_ended_is_put_down_to_time():
    later = with_values(read_household(RETIREE), {"start": 2033, "expenses.roof": None})
    causes = advise_household(later, since=retiree(), workers=1).advice["since"]["causes"]
    assert not any("expenses" in each["cause"] for each in causes)


@pytest.mark.parametrize("change", [{"start": 2026}, {"currency": "GBP"}])
def test_a_later_or_a_foreign_plan_is_not_compared(change):
    with pytest.raises(InputError, match="earlier plan"):
        advise_household(RETIREE | change, since=retiree())
