"""The study's tables. Only those whose name starts with `time` differ from one run to the next."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from portfolio.reproduce import claims
from portfolio.reproduce.methods import CLASSICAL
from portfolio.reproduce.study import Study, tuning_scores
from portfolio.reproduce.trials import checkpoints

Tables = dict[str, pd.DataFrame]
_PROBLEM = ["problem", "dimensions", "method"]


def tabulate(study: Study) -> Tables:
    """Each table, by the name of its file."""
    tests = claims.rank_tests(study.runs, (*claims.CLAIMS, claims.CAUSES))
    # They are corrected among themselves, so that entering a method moves no other verdict.
    if entered := claims.entrants_claims(study.entrants):
        tests = pd.concat([tests, claims.rank_tests(study.runs, entered)], ignore_index=True)
    time_tests = claims.rank_tests(study.runs, claims.TIME_CLAIMS)
    return {
        "verdicts": claims.verdicts(tests, (*claims.CLAIMS, *entered)),
        "rank_tests": tests,
        "fitness": _fitness(study.of("sizes")),
        "frontiers": _frontiers(study.of("frontier")),
        "convergence": _convergence(study),
        "causes": _gaps(
            study.of("causes"), ["variant", "method", "settings", "repair", "evaluations"]
        ),
        "alpha": _alpha(study.of("alpha")),
        "swarm_size": _gaps(study.of("swarm size"), ["method", "particles"]),
        "tuning": _tuning(study),
        "runs": study.runs.drop(columns=["seconds", "seconds_to_solve", "curve", "search"]),
        "time": _quartiles(study.of("sizes"), _PROBLEM, "seconds").reset_index(),
        "time_tests": time_tests,
        "time_verdicts": claims.verdicts(time_tests, claims.TIME_CLAIMS),
    }


def all_verdicts(tables: Tables) -> pd.DataFrame:
    """The paper's claims, then ours, then those for the user's methods."""
    both = pd.concat([tables["verdicts"], tables["time_verdicts"]], ignore_index=True)
    order = both["source"].map([claims.PAPER, claims.OURS, claims.YOURS].index)
    return both.loc[order.sort_values(kind="stable").index]


def _quartiles(runs: pd.DataFrame, keys: Sequence[str], column: str) -> pd.DataFrame:
    values = runs.groupby(list(keys), sort=False)[column]
    shares = {column: 0.5, f"{column}_low": 0.25, f"{column}_high": 0.75}
    return pd.DataFrame({name: values.quantile(share) for name, share in shares.items()})


def _gaps(runs: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    spread = runs.groupby(list(keys), sort=False)["spread"].median()
    return _quartiles(runs, keys, "gap_bp").assign(spread=spread).reset_index()


def _fitness(runs: pd.DataFrame) -> pd.DataFrame:
    summary = runs.groupby(_PROBLEM, sort=False).agg(
        runs=("fitness", "size"),
        best=("fitness", "max"),
        mean=("fitness", "mean"),
        deviation=("fitness", "std"),
        evaluations=("evaluations", "median"),
        gap_at_budget_bp=("gap_at_budget_bp", "median"),
    )
    return summary.join(_quartiles(runs, _PROBLEM, "gap_bp")).reset_index()


def _frontiers(runs: pd.DataFrame) -> pd.DataFrame:
    """The run of median fitness: a mean over runs would be no plan at all."""
    groups = runs.groupby(["eta", "method"], sort=False)
    rows = [own.sort_values("fitness", kind="stable").index[len(own) // 2] for _, own in groups]
    return runs.loc[rows, ["problem", "eta", "method", "fitness", "mean", "variance", "gap_bp"]]


def _convergence(study: Study) -> pd.DataFrame:
    runs = study.of("sizes")
    parts = []
    for (problem, method), own in runs.groupby(["problem", "method"], sort=False):
        if method != CLASSICAL:
            low, median, high = np.quantile(own["curve"].tolist(), [0.25, 0.5, 0.75], axis=0)
            counts = checkpoints(study.design.budget).astype(int)
            columns = {"problem": problem, "method": method, "evaluations": counts}
            gaps = {"gap_bp": median, "gap_bp_low": low, "gap_bp_high": high}
            parts.append(pd.DataFrame(columns | gaps))
    return pd.concat(parts, ignore_index=True)


def _alpha(runs: pd.DataFrame) -> pd.DataFrame:
    values = {name: [s.coefficient(name) for s in runs["search"]] for name in ("c", "alpha")}
    return _gaps(runs.assign(**values), list(values))


def _tuning(study: Study) -> pd.DataFrame:
    scores = tuning_scores(study.of("tuning"))
    chosen = [(s.method, s.settings, s.repair) for s in study.tuned.values()]
    return scores.to_frame().assign(chosen=scores.index.isin(chosen)).reset_index()
