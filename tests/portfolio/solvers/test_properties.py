import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import problems

from portfolio.model.limits.bounds import PROJECT, RESCALE
from portfolio.model.limits.repair import repair_rows
from portfolio.solvers import solve, upper_bound


def check(problem, solution):
    reference.assert_within_limits(problem.limits, list(problem.tree.assets), solution.weights)
    assert solution.objective == pytest.approx(
        reference.objective(problem, solution.weights), abs=1e-9
    )
    allowed = problem.rules.turnover[problem.tree.depth[: problem.tree.decisions]]
    assert (reference.walk(problem, solution.weights)[1] <= allowed + 1e-9).all()
    # From the convex program itself: `solve` withholds a bound that its plan has passed.
    assert solution.objective <= upper_bound(problem)
    assert solution.repaired is None or solution.objective >= solution.repaired


@settings(max_examples=150)
@given(
    problems(),
    st.integers(0, 10**6),
    st.sampled_from([RESCALE, PROJECT]),
    st.sampled_from([0.01, 1.0, 50.0]),
)
def test_repair_is_feasible_and_leaves_a_feasible_point_alone(problem, seed, how, scale):
    random, rules = np.random.default_rng(seed), problem.rules
    weights = random.normal(0.3, 1, (1, len(rules.start))) * scale
    repair_rows(weights, rules, how)
    reference.assert_within_limits(problem.limits, list(problem.tree.assets), weights)
    again = weights.copy()
    repair_rows(again, rules, how)
    np.testing.assert_allclose(again, weights, rtol=0, atol=1e-12)


@settings(max_examples=15)
@given(problems(), st.sampled_from(["dpso", "pso", "ga"]))
def test_a_nested_plan_meets_every_limit_and_stays_under_its_bound(problem, solver):
    check(problem, solve(problem, solver, seed=0))


@settings(max_examples=10)
@given(problems(), st.sampled_from([{"search": "flat"}, {"policy": "stagewise"}]))
def test_so_does_a_flat_or_stagewise_plan(problem, search):
    check(problem, solve(problem, **search, seed=0))


@settings(max_examples=12)
@given(problems())
def test_so_does_the_exact_plan_however_little_time_it_has(problem):
    check(problem, solve(problem, "exact", time_limit=0.3))
