"""The dynamic policy, against published figures, exhaustive search and closed forms."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from exhaustive import best_policy, follow, random_case
from goal_cases import (
    DAS_CHANCES,
    assumed,
    by_lattice,
    das_doubling,
    das_retirement,
    on_fresh_paths,
    small_samples,
    solved,
    table_of,
)
from reference import random_tree

import swarm
from portfolio import InputError, RiskMeasure, Settings, make_plan
from portfolio.market import read_assumptions
from portfolio.model import Costs, Problem, trade
from portfolio.scenarios import Tree
from portfolio.solvers import solve
from portfolio.solvers.lattice.chances import chances_hold
from portfolio.solvers.lattice.swarms import Stage, left_after_buying

MARKET = read_assumptions(
    assumed(0.2, A=(0.09, 0.2), B=(0.07, 0.15), C=(0.04, 0.07), D=(0.03, 0.05))
)
GOAL = {"assumptions": MARKET, "capital": 100, "years": 4, "target": 120, "paths": 256}


@pytest.fixture(autouse=True)
def _small_samples():
    with small_samples():
        yield


@pytest.mark.parametrize(
    ("settings", "least"), [(das_doubling(), 0.66), (das_retirement(), 0.575)], ids=["10", "30"]
)
def test_it_reaches_the_chances_of_das_et_al(settings, least):
    solution, scenario_source = by_lattice(**settings)
    paths = 400_000 // settings["years"]
    assert least <= on_fresh_paths(solution, scenario_source, paths).objective < least + 0.025


@pytest.mark.parametrize(("solver", "flow"), [("dpso", -10), ("pso", 3), ("ga", -5)])
def test_each_swarm_matches_their_table_of_flows(solver, flow):
    chance = on_fresh_paths(*by_lattice(solver=solver, **das_doubling(flow))).objective
    assert chance == pytest.approx(DAS_CHANCES[flow], abs=0.015)


@pytest.mark.parametrize("kind", ["saving", "deposits", "withdrawals"])
def test_a_plain_simulator_of_its_table_matches_exhaustive_search(kind, tmp_path, monkeypatch):
    monkeypatch.setattr("portfolio.plan.run._MANY_FRESH", (20_000, 10**6))
    case = random_case(7, kind, years=5)
    plan = make_plan(None, Settings(**case.settings()))
    plan.save(tmp_path)
    chance = follow(pd.read_csv(tmp_path / "policy.csv"), case, 40_000)
    assert chance == pytest.approx(best_policy(case, steps=10, draws=2**11)[1], abs=0.01)
    assert plan.goal_chance == pytest.approx(chance, abs=0.01)
    assert plan.goal_chance > plan.baselines["goal_chance"].max() + 0.02


# In the case of CVaR, cash beats every constant mix, so the search starts far from the answer.
@pytest.mark.parametrize(("seed", "risk"), [(1305, "cvar"), (1, "variance")])
def test_so_does_a_risk_that_is_no_expectation(seed, risk):
    case = random_case(seed, risk)
    ours = table_of(by_lattice(**case.settings())[0])
    theirs, _ = best_policy(case, steps=16, spacing=0.01, draws=2**12)
    assert follow(ours, case) == pytest.approx(follow(theirs, case), abs=0.002)


@pytest.mark.parametrize(
    ("risk", "aversion"), [("semivariance", 3), ("shortfall", 3), ("var", 1)], ids=str
)
def test_with_each_other_risk_it_beats_the_best_glide_path(risk, aversion):
    settings = {"years": 5, "risk": risk, "risk_aversion": aversion, "goal": 1.1, "paths": 256}
    with small_samples(coarse=True):
        dynamic = on_fresh_paths(*by_lattice(**settings), 10_000).objective
    glide = on_fresh_paths(*solved(**settings, policy="stagewise"), 10_000).objective
    assert dynamic > glide + 0.001


def test_over_one_year_it_is_markowitzs_answer():
    market = assumed(A=(0.06, 0.2), B=(0.02, 0.1))
    solution, _ = by_lattice(assumptions=market, years=1, risk_aversion=5, cost_bps=0)
    assert solution.weights[0] == pytest.approx([0.15, 0.2, 0.65], abs=0.01)


def test_bounds_groups_and_the_count_of_holdings_hold_on_every_path():
    limits = pd.DataFrame({"asset": ["A", "B"], "group": "stocks", "group_max": 0.55})
    rules = {"max_weight": 0.45, "min_weight": 0.1, "max_assets": 3, "cash": False}
    solution, scenario_source = by_lattice(**GOAL, **rules, limits=limits, deposit=1)
    rows = table_of(solution).iloc[:, 2:].to_numpy()
    for weights in rows, on_fresh_paths(solution, scenario_source, 2000).weights:
        assert weights.sum(axis=1) == pytest.approx(1)
        assert weights.max() <= 0.45 + 1e-9
        assert weights[weights > 0].min() >= 0.1 - 1e-9
        assert (weights > 0).sum(axis=1).max() == 3
        assert weights[:, :2].sum(axis=1).max() == pytest.approx(0.55, abs=1e-9)
        assert not weights[:, -1].any()


def test_every_path_pays_its_costs_and_fees_and_keeps_to_the_turnover_limit():
    solution, scenario_source = by_lattice(
        **GOAL, fixed_fee=0.2, cost_bps=30, max_turnover=0.25, deposit=2
    )
    run = on_fresh_paths(solution, scenario_source, 500)
    wealth = (run.outcomes.wealth * solution.problem.unit)[1:].reshape(4, 500)
    growth = run.outcomes.tree.growth_with_cash[1:].reshape(4, 500, 5)
    weights = np.vstack([run.weights[[0] * 499], run.weights]).reshape(4, 500, 5)
    invested = ((wealth - 2) / (weights * growth).sum(axis=2))[..., None] * weights
    arriving = (invested * growth)[:-1]
    traded = np.abs(invested[1:] - arriving)[..., :-1]
    paid = 0.003 * traded.sum(axis=2) + 0.2 * (traded > 1e-6).sum(axis=2)
    assert invested[1:].sum(axis=2) == pytest.approx(wealth[:-1] - paid, abs=1e-6)
    assert (traded.sum(axis=2) / wealth[:-1]).max() == pytest.approx(0.25, abs=1e-6)
    assert (paid == 0).any()


def test_a_hopeless_goal_seeks_the_smallest_shortfall():
    solution, _ = by_lattice(**GOAL | {"target": 1e5})
    assert solution.objective == 0
    assert solution.weights[0, 0] > 0.99


@pytest.mark.parametrize(
    "money",
    [
        {"target": 80},
        {"target": 100},
        {"withdraw": 25},
        {"withdraw": 24.9, "fixed_fee": 0.01},
        {"withdraw": "60:3-4", "deposit": "10:1-2", "min_weight": 0.1},
        {"target": 108.2, "cash_rate": 0.02},
    ],
    ids=str,
)
def test_a_goal_that_cash_makes_certain_stays_certain(money):
    run = on_fresh_paths(*by_lattice(**GOAL | {"target": None} | money), 4000)
    assert run.objective == pytest.approx(1, abs=1e-9)
    # What is not needed is invested.
    assert money.get("target") != 80 or run.mean > 1.08


def test_at_every_stage_the_safe_amount_divides_cash_from_a_gamble():
    solution, _ = by_lattice(**GOAL | {"target": None}, withdraw=27, cash_rate=0.01)
    described = solution.policy.describe([*"ABCD", "CASH"], 100)
    for stage in 1, 2, 3:
        safe = 27 * (1 - 1.01 ** (stage - 4)) / 0.01
        for wealth in safe, 1.0001 * safe, 1.001 * safe:
            weights, chance = described.look_up(stage, wealth)
            assert (weights[-1], chance) == (1, 1)
        weights, chance = described.look_up(stage, 0.9999 * safe)
        assert weights[-1] < 1
        assert chance < 1


def test_a_seed_repeats_and_another_gives_nearly_the_same_weights():
    settings = das_doubling() | {"years": 4, "target": 130}
    first, again, other = (by_lattice(**settings, seed=seed)[0] for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(table_of(first), table_of(again), check_exact=True)
    assert 0 < np.abs(first.weights[0] - other.weights[0]).max() < 0.1


def test_it_does_not_buy_what_it_must_pay_more_to_sell():
    """A gains a point more than B at first, but moving to B for the second stage costs two."""
    # With a little risk in both, the safest mix is cash, and cannot stand in for the answer.
    luck = np.tile([0.999, 1.001], 4)[:, None, None]
    tree = Tree.from_paths(["A", "B"], luck * np.array([[1.06, 1.05], [1.0, 1.1]]))
    problem = Problem(tree, risk_aversion=0.0, costs=Costs(0.01))
    solution = solve(problem, policy="dynamic", seed=0)
    assert solution.objective == pytest.approx(1.05 * 1.1 / 1.01, abs=1e-4)


@pytest.mark.parametrize("fee", [0.0, 0.002])
def test_its_cost_of_a_trade_is_the_exact_rules_to_first_order(fee):
    problem = Problem(random_tree(0, 3, (4,)), costs=Costs(0.002, {"A0": 0.004}, fee))
    costs = problem.rules.costs
    for before, after in np.random.default_rng(0).dirichlet(np.ones(4), (10, 2)):
        arriving = before[None, None].copy()
        unused = np.zeros((1, 1))
        stage = Stage(unused, before, 0.0, 1.0, unused, np.array([2.0]), arriving, arriving, before)
        exact = trade(2 * before, after, costs.rates, fee).wealth / 2
        assert left_after_buying(stage, problem.rules, 0, after) == pytest.approx(exact, abs=3e-5)


def test_with_many_assets_it_is_about_as_quick_and_as_good_as_with_a_fund_of_them():
    """Held equally, forty like assets are one fund. The plan can also bet on a few of them."""
    many = assumed(0.3, **{f"A{number}": (0.07, 0.3) for number in range(40)})
    fund = assumed(FUND=(0.07, 0.3 * np.sqrt(0.3 + 0.7 / 40)))
    money = {"capital": 100, "years": 3, "target": 115, "paths": 256}
    found = [by_lattice(**money, assumptions=market) for market in (many, fund)]
    ours, best = (on_fresh_paths(*each, 10_000).objective for each in found)
    assert ours > best - 0.01
    assert found[0][0].evaluations < 3 * found[1][0].evaluations


def test_its_chances_are_those_of_paths_that_start_from_each_row():
    case = random_case(7, "withdrawals", years=3)
    solution, _ = by_lattice(**case.settings())
    described = solution.policy.describe([*case.assets, "CASH"], solution.problem.unit)
    later = described.table[described.table["stage"] > 0].assign(stage=lambda t: t["stage"] - 1)
    for share in 0.7, 0.85, 0.95, 1.0:
        rest = replace(case, capital=-share * sum(case.flows[1:]), flows=case.flows[1:])
        _, chance = described.look_up(1, rest.capital)
        assert chance == pytest.approx(follow(later, rest, 10_000), abs=0.03)
    assert described.look_up(1, 0.0)[1] is None
    assert described.look_up(1, 1e9)[1] is None


def test_chances_that_the_paths_would_contradict_are_not_given():
    solution, scenario_source = by_lattice(**GOAL)
    problem, policy = solution.problem, solution.policy
    outcomes = on_fresh_paths(solution, scenario_source, 4000).outcomes
    assert chances_hold(problem, policy, outcomes)
    flattering = replace(policy, chances=[np.minimum(each + 0.1, 1) for each in policy.chances])
    assert not chances_hold(problem, flattering, outcomes)
    limited, _ = by_lattice(**GOAL, deposit=200, max_turnover=0.1)
    assert np.isnan(np.concatenate(limited.policy.chances)).all()


def test_where_a_glide_path_beats_the_lattice_it_is_the_plan():
    """With no later trades, today's choice is for good, and the lattice does not know that."""
    settings = {"years": 4, "max_turnover": 0, "paths": 128}
    with small_samples(coarse=True):
        alone = by_lattice(**settings)
        solution, scenario_source = solved(**settings)
    assert not solution.policy.describe(["A", "B", "CASH"], 1.0).reacts
    ours = on_fresh_paths(solution, scenario_source, 4000)
    assert ours.objective > on_fresh_paths(*alone, 4000).objective + 0.002


def test_a_rule_object_moves_the_swarms():
    own, named = (by_lattice(solver=each, **GOAL)[0] for each in (swarm.PSO(), "pso"))
    pd.testing.assert_frame_equal(table_of(own), table_of(named), check_exact=True)


def test_it_follows_means_that_change_from_stage_to_stage():
    luck = np.random.default_rng(0).normal(0, 0.02, (64, 2, 2))
    tree = Tree.from_paths(["A", "B"], luck + np.array([[1.1, 1.0], [1.0, 1.1]]))
    policy = solve(Problem(tree), policy="dynamic", seed=0).policy
    assert [each[len(each) // 2].argmax() for each in policy.weights] == [0, 1]


@dataclass(frozen=True)
class Spread(RiskMeasure):
    name = "spread"

    def value(self, outcomes):
        return np.ptp(outcomes.final, axis=-1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"risk": "drawdown"}, "cannot take the risk 'drawdown'"),
        ({"risk": Spread()}, "cannot take the risk 'spread'"),
        ({"search": "flat"}, "--search flat is for trees"),
        ({"solver": "exact"}, "'exact' cannot find a dynamic policy"),
        ({"policy": "tree", "target": 110}, "A tree has too few scenarios"),
        ({"policy": "stagewise", "risk": "drawdown", "deposit": 5}, "drawdown cannot tell"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_done_is_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        solved(capital=100, years=2, **settings)


@pytest.mark.parametrize(
    ("policy", "cap", "flag"),
    [("dynamic", None, "--benchmark"), ("dynamic", 0.02, "--"), ("stagewise", 0.02, "--max-track")],
)
def test_a_benchmark_or_a_cap_that_cannot_be_honoured_is_refused_by_name(policy, cap, flag):
    settings = {"benchmark": "equal-weight", "max_tracking_error": cap, "paths": 16}
    with pytest.raises(InputError, match=flag):
        solved(assumptions=MARKET, policy=policy, **settings)
