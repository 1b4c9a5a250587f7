"""`python -m swarm`. The commands import the engine only when they run, so help is quick."""

from __future__ import annotations

from concurrent.futures import BrokenExecutor
from typing import Any

import click

from swarm.cli.compare import compare
from swarm.cli.functions import functions
from swarm.cli.minimize import minimize
from swarm.cli.pictures import animate, landscape

_HELP = ["-h", "--help"]


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or (args[0].startswith("-") and args[0] not in _HELP):
            args = ["compare", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except BrokenExecutor:
            raise click.ClickException("A worker process died. Try --workers 1.") from None
        except ValueError as error:
            message = str(error)
        except OSError as error:
            message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        except (MemoryError, OverflowError):
            message = "Not enough memory. Use fewer particles, dimensions, trials or iterations."
        click.echo(f"Error: {message}", err=True)
        raise click.exceptions.Exit(2)


@click.group(
    cls=_Commands,
    commands=[compare, minimize, functions, landscape, animate],
    context_settings={"help_option_names": _HELP, "show_default": True, "max_content_width": 100},
)
def main() -> None:
    """Particle swarm optimisation of a test function or of your own. With no command: compare."""
