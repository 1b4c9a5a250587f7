"""What the study found, in sentences that follow from its tables."""

from __future__ import annotations

import math

import pandas as pd

from portfolio.report import formats
from portfolio.reproduce import claims
from portfolio.reproduce.methods import title
from portfolio.reproduce.study import DEFAULTS, DEFAULTS_LONGER, RESCALED, TUNED, Study
from portfolio.reproduce.tables import Tables, all_verdicts

VERDICT_HEADER = ("Claim", "Verdict", "Ahead", "Level", "Behind")
_STANDING = {claims.AHEAD: "ahead of", claims.LEVEL: "level with", claims.BEHIND: "behind"}


def headline(tables: Tables) -> str:
    verdicts = all_verdicts(tables).query("source == 'paper'")["verdict"]
    held, failed, unclear = (
        int((verdicts == kind).sum()) for kind in (claims.HOLDS, claims.FAILS, claims.UNCLEAR)
    )
    return (
        f"Claims for DPSO: {held} {'holds' if held == 1 else 'hold'}, "
        f"{failed} {'does' if failed == 1 else 'do'} not, "
        f"{unclear} {'is' if unclear == 1 else 'are'} unclear"
    )


def verdict_rows(verdicts: pd.DataFrame) -> list[list[str]]:
    return verdicts[[name.lower() for name in VERDICT_HEADER]].astype(str).to_numpy().tolist()


def collapse_threshold(c: float) -> float:
    """The `alpha` under which a settled DPSO swarm contracts, for c1 = c2 = `c`.

    With all memories at one point, a step multiplies a particle's offset from it by
    `1 - c*r1 - c*r2 + alpha*phi`, whose mean square is `(1 - c)^2 + c^2/6 + alpha^2`.
    """
    return math.sqrt(max(1 - (1 - c) ** 2 - c**2 / 6, 0.0))


def standings(tables: Tables) -> dict[str, str]:
    """Whether DPSO is ahead of PSO, level or behind, in each variant of the settings."""
    tests = tables["rank_tests"]
    own = tests[tests["claim"] == claims.CAUSES.text]
    return dict(zip(own["variant"], own["outcome"], strict=True))


def settings_matter(study: Study, tables: Tables) -> str:
    gaps, standing = _gaps(tables), standings(tables)

    def against_pso(variant: str) -> str:
        ours, theirs = (formats.compact(gaps[variant, name]) for name in ("dpso", "pso"))
        return f"{_STANDING[standing[variant]]} PSO (a gap of {ours} bp against {theirs})"

    best = min(study.tuned, key=lambda name: gaps[TUNED, name])
    return (
        f"With {study.cases.focus.label}, DPSO at its default settings is "
        f"{against_pso(DEFAULTS)}. After equal tuning it is {against_pso(TUNED)}. The smallest "
        f"median gap of a tuned flat search there is {title(best)}'s, "
        f"{formats.compact(gaps[TUNED, best])} bp."
    )


def causes(study: Study, tables: Tables) -> list[str]:
    """A sentence or two on each suspect: the repair, the budget and `alpha`."""
    gaps, standing = _gaps(tables), standings(tables)

    def change(variant: str) -> str:
        before, after = (formats.compact(gaps[name, "dpso"]) for name in (DEFAULTS, variant))
        still = "still " * (standing[variant] == standing[DEFAULTS])
        return (
            f"takes DPSO's gap from {before} to {after} bp. With the same change to both, it is "
            f"{still}{_STANDING[standing[variant]]} PSO."
        )

    return [
        f"Repair. Rescaling in place of projection {change(RESCALED)}",
        f"Budget. {study.design.longer} times the evaluations {change(DEFAULTS_LONGER)}",
        f"Coefficients. Tuning ({study.tuned['dpso'].settings}) {change(TUNED)}",
        *(_alpha_window(own) for _, own in tables["alpha"].groupby("c", sort=False)),
    ]


def _alpha_window(rows: pd.DataFrame) -> str:
    c = rows["c"].iloc[0]
    best, low = rows.iloc[int(rows["gap_bp"].argmin())], rows.iloc[int(rows["alpha"].argmin())]
    return (
        f"With c {c:g}, a settled swarm should contract below alpha {collapse_threshold(c):.2f}. "
        f"The best constant alpha tried is {best['alpha']:g}, at {formats.compact(best['gap_bp'])} "
        f"bp; alpha {low['alpha']:g} gives {formats.compact(low['gap_bp'])} bp."
    )


def _gaps(tables: Tables) -> pd.Series:
    return tables["causes"].set_index(["variant", "method"])["gap_bp"]
