"""The dynamic policy on published problems, over seeds, and without its swarms.

    python benchmarks/goals.py [das] [seeds] [ablation]

Every chance is counted on fresh paths. The ablation replaces what a swarm does between two
evaluations, and leaves the rest of the lattice as it is.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from types import FunctionType
from unittest.mock import patch

import numba
import numpy as np
from common import header, row
from goal_cases import (
    DAS_CHANCES,
    DAS_RETIREMENT_CHANCE,
    by_lattice,
    das_doubling,
    das_retirement,
    on_fresh_paths,
)

from portfolio import Settings, load_market, make_plan
from portfolio.solvers.lattice import backward, swarms
from portfolio.solvers.lattice.settings import LATTICE
from swarm.batch import Batch, advance

SAMPLE = load_market().prices
CVAR = {"risk": "cvar", "risk_aversion": 0.5, "policy": "dynamic"}
SAVING = {"capital": 100, "target": 250, "years": 10}
CASES = {
    "Das, doubling": das_doubling(),
    "Das, retirement": das_retirement(),
    "deposits, long-run figures": {"capital": 100, "deposit": 12, "years": 20, "target": 600},
    "withdrawals, long-run figures": {"capital": 800, "withdraw": 36, "years": 30},
    "3 stocks, CVaR, 3 quarters": {"prices": SAMPLE.iloc[:, :3], **CVAR},
    "20 stocks, CVaR, 3 quarters": {"prices": SAMPLE, **CVAR},
    "20 stocks, 100 to 250 in 10 years": {"prices": SAMPLE, **SAVING},
    "the same, at most 3 held": {"prices": SAMPLE, **SAVING, "max_assets": 3},
}
ABLATED = [name for name in CASES if name.startswith(("Das, d", "deposits", "20", "the same"))]
ABLATION_SEEDS = range(3)


def das() -> None:
    header("problem", "published", "plan", "standard error", "constant mix", "glide path")
    cases = [
        (f"doubling, flow {flow:+d}", das_doubling(flow), p) for flow, p in DAS_CHANCES.items()
    ]
    for name, settings, published in (
        *cases,
        ("retirement", das_retirement(), DAS_RETIREMENT_CHANCE),
    ):
        plan = make_plan(None, Settings(**settings))
        rivals = plan.baselines["goal_chance"][["constant-mix", "glide-path"]]
        figures = published, plan.goal_chance, plan.scores["goal_error"]["fresh"], *rivals
        row(name, *(f"{figure:.3f}" for figure in figures))


def seeds() -> None:
    header("5 seeds", "widest range of a weight today, points", "range of the objective, bp")
    for name, settings in CASES.items():
        found = [by_lattice(**settings, seed=seed) for seed in range(5)]
        fresh = on_fresh_paths(*found[0], 30_000).outcomes.tree
        scores = [each.problem.evaluate(each.policy, fresh).objective for each, _ in found]
        ranges = np.ptp([each.weights[0] for each, _ in found], axis=0)
        row(name, f"{100 * ranges.max():.1f}", f"{1e4 * np.ptp(scores):.0f}")


@numba.njit
def scatter(batch: Batch, count: int, schedule: np.ndarray, iteration: int) -> None:
    """In place of a move, draw each particle anew around the best point, at a random distance."""
    advance(batch, count, schedule[: iteration + 1], iteration)  # A last iteration only remembers.
    for level in range(count):
        best = batch.memory[level, batch.leaders[level, 0]]
        for position in batch.positions[level]:
            distance = 0.3 * 100 ** -np.random.random()  # noqa: NPY002 (Numba's own generator)
            for j in range(best.size):
                moved = best[j] + distance * np.random.normal()  # noqa: NPY002
                position[j] = min(max(moved, 0.0), 1.0)


def with_reseeding() -> Callable[..., None]:
    """The lattice's search, compiled with `scatter` as its update."""
    search = swarms.search_levels.py_func
    twin = FunctionType(search.__code__, search.__globals__ | {"advance": scatter})
    numba.njit(lambda: np.random.seed(0))()  # noqa: NPY002
    return numba.jit(twin, **swarms.search_levels.targetoptions)


def ablation() -> None:
    variants = {
        "dpso": ("dpso", {"LATTICE": LATTICE}),
        "pso": ("pso", {"LATTICE": LATTICE}),
        "ga": ("ga", {"LATTICE": LATTICE}),
        "reseeding": ("dpso", {"search_levels": with_reseeding()}),
        "no iterations": ("dpso", {"LATTICE": replace(LATTICE, iterations=1)}),
    }
    header("problem", "dpso", *(f"{name} less dpso, bp" for name in list(variants)[1:]))
    for name in ABLATED:
        scores = np.empty((len(ABLATION_SEEDS), len(variants)))
        for seed in ABLATION_SEEDS:
            fresh = None
            for column, (solver, changes) in enumerate(variants.values()):
                with patch.multiple(backward, **changes):
                    found, scenario_source = by_lattice(**CASES[name], solver=solver, seed=seed)
                fresh = fresh or on_fresh_paths(found, scenario_source, 30_000).outcomes.tree
                scores[seed, column] = found.problem.evaluate(found.policy, fresh).objective
        leads = 1e4 * (scores[:, 1:] - scores[:, :1]).T
        cells = (f"{lead.mean():z.0f} ({lead.min():z.0f} to {lead.max():z.0f})" for lead in leads)
        row(name, f"{scores[:, 0].mean():.4f}", *cells)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("das", "seeds", "ablation"):
        {"das": das, "seeds": seeds, "ablation": ablation}[part]()
