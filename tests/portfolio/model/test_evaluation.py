import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from problems import evaluate

from portfolio.model import RISK_NAMES, Costs, Problem, risk_by_name
from portfolio.scenarios.tree import Tree
from portfolio.support.errors import InputError


@given(st.integers(0, 10**6), st.sampled_from(RISK_NAMES), st.sampled_from([0, 0.002]))
def test_the_simulator_agrees_with_a_plain_one(seed, name, fee):
    random = np.random.default_rng(seed)
    tree = reference.random_tree(seed, 3, (3, 2, 2), uneven=True)
    problem = Problem(
        tree,
        risk_by_name(name, confidence=0.8, goal=1.05),
        costs=Costs(0.01, {"A1": 0.03}, fee),
        holdings=random.dirichlet(np.ones(4)),
    )
    weights = random.dirichlet(np.ones(4), tree.decisions)
    expected = reference.objective(problem, weights)
    assert evaluate(problem, weights).objective == pytest.approx(expected, abs=1e-11)


@given(st.integers(0, 10**6), st.lists(st.floats(-0.5, 0.3), min_size=3, max_size=3))
def test_it_agrees_on_flows_and_on_what_is_left_unpaid(seed, flows):
    random = np.random.default_rng(seed)
    tree = reference.random_tree(seed, 3, (3, 2, 2), uneven=True)
    problem = Problem(tree, costs=Costs(0.002), flows=flows)
    weights = random.dirichlet(np.ones(4), tree.decisions)
    found = evaluate(problem, weights)
    unpaid = reference.walk(problem, weights)[2][tree.paths].sum(axis=0)
    assert found.objective == pytest.approx(reference.objective(problem, weights), abs=1e-11)
    np.testing.assert_allclose(found.outcomes.unpaid, unpaid, rtol=0, atol=1e-11)


def risk_when_invested(growth, risk):
    tree = Tree.from_paths(["A"], np.array(growth)[..., None])
    weights = np.tile([1.0, 0.0], (tree.decisions, 1))
    return evaluate(Problem(tree, risk, costs=Costs(0.0)), weights).risk


def test_two_falls_of_a_tenth_draw_down_19_percent():
    assert risk_when_invested([[0.9, 0.9]], risk_by_name("drawdown")) == pytest.approx(0.19)


@pytest.mark.parametrize(("name", "expected"), [("var", 0.19), ("cvar", 0.20)])
def test_the_tail_of_twenty_equal_losses(name, expected):
    losses = np.arange(1, 21)[:, None] / 100
    assert risk_when_invested(1 - losses, risk_by_name(name)) == pytest.approx(expected)


@pytest.mark.parametrize(("name", "hint"), [("varience", "'variance'"), ("shortfall", "--goal")])
def test_a_wrong_or_incomplete_risk_says_what_to_give(name, hint):
    with pytest.raises(InputError, match=hint):
        risk_by_name(name)
