"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]

COUNT = click.IntRange(min=1)

METHODS_HELP = """\b
Methods: dpso, pso, ga, adaptive, and PSO's forms basic, constriction, social and cognitive.
Settings follow colons, and A..B is a linear schedule:
  pso:inertia=0.9..0.4:c1=2:c2=2    dpso:alpha=0.75:neighbourhood=ring    ga:particles=100
NAME=file.py:Class is a swarm.Rule of your own.
"""


def _ranges(_context: Any, _option: Any, text: str | None) -> list[tuple[float, float]] | None:
    if text is None:
        return None
    try:
        pairs = (part.split("..") for part in text.split(","))
        return [(float(low), float(high)) for low, high in pairs]
    except ValueError:
        raise click.BadParameter(f"write LOW..HIGH, such as -5..5,0..1, not {text!r}.") from None


def _numbers(_context: Any, _option: Any, text: str | None) -> float | list[float] | None:
    if text is None:
        return None
    try:
        return [float(part) for part in text.split(",")] if "," in text else float(text)
    except ValueError:
        raise click.BadParameter(f"write a number, or one a dimension, not {text!r}.") from None


def _start(_context: Any, _option: Any, text: str | None) -> Any:
    if text is None or text.isalpha():
        return text
    try:
        return [[float(part) for part in point.split(",")] for point in text.split(";")]
    except ValueError:
        raise click.BadParameter(f"write a design, or points as 1,2;3,4, not {text!r}.") from None


def _together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


problem_options = _together(
    click.argument("function", default="rastrigin"),
    click.option(
        "--bounds",
        callback=_ranges,
        metavar="LOW..HIGH[,...]",
        help="One range for all dimensions or one for each.  [default: the function's usual]",
    ),
    click.option("--shifted", is_flag=True, help="Move a built-in function's optimum."),
    click.option("--rotated", is_flag=True, help="Turn a built-in function about its optimum."),
    click.option("--vectorized", is_flag=True, help="Your functions take all particles as rows."),
)

dimensions_option = click.option(
    "--dimensions", type=COUNT, metavar="N", help="[default: 10, or 2 for a function of the plane]"
)

out_option = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="reports/swarm",
    help="The folder to write to.",
)


def swarm_options(*, particles: int, iterations: int) -> Decorator:
    return _together(
        click.option("--particles", type=COUNT, metavar="N", default=particles, help="In a swarm."),
        click.option(
            "--iterations",
            type=COUNT,
            metavar="N",
            help=f"Rounds of evaluations.  [default: {iterations}, unless --evaluations is given]",
        ),
        click.option("--evaluations", type=COUNT, metavar="N", help="The most for one run."),
        click.option(
            "--seed", type=click.IntRange(min=0), metavar="N", default=0, help="Of all draws."
        ),
        click.option(
            "--neighbourhood",
            metavar="NAME",
            help="global (the default), ring, von-neumann, random or growing. For PSO and DPSO.",
        ),
        click.option("--boundary", metavar="NAME", help="clip (the default), reflect or redraw."),
        click.option(
            "--integrality",
            callback=_numbers,
            metavar="0|1[,...]",
            help="1 for whole numbers only: once for all dimensions, or for each, as in 1,0,1.",
        ),
        click.option("--max-speed", callback=_numbers, metavar="V[,...]", help="For PSO and DPSO."),
        click.option(
            "--max-speed-share",
            callback=_numbers,
            metavar="S[,...]",
            help="The same as a share of the range, such as 0.2.",
        ),
        click.option(
            "--start",
            callback=_start,
            metavar="DESIGN|POINTS",
            help="uniform (the default), sobol, latin, or points such as '1,2;3,4'.",
        ),
        click.option(
            "--start-bounds", callback=_ranges, metavar="LOW..HIGH[,...]", help="Where to start."
        ),
        click.option(
            "--velocities", metavar="NAME", help="At first: zero (the default) or uniform."
        ),
    )


def take_budget(options: dict[str, Any], usual_iterations: int) -> dict[str, Any]:
    iterations, evaluations = options.pop("iterations"), options.pop("evaluations")
    if iterations is None and evaluations is None:
        iterations = usual_iterations
    return {"iterations": iterations, "evaluations": evaluations}
