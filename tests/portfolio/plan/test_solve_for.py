"""How much to save or to spend, against annuities and a plain simulator."""

from dataclasses import replace

import pytest
from exhaustive import best_policy, follow, random_case
from goal_cases import assumed, small_samples

from portfolio import InputError, Settings, make_plan
from portfolio.market import read_assumptions
from portfolio.report import verdict

BOND = read_assumptions(assumed(BOND=(0.05, 0.0)))
SURE = {"assumptions": BOND, "cost_bps": 0, "paths": 8, "years": 3}
ANNUITY = 1 + 1.05 + 1.05**2


@pytest.fixture(autouse=True)
def _small_samples():
    with small_samples(coarse=True):
        yield


def test_the_withdrawal_has_the_wanted_chance_and_no_policy_allows_much_more():
    case = replace(random_case(3, "withdrawals", years=4), flows=(0.0,) * 4)
    plan = make_plan(None, Settings(**case.settings(), solve_for="withdrawal", chance=0.8))
    amount = plan.money["solved"]["amount"]
    paying, more = (replace(case, flows=(-each,) * 4) for each in (amount, 1.01 * amount))
    assert follow(plan.policy_table, paying) == pytest.approx(0.8, abs=0.015)
    assert best_policy(more, steps=10, draws=2**12)[1] < 0.8


@pytest.mark.parametrize(
    ("money", "exact"),
    [
        ({"solve_for": "deposit", "capital": 0, "target": 100}, 100 / ANNUITY),
        ({"solve_for": "deposit", "withdraw": "105:3"}, 100 / 2.05),
        ({"solve_for": "withdrawal", "capital": 100}, 100 * 1.05**3 / ANNUITY),
    ],
    ids=["target", "spending", "withdrawal"],
)
def test_with_certain_returns_it_is_the_annuitys_payment_on_the_safe_side(money, exact):
    plan = make_plan(None, Settings(**SURE, **money))
    assert plan.money["solved"]["amount"] == pytest.approx(exact, rel=0.01)
    assert plan.goal_chance == pytest.approx(1)


@pytest.mark.parametrize(
    ("unknown", "by_table", "flows"),
    [
        ("withdrawal", {1: 100}, [100, *[-110.25 / 2.05] * 2]),
        ("deposit", {3: -105}, [100 / 2.05, 100 / 2.05, -105]),
    ],
    ids=["withdrawal", "deposit"],
)
def test_a_table_of_flows_sets_the_free_years(unknown, by_table, flows):
    given = SURE | {"capital": 0, "solve_for": unknown, "policy": "stagewise"}
    plan = make_plan(None, Settings(**given, flows=by_table))
    assert plan.money["flows"] == pytest.approx(flows, rel=0.01)
    assert "on top of" in " ".join(verdict(plan))


def test_a_fixed_payment_is_not_scaled_and_the_answer_says_what_was():
    given = SURE | {"capital": 100, "solve_for": "withdrawal", "policy": "stagewise"}
    kept = make_plan(None, Settings(**given, withdraw=["21:1:fixed", 70]))
    amount = kept.money["solved"]["amount"]
    assert amount == pytest.approx(80 * 1.05**3 / ANNUITY, rel=0.01)
    assert kept.money["flows"] == pytest.approx([-21 - amount, -amount, -amount])
    assert "on top of withdrawals of 21" in " ".join(verdict(kept))
    scaled = make_plan(None, Settings(**given, withdraw=["21:1", 70]))
    first, second, _ = scaled.money["flows"]
    assert first == pytest.approx(1.3 * second)
    said = " ".join(verdict(scaled))
    assert f"21 in year 1 became {second - first:.1f}" in said
    assert "--withdraw 21:1-1:fixed" in said


def test_enough_capital_needs_no_deposit():
    plan = make_plan(None, Settings(**SURE, solve_for="deposit", capital=100, target=110))
    assert (plan.money["solved"]["amount"], plan.money["flows"]) == (0, [0, 0, 0])


def test_a_deposit_that_comes_too_late_is_refused():
    money = {"capital": 10, "withdraw": "50:1", "deposit": "1:3"}
    with pytest.raises(InputError, match="deposits come before the withdrawals"):
        make_plan(None, Settings(**SURE, **money, solve_for="deposit"))
