import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import problems

from portfolio.solvers import solve
from portfolio.solvers.repair import repair, rules_for


def check(problem, solution):
    reference.assert_within_limits(problem.limits, list(problem.tree.assets), solution.weights)
    assert solution.objective == pytest.approx(
        reference.objective(problem, solution.weights), abs=1e-9
    )
    assert (reference.walk(problem, solution.weights)[1] <= problem.turnover_caps + 1e-9).all()
    assert solution.bound is None or solution.objective <= solution.bound
    assert solution.repaired is None or solution.objective >= solution.repaired


@settings(max_examples=300)
@given(problems(), st.integers(0, 10**6), st.booleans(), st.sampled_from([0.01, 1.0, 50.0]))
def test_repair_is_feasible_and_leaves_a_feasible_point_alone(problem, seed, project, scale):
    random, rules = np.random.default_rng(seed), rules_for(problem)
    weights = random.normal(0.3, 1, len(problem.start)) * scale
    repair(weights, rules, project)
    reference.assert_within_limits(problem.limits, list(problem.tree.assets), weights)
    again = weights.copy()
    repair(again, rules, project)
    np.testing.assert_allclose(again, weights, rtol=0, atol=1e-12)


@settings(max_examples=25)
@given(problems(), st.sampled_from(["dpso", "pso", "ga"]))
def test_a_nested_plan_meets_every_limit_and_stays_under_its_bound(problem, solver):
    check(problem, solve(problem, solver, seed=0))


@settings(max_examples=15)
@given(problems(), st.sampled_from(["flat", "stagewise"]))
def test_so_does_a_flat_or_stagewise_plan(problem, search):
    check(problem, solve(problem, search=search, seed=0))


@settings(max_examples=20)
@given(problems())
def test_so_does_the_exact_plan_however_little_time_it_has(problem):
    check(problem, solve(problem, "exact", time_limit=0.3))
