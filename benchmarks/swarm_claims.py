"""Two textbook claims, measured on shifted test functions with the default coefficients."""

from __future__ import annotations

import numpy as np
from scipy.stats import fisher_exact, mannwhitneyu

import swarm
from swarm.comparison import markdown

TOLERANCE, LEVEL = 1e-4, 0.01
RUGGED = ("rastrigin", "ackley", "griewank", "schwefel", "levy")


def final_errors(
    name: str, dimensions: int, method: str, particles: int, iterations: int, trials: int
) -> np.ndarray:
    function = swarm.benchmark(name, dimensions, shifted=True)
    flock = swarm.Swarm(
        method, function.bounds, particles=particles, swarms=trials, iterations=iterations, seed=1
    )
    for _ in range(iterations):
        flock.tell(function(flock.ask()))
    return (flock.best_f - function.best_f).clip(min=TOLERANCE)


def pair(dpso: str, pso: str, p_value: float, dpso_leads: bool) -> str:
    if p_value < LEVEL:
        dpso, pso = (f"**{dpso}**", pso) if dpso_leads else (dpso, f"**{pso}**")
    return f"{dpso} / {pso}"


def few_particles(sizes: tuple[int, ...] = (5, 10, 20), trials: int = 100) -> None:
    """Only a swarm that has left every local optimum behind ends at the global one."""
    print(f"DPSO / PSO, {trials} trials of 1,000 iterations; bold wins at p < {LEVEL}\n")
    successes, medians = ([["function", *(f"{size} particles" for size in sizes)]] for _ in "ab")
    for name in RUGGED:
        successes.append([name])
        medians.append([name])
        for size in sizes:
            both = [final_errors(name, 2, m, size, 1000, trials) for m in ("dpso", "pso")]
            dpso, pso = (int(np.sum(errors <= TOLERANCE)) for errors in both)
            p_value = fisher_exact([[dpso, trials - dpso], [pso, trials - pso]]).pvalue
            successes[-1].append(pair(str(dpso), str(pso), p_value, dpso > pso))

            both = [final_errors(name, 10, m, size, 1000, trials) for m in ("dpso", "pso")]
            test = mannwhitneyu(*both)
            cells = (brief(np.median(errors)) for errors in both)
            medians[-1].append(pair(*cells, test.pvalue, test.statistic < trials**2 / 2))
    print(f"Trials that find the global optimum, 2-D\n\n{markdown(successes)}\n")
    print(f"Median error, 10-D\n\n{markdown(medians)}\n")


def swarm_size(sizes: tuple[int, ...] = (20, 40, 60), trials: int = 50) -> None:
    print(f"Median error with {' / '.join(map(str, sizes))} particles, 10-D, {trials} trials of")
    print(f"30,000 evaluations; bold wins between the smallest and largest at p < {LEVEL}\n")
    rows = [["function", "dpso", "pso"]]
    for name in ("sphere", "rosenbrock", *RUGGED):
        rows.append([name])
        for method in "dpso", "pso":
            errors = [final_errors(name, 10, method, n, 30_000 // n, trials) for n in sizes]
            cells = [brief(np.median(sample)) for sample in errors]
            test = mannwhitneyu(errors[0], errors[-1])
            if test.pvalue < LEVEL:
                winner = 0 if test.statistic < trials**2 / 2 else -1
                cells[winner] = f"**{cells[winner]}**"
            rows[-1].append(" / ".join(cells))
    print(markdown(rows))


def brief(error: float) -> str:
    return "0" if error <= TOLERANCE else f"{float(f'{error:.2g}'):g}"


if __name__ == "__main__":
    print(f"An error of at most {TOLERANCE:g} counts as 0.\n")
    few_particles()
    swarm_size()
