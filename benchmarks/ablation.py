"""What the swarm's update rule contributes to the nested search on a tree.

    python benchmarks/ablation.py

It needs trees/ in $DRIFTFOLIO_DATA. The variant without a swarm never moves a particle: each of
its iterations applies the seeding moves to the best weights so far. It keeps the block coordinate
descent, the smoothing and the perturbations, and has as many evaluations in a sweep.
"""

import statistics
import time
from contextlib import AbstractContextManager, nullcontext
from unittest import mock

import numpy as np
from common import header, reference_trees, row
from problems import problem_on

from portfolio.model.risk.surrogate import Surrogate
from portfolio.solvers import solve
from portfolio.solvers.nested import sweep
from portfolio.solvers.nested.candidate import Candidate

SEEDS = range(3)
CASES = {
    "variance": {},
    "CVaR, lambda 0.5": {"risk": "cvar", "aversion": 0.5},
    "at most 3 assets": {"max_assets": 3},
    "a fee of 0.1%": {"fee": 0.001},
}
IMPROVE = sweep.Sweeper.improve


def reseed(
    sweeper: sweep.Sweeper, plan: Candidate, risk: Surrogate, stages: range, iterations: int
) -> None:
    """A swarm of one iteration only scores its starting particles, and keeps the best."""
    for stage in reversed(stages):
        for _ in range(iterations):
            IMPROVE(sweeper, plan, risk, range(stage, stage + 1), 1)


VARIANTS: dict[str, AbstractContextManager[object]] = {
    "DPSO": nullcontext(),
    "reseeding": mock.patch.object(sweep.Sweeper, "improve", reseed),
}


def main() -> None:
    trees = reference_trees()
    print("The mean gap to the convex bound in bp over the seeds (and the median CPU seconds):")
    header("case", "tree", *VARIANTS, "DPSO's lead")
    for case, options in CASES.items():
        for name in "medium", "large":
            problem, gaps, cells = problem_on(trees[name], **options), [], []
            solve(problem_on(trees["small"], **options), seed=0, rough=True)  # Loads the kernels.
            for variant in VARIANTS.values():
                found, seconds = [], []
                for seed in SEEDS:
                    started = time.process_time()
                    with variant:
                        found.append(solve(problem, seed=seed).gap_bp)
                    seconds.append(time.process_time() - started)
                gaps.append(np.mean(found))
                cells.append(f"{gaps[-1]:z.2f} ({statistics.median(seconds):.1f})")
            row(case, name, *cells, f"{gaps[1] - gaps[0]:+z.2f}")


if __name__ == "__main__":
    main()
