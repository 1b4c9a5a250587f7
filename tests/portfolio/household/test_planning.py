"""Whole plans, against closed forms and cvxpy, and their files."""

import json

import numpy as np
import pandas as pd
import pytest
from households import START, household, person

import swarm
from portfolio import HouseholdResult, InputError, plan_household
from portfolio.household.file import RULE_NUMBERS

NO_LEGACY = {"legacy": "none"}
COUPLE = household(
    {"ann": person(68, 85), "bob": person(66)},
    {
        "broker": {"value": 3e5, "basis": 2e5},
        "ira": {"kind": "deferred", "owner": "ann", "value": 12e5},
    },
    income={
        "benefit": {"kind": "social-security", "owner": "bob", "amount": 3e4, "claim": [62, 70]}
    },
    spending={"need": 45_000, "max-cut": "10%"},
    tax={"system": "us"},
)
SHORT = household(8, 4e5, spending={"need": 20_000}, investing={"assumptions": "long-run"})


def quick(tables, **options):
    return plan_household(tables, **{"effort": 0.01, "workers": 1, "baselines": False} | options)


def views(tmp_path, row, **more):
    (tmp_path / "views.csv").write_text(f"asset,return,volatility\n{row}\n")
    return {"assumptions": tmp_path / "views.csv", "inflation": 0, **more}


@pytest.fixture(scope="module")
def couple():
    return quick(COUPLE, baselines=True)


@pytest.mark.parametrize(("people", "aversion"), [(20, 2), ({"me": person(75)}, 4)])
def test_samuelsons_closed_form(tmp_path, people, aversion):
    investing = views(tmp_path, "Stocks,0.06,0.2", **{"cash-rate": 0.01})
    preferences = NO_LEGACY | {"risk-aversion": aversion}
    plan = quick(household(people, 1e6, investing=investing, preferences=preferences), effort=0.15)

    nodes, chances = np.polynomial.hermite_e.hermegauss(30)
    variance = np.log1p((0.2 / 1.06) ** 2)
    stocks = 1.06 * np.exp(np.sqrt(variance) * nodes - variance / 2)
    shares = np.linspace(0, 1, 1001)
    moments = (1.01 + np.outer(shares, stocks - 1.01)) ** (1 - aversion) @ chances / chances.sum()
    survival = plan.model.survival
    k = ((survival * moments.min() ** np.arange(len(survival))) ** (1 / aversion)).sum()
    worth = 1e6 * (k**aversion / survival.sum()) ** (1 / (1 - aversion))
    assert plan.worth == pytest.approx(worth, rel=0.003)
    assert plan.today.spending == pytest.approx(1e6 / k, rel=0.02)
    assert plan.today.weights["Stocks"] == pytest.approx(shares[moments.argmin()], abs=0.04)


def test_riskless_returns_and_own_brackets_reach_the_convex_optimum(tmp_path):
    import cvxpy as cp

    years = 16
    tables = household(
        years,
        {"plan": {"kind": "deferred", "value": 5e5}, "free": {"kind": "tax-free", "value": 3e5}},
        income={"pension": {"amount": 25_000, "from": START + 8}},
        investing=views(tmp_path, "Bonds,0.03,0"),
        preferences=NO_LEGACY,
        tax={"brackets": [[0, 0], [15_000, "20%"], [50_000, "45%"]]},
    )
    plan = quick(tables, effort=0.1, baselines=True)

    deferred, free = cp.Variable((2, years), nonneg=True)
    income = deferred + 25 * (np.arange(years) >= 8)
    spending = income + free - 0.2 * cp.pos(income - 15) - 0.25 * cp.pos(income - 50)
    prices = 1.03 ** -np.arange(years)
    loss = cp.sum(cp.power(spending / 60, -3)) / years
    best = cp.Problem(cp.Minimize(loss), [prices @ deferred <= 500, prices @ free <= 300])
    optimum = 60_000 * best.solve(cp.CLARABEL) ** (-1 / 3)
    assert 0.995 * optimum < plan.worth < 1.00001 * optimum
    assert plan.baselines["usual-order"].worth < 0.99 * optimum


def test_the_plan_leads_its_baselines_and_keeps_its_promises(couple):
    assert set(couple.baselines) == {*RULE_NUMBERS, "usual-order"} - {"best"}
    assert couple.worth >= max(baseline.worth for baseline in couple.baselines.values())
    assert couple.score().worth == couple.worth > couple.score(shift=-0.01).worth
    assert not couple.books("usual-order", futures=20).conversions["ira"].any()
    assert {each.ages["benefit"] for each in couple.claiming} >= {66, 67, 70}

    today = couple.today
    arrives = sum(today.draws.values()) + sum(today.income.values())
    assert arrives == pytest.approx(today.spending + today.tax + sum(today.deposits.values()))
    advice = couple.look_up(START, 15e5)
    assert advice.spending[0] == pytest.approx(today.spending)
    assert couple.steps(scale=0.8).spending < today.spending < couple.steps(scale=1.2).spending


def test_the_files_balance_and_bring_the_plan_back(couple, tmp_path):
    couple.save(tmp_path)
    summary = json.loads((tmp_path / "household.json").read_text())
    assert summary["today"]["weights"] == {"Stocks": 0.6, "Bonds": 0.4}
    assert summary["baselines"]["fixed"]["worth"] < summary["worth"]
    rows = pd.read_csv(tmp_path / "futures.csv")
    assert ",".join(rows.columns).startswith(
        "future,year,alive,savings,income,spending,expenses,tax,growth,balance:broker,balance:ira"
    )
    assert rows["future"].nunique() == 200 and set(rows["alive"]) == {1, 2}
    kept = rows.eval("savings + income - spending - expenses - tax")
    gaps = kept * rows["growth"] - rows.groupby("future")["savings"].shift(-1)
    assert gaps.abs().max() < 0.005
    assert rows.filter(like="balance:").sum(axis=1).to_numpy() == pytest.approx(rows["savings"])
    assert len(rows) / 200 == pytest.approx(couple.model.survival.sum(), abs=1)

    loaded = HouseholdResult.load(tmp_path)
    assert loaded.household == couple.household
    assert loaded.today == loaded.steps() == couple.today
    assert loaded.score("guardrails").worth == couple.baselines["guardrails"].worth

    (tmp_path / "household.json").write_text(json.dumps(summary | {"rule": 3}))
    with pytest.raises(InputError, match="damaged"):
        HouseholdResult.load(tmp_path)


def test_neither_workers_nor_zero_rates_change_a_plan():
    counts = []
    plan = quick(SHORT, progress=lambda done, total: counts.append((done, total)))
    assert quick(SHORT, workers=3).today == plan.today
    assert quick(SHORT | {"tax": {"brackets": [[0, 0]]}}).worth == plan.worth
    assert quick(SHORT, seed=1).worth != plan.worth
    assert counts == sorted(counts) and counts[-1][0] == counts[-1][1] > 0


def test_more_money_never_lowers_worth():
    def worth(value):
        held = {"plan": {"kind": "deferred", "value": value}}
        tax = {"brackets": [[0, 0], [20_000, "40%"]]}
        return quick(household(8, held, spending={"need": 20_000}, tax=tax)).worth

    worths = [worth(value) for value in (2e5, 2.04e5, 4e5, 4e6)]
    assert worths == sorted(set(worths))


def test_an_expense_beyond_reach_is_planned_for_and_named():
    plan = quick(SHORT | {"expenses": {"yacht": {"amount": 5e6, "year": START + 3}}})
    assert plan.need_chance == 0
    assert any("expenses.yacht" in note for note in plan.notes)


class Shrinking(swarm.Rule):
    def move(self, particles, rng):
        return particles.leader + 0.05 * (1 - particles.progress) * rng.normal(
            size=particles.best.shape
        )


@pytest.mark.parametrize("solver", ["pso", "ga", "adaptive", swarm.DPSO(alpha=0.8), Shrinking()])
def test_any_method_tunes_the_rule(solver):
    tables = household(8, 4e5, spending={"rule": "percentage"}, preferences=NO_LEGACY)
    plan = quick(tables, solver=solver, effort=0.2)
    assert plan.rule.numbers["rate"] == pytest.approx(0.19, abs=0.04)


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match=r"solver.*dpso"):
        quick(SHORT, solver="dspo")
