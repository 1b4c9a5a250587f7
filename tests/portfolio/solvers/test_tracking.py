"""Plans against a benchmark, and under a cap on tracking error."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks
from reference import random_tree
from scipy.optimize import minimize

from portfolio.forecasts import History, adjusted, from_history
from portfolio.market.benchmark import load_benchmark
from portfolio.model import Costs, Limits, Problem, TrackingCap, next_period
from portfolio.policies.tree import TreePolicy
from portfolio.scenarios import ScenarioSource, read_tree, relative_to, write_tree
from portfolio.solvers import solve
from portfolio.solvers.convex.exact import solve_exact
from portfolio.support.errors import InputError

SHARES = pd.Series([0.4, 0.3, 0.2, 0.1], ["A0", "A1", "A2", "A3"])
IN_MONEY = random_tree(4, 4, (12, 3))
TREE = relative_to(IN_MONEY, SHARES)
QUARTER = 0.25


def capped(cap, tree=TREE, costs=None, **limits):
    limits = Limits(tracking=TrackingCap(cap, QUARTER), **limits)
    return Problem(tree, risk_aversion=1.0, costs=costs or Costs(0.0), limits=limits)


def active_returns(weights):
    growth = IN_MONEY.growth_with_cash[1:13]
    return growth @ weights / (growth[:, :-1] @ SHARES) - 1


def tracking_error(weights):
    return active_returns(weights).std() / np.sqrt(QUARTER)


def best_on(held, cap):
    """The one-stage optimum on the `held` columns, by SciPy."""

    def full(part):
        weights = np.zeros(5)
        weights[list(held)] = part
        return weights

    found = minimize(
        lambda part: active_returns(full(part)).var() - active_returns(full(part)).mean(),
        np.full(len(held), 1 / len(held)),
        bounds=[(0, 1)] * len(held),
        constraints=[
            {"type": "eq", "fun": lambda part: part.sum() - 1},
            {"type": "ineq", "fun": lambda part: cap - tracking_error(full(part))},
        ],
        tol=1e-12,
    )
    return 1 - found.fun if found.success else -np.inf


def test_wealth_on_a_relative_tree_is_wealth_over_the_benchmark_s(tmp_path):
    weights = np.random.default_rng(0).dirichlet(np.ones(5), TREE.decisions)
    followed = np.tile([*SHARES, 0], (TREE.decisions, 1))
    own = Problem(IN_MONEY).evaluate(TreePolicy(IN_MONEY, weights))
    other = Problem(IN_MONEY, costs=Costs(0.0)).evaluate(TreePolicy(IN_MONEY, followed))
    write_tree(TREE, tmp_path / "tree.json")
    problem = Problem(read_tree(tmp_path / "tree.json"))
    relative = problem.evaluate(TreePolicy(problem.tree, weights))
    assert relative.outcomes.wealth == pytest.approx(own.outcomes.wealth / other.outcomes.wealth)
    ahead = next_period(problem, relative)
    assert ahead.deviation == pytest.approx(own.outcomes.wealth[1:13].std())
    assert ahead.tracking_error == pytest.approx(active_returns(weights[0]).std(), rel=2e-3)


@pytest.mark.parametrize("benchmark", ["equal-weight", "B", "A=60,C=40", "A=50,D=20,CASH=30"])
@pytest.mark.parametrize("solver", ["exact", "dpso"])
def test_with_no_view_and_no_limit_the_plan_holds_the_benchmark(benchmark, solver):
    prices = random_walks("ABCD")
    base = from_history(History.of(prices), QUARTER, 1.01, means="implied", risk_model="reverting")
    seen = adjusted(base, "2021-01-01", benchmark=load_benchmark(benchmark, "ABCD", prices))
    problem = Problem(ScenarioSource(seen, 0).tree((8, 3, 2)), costs=Costs(0.0))
    found = solve(problem, solver, seed=0)
    assert found.weights[0] == pytest.approx(seen.benchmark, abs=0.003)
    assert found.objective == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("solver", ["exact", "dpso", "pso", "ga"])
def test_a_binding_cap_gives_the_optimum_of_an_independent_solver(solver):
    found = solve(capped(0.02, TREE.first_stage()), solver, seed=0)
    assert 0.0199 < tracking_error(found.weights[0]) <= 0.02
    assert found.objective == pytest.approx(best_on(range(5), 0.02), abs=2e-5)
    assert 0 <= found.gap_bp < 0.2


@pytest.mark.parametrize("solver", ["dpso", "SCIP", "HiGHS"])
def test_with_few_names_it_matches_a_search_of_every_choice(solver):
    problem = capped(0.06, TREE.first_stage(), max_assets=2)
    if solver == "dpso":
        policy = solve(problem, seed=0).policy
    else:
        pytest.importorskip("pyscipopt" if solver == "SCIP" else "highspy")
        policy = solve_exact(problem, 30, engine=solver).policy
    scored = problem.evaluate(policy)
    best = max(best_on((*pair, 4), 0.06) for pair in itertools.combinations(range(4), 2))
    assert tracking_error(scored.weights[0]) <= 0.06
    assert scored.objective == pytest.approx(best, abs=2e-5)


@pytest.mark.parametrize("search", ["nested", "flat"])
def test_the_cap_holds_with_fees_and_over_several_stages(search):
    found = solve(capped(0.03, costs=Costs(0.001, fixed_fee=2e-4)), seed=0, search=search)
    assert tracking_error(found.weights[0]) <= 0.03
    assert found.gap_bp >= 0


@pytest.mark.parametrize("solver", ["exact", "dpso"])
def test_a_cap_out_of_reach_is_refused_at_the_start_and_approached_later(solver):
    with pytest.raises(InputError, match="nearest"):
        solve(capped(0.001, max_weight=0.3), solver, seed=0)
    stuck = replace(capped(0.001, max_turnover=0.2), holdings=np.array([1.0, 0, 0, 0, 0]))
    found = solve(stuck, solver, seed=0)
    assert tracking_error(found.weights[0]) < 0.9 * tracking_error(stuck.holdings)
    assert "nearest" in " ".join(found.notes)
    assert found.bound is None


def test_out_of_reach_exact_finds_the_least_tracking_error_though_trades_cost_money():
    without_first = TREE.only(np.array([False, True, True, True]))
    problem = replace(capped(0.001, without_first, Costs(0.01)), holdings=np.full(4, 0.25))
    exact, swarm = (solve(problem, solver, seed=0) for solver in ("exact", "dpso"))
    assert exact.own.tracking_excess == pytest.approx(swarm.own.tracking_excess, rel=1e-3)
    assert exact.objective > swarm.objective - 1e-4


def test_a_cap_needs_a_benchmark():
    with pytest.raises(InputError, match="--benchmark"):
        capped(0.02, IN_MONEY)
