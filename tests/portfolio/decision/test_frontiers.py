import numpy as np
import pytest
from reference import random_tree

from portfolio.decision import frontier, frontiers, shortlist
from portfolio.model import Costs, Limits, Problem
from portfolio.scenarios import Tree
from portfolio.support.errors import SolverError


def objectives(table):
    table = table.assign(objective=table["mean"] - table["risk_aversion"] * table["risk"])
    return table.pivot(index="risk_aversion", columns="curve", values="objective")


def test_one_asset_and_cash_give_the_closed_form():
    tree = Tree(["A"], [-1, 0, 0], [1, 0.5, 0.5], [[1], [1.25], [0.85]])
    table = frontier(Problem(tree, costs=Costs(0.0)))
    share = np.minimum(0.05 / (2 * table["risk_aversion"] * 0.2**2), 1)
    assert set(table["curve"]) == {"multi-stage", "single-stage"}
    assert table["mean"].to_numpy() == pytest.approx(1 + 0.05 * share, abs=1e-5)
    assert table["volatility"].to_numpy() == pytest.approx(0.2 * share, abs=1e-4)


@pytest.mark.parametrize("limits", [Limits(max_weight=0.3), Limits(max_assets=1)])
def test_planning_ahead_and_freedom_from_limits_only_help_on_the_tree(monkeypatch, limits):
    monkeypatch.setattr(frontiers, "_MULTIPLES", (1.0, 8.0, 0.25))
    problem, calls = Problem(random_tree(1, 3, (8, 6)), limits=limits), []
    found = objectives(frontier(problem, step=lambda: calls.append(None)))
    for better, worse in [
        ("multi-stage", "single-stage"),
        ("multi-stage, no limits", "single-stage, no limits"),
        ("multi-stage, no limits", "multi-stage"),
    ]:
        gain = found[better] - found[worse]
        assert gain.min() > -1e-6
        assert gain.max() > 1e-4
    assert len(calls) == 3


@pytest.mark.parametrize("limits", [Limits(), Limits(max_assets=2, bounds={"A5": (0.1, 1)})])
def test_a_large_problem_takes_a_shortlist_that_keeps_the_holdings(monkeypatch, limits):
    monkeypatch.setattr(frontiers, "_MULTIPLES", (1.0, 30.0))
    holdings = np.append(np.eye(8)[5] / 2, 0.5)
    problem = Problem(random_tree(2, 8, (12, 2)), limits=limits, holdings=holdings)
    whole = frontier(problem)
    monkeypatch.setattr(shortlist, "LARGE", 100)
    monkeypatch.setattr(shortlist, "LENGTH", 3)
    short = frontier(problem)
    assert frontiers.describe(whole) == []
    assert "shortlists" in frontiers.describe(short)[0]
    assert short["assets"].min() == 3
    found = objectives(short)
    free = "multi-stage, no limits" if limits.max_assets else "multi-stage"
    assert len(short) == len(whole)
    assert (found.max(axis=1) <= found[free] + 1e-6).all()
    assert (found[free] <= objectives(whole)[free] + 1e-6).all()


def test_a_point_that_fails_is_left_out(monkeypatch):
    solve = frontiers.solve

    def failing(problem, *arguments, **options):
        if problem.risk_aversion > 50:
            raise SolverError("no plan")
        return solve(problem, *arguments, **options)

    monkeypatch.setattr(frontiers, "solve", failing)
    table = frontier(Problem(random_tree(1, 2, (4,))))
    assert (len(table), table["risk_aversion"].max()) == (14, 24)


def test_a_large_fan_is_fitted_on_fewer_paths_with_the_same_means(monkeypatch):
    growth = np.random.default_rng(0).lognormal([0.02, 0.01], [0.1, 0.05], (400, 2, 2))
    problem = Problem(Tree.from_paths(["A", "B"], growth, 1.004))
    thin = shortlist.fewer_paths(problem.tree)
    assert thin.growth[thin.paths[1:]].mean(axis=1) == pytest.approx(growth.mean(axis=0))
    assert thin.cash_growth[1:] == pytest.approx(1.004)

    monkeypatch.setattr(frontiers, "_SWARM_BUDGET", 0)
    whole = frontier(problem, policy="stagewise")
    monkeypatch.setattr(shortlist, "LARGE", 100)
    short = frontier(problem, policy="stagewise")
    assert "100 of the paths" in frontiers.describe(short)[0]
    loss = (objectives(whole) - objectives(short))["multi-stage"]
    assert loss.between(-1e-5, 0.001).all()
