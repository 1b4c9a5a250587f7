import itertools
from dataclasses import replace

import numpy as np
import pytest
import reference
from grid_search import best_on_grid
from problems import problem_on
from reference import random_tree

from portfolio.market import load_market
from portfolio.model import Limits, RiskMeasure, State
from portfolio.model.simulator import trade_to
from portfolio.scenarios import build_tree, read_tree
from portfolio.solvers import solve, upper_bound
from portfolio.solvers.convex.exact import solve_exact


@pytest.mark.parametrize(
    ("name", "most", "known"),
    [("small", 2, 1.060309), ("medium", 3, 1.133900), ("large", 3, 1.1388)],
)
def test_the_known_answers_with_few_assets(shared_data, name, most, known):
    problem = problem_on(read_tree(shared_data / "trees" / f"{name}.json"), max_assets=most)
    solution = solve(problem, seed=0)
    assert abs(solution.objective - known) * 1e4 < 0.5
    reference.assert_within_limits(problem.limits, list(problem.tree.assets), solution.weights)


@pytest.mark.parametrize("engine", ["HiGHS", "SCIP"])
def test_one_stage_matches_trying_every_pair(engine):
    if engine == "SCIP":
        pytest.importorskip("pyscipopt", reason="needs the scip extra")
    problem = problem_on(random_tree(3, 5, (30,)), aversion=8, max_assets=2, cash=False)
    best = max(
        upper_bound(replace(problem, limits=Limits(cash=False, bounds=dict.fromkeys(out, (0, 0)))))
        for out in itertools.combinations(problem.tree.assets, 3)
    )
    assert upper_bound(problem) > best + 1e-5
    found = solve_exact(problem, 60, engine=engine)
    assert problem.evaluate(found.policy).objective == pytest.approx(best, abs=2e-6)
    assert engine in found.notes[0]
    assert "optimality" in found.notes[0]
    assert solve(problem, seed=0).objective == pytest.approx(best, abs=2e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"max_assets": 2},
        {"min_weight": 0.2},
        {"min_assets": 3, "min_weight": 0.1},
        {"fee": 0.002},
        {"fee": 0.001, "max_assets": 2, "holdings": np.full(5, 0.2)},
    ],
    ids=str,
)
def test_the_swarm_meets_a_proven_optimum(options):
    problem = problem_on(random_tree(5, 4, (5, 5)), "cvar", 0.3, confidence=0.8, **options)
    exact = solve(problem, "exact", time_limit=120)
    assert "solved to optimality" in exact.notes[0]
    assert abs(solve(problem, seed=0).objective - exact.objective) * 1e4 < 0.5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options",
    [
        {"risk": "var", "confidence": 0.75, "aversion": 1},
        {"risk": "drawdown", "aversion": 1},
        {"fee": 0.002},
    ],
    ids=str,
)
def test_no_plan_on_a_grid_is_better(seed, options):
    problem = problem_on(random_tree(seed, 2, (2, 3)), **options)
    assert solve(problem, seed=0).objective > best_on_grid(problem, 10) - 1e-6


def test_with_fees_the_swarm_gains_on_the_repaired_convex_solution():
    solution = solve(problem_on(random_tree(0, 5, (6, 4, 3)), fee=0.002), seed=0)
    assert solution.objective > solution.repaired + 1e-4


def test_a_holding_left_alone_is_not_traded_once_prices_have_moved():
    holdings = np.array([0.3, 0.3, 0.3, 0.1])
    problem = problem_on(random_tree(0, 3, (8,)), fee=0.05, holdings=holdings)
    solution = solve(problem, seed=0)
    targets = solution.policy.decide(State(0, holdings[None], problem.rules))
    at_close = holdings * np.array([[1.02, 0.97, 1.01, 1]])
    after = trade_to(targets, at_close, problem.rules, 0, np.empty((1, 4)), np.zeros(1))
    assert after == pytest.approx(at_close.sum(), abs=1e-12)


class OwnSemivariance(RiskMeasure):
    name = "own"

    def value(self, outcomes):
        return np.minimum(outcomes.final - outcomes.mean[..., None], 0) ** 2 @ outcomes.probability


def test_a_measure_with_only_a_value_is_solved_and_has_no_bound():
    built_in = problem_on(random_tree(0, 3, (6, 4)), "semivariance", 10)
    own = replace(built_in, risk=OwnSemivariance())
    solution = solve(own, seed=0)
    assert solution.bound is None
    assert solution.objective > solution.repaired + 1e-4
    assert solution.objective == pytest.approx(upper_bound(built_in), abs=1e-5)
    assert "variance replaced own" in solve(own, "exact").notes[0]


def test_cvxpy_says_what_it_solved_in_place_of_drawdown():
    solution = solve(problem_on(random_tree(0, 3, (4, 3)), "drawdown"), "exact")
    assert "cvxpy cannot express drawdown" in solution.notes[0]
    assert solution.objective <= solution.bound


def test_shortfall_with_few_assets_meets_the_proven_optimum():
    tree = build_tree(load_market().prices.iloc[:, :6], branching=(9, 4))
    problem = problem_on(tree, "shortfall", max_assets=2)
    exact = solve(problem, "exact", time_limit=300)
    assert (exact.objective - solve(problem, seed=0).objective) * 1e4 < 1


def test_scips_bound_holds_at_a_high_aversion(shared_data):
    pytest.importorskip("pyscipopt")
    tree = read_tree(shared_data / "trees" / "small.json")
    found = solve(problem_on(tree, "semivariance", 6, max_assets=2), "exact", time_limit=60)
    assert 0 <= found.gap_bp < 0.05
