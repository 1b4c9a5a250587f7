"""`python -m swarm compare`."""

from __future__ import annotations

import csv
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import swarm
from swarm.cli import options as shared
from swarm.cli.methods import read_methods
from swarm.cli.pictures import save_figure
from swarm.cli.problem import take_problem

if TYPE_CHECKING:
    from swarm.comparison import Comparison

_ITERATIONS = 500


@click.command(epilog=shared.METHODS_HELP)
@shared.problem_options
@shared.dimensions_option
@click.option("--methods", default="dpso,pso,ga,adaptive", metavar="A,B,...", help="See below.")
@click.option("--trials", type=shared.COUNT, metavar="N", default=25, help="Runs of each method.")
@click.option("--tolerance", default=1e-4, help="A run succeeds if it ends this near the optimum.")
@shared.swarm_options(particles=40, iterations=_ITERATIONS)
@shared.out_option
def compare(methods: str, trials: int, tolerance: float, out: Path, **options: Any) -> None:
    """Compare methods over many seeds, with success rates and a rank test.

    FUNCTION is a built-in name (rastrigin unless given), file.py:name or module:name.
    """
    from swarm import checks
    from swarm.stops import plan_rounds

    problem, budget = take_problem(options, 10), shared.take_budget(options, _ITERATIONS)
    swarms = {}
    for label, settings in read_methods(methods, options, problem).items():
        rounds, _ = plan_rounds(
            particles=checks.whole("particles", settings["particles"]), **budget
        )
        swarms[label] = swarm.Swarm(
            bounds=problem.bounds, swarms=trials, iterations=rounds, **settings
        )
    out.mkdir(parents=True, exist_ok=True)
    comparison = swarm.compare(
        problem.fun if problem.optimum is not None else lambda x: problem.fun(x),
        swarms,
        vectorized=problem.vectorized,
        tolerance=tolerance,
        progress=sys.stderr.isatty(),
    )
    reference = "least value found" if problem.optimum is None else "optimum"
    click.echo(f"{problem.title}: {trials} trials of each method\n\n{comparison}\n")
    click.echo(f"success: ended within {tolerance:g} of the {reference}, {comparison.optimum:.8g}")
    click.echo("evaluations: the median that a success took")
    click.echo("p: Mann-Whitney test against the best method, with Holm's correction\n")
    _write_trials(comparison, out / f"{problem.name}-trials.csv")
    for draw in swarm.plots.convergence, swarm.plots.diversity:
        figure = draw(comparison, title=problem.title)
        save_figure(figure, out / f"{problem.name}-{draw.__name__}.png")


def _write_trials(comparison: Comparison, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["method", "trial", "evaluations", "error"])
        for name, trials in comparison.methods.items():
            for trial, error in enumerate(trials.errors[:, -1], start=1):
                writer.writerow([name, trial, trials.evaluations[-1], error])
    click.echo(f"Wrote {path}")
