"""What must hold for any mix of flows, limits, inflation and kinds of policy."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from goal_cases import assumed, posed, small_samples
from hypothesis import example, given, settings
from hypothesis import strategies as st

from portfolio import Settings, make_plan
from portfolio.market import read_assumptions
from portfolio.model import Costs, Problem, Targets
from portfolio.policies.own import OwnPolicy
from portfolio.policies.registry import BASELINES
from portfolio.policies.stagewise import StagewisePolicy
from portfolio.scenarios import Tree

MARKET = read_assumptions(assumed(0.1, A=(0.08, 0.18), B=(0.03, 0.07)))
BASE = {"assumptions": MARKET, "capital": 100, "years": 4}
MONEY = [
    {"withdraw": 27},
    {"deposit": 60, "target": 380},
    {"deposit": "30:1-2", "withdraw": "85:3-4"},
    {"withdraw": "40:1", "deposit": "10:2-", "target": 105},
    {"target": 118},
    {"withdraw": 20, "objective": "mean-risk", "risk_aversion": 40},
]
LIMITS = [
    {},
    {"max_turnover": 0.02},
    {"max_turnover": 0.3},
    {"max_turnover": 0.1, "max_weight": 0.6, "cash": False},
    {"fixed_fee": 0.3},
    {"max_assets": 1},
    {"min_weight": 0.2, "cost_bps": 100},
]
cases = st.builds(
    lambda money, limits, inflation: BASE | money | limits | {"inflation": inflation},
    st.sampled_from(MONEY),
    st.sampled_from(LIMITS),
    st.sampled_from([0.0, 0.02]),
)
kinds = st.sampled_from(["dynamic", "stagewise"])


def planned(case, **more):
    with small_samples(coarse=True):
        return make_plan(None, Settings(**case | more, paths=128), frontier=False, workers=1)


def with_more(case, name, payment):
    return case | {name: [case.get(name, 0), payment]}


@settings(max_examples=5)
@given(cases, kinds)
@example(BASE | MONEY[0] | LIMITS[2], "stagewise")
@example(BASE | MONEY[1] | LIMITS[1], "dynamic")
def test_a_best_policy_is_never_clearly_behind_a_simpler_one(case, policy):
    table = planned(case, policy=policy, mix="A=60,B=40").outcomes
    best_first = ["plan", "glide-path", "constant-mix", "equal-weight"]
    scores = table["objective"]
    allowed = 3 * table["lead_error"].max() + 0.002
    for place, name in enumerate(best_first[:-1]):
        simpler = [*best_first[place + 1 :], "mix", "single-stage"]
        assert scores[name] > scores[simpler].max() - allowed, name


@settings(max_examples=2)
@given(cases, kinds, st.sampled_from(["deposit", "withdraw"]))
def test_a_tiny_flow_hardly_changes_a_plan(case, policy, name):
    case = {"objective": "goal"} | case
    before = planned(case, policy=policy).outcomes["objective"]
    after = planned(with_more(case, name, "1e-4:2"), policy=policy).outcomes["objective"]
    assert after.to_numpy() == pytest.approx(before.to_numpy(), abs=0.015)


@settings(max_examples=25)
@given(cases, st.sampled_from(["deposit", "withdraw"]), st.sampled_from(list(BASELINES)))
def test_a_tiny_flow_changes_each_path_of_a_baseline_by_a_tiny_amount(case, name, baseline):
    finals = []
    for each in case, with_more(case, name, 1e-6):
        problem, inputs = posed(**each | {"fixed_fee": 0}, paths=16)
        policy = BASELINES[baseline](
            problem.tree.assets, inputs.scenario_source.forecast, {"A": 0.6}, 0.1
        )
        finals.append(problem.unit * problem.evaluate(policy).outcomes.final)
    assert finals[1] == pytest.approx(finals[0], abs=1e-3)


@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.integers(-50, 50), st.integers(1, 4), st.integers(0, 3)), min_size=1),
    st.sampled_from([(4, "yearly"), (4, "quarterly"), (3.25, "quarterly")]),
    st.sampled_from([0, 2029]),
    st.sampled_from(LIMITS),
)
def test_flows_by_flag_and_by_file_make_the_same_problem(payments, horizon, offset, limits):
    flags = {"deposit": [], "withdraw": []}
    rows = []
    for amount, first, more in payments:
        last = min(first + more, 4)
        flags["deposit" if amount >= 0 else "withdraw"].append(f"{abs(amount)}:{first}-{last}")
        rows += [(offset + year, amount) for year in range(first, last + 1)]
    case = BASE | limits | {"years": horizon[0], "rebalance": horizon[1], "target": 90}
    by_flag, by_file = (
        posed(**case, **money, paths=8, as_of="2030-01-02")[0]
        for money in (flags, {"flows": pd.DataFrame(rows, columns=["year", "amount"])})
    )
    assert by_file.unit == pytest.approx(by_flag.unit)
    assert by_file.rules.flows == pytest.approx(by_flag.rules.flows)
    assert by_file.rules.turnover.tolist() == by_flag.rules.turnover.tolist()
    assert vars(by_file.goal) == pytest.approx(vars(by_flag.goal))


@settings(max_examples=4)
@given(cases, st.sampled_from(["YS", "MS"]))
def test_a_steady_price_index_agrees_with_its_rate(case, frequency):
    dates = pd.date_range("2015-01-01", "2030-01-01", freq=frequency, name="date")
    index = pd.DataFrame({"cpi": 1.03 ** ((dates - dates[0]).days / 365.25)}, dates)
    policy = StagewisePolicy.constant(np.array([0.5, 0.3, 0.2]), 4)
    finals = []
    for inflation in 0.03, index:
        problem, _ = posed(**case | {"inflation": inflation}, paths=16, as_of="2030-06-01")
        finals.append(problem.evaluate(policy).outcomes.final)
    assert finals[1] == pytest.approx(finals[0], abs=2e-3)


class DoingNothing(OwnPolicy):
    """Buys equal weights, and then is a user's strategy that always returns None."""

    def decide(self, state):
        if state.stage == 0:
            return Targets(np.array([[0.5, 0.5, 0.0]]))
        market = SimpleNamespace(date=pd.Timestamp(0), names=["A", "B", "CASH"], prices=list)
        return super().decide(replace(state, market=market))


@pytest.mark.parametrize("flow", [-0.1, 0.1])
@pytest.mark.parametrize(
    "policy",
    [BASELINES["buy-and-hold"](["A", "B"]), DoingNothing("idle", lambda prices, weights: None)],
    ids=["buy-and-hold", "own"],
)
def test_holdings_that_are_kept_share_each_flow_pro_rata(policy, flow):
    growth = np.array([[1.5, 1.0], [1.2, 0.9], [0.8, 1.1]])
    problem = Problem(
        Tree.from_paths(["A", "B"], [growth]), costs=Costs(0.0), flows=np.full(3, flow)
    )
    held = np.full(2, problem.rules.start.sum() / 2)
    for each in growth:
        held *= each
        held *= 1 + flow / held.sum()
    assert problem.evaluate(policy).mean == pytest.approx(held.sum())
