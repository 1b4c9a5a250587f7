"""The claims, each tested on every problem, and the verdict that the tests add up to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.reproduce.methods import CLASSICAL, FLAT, NESTED, title
from portfolio.reproduce.study import LEVEL_BP, SOLVED_BP
from swarm.comparison import holm

Floats = NDArray[np.float64]

SIGNIFICANCE = 0.05
LEVEL_TIME = 0.10
AHEAD, BEHIND, LEVEL = "ahead", "behind", "level"
HOLDS, FAILS, UNCLEAR = "holds", "does not hold", "unclear"
PAPER, OURS, YOURS = "paper", "ours", "yours"
_PLACE = ("problem", "eta", "variant")


@dataclass(frozen=True)
class Claim:
    """`method` has a lower `measure` than `rival` plus `allowance`, throughout `experiment`."""

    text: str
    experiment: str
    measure: str
    rival: str
    method: str = "dpso"
    allowance: float = 0.0

    @property
    def source(self) -> str:
        return {"dpso": PAPER, NESTED: OURS}.get(self.method, YOURS)


_RIVALS = {"pso": "PSO", "ga": "the GA", CLASSICAL: "a classical solver"}
_CLOSE = f"within {SOLVED_BP:g} bp"
CLAIMS = (
    *(
        Claim(f"DPSO reaches a better fitness than {name}", "sizes", "gap_bp", rival)
        for rival, name in _RIVALS.items()
    ),
    *(
        Claim(f"DPSO traces a better frontier than {name}", "frontier", "gap_bp", rival)
        for rival, name in _RIVALS.items()
    ),
    *(
        Claim(f"DPSO converges faster than {_RIVALS[rival]}", "sizes", "gap_over_run_bp", rival)
        for rival in ("pso", "ga")
    ),
    Claim("Nested DPSO beats flat DPSO at its budget", "sizes", "gap_at_budget_bp", "dpso", NESTED),
    Claim(f"Nested DPSO ends {_CLOSE} of cvxpy", "sizes", "gap_bp", CLASSICAL, NESTED, SOLVED_BP),
)
# It has no verdict: its rows show which change of settings decides between the two.
CAUSES = Claim("DPSO beats PSO with other settings", "causes", "gap_bp", "pso")
# These differ from run to run, so they are corrected among themselves and kept in their own files.
TIME_CLAIMS = (
    Claim("DPSO takes less time than PSO", "sizes", "seconds", "pso"),
    Claim("DPSO takes less time than the GA", "sizes", "seconds", "ga"),
    # cvxpy has no budget to share, and stopping short of its answer would be no way to be faster.
    Claim(f"DPSO gets {_CLOSE} before a classical solver", "sizes", "seconds_to_solve", CLASSICAL),
    Claim("Nested DPSO takes less time than cvxpy", "sizes", "seconds", CLASSICAL, NESTED),
)


def entrants_claims(names: Sequence[str]) -> list[Claim]:
    """The paper's claims of quality, made for each of the user's methods against the paper's."""
    criteria = (
        ("reaches a better fitness", "sizes", "gap_bp"),
        ("traces a better frontier", "frontier", "gap_bp"),
        ("converges faster", "sizes", "gap_over_run_bp"),
    )
    return [
        Claim(f"{name} {does} than {_RIVALS.get(rival, title(rival))}", where, measure, rival, name)
        for name in names
        for does, where, measure in criteria
        for rival in FLAT
    ]


def rank_tests(runs: pd.DataFrame, claims: Sequence[Claim]) -> pd.DataFrame:
    """A row for each claim and problem, with Holm's correction over all of the rows."""
    rows = []
    for claim in claims:
        own = runs[runs["experiment"] == claim.experiment]
        for place, case in own.groupby(list(_PLACE), sort=False):
            # Runs are in the order of their seeds; cvxpy's one run stands against each.
            ours, theirs = (
                case.loc[case["method"] == name, claim.measure].to_numpy()
                for name in (claim.method, claim.rival)
            )
            rows.append(
                {"claim": claim.text, **dict(zip(_PLACE, place, strict=True))}
                | {"measure": claim.measure, "method": claim.method, "rival": claim.rival}
                | {"method_median": np.median(ours), "rival_median": np.median(theirs)}
                | compare(ours, theirs + claim.allowance, relative="seconds" in claim.measure)
            )
    tests = pd.DataFrame(rows)
    tests["p_holm"] = holm(tests["p_value"])
    tests["outcome"] = tests.pop("leaning").where(tests["p_holm"] < SIGNIFICANCE, LEVEL)
    return tests


def compare(ours: Floats, theirs: Floats, *, relative: bool = False) -> dict[str, float | str]:
    """Wilcoxon's two-sided signed-rank test. A difference too small to matter is a tie."""
    from scipy.stats import rankdata, wilcoxon

    if relative:
        ours, theirs = (np.log(np.clip(times, 1e-6, 1e9)) for times in (ours, theirs))
    differences = ours - theirs
    differences = differences[
        np.abs(differences) > (np.log1p(LEVEL_TIME) if relative else LEVEL_BP)
    ]
    if not differences.size:
        return {"wins": 0, "losses": 0, "p_value": 1.0, "leaning": LEVEL}
    # With tied ranks SciPy would otherwise try every sign, which takes seconds.
    tied = np.unique(np.abs(differences)).size < differences.size
    method = "approx" if tied else "auto"
    return {
        "wins": int((differences < 0).sum()),
        "losses": int((differences > 0).sum()),
        "p_value": float(wilcoxon(differences, method=method).pvalue),
        "leaning": AHEAD if np.sign(differences) @ rankdata(np.abs(differences)) < 0 else BEHIND,
    }


def verdicts(tests: pd.DataFrame, claims: Sequence[Claim]) -> pd.DataFrame:
    rows = []
    for claim in claims:
        outcomes = tests.loc[tests["claim"] == claim.text, "outcome"]
        counts = {name: int((outcomes == name).sum()) for name in (AHEAD, LEVEL, BEHIND)}
        rows.append(
            {"claim": claim.text, "source": claim.source, "verdict": verdict(**counts), **counts}
        )
    return pd.DataFrame(rows)


RULE = (
    "A claim holds if its method is ahead on more than half of the problems and behind on none. "
    "It does not hold if the method is behind on more than half, or behind on some and ahead on "
    "none. Otherwise it is unclear."
)


def verdict(ahead: int, level: int, behind: int) -> str:
    """As `RULE` says."""
    if ahead > level and not behind:
        return HOLDS
    return FAILS if behind > ahead + level or (behind and not ahead) else UNCLEAR
