"""The OR-Library frontiers with exactly 10 assets of at least 1%, beside the published errors.

    python benchmarks/or_library.py [--exact] [NUMBER ...]

It needs orlib/ in $DRIFTFOLIO_DATA. The problems and the measure are those of Chang, Meade, Beasley
and Sharaiha (2000). `--exact` adds the mixed-integer solver, with 30 seconds for each point.
"""

import argparse

import numpy as np
from common import header, reference_data, row
from problems import problem_on
from scipy.fft import dct

from portfolio.scenarios import Tree
from portfolio.solvers import Solution, solve

PUBLISHED = {1: 1.0957, 2: 2.5424, 3: 1.1076, 4: 1.9328, 5: 0.6732}
# Minimise `t * variance - (1 - t) * mean` at 50 even steps. The last is all but pure variance.
TRADE_OFFS = np.minimum(np.linspace(0, 1, 50), 1 - 1e-5)
# Objectives this close, 0.01 bp, are level.
LEVEL = 1e-6


def read_problem(number: int) -> tuple[np.ndarray, np.ndarray]:
    figures = np.array(
        (reference_data() / "orlib" / f"port{number}.txt").read_text().split(), float
    )
    count = int(figures[0])
    mean, deviation = figures[1 : 1 + 2 * count].reshape(-1, 2).T
    first, second, value = figures[1 + 2 * count :].reshape(-1, 3).T
    pairs = first.astype(int) - 1, second.astype(int) - 1
    correlation = np.eye(count)
    correlation[pairs] = correlation[pairs[::-1]] = value
    return mean, correlation * np.outer(deviation, deviation)


def tree_with_moments(mean: np.ndarray, covariance: np.ndarray) -> Tree:
    """One stage of equally likely leaves with exactly this mean and covariance."""
    leaves = len(mean) + 1
    uncorrelated = np.sqrt(leaves) * dct(np.eye(leaves), axis=0, norm="ortho")[1:].T
    values, vectors = np.linalg.eigh(covariance)
    growth = 1 + mean + uncorrelated @ (vectors * np.sqrt(np.maximum(values, 0))).T
    names = [f"A{j}" for j in range(len(mean))]
    return Tree(names, [-1] + [0] * leaves, [1] + [1 / leaves] * leaves, [growth[0], *growth])


def percentage_errors(
    weights: np.ndarray,
    mean: np.ndarray,
    covariance: np.ndarray,
    frontier: np.ndarray,
    beyond: float | None,
) -> np.ndarray:
    """The smaller of a point's distances from the frontier, in deviation and in mean.

    Past an end of the frontier, a distance is left out if `beyond` is NaN, and taken from that end
    if it is None.
    """
    means, variances = frontier[np.argsort(frontier[:, 0])].T
    ours = weights @ mean, np.sqrt(np.einsum("pi,ij,pj->p", weights, covariance, weights))
    theirs = (
        np.interp(ours[1], np.sqrt(variances), means, left=beyond, right=beyond),
        np.interp(ours[0], means, np.sqrt(variances), left=beyond, right=beyond),
    )
    return 100 * np.fmin(*np.abs(np.array(ours) / theirs - 1))


def sweep(number: int, solver: str) -> tuple[list[Solution], list[str]]:
    """The solutions, and the table's cells for their mean errors and their seconds."""
    mean, covariance = read_problem(number)
    tree = tree_with_moments(mean, covariance)
    limits = {"min_assets": 10, "max_assets": 10, "min_weight": 0.01, "cash": False}
    problems = (problem_on(tree, aversion=t / (1 - t), bps=0, **limits) for t in TRADE_OFFS)
    solutions = [solve(problem, solver, seed=0) for problem in problems]
    weights = np.array([solution.weights[0, :-1] for solution in solutions])
    frontier = np.loadtxt(reference_data() / "orlib" / f"portef{number}.txt")
    errors = (percentage_errors(weights, mean, covariance, frontier, end) for end in (np.nan, None))
    cells = [f"{error.mean():.4f}" for error in errors]
    return solutions, [*cells, f"{sum(solution.seconds for solution in solutions):.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", type=int, nargs="*", default=list(PUBLISHED))
    parser.add_argument("--exact", action="store_true")
    options = parser.parse_args()
    titles = [
        "exact, %",
        "ends held, %",
        "s",
        "points proven",
        "DPSO ahead",
        "behind",
        "worst lead, bp",
    ]
    header(
        "problem", "assets", "published, %", "DPSO, %", "ends held, %", "s", *titles * options.exact
    )
    for number in options.numbers:
        ours, cells = sweep(number, "dpso")
        if options.exact:
            theirs, more = sweep(number, "exact")
            leads = np.array([a.objective - b.objective for a, b in zip(ours, theirs, strict=True)])
            proven = sum(one.gap_bp < LEVEL * 3e4 for one in theirs)
            cells += [*more, proven, (leads > LEVEL).sum(), (leads < -LEVEL).sum()]
            cells.append(f"{leads.min() * 1e4:+z.2f}")
        row(f"port{number}", len(read_problem(number)[0]), PUBLISHED[number], *cells)


if __name__ == "__main__":
    main()
