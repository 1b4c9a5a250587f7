"""The baselines that need no solver, against closed forms and cvxpy."""

from types import SimpleNamespace

import numpy as np
import pytest
from made_up_prices import random_walks, weights_of

from portfolio import InputError, Settings, run_backtest
from portfolio.model import Costs, Group, Limits, State
from portfolio.policies.registry import BASELINES

NAMES = list("ABCDEF")
LOADINGS = np.random.default_rng(2).normal(0.03, 0.06, (6, 3))
COVARIANCE = LOADINGS @ LOADINGS.T + np.diag(np.linspace(0.03, 0.15, 6) ** 2)


def weights(name, covariance=COVARIANCE, **limits):
    assets, cash = NAMES[: len(covariance)], np.eye(len(covariance) + 1)[-1]
    rules = Limits(**limits).rules(assets, Costs(), cash, np.zeros(1))
    policy = BASELINES[name](assets, SimpleNamespace(covariance=lambda stage: covariance))
    (found,) = policy.decide(State(0, cash[None], rules)).weights
    assert (found.sum(), found[-1]) == (pytest.approx(1), 0)
    return found[:-1]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("inverse-volatility", [2 / 3, 1 / 3]),
        ("risk-parity", [2 / 3, 1 / 3]),
        ("minimum-variance", [0.034 / 0.038, 0.004 / 0.038]),
    ],
)
def test_two_assets_have_closed_forms(name, expected):
    assert weights(name, np.array([[0.01, 0.006], [0.006, 0.04]])) == pytest.approx(expected)


def test_risk_parity_gives_each_asset_the_same_share_of_variance():
    found = weights("risk-parity")
    shares = found * (COVARIANCE @ found) / (found @ COVARIANCE @ found)
    assert shares == pytest.approx(np.full(6, 1 / 6))


@pytest.mark.parametrize(("cap", "group_cap"), [(1, 1), (0.25, 1), (1, 0.3), (0.22, 0.3)])
def test_minimum_variance_is_cvxpys(cap, group_cap):
    import cvxpy as cp

    x = cp.Variable(6, nonneg=True)
    limits = [cp.sum(x) == 1, x <= cap, x[0] + x[1] <= group_cap]
    cp.Problem(cp.Minimize(100 * cp.quad_form(x, COVARIANCE)), limits).solve(cp.CLARABEL)
    groups = (Group("pair", ("A", "B"), group_cap),) * (group_cap < 1)
    found = weights("minimum-variance", max_weight=cap, groups=groups)
    assert found == pytest.approx(x.value, abs=1e-4)


@pytest.mark.parametrize("name", ["risk-parity", "minimum-variance", "inverse-volatility"])
def test_twins_and_perfect_hedges_share_equally(name):
    for sign in 1, -1:
        covariance = 0.04 * np.array([[1, sign], [sign, 1]])
        assert weights(name, covariance) == pytest.approx([0.5, 0.5], abs=1e-4)


def test_in_a_backtest_they_keep_to_the_limits():
    names = ["risk-parity", "minimum-variance", "inverse-volatility"]
    settings = Settings(max_weight=0.36, branching=(6,))
    result = run_backtest(random_walks(), settings, start="2020-07-01", strategies=names)
    for name in names:
        assert weights_of(result, name)["A"].to_numpy() == pytest.approx(0.36)


@pytest.mark.parametrize("mix", ["A=60,c=30,CASH=10", "A=0.6, C=0.3, cash=0.1"])
def test_a_mix_is_restored_at_each_trade(mix):
    prices, settings = random_walks(), Settings(mix=mix, cost_bps=0)
    result = run_backtest(prices, settings, start="2020-04-01", strategies="mix")
    marks = prices.loc[["2020-04-01", "2020-07-01", "2020-10-01", "2020-12-31"]].to_numpy()
    growth = (marks[1:] / marks[:-1]) @ [0.6, 0, 0.3] + 0.1
    assert result.wealth["mix"].iloc[-1] == pytest.approx(growth.prod())


@pytest.mark.parametrize(
    ("mix", "message"),
    [
        ("A=60,B=30", "add up to 90"),
        ("A=120,B=-20", "0 or more"),
        ("A=50,A=50", "each asset once"),
        ("60/40", "is not a mix"),
        ("A=60,Z=40", "'Z', which is not among the assets"),
    ],
)
def test_a_bad_mix_is_refused(mix, message):
    with pytest.raises(InputError, match=message):
        run_backtest(random_walks(), Settings(mix=mix), strategies="mix")
