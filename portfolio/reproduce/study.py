"""The experiments: tune the flat methods, then compare everything on other problems and seeds."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from portfolio.reproduce import trials
from portfolio.reproduce.cases import Case, Cases, draw_cases
from portfolio.reproduce.design import Design
from portfolio.reproduce.methods import CLASSICAL, NESTED, PUBLISHED, FlatSearch, title
from portfolio.tasks import Runner, Task
from swarm import Rule

Progress = Callable[[str], AbstractContextManager[Callable[[int, int], None] | None]]

# The variants of the "causes" experiment.
DEFAULTS, RESCALED, TUNED = "defaults", "defaults, rescaling", "tuned"
DEFAULTS_LONGER, TUNED_LONGER = "defaults, longer", "tuned, longer"
# Gaps under this are the convex solver's own rounding.
LEVEL_BP = 0.01
SOLVED_BP = 1.0
_SEEDS_A_TASK = 6


@dataclass(frozen=True, eq=False)
class Study:
    """`runs` has a row for each run. Its `curve` holds the gaps at `trials.checkpoints`."""

    design: Design
    cases: Cases
    tuned: dict[str, FlatSearch]
    runs: pd.DataFrame

    @property
    def entrants(self) -> list[str]:
        """The user's own methods."""
        return [name for name in self.tuned if name not in PUBLISHED]

    def of(self, experiment: str) -> pd.DataFrame:
        return self.runs[self.runs["experiment"] == experiment]


@dataclass(frozen=True, eq=False)
class _Trial:
    """One method on one case. `search` is a flat search, `NESTED` or `CLASSICAL`."""

    experiment: str
    case: Case
    search: FlatSearch | str
    variant: str = ""


def run_study(
    prices: pd.DataFrame,
    design: Design,
    runner: Runner,
    progress: Progress | None = None,
    entrants: Mapping[str, Rule] | None = None,
) -> Study:
    cases = draw_cases(prices, design)
    defaults = {
        name: FlatSearch(name, rule, "project", design.particles, design.budget)
        for name, rule in {**PUBLISHED, **(entrants or {})}.items()
    }
    candidates = {name: search.candidates() for name, search in defaults.items()}
    first = design.seed + design.tuning_seeds

    def run(label: str, listed: Sequence[_Trial], seeds: range) -> pd.DataFrame:
        with progress(label) if progress else nullcontext() as report:
            return _run(listed, seeds, design.budget, runner, report)

    searches: list[FlatSearch | str] = [CLASSICAL, *itertools.chain(*candidates.values())]
    listed = [_Trial("tuning", case, search) for case in cases.tuning for search in searches]
    tuning = run("Tuning", listed, range(design.seed, first))
    scores = tuning_scores(tuning)
    tuned = {
        name: min(options, key=lambda s: scores[s.method, s.settings, s.repair])
        for name, options in candidates.items()
    }
    listed = list(_reported(cases, design, defaults, tuned))
    runs = run("Comparing", listed, range(first, first + design.seeds))
    return Study(design, cases, tuned, pd.concat([runs, tuning], ignore_index=True))


def tuning_scores(runs: pd.DataFrame) -> pd.Series:
    """Each candidate's geometric mean gap, so that a large problem does not outvote a small one."""
    flat = runs[runs["method"] != CLASSICAL]
    logs = flat.assign(gap_bp=np.log(flat["gap_bp"].clip(lower=LEVEL_BP)))
    means = logs.groupby(["method", "settings", "repair"], sort=False)["gap_bp"].mean()
    return pd.Series(np.exp(means), name="gap_bp")


def _reported(
    cases: Cases, design: Design, defaults: dict[str, FlatSearch], tuned: dict[str, FlatSearch]
) -> Iterator[_Trial]:
    rivals: list[FlatSearch | str] = [*tuned.values(), CLASSICAL, NESTED]
    for experiment, compared in ("sizes", cases.sizes), ("frontier", cases.frontier):
        yield from (_Trial(experiment, case, search) for case in compared for search in rivals)
    focus, longer = cases.focus, design.longer * design.budget
    yield _Trial("bound", focus, CLASSICAL)
    for name in tuned:
        variants = {
            DEFAULTS: defaults[name],
            RESCALED: replace(defaults[name], repair="rescale"),
            DEFAULTS_LONGER: replace(defaults[name], budget=longer),
            TUNED: tuned[name],
            TUNED_LONGER: replace(tuned[name], budget=longer),
        }
        yield from (_Trial("causes", focus, search, label) for label, search in variants.items())
        for size in design.swarm_sizes:
            yield _Trial("swarm size", focus, replace(tuned[name], particles=size))
    for c in dict.fromkeys(searches["dpso"].coefficient("c") for searches in (defaults, tuned)):
        for alpha in design.alphas:
            yield _Trial("alpha", focus, defaults["dpso"].with_coefficients(alpha=alpha, c=c))


def _run(
    listed: Sequence[_Trial],
    seeds: range,
    budget: int,
    runner: Runner,
    progress: Callable[[int, int], None] | None,
) -> pd.DataFrame:
    jobs = [(trial, task) for trial in listed for task in _tasks(trial, seeds, budget)]
    answers = runner.run([task for _, task in jobs], progress)
    runs = [(trial, run) for (trial, _), own in zip(jobs, answers, strict=True) for run in own]
    bounds = {trial.case: run["bound"] for trial, run in runs if trial.search == CLASSICAL}
    table = pd.DataFrame([_row(trial, run, bounds[trial.case]) for trial, run in runs])
    return table.astype(dict.fromkeys(("particles", "seed", "evaluations"), "Int64"))


def _tasks(trial: _Trial, seeds: range, budget: int) -> list[Task]:
    case, search = trial.case, trial.search
    label = f"{title(search if isinstance(search, str) else search.method)} on {case.label}"
    if search == CLASSICAL:
        return [Task(trials.run_classical, (case,), label)]
    blocks = [tuple(seeds[k : k + _SEEDS_A_TASK]) for k in range(0, len(seeds), _SEEDS_A_TASK)]
    if search == NESTED:
        return [Task(trials.run_nested, (case, budget, block), label) for block in blocks]
    return [Task(trials.run_flat, (case, search, block), label) for block in blocks]


def _row(trial: _Trial, run: trials.Run, bound: float) -> dict[str, Any]:
    case, search = trial.case, trial.search
    flat = search if isinstance(search, FlatSearch) else None
    curve = 1e4 * (bound - np.array(run.get("curve", [np.nan])))
    return {
        "experiment": trial.experiment,
        "problem": case.label,
        "dimensions": case.dimensions,
        "eta": case.eta,
        "method": flat.method if flat else search,
        "variant": trial.variant,
        "settings": flat.settings if flat else "",
        "repair": flat.repair if flat else "",
        "particles": flat.particles if flat else None,
        "seed": run.get("seed"),
        "evaluations": run.get("evaluations"),
        "fitness": case.eta * run["objective"],
        "mean": run["mean"],
        "variance": run["variance"],
        "gap_bp": 1e4 * (bound - run["objective"]),
        "gap_at_budget_bp": curve[-1],
        "gap_over_run_bp": curve.mean(),
        "spread": run.get("spread", np.nan),
        "seconds": run["seconds"],
        "seconds_to_solve": run["seconds"] * _share_to_solve(run, bound),
        "curve": curve,
        "search": flat,
    }


def _share_to_solve(run: trials.Run, bound: float) -> float:
    """How much of the run passed before it came within `SOLVED_BP`; infinite if it never did."""
    if "bound" in run:
        return 1.0
    target = bound - SOLVED_BP / 1e4
    reached = trials.checkpoints(run["budget"])[np.array(run["curve"]) >= target]
    if reached.size:
        return min(reached[0] / run["evaluations"], 1.0)
    return 1.0 if run["objective"] >= target else np.inf
