"""Published problems with an end date, and a quick way to solve one without its baselines."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from portfolio import Settings
from portfolio.plan.preparation import prepare
from portfolio.solvers import Options, Solution
from portfolio.solvers.lattice import search
from portfolio.solvers.lattice.settings import Effort

# Das, Ostrov, Radhakrishnan and Srivastav, "Dynamic portfolio allocation in goals-based wealth
# management" (2020): three funds in geometric Brownian motion, and no cash.
_DRIFTS = np.array([0.0493, 0.0770, 0.0886])
_COVARIANCE = [[0.0017, -0.0017, -0.0021], [-0.0017, 0.0396, 0.0309], [-0.0021, 0.0309, 0.0392]]
DAS_CHANCES = {0: 0.669, 1: 0.730, 3: 0.848, 5: 0.944, -1: 0.609, -5: 0.387, -10: 0.182}
"""Of growing from 100 to 200 in 10 years, by the flow in years 1 to 9."""
DAS_RETIREMENT_CHANCE = 0.586


def assumed(correlation=0.0, **assets):
    """A table of assumptions from `name=(return, volatility)` and one correlation, or a matrix."""
    names, matrix = list(assets), np.full((len(assets),) * 2, correlation)
    np.fill_diagonal(matrix, 1.0)
    table = pd.DataFrame(assets.values(), columns=["return", "volatility"])
    return pd.DataFrame({"asset": names}).join([table, pd.DataFrame(matrix, columns=names)])


def _das(**money):
    growth = np.exp(_DRIFTS)
    covariance = np.outer(growth, growth) * np.expm1(_COVARIANCE)
    deviations = np.sqrt(np.diag(covariance))
    funds = dict(zip("ABC", zip(growth - 1, deviations, strict=True), strict=True))
    table = assumed(covariance / np.outer(deviations, deviations), **funds)
    return {"assumptions": table, "capital": 100, "cash": False, "cost_bps": 0, **money}


def das_doubling(flow=0):
    paid = {"deposit" if flow > 0 else "withdraw": f"{abs(flow)}:1-9"} if flow else {}
    return _das(years=10, target=200, **paid)


def das_retirement():
    years = np.arange(1, 31)
    amounts = np.where(years <= 15, 15, -50) * 1.03**years
    return _das(years=30, flows=pd.DataFrame({"year": years, "amount": amounts}))


@contextmanager
def small_samples(*, coarse=False):
    """Fewer paths wherever a plan tunes, judges or scores itself; if `coarse`, fewer levels too."""
    lattice = replace(search.LATTICE, trial_nodes=12_000)
    if coarse:
        few = Effort(spread_levels=6, path_levels=6, chance_levels=6, rounds=1)
        lattice = replace(lattice, coarse=few, fine=search.LATTICE.coarse, trials_a_parameter=6)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "LATTICE", lattice)
        patch.setattr("portfolio.solvers.stagewise._MOST_PATHS", 256)
        patch.setattr("portfolio.solvers.stagewise.judging._MOST_PATHS", 500)
        patch.setattr("portfolio.solvers.stagewise.judging._FOLDS", 4)
        patch.setattr("portfolio.decision.baselines._SCENARIOS_A_STAGE", 64)
        patch.setattr("portfolio.plan.solve_for._JUDGING_NODES", 24_000)
        patch.setattr("portfolio.plan.run._MANY_FRESH", (4000, 10**6))
        yield


def posed(prices=None, as_of=None, **settings):
    """The problem of a plan, and its inputs."""
    inputs = prepare(prices, Settings(**settings), assets=None, as_of=as_of, holdings=None)
    return inputs.builder.problem(inputs.tree, inputs.holdings), inputs


def solved(prices=None, solver="dpso", **settings):
    """The solution of a plan, and the source from which fresh paths can be drawn."""
    problem, inputs = posed(prices, **settings)
    solution = inputs.builder.solve(
        problem, solver, seed=inputs.seed, scenario_source=inputs.scenario_source
    )
    return solution, inputs.scenario_source


def by_lattice(prices=None, solver="dpso", **settings):
    """As `solved`, but by the lattice alone, so that no simpler policy can stand in for it."""
    problem, inputs = posed(prices, **settings)
    options = Options(solver=solver, seed=inputs.seed, scenario_source=inputs.scenario_source)
    found = search.LatticeSearch(problem, options).run()
    scored = {"problem": problem, "own": problem.evaluate(found.policy), "seconds": 0.0}
    return Solution(**vars(found) | scored), inputs.scenario_source


def on_fresh_paths(solution, scenario_source, paths=20_000):
    fresh = scenario_source.paths(solution.problem.tree.stages, paths, stream=1)
    return solution.problem.evaluate(solution.policy, fresh)


def table_of(solution):
    """The rows of policy.csv."""
    names = [*solution.problem.tree.assets, "CASH"]
    return solution.policy.describe(names, solution.problem.unit).table
