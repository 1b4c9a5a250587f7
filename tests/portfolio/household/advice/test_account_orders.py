from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from advised_households import QUICK, taxed_couple
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linprog

from portfolio.household.advice.orders import make_orders
from portfolio.household.advice.placement import place
from portfolio.household.holdings import value_holdings
from portfolio.household.planning import plan_household
from portfolio.household.reading import read_household
from portfolio.support.errors import InputError

FUNDS = {"AAA": "Stocks", "AAB": "Stocks", "BBB": "Bonds"}


def amounts(*shape):
    return arrays(float, shape, elements=st.integers(0, 100))


@given(amounts(3, 3), amounts(3), amounts(3).filter(np.any))
def test_placing_meets_the_mix_and_sells_the_least_in_the_first_account(held, sizes, shares):
    weights = shares / shares.sum()
    targets = place(held, sizes, weights)
    assert targets.min() >= 0
    assert targets.sum(axis=1) == pytest.approx(sizes, abs=1e-7)
    assert targets.sum(axis=0) == pytest.approx(weights * sizes.sum(), abs=1e-7)
    # Over the first account's holdings and its sales.
    least = linprog(
        [0, 0, 0, 1, 1, 1],
        A_ub=-np.hstack([np.eye(3), np.eye(3)]),
        b_ub=-held[0],
        A_eq=[[1, 1, 1, 0, 0, 0]],
        b_eq=[sizes[0]],
        bounds=[*((0, most) for most in weights * sizes.sum()), *[(0, None)] * 3],
    )
    assert (held[0] - targets[0]).clip(min=0).sum() == pytest.approx(least.fun, abs=1e-6)


@pytest.fixture(scope="module")
def household(tmp_path_factory):
    folder = tmp_path_factory.mktemp("holdings")
    (folder / "taxable.csv").write_text("asset,shares\nAAA,600\nAAB,1000.5\nCASH,1000\n")
    (folder / "ira.csv").write_text("asset,shares\nAAA,900\n")
    (folder / "prices.csv").write_text(
        "date,AAA,AAB,BBB\n2026-12-30,330,41,70\n2026-12-31,333,40,71\n"
    )
    return {
        "years": 10,
        "accounts": {
            "ira": {"kind": "deferred", "holdings": folder / "ira.csv"},
            "taxable": {"holdings": folder / "taxable.csv"},
        },
        "spending": {"rule": {"name": "fixed", "amount": 30_000}},
        "investing": {
            "mix": {"Stocks": 0.6, "Bonds": 0.4},
            "funds": FUNDS,
            "prices": folder / "prices.csv",
        },
        "search": QUICK,
    }


@pytest.fixture(scope="module")
def planned(household):
    return plan_household(household, baselines=False, workers=1)


def test_spending_is_set_aside_and_the_sheltered_account_rebalances(planned):
    assert planned.model.savings == 1500 * 333 + 1000.5 * 40 + 1000
    orders = pd.DataFrame(make_orders(planned)["rows"])
    taxable = orders[orders["account"] == "taxable"].set_index("asset")
    assert 30_000 <= taxable["value_after"]["CASH"] < 30_333
    assert "buy" not in set(taxable["action"])
    assert (orders["shares"].dropna() % 1 == 0).all()
    assert orders.groupby("account")["value"].sum().abs().max() < 0.02
    invested = orders.groupby(orders["asset"].map(FUNDS))["value_after"].sum()
    assert invested["Stocks"] / invested.sum() == pytest.approx(0.6, abs=0.002)


@settings(max_examples=12)
@given(st.integers(0, 240_820), st.integers(0, 100_000))
def test_orders_can_always_be_paid_for(planned, drawn, converted):
    today = replace(
        planned.today, draws={"taxable": drawn}, conversions=[("ira", "taxable", converted)]
    )
    orders = pd.DataFrame(make_orders(replace(planned, today=today))["rows"])
    cash = orders[orders["asset"] == "CASH"].set_index("account")["value_after"]
    assert orders["value_after"].min() >= 0
    assert cash["taxable"] >= drawn - 0.01
    assert cash["ira"] >= converted - 0.01


def test_funds_of_no_known_kind_count_as_savings_and_get_no_orders(household, planned):
    unmapped = household | {"investing": household["investing"] | {"funds": {"AAA": "Stocks"}}}
    result = replace(planned, model=replace(planned.model, household=read_household(unmapped)))
    orders = make_orders(result)
    assert value_holdings(result.household, "taxable", ["Stocks"]).total == 240_820
    assert orders["rows"] == []
    assert "'AAB'" in orders["notes"][0]


def test_shares_without_a_price_are_refused_by_their_key(household):
    unpriced = read_household(household | {"investing": {}})
    with pytest.raises(InputError, match=r"accounts\.ira\.holdings.*'AAA'"):
        value_holdings(unpriced, "ira", ["Stocks"])


def test_holdings_in_another_currency_are_refused(tmp_path):
    (tmp_path / "held.csv").write_text("asset,value (EUR)\nAAA,5000\nCASH,100\n")
    tables = {"years": 5, "accounts": {"a": {"holdings": tmp_path / "held.csv"}}}
    assert value_holdings(read_household(tables | {"currency": "EUR"}), "a", []).total == 5100
    with pytest.raises(InputError, match=r"EUR.*GBP"):
        value_holdings(read_household(tables | {"currency": "GBP"}), "a", [])


def test_a_brokers_own_prices_serve_and_a_conversion_is_invested():
    result = taxed_couple()
    orders = pd.DataFrame(result.advice["orders"]["rows"]).set_index("asset")
    arriving = sum(amount for _, to, amount in result.today.conversions if to == "roth")
    assert orders["price"].dropna().to_dict() == {"STOCKFUND": 200, "BONDFUND": 80}
    assert orders["value_after"].sum() == pytest.approx(80_000 + arriving, abs=0.02)
