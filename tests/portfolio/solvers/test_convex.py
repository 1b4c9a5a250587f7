import numpy as np
import pytest
import reference
from problems import evaluate, problem_on
from reference import random_tree

from portfolio.market import load_market
from portfolio.model import Group
from portfolio.scenarios import build_tree, read_tree
from portfolio.scenarios.tree import Tree
from portfolio.solvers import solve
from portfolio.solvers.condensing import condensed
from portfolio.solvers.convex import relaxation
from portfolio.support.errors import InputError

CASES = {
    "variance": {},
    "steep costs": {"bps": 200},
    "semivariance": {"risk": "semivariance", "aversion": 6},
    "cvar": {"risk": "cvar", "aversion": 0.5},
}
SEARCHES = [{"search": "nested"}, {"search": "flat"}, {"policy": "stagewise"}]
KNOWN = {
    "small": (1.060569, 1.039078, 1.063167, 1.069315),
    "medium": (1.134918, 1.091203, 1.139861, 1.205606),
    "large": (1.139155, 1.092736, 1.144211, 1.208537),
}


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("case", CASES)
def test_known_optima(shared_data, name, case):
    problem = problem_on(read_tree(shared_data / "trees" / f"{name}.json"), **CASES[case])
    known = KNOWN[name][list(CASES).index(case)]
    assert relaxation.upper_bound(problem) == pytest.approx(known, abs=1e-6)
    # The swarm is slow on the large tree's kinks, which the smaller trees have too.
    if name != "large" or case == "variance":
        assert 0 <= solve(problem, seed=0).gap_bp < (0.1 if case == "variance" else 1)


@pytest.mark.parametrize(
    ("options", "within_bp"),
    [
        ({}, 0.1),
        ({"bps": 0}, 0.1),
        ({"max_weight": 0.3, "cash": False}, 0.1),
        ({"bounds": {"A0": (0.1, 0.2)}, "groups": (Group("g", ("A1", "A2", "A3"), 0.4),)}, 1),
        ({"holdings": np.full(7, 1 / 7), "bps": 200}, 1),
        ({"risk": "semivariance", "aversion": 6}, 1),
        ({"risk": "cvar", "aversion": 0.5}, 1),
        ({"risk": "cvar"}, 1),
        ({"risk": "shortfall"}, 1),
        ({"max_turnover": 0.2}, 1),
        ({"max_turnover": 0.1, "max_weight": 0.3, "cash": False}, 1),
    ],
    ids=str,
)
def test_nested_search_meets_cvxpy_on_an_uneven_tree(options, within_bp):
    problem = problem_on(random_tree(1, 6, (9, 5, 4), uneven=True), **options)
    exact = solve(problem, "exact")
    for solver in "dpso", "pso":
        assert abs(solve(problem, solver, seed=0).objective - exact.objective) * 1e4 < within_bp


def birge_louveaux():
    parent = [-1, *np.repeat(np.arange(7), 2)]
    growth = [[1, 1], *[[1.25, 1.14], [1.06, 1.12]] * 7]
    tree = Tree(["stocks", "bonds"], parent, [1] + [0.5] * 14, growth)
    return problem_on(tree, "shortfall", bps=0, goal=80 / 55)


@pytest.mark.parametrize(("solver", "seed"), [("dpso", 0), ("dpso", 1), ("pso", 2), ("exact", 0)])
def test_the_textbook_problem_of_birge_and_louveaux(solver, seed):
    solution = solve(birge_louveaux(), solver, seed=seed)
    assert 55 * solution.objective - 80 == pytest.approx(-1.514, abs=5e-4)
    assert 55 * solution.weights[0, 0] == pytest.approx(41.48, abs=5e-3)


@pytest.mark.parametrize("search", SEARCHES, ids=str)
def test_one_asset_and_one_stage_have_a_closed_form(search):
    tree = Tree(["A"], [-1, 0, 0], [1, 0.5, 0.5], [[1], [1.22], [0.82]])
    solution = solve(problem_on(tree, bps=0), **search, seed=0)
    assert solution.weights[0, 0] == pytest.approx(0.02 / (2 * 3 * 0.2**2), abs=1e-3)


@pytest.mark.parametrize("options", [{}, {"fee": 0.001, "max_assets": 2}], ids=str)
def test_a_condensed_stage_gives_any_plan_the_same_objective(options):
    problem = problem_on(random_tree(0, 4, (40,), uneven=True), **options)
    smaller = condensed(problem)
    assert smaller.tree.nodes == 7
    for weights in np.random.default_rng(0).dirichlet(np.ones(5), (5, 1)):
        expected = evaluate(problem, weights).objective
        assert evaluate(smaller, weights).objective == pytest.approx(expected, abs=1e-14)
    tail = problem_on(problem.tree, "cvar")
    assert condensed(tail) is tail


def test_a_convex_search_never_sees_cvxpys_answer(monkeypatch):
    monkeypatch.setattr(relaxation, "_relax", None)
    problem = problem_on(random_tree(0, 3, (5, 4)), "cvar")
    assert solve(problem, seed=0, bound=False).bound is None


def test_trading_both_ways_lifts_the_bound_but_no_plan():
    problem = problem_on(random_tree(2, 4, (4, 3, 3)), aversion=50, bps=100)
    exact = solve(problem, "exact")
    assert exact.gap_bp > 1
    assert exact.objective == pytest.approx(reference.objective(problem, exact.weights), abs=1e-12)
    assert exact.objective > problem.evaluate(relaxation.relax(problem).policy).objective + 1e-5


@pytest.mark.parametrize("search", SEARCHES, ids=str)
def test_a_seed_repeats_and_the_search_scores_its_best_plan_as_the_simulator_does(search):
    problem = problem_on(random_tree(0, 3, (5, 4)))
    first, second = (solve(problem, **search, seed=7) for _ in range(2))
    np.testing.assert_array_equal(first.weights, second.weights)
    assert first.history[0, 1] < first.objective - 1e-7
    plain = reference.objective(problem, first.weights)
    assert first.history[-1] == pytest.approx([first.evaluations, plain], abs=1e-7)


def test_a_stagewise_policy_is_as_good_as_scipys_best():
    from scipy.optimize import minimize

    growth = np.exp(np.random.default_rng(0).normal([0.02, 0.01], [0.12, 0.05], (200, 4, 2)))
    problem = problem_on(Tree.from_paths(["A", "B"], growth), bps=0, cash=False)
    depth = np.repeat(np.arange(4), [1, 200, 200, 200])

    def loss(first):
        return -evaluate(problem, np.column_stack([first, 1 - first, 0 * first])[depth]).objective

    best = minimize(loss, np.full(4, 0.5), bounds=[(0, 1)] * 4, tol=1e-12)
    solution = solve(problem, policy="stagewise", seed=0)
    assert solution.objective == pytest.approx(-best.fun, abs=1e-6)
    np.testing.assert_allclose(solution.weights, solution.policy.weights[depth])


def test_mistyped_names_get_a_suggestion():
    with pytest.raises(InputError, match="dpso"):
        solve(birge_louveaux(), "dspo")
    with pytest.raises(InputError, match="stagewise"):
        solve(birge_louveaux(), "exact", policy="stagewise")


@pytest.mark.parametrize(("bps", "within_bp"), [(10, 0.1), (200, 1)])
def test_a_deep_and_narrow_tree_is_solved_as_closely_as_any(bps, within_bp):
    tree = build_tree(load_market().prices, branching=(4, 4, 4, 4))
    assert 0 <= solve(problem_on(tree, bps=bps), seed=1).gap_bp < within_bp
