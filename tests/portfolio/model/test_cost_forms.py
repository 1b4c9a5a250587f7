"""Each form in which a solver holds the costs, against the one exact rule."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import random_tree

from portfolio.model import Costs, Problem, trade_under
from portfolio.model.costs import CostRule, cost_program, order_costs, share_lost
from portfolio.policies.tree import TreePolicy
from portfolio.solvers.convex.program import Program
from portfolio.solvers.nested.candidate import Candidate
from portfolio.solvers.nested.smoothing import smoothed_trade


@st.composite
def trades(draw):
    """Holdings worth 1, target weights, and a rule with no fee."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.integers(1, 8))
    held, weights = random.dirichlet(np.ones(count + 1), 2)
    return held, weights, CostRule(random.uniform(0, 0.05, count), 0.0)


@given(trades(), st.sampled_from([0.0, 0.002]))
def test_the_orders_costs_add_up_to_the_trade_s(given_trade, fee):
    held, weights, rule = given_trade
    rule = rule._replace(fee=fee)
    done = trade_under(held, weights, rule)
    assert order_costs(done.traded, 1.0, rule).sum() == pytest.approx(done.cost, abs=1e-13)
    in_money = order_costs(500 * done.traded, 500.0, rule.in_units(500))
    assert in_money.sum() == pytest.approx(500 * done.cost)


@given(trades(), st.floats(-1, 1))
def test_the_smoothed_form_becomes_exact_as_its_width_goes_to_zero(given_trade, multiplier):
    held, weights, rule = given_trade
    exact = trade_under(held, weights, rule)
    multipliers = np.full(held.size, multiplier)
    for width in 1e-1, 1e-3, 1e-6, 0.0:
        after, volume = smoothed_trade(held, 1.0, weights, rule, multipliers, width, 1.0)
        # Smoothing lowers each |trade| by at most twice the width.
        assert -1e-8 <= after - exact.wealth <= 2.2 * width * rule.rates.sum() + 1e-8
    assert volume == pytest.approx(np.abs(exact.traded).sum(), abs=1e-6)


@given(trades())
def test_the_first_order_form_errs_by_no_more_than_the_cost_of_paying_the_cost(given_trade):
    held, weights, rule = given_trade
    rule = rule._replace(fee=0.01)
    exact = trade_under(4 * held, weights, rule).cost / 4
    with_fees = share_lost(held, weights, 4.0, rule, True)
    assert with_fees == pytest.approx(exact, rel=rule.rates.max() + 1e-12)
    fees = with_fees - share_lost(held, weights, 4.0, rule, False)
    assert fees == pytest.approx(0.01 * rule.rates.size / 4)


@given(trades())
def test_cvxpy_s_form_has_the_same_value(given_trade):
    held, weights, rule = given_trade
    done = trade_under(held, weights, rule)
    bought, sold = (cp.Constant(np.maximum(side * done.traded, 0)[None]) for side in (1, -1))
    assert cost_program(bought, sold, rule).value == pytest.approx([done.cost])


@pytest.mark.parametrize("fee", [0.0, 0.002])
def test_each_tree_solver_gives_a_fixed_plan_the_simulator_s_wealth(fee):
    random = np.random.default_rng(3)
    tree = random_tree(3, 3, (3, 2), uneven=True)
    holdings = random.dirichlet(np.ones(4))
    costs = Costs(0.01, {"A1": 0.03}, fee)
    problem = Problem(tree, risk_aversion=0.0, costs=costs, holdings=holdings, flows=[-0.1, 0.05])
    weights = random.dirichlet(np.ones(4), tree.decisions)
    wealth = problem.evaluate(TreePolicy(tree, weights)).outcomes.wealth

    searched = Candidate(problem, weights, np.zeros(weights.shape, bool))
    np.testing.assert_allclose(searched.wealth, wealth, rtol=1e-7)

    program = Program(problem, [np.ones((tree.decisions, 3))])
    after = cp.sum(program.money, axis=1, keepdims=True) @ np.ones((1, 4))
    held_to_plan = [*program.cvxpy.constraints, program.money == cp.multiply(after, weights)]
    cp.Problem(program.cvxpy.objective, held_to_plan).solve(cp.HIGHS, canon_backend="SCIPY")
    np.testing.assert_allclose(program.wealth.value, wealth, rtol=1e-7)
