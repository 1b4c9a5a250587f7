"""Tracking equal weights of 99 stocks with 15 of them: the swarm beside SCIP and simpler rules.

    python benchmarks/tracking.py [--years 2010:2024]

It needs sp100.csv in $DRIFTFOLIO_DATA, and PySCIPOpt. On 1 January of each year, every method picks
weights from the same covariance: the default forecast of the next quarter, from ten years of
prices. The weights are then kept for that year, and judged on its daily returns, without costs.

SCIP is given the compact program on that covariance, which is far smaller than the scenario program
of `--solver exact`, and as much CPU time as the swarm took. Building its model is not counted.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from common import header, reference_data, row
from pyscipopt import Model, quicksum
from scipy import stats
from scipy.optimize import nnls

from portfolio import load_market
from portfolio.forecasts import History, adjusted, from_history
from portfolio.market.benchmark import load_benchmark
from portfolio.model import Limits, Problem
from portfolio.scenarios import ScenarioSource, default_branching
from portfolio.solvers import solve
from portfolio.solvers.condensing import condensed
from portfolio.solvers.convex.engines import safe_scip_parameters
from portfolio.solvers.convex.relaxation import relax

NAMES = 15
LOOKBACK_YEARS = 10
QUARTER = 0.25
LONGER = 10
# The source has a false jump of 61% in DHR on this day.
BAD_DAY = "2016-07-05"


def problem_on(prices: pd.DataFrame, date: pd.Timestamp) -> Problem:
    past = History.of(prices[prices.index < date])
    past = past.window(len(past.days), LOOKBACK_YEARS)
    assets = tuple(np.array(past.assets)[past.long_enough()].tolist())
    base = from_history(past.only(assets), QUARTER, 1.0, means="implied", risk_model="reverting")
    forecast = adjusted(base, date, benchmark=load_benchmark("equal-weight", assets))
    tree = ScenarioSource(forecast, seed=0).tree(default_branching(len(assets), 1))
    return Problem(tree, limits=Limits(max_assets=NAMES, cash=False))


def factor_of(problem: Problem) -> np.ndarray:
    """`F` such that `|F w|` is the yearly tracking error of the weights `w`, in percent."""
    growth = problem.tree.growth[1:]
    deviations = (growth - growth.mean(axis=0)) / np.sqrt(len(growth) * QUARTER)
    return 100 * np.linalg.qr(deviations, mode="r")


def refitted(factor: np.ndarray, held: "list[int] | np.ndarray") -> np.ndarray:
    """The best weights on the `held` assets."""
    budget = 1e4
    rows = np.vstack([factor[:, held], np.full(len(held), budget)])
    weights = np.zeros(factor.shape[1])
    weights[held] = nnls(rows, np.append(np.zeros(len(factor)), budget))[0]
    return weights / weights.sum()


def greedy(factor: np.ndarray) -> np.ndarray:
    """Add the asset that helps most, one at a time."""
    held: list[int] = []
    for _ in range(NAMES):
        others = [asset for asset in range(factor.shape[1]) if asset not in held]
        errors = [np.linalg.norm(factor @ refitted(factor, [*held, asset])) for asset in others]
        held.append(others[np.argmin(errors)])
    return refitted(factor, held)


def by_scip(factor: np.ndarray, limits: list[float]) -> "list[np.ndarray | None]":
    """Its best names after each of the `limits` of CPU time, with their weights refitted."""
    model = Model()
    model.hideOutput()
    model.setParams({"timing/clocktype": 1, **safe_scip_parameters()})
    count = factor.shape[1]
    weights = [model.addVar(ub=1) for _ in range(count)]
    held = [model.addVar(vtype="B") for _ in range(count)]
    exposures = [model.addVar(lb=None) for _ in factor]
    variance = model.addVar()
    for weight, choice in zip(weights, held, strict=True):
        model.addCons(weight <= choice)
    for exposure, loadings in zip(exposures, factor, strict=True):
        builder = (each * weight for each, weight in zip(loadings, weights, strict=True) if each)
        model.addCons(exposure == quicksum(builder))
    model.addCons(quicksum(weights) == 1)
    model.addCons(quicksum(held) <= NAMES)
    model.addCons(quicksum(each * each for each in exposures) <= variance)
    model.setObjective(variance)
    found = []
    for seconds in limits:
        model.setParam("limits/time", seconds)
        model.optimize()
        if not model.getNSols():
            found.append(None)
            continue
        best = model.getBestSol()
        found.append(refitted(factor, np.flatnonzero([best[choice] > 0.5 for choice in held])))
    return found


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return function(), time.process_time() - started


def one_year(prices: pd.DataFrame, year: int) -> list[dict]:
    problem = problem_on(prices, pd.Timestamp(year, 1, 1))
    factor = factor_of(problem)
    swarm, seconds = timed(lambda: solve(problem, "dpso", seed=0, bound=False))
    convex, convex_seconds = timed(lambda: relax(replace(condensed(problem))))
    repaired = problem.evaluate(convex.policy).weights[0, :-1]
    equal_time, longer = by_scip(factor, [seconds, LONGER * seconds])
    methods = {
        "dpso": (swarm.weights[0, :-1], seconds),
        "SCIP, equal time": (equal_time, seconds),
        f"SCIP, {LONGER} times as long": (longer, LONGER * seconds),
        "repaired convex solution": (repaired, convex_seconds),
        "the same names, refitted": (refitted(factor, np.flatnonzero(repaired)), convex_seconds),
        "greedy selection": timed(lambda: greedy(factor)),
    }
    returns = prices[list(problem.tree.assets)].pct_change().loc[str(year)]
    returns = returns.drop(pd.Timestamp(BAD_DAY), errors="ignore").fillna(0.0)
    rows = []
    for method, (weights, spent) in methods.items():
        figures = {"year": year, "method": method, "seconds": spent}
        if weights is not None:
            active = returns @ weights - returns.mean(axis=1)
            figures["predicted"] = np.linalg.norm(factor @ weights)
            figures["realised"] = 100 * active.std() * np.sqrt(252)
        rows.append(figures)
    print(
        year, len(repaired), *(f"{each.get('realised', np.nan):.2f}" for each in rows), flush=True
    )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", default="2010:2024")
    first, last = map(int, parser.parse_args().years.split(":"))
    prices = load_market(prices=reference_data() / "sp100.csv").prices
    solve(problem_on(prices.iloc[:, :20], pd.Timestamp(first, 1, 1)))  # It compiles the kernels.
    results = pd.DataFrame(
        [each for year in range(first, last + 1) for each in one_year(prices, year)]
    )
    realised = results.pivot(index="year", columns="method", values="realised")
    header("method", "years solved", "predicted", "realised", "above dpso (95%)", "CPU, s")
    for method, own in results.groupby("method", sort=False):
        leads = (realised[method] - realised["dpso"]).dropna()
        margin = leads.sem() * stats.t.ppf(0.975, len(leads) - 1)
        row(
            method,
            len(leads),
            f"{own['predicted'].mean():.2f}%",
            f"{own['realised'].mean():.2f}%",
            f"{leads.mean():+.2f} ± {margin:.2f}",
            f"{own['seconds'].mean():.1f}",
        )


if __name__ == "__main__":
    main()
