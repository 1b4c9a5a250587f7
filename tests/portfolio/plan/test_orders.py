import itertools

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.model import Costs, Group, Limits, Problem
from portfolio.plan.orders import make_orders
from portfolio.scenarios import Tree


def order(money, weights, prices, *, rate=0.0, fee=0.0, fractional=False, **limits):
    money, count = np.array(money, dtype=float), len(money) - 1
    problem = Problem(
        Tree(list("ABCDEFGH"[:count]), [-1, 0], [1, 1], np.ones((2, count))),
        costs=Costs(rate, fixed_fee=fee / money.sum()),
        limits=Limits(**limits),
        holdings=money / money.sum(),
    )
    prices = None if prices is None else np.array(prices, dtype=float)
    return make_orders(problem, money, np.array(weights, float), prices, fractional=fractional)


def shares(*arguments, **options):
    return order(*arguments, **options)[0]["shares"].tolist()[:-1]


@st.composite
def accounts(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.integers(1, 6))
    prices = np.exp(random.uniform(-2, 8, count)).round(2)
    held = (random.uniform(0, 3000, count) / prices).round(draw(st.sampled_from([0, 3])))
    money = np.append(held * prices * (random.random(count) < 0.6), random.choice([60, 5000]))
    weights = random.random(count + 1) * (random.random(count + 1) < 0.7)
    weights[0] += not weights.any()
    return money, weights / weights.sum(), prices


@settings(max_examples=30)
@given(accounts(), st.sampled_from([0, 0.001, 0.02]), st.sampled_from([0, 1, 25]), st.booleans())
def test_orders_can_be_paid_for_and_conserve_money(account, rate, fee, fractional):
    money, weights, prices = account
    table, totals = order(money, weights, prices, rate=rate, fee=fee, fractional=fractional)
    assets = table[:-1]
    value = assets["shares"].to_numpy() * prices
    costs = rate * np.abs(value).sum() + fee * np.count_nonzero(value)
    assert (table["value_after"] >= 0).all()
    assert totals["cash_left"] == pytest.approx(money[-1] - value.sum() - costs, abs=1e-4)
    assert table["value_after"].sum() + totals["costs"] == pytest.approx(money.sum())
    assert fractional or ((assets["shares"] % 1 == 0) | (assets["value_after"] == 0)).all()


@given(accounts(), st.sampled_from([0, 0.002]), st.sampled_from([0, 2]))
def test_fractional_orders_are_the_one_trading_rule(account, rate, fee):
    money, weights, prices = account
    table, totals = order(money, weights, prices, rate=rate, fee=fee, fractional=True)
    wealth = reference.wealth_after(money, weights, rate, fee)
    assert table["value_after"].to_numpy() == pytest.approx(wealth * weights, abs=0.02)
    assert totals["distance"] < 1e-4


def test_whole_shares_come_near_the_best_of_all_affordable_orders():
    random = np.random.default_rng(0)
    counts = np.array(list(itertools.product(range(26), repeat=3)))
    excess = []
    for _ in range(20):
        prices, weights = random.uniform(40, 400, 3), np.append(random.dirichlet([2] * 3), 0)
        every = counts * prices
        every = np.column_stack([every, 1000 - every.sum(axis=1)]) / 1000
        best = np.linalg.norm(every[every[:, -1] >= 0] - weights, axis=1).min()
        table, _ = order([0, 0, 0, 1000], weights, prices)
        excess.append(np.linalg.norm(table["weight_after"] - weights) - best)
    assert np.median(excess) == pytest.approx(0, abs=1e-12)
    assert max(excess) < 0.05


def test_a_fee_can_put_a_share_out_of_reach():
    table, totals = order([0, 100], [1, 0], [100], fee=1)
    assert table["action"].tolist() == ["hold", "cash"]
    assert (totals["cash_left"], totals["costs"], totals["distance"]) == (100, 0, 1)
    assert shares([0, 101], [1, 0], [100], fee=1) == [1]
    assert shares([0, 0.3], [1, 0], [0.1]) == [3]


@pytest.mark.filterwarnings("error")
def test_a_share_that_costs_far_more_than_the_capital_is_passed_over_quietly():
    assert shares([0, 0, 100], [0.5, 0.5, 0], [700_000, 10], rate=0.001) == [0, 5]


def test_restoring_half_and_half_after_a_doubling_trades_a_third():
    _, totals = order([200, 100, 0], [0.5, 0.5, 0], None)
    assert (totals["bought"], totals["sold"], totals["wealth"]) == pytest.approx((50, 50, 300))


def test_a_position_is_closed_to_its_last_fraction():
    assert shares([35, 0, 0], [1e-9, 0, 1 - 1e-9], [10, 10]) == [-3.5, 0]


def test_an_asset_that_the_plan_leaves_alone_pays_no_fee():
    table, totals = order([500, 0, 500], np.array([500, 300, 195]) / 995, [7, 10], fee=5)
    assert table["shares"].tolist()[:-1] == [0, 30]
    assert totals["costs"] == pytest.approx(5)


def test_a_sale_that_would_not_cover_its_fee_is_dropped():
    assert shares([1, 1000, 0], [0, 1, 0], [1, 1000], fee=5) == [0, 0]


def test_a_dear_share_is_sold_to_pay_for_many_cheap_ones():
    assert shares([10_000, 0, 0], [0.55, 0.45, 0], [5000, 1])[0] == -1
    assert shares([10_000, 0, 0], [0.55, 0.45, 0], [5000, 1])[1] >= 4500


@pytest.mark.parametrize(
    ("target", "limits", "free", "limited"),
    [
        (0.28, {"max_weight": 0.28}, 3, 2),
        (0.22, {"min_weight": 0.22}, 2, 3),
        (0.28, {"groups": (Group("all", ("A",), 0.28),)}, 3, 2),
        (0.02, {"min_assets": 1}, 0, 1),
    ],
)
def test_rounding_goes_the_way_that_keeps_a_limit(target, limits, free, limited):
    assert shares([0, 1000], [target, 1 - target], [100]) == [free]
    assert shares([0, 1000], [target, 1 - target], [100], **limits) == [limited]


def test_rounding_keeps_to_the_turnover_limit():
    assert shares([100, 900], [0.38, 0.62], [100]) == [3]
    assert shares([100, 900], [0.38, 0.62], [100], max_turnover=0.28) == [2]
