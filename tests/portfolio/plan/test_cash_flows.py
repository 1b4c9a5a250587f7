"""When money moves and what it is worth, against annuities: the one asset earns 5% for certain."""

import datetime

import numpy as np
import pandas as pd
import pytest
from goal_cases import assumed, posed, small_samples, solved

from portfolio import InputError, Settings, make_plan
from portfolio.decision.cash_flows import CashFlows
from portfolio.market import read_flows
from portfolio.payments import Payment, payments

SURE = {"assumptions": assumed(BOND=(0.05, 0.0)), "cost_bps": 0, "cash": False, "paths": 8}
SURE |= {"policy": "stagewise"}


@pytest.fixture(autouse=True)
def _small_samples():
    with small_samples(coarse=True):
        yield


def annuity(periods, rate=0.05):
    """What 1, paid at the end of each period, grows to."""
    return ((1 + rate) ** periods - 1) / rate


def final_wealth(**settings):
    solution, _ = solved(**SURE | settings)
    return solution.own.mean * solution.problem.unit


@pytest.mark.parametrize(
    "policy",
    [{"policy": "dynamic"}, {}, {"policy": "tree"}, {"policy": "tree", "solver": "exact"}],
    ids=["dynamic", "stagewise", "tree", "exact"],
)
def test_a_flow_comes_after_its_years_returns(policy):
    money = {"capital": 100, "deposit": "10:1-2", "withdraw": "30:3-4", "objective": "mean-risk"}
    expected = 100 * 1.05**4 + 10 * annuity(2) * 1.05**2 - 30 * annuity(2)
    assert final_wealth(years=4, cash=True, **money, **policy) == pytest.approx(expected, rel=1e-5)


def test_a_years_money_is_spread_over_its_stages():
    wealth = final_wealth(years=2, rebalance="quarterly", capital=100, deposit=[8, "4:2"])
    rate = 1.05**0.25 - 1
    assert wealth == pytest.approx(100 * 1.05**2 + 2 * annuity(8, rate) + annuity(4, rate))


def test_mean_risk_is_per_unit_of_all_the_money_put_in():
    solution, _ = solved(**SURE, years=3, capital=70, deposit=10)
    assert solution.objective == pytest.approx((70 * 1.05**3 + 10 * annuity(3)) / 100)


def test_a_deposit_pays_the_cost_of_investing_it():
    wealth = final_wealth(years=2, capital=101, deposit=10.1, cost_bps=100)
    assert wealth == pytest.approx((100 * 1.05 + 10) * 1.05 + 10.1)


def test_saving_can_start_from_nothing():
    settings = Settings(**SURE | {"policy": "dynamic"}, years=3, capital=0, deposit=10, target=31.5)
    plan = make_plan(None, settings)
    assert plan.money["fan"]["p50"] == pytest.approx([10 * annuity(year) for year in range(4)])
    assert (plan.goal_chance, plan.orders) == (1, None)


def test_with_nothing_today_the_weights_are_those_for_the_first_deposit():
    solution, _ = solved(years=3, capital=0, deposit=10, target=31, paths=128)
    assert solution.weights[0] == pytest.approx(solution.weights[1])


@pytest.mark.parametrize(("excess", "chance"), [(-0.01, 1), (0.01, 0)])
def test_the_most_that_can_be_spent_is_the_annuitys_payment(excess, chance):
    most = 100 * 1.05**5 / annuity(5)
    solution, _ = solved(
        **SURE | {"policy": "dynamic"}, years=5, capital=100, withdraw=most + excess
    )
    assert solution.objective == pytest.approx(chance)


def test_an_unpaid_withdrawal_takes_what_there_is_and_fails_for_good():
    money = {"capital": 100, "withdraw": "125:1", "deposit": "500:2", "target": 50}
    plan = make_plan(None, Settings(**SURE, **money, years=3))
    assert plan.money["fan"]["p50"] == pytest.approx([100, 0, 500, 525])
    scores = plan.scores.loc["fresh"]
    assert scores[["goal_chance", "ruin_chance", "ruin_stage"]].tolist() == pytest.approx([0, 1, 1])
    assert scores["missed_by"] * plan.money["unit"] == pytest.approx(20)


@pytest.mark.parametrize("money", [{"withdraw": 0}, {"withdraw": 5, "deposit": 5}], ids=str)
def test_withdrawals_that_come_to_nothing_are_certain_to_be_paid(money):
    assert solved(**SURE, **money, years=2, capital=100)[0].objective == 1


@pytest.mark.parametrize("years", [[1, 3], [2030, 2032]])
def test_a_table_of_flows_counts_years_from_one_or_by_the_calendar(years):
    flows = pd.DataFrame({"year": years, "amount": [10, -20]})
    problem, _ = posed(**SURE, years=4, capital=100, flows=flows, deposit=1, as_of="2030-06-01")
    assert problem.rules.flows * problem.unit == pytest.approx([11, 1, -19, 1])
    assert problem.aim


def test_a_calendar_year_outside_the_plan_is_refused():
    flows = pd.DataFrame({"year": [2036], "amount": [10]})
    with pytest.raises(InputError, match="2036, outside the plan's years 2030 to 2033"):
        solved(**SURE, years=4, capital=100, flows=flows, as_of="2030-06-01")


def calendar(start, stages_a_year=1, *, continued=False, **amounts):
    table = read_flows({int(year[1:]): amount for year, amount in amounts.items()})
    start = datetime.date.fromisoformat(start)
    return CashFlows(table=table, stages_a_year=stages_a_year, start=start, continued=continued)


@pytest.mark.parametrize(
    ("start", "stages_a_year", "expected"),
    [
        ("2030-01-10", 1, [0, 12]),
        ("2030-06-20", 1, [0, 12]),
        ("2030-07-10", 1, [12, 0]),
        ("2030-12-24", 1, [12, 0]),
        ("2030-12-24", 4, [3, 3, 3, 3, 0, 0, 0, 0]),
        ("2030-06-20", 4, [0, 0, 3, 3, 3, 3, 0, 0]),
    ],
)
def test_a_calendar_years_flow_ends_nearest_to_that_years_end(start, stages_a_year, expected):
    flows = calendar(start, stages_a_year, y2031=12)
    assert flows.by_stage(len(expected)).tolist() == expected
    assert flows.notes(len(expected)) == []


def test_next_years_bill_is_not_put_off_for_a_year():
    money = {"capital": 100, "flows": {2031: -108}, "years": 2, "as_of": "2030-12-24"}
    assert solved(**SURE, **money)[0].objective == 0


def test_past_rows_are_skipped_and_a_year_under_way_is_paid_soon_with_notes():
    flows = calendar("2030-12-24", y2028=-1, y2029=-2, y2030=-4, y2031=-8)
    assert flows.by_stage(2).tolist() == [-12, 0]
    skipped, under_way = flows.notes(2)
    assert "before 2030" in skipped
    assert "under way" in under_way


@pytest.mark.parametrize("stages_a_year", [1, 4, 12])
@pytest.mark.parametrize("day", ["01-10", "05-20", "09-01", "12-24"])
def test_a_year_later_the_flows_are_those_that_were_left(stages_a_year, day):
    amounts = {"y2030": -12, "y2031": -24, "y2032": 36}
    first = calendar(f"2030-{day}", stages_a_year, **amounts).by_stage(3 * stages_a_year)
    later = calendar(f"2031-{day}", stages_a_year, continued=True, **amounts)
    assert later.by_stage(2 * stages_a_year) == pytest.approx(first[stages_a_year:])


@pytest.mark.parametrize(
    ("money", "total"),
    [({"withdraw": "40:3"}, 40), ({"flows": {3: -40}}, 40), ({"withdraw": 40}, 100)],
    ids=str,
)
def test_a_named_year_is_paid_in_full_and_a_rate_stops_with_the_plan(money, total):
    problem, inputs = posed(**SURE, **money, capital=200, years=2.5, rebalance="quarterly")
    assert problem.rules.flows.sum() * problem.unit == pytest.approx(-total)
    (note,) = inputs.builder.cash_flows.notes(10)
    assert "year 3" in note


@pytest.mark.parametrize("policy", ["dynamic", "stagewise"])
@pytest.mark.parametrize(
    "money",
    [
        {"withdraw": "100:1", "deposit": "2e7:2-"},
        {"withdraw": "2.1e7:2", "deposit": "2e7:1", "target": 100},
    ],
    ids=["withdrawal", "target"],
)
def test_a_small_miss_beside_large_deposits_is_still_a_miss(policy, money):
    solution, _ = solved(**SURE | {"policy": policy}, **money, capital=0, years=3)
    assert solution.objective == 0


@pytest.mark.parametrize(
    ("money", "question"),
    [
        ({"withdraw": 0.04}, "4% of that. Then give --withdraw 200000"),
        ({"deposit": "12.000"}, "Did you mean 12,000"),
        ({"withdraw": "1.250:1-2"}, "Did you mean 1,250"),
        ({"deposit": "12.345"}, "Did you mean 12,345"),
    ],
    ids=str,
)
def test_an_amount_that_was_probably_meant_otherwise_gets_a_question(money, question):
    with pytest.raises(InputError, match=question):
        posed(**SURE, **money, capital=5e6, years=2)


@pytest.mark.parametrize("payment", [Payment(12.345), Payment(0.5, 2), Payment(1e15, 3, 4, True)])
def test_a_payment_reads_back_as_it_is_written(payment):
    assert payments("--deposit", str(payment)) == (payment,)


def test_inflation_as_a_rate_or_an_index_gives_todays_money(tmp_path):
    dates = pd.date_range("2015-01-01", "2030-01-01", freq="YS", name="date")
    pd.DataFrame({"cpi": 100 * 1.02 ** np.arange(16)}, dates).to_csv(tmp_path / "cpi.csv")
    real = 1.05 / 1.02 - 1
    for inflation in 0.02, "2%", tmp_path / "cpi.csv":
        wealth = final_wealth(
            years=5, capital=100, deposit=10, inflation=inflation, as_of="2030-06-01"
        )
        assert wealth == pytest.approx(100 * (1 + real) ** 5 + 10 * annuity(5, real), rel=1e-4)


def test_inflation_eats_cash_unless_the_figures_are_already_real():
    given = {
        "years": 2,
        "capital": 100,
        "inflation": 0.04,
        "cash_rate": 0.01,
        "policy": "stagewise",
    }
    nominal, real = (posed(**given, assumptions=each)[0] for each in (SURE["assumptions"], None))
    assert nominal.tree.cash_growth[1:] == pytest.approx(1.01 / 1.04)
    assert real.tree.cash_growth[1:] == pytest.approx(1.01)
