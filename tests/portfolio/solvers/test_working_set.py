from dataclasses import replace

import pytest
from problems import problem_on
from reference import random_tree

from portfolio.model import Group
from portfolio.solvers import solve
from portfolio.solvers.convex.relaxation import relax
from portfolio.solvers.nested import working_set

TREE = random_tree(3, 30, (32,))


@pytest.fixture
def any_tree_is_large(monkeypatch):
    monkeypatch.setattr(working_set, "SEARCH", replace(working_set.SEARCH, large_tree=0))


def problem():
    group = Group("g", ("A7", "A8"), 0.5, floor=0.1)
    return problem_on(TREE, aversion=1.0, max_assets=3, groups=(group,), bounds={"A0": (0.05, 1)})


@pytest.fixture(scope="module")
def on_all_assets():
    return solve(problem(), seed=0, rough=True)


def test_a_working_set_keeps_the_limits_and_the_objective(on_all_assets, any_tree_is_large):
    kept, *_ = working_set.working_set(large := problem(), relax(large))
    assert kept[0]
    assert kept.sum() <= 15
    found = solve(large, seed=0, rough=True)
    assert ((found.weights[:, :-1] > 0).sum(axis=1) <= 3).all()
    assert found.weights[:, 0].min() >= 0.05 - 1e-9
    assert found.weights[:, 7:9].sum(axis=1).min() >= 0.1 - 1e-9
    assert found.objective > found.repaired
    assert found.objective > on_all_assets.objective - 1e-4
