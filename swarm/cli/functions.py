"""`python -m swarm functions`."""

from __future__ import annotations

import click


@click.command()
def functions() -> None:
    """List the built-in test functions."""
    from swarm.comparison import markdown
    from swarm.functions import CATALOGUE, benchmark

    rows = [["function", "dimensions", "bounds", "least value in 2-D", "at"]]
    for name, entry in CATALOGUE.items():
        known = benchmark(name)
        rows.append(
            [
                name,
                "2" if entry.planar else f"{entry.fewest} or more",
                f"{entry.low:g}..{entry.high:g}",
                f"{round(known.best_f, 12):.7g}",
                ", ".join(f"{coordinate:.6g}" for coordinate in known.best_x),
            ]
        )
    click.echo(markdown(rows))
