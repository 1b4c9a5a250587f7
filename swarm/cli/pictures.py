"""`python -m swarm landscape` and `animate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import swarm
from swarm.cli import options as shared
from swarm.cli.methods import read_methods
from swarm.cli.problem import take_problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ITERATIONS = 60


def save_figure(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)
    click.echo(f"Wrote {path}")


@click.command()
@shared.problem_options
@shared.out_option
def landscape(out: Path, **options: Any) -> None:
    """Draw a 2-D function's surface and contours.

    FUNCTION is a built-in name (rastrigin unless given), file.py:name or module:name.
    """
    problem = take_problem(options, 2)
    figure = swarm.plots.landscape(
        problem.fun, problem.bounds, vectorized=problem.vectorized, title=problem.title
    )
    save_figure(figure, out / f"{problem.name}-landscape.png")


@click.command(epilog=shared.METHODS_HELP)
@shared.problem_options
@click.option("--methods", default="pso,dpso", metavar="A,B,...", help="See below.")
@shared.swarm_options(particles=7, iterations=_ITERATIONS)
@shared.out_option
def animate(methods: str, out: Path, **options: Any) -> None:
    """Draw methods' trajectories side by side, as a PNG and a GIF.

    FUNCTION is a built-in name (rastrigin unless given), file.py:name or module:name.
    """
    problem, budget = take_problem(options, 2), shared.take_budget(options, _ITERATIONS)
    common: dict[str, Any] = {
        "fun": problem.fun,
        "bounds": problem.bounds,
        "vectorized": problem.vectorized,
    }
    runs = {
        label: swarm.minimize(**common, **budget, **settings, history="positions")
        for label, settings in read_methods(methods, options, problem).items()
    }
    still = out / f"{problem.name}-trajectories.png"
    save_figure(swarm.plots.trajectories(**common, runs=runs, title=problem.title), still)
    swarm.plots.animate(**common, runs=runs, path=still.with_suffix(".gif"), title=problem.title)
    click.echo(f"Wrote {still.with_suffix('.gif')}")
