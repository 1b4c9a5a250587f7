"""What the settings files of earlier releases meant, so that they still repeat their runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from portfolio.cli.parsing import Options
from portfolio.options.declaration import Implied
from portfolio.settings import CLASSIC, CLASSIC_2, EARLIEST, FORMAT_1_DEFAULTS, OPTIONS, Settings
from portfolio.support.errors import InputError

# What a file meant by leaving an option out, where the default has changed since.
_DEFAULTS: dict[int, dict[str, Any]] = {
    1: {"start": EARLIEST, "strategies": (CLASSIC,), **FORMAT_1_DEFAULTS},
    2: {"strategies": (CLASSIC_2,)},
}
# The default strategies of those releases, without the ones that only some settings had.
_USUAL_STRATEGIES = (
    {CLASSIC},
    {CLASSIC_2},
    {"dpso", "pso", "single-stage", "equal-weight", "buy-and-hold"},
    {"dpso", "constant-mix", "glide-path", "single-stage", "equal-weight"},
)


def as_given(values: Options, version: int, *, pinned: bool) -> dict[str, Any]:
    """The `values` of a file of that `version`, as its user would have given them today.

    A plan or a backtest `pinned` its defaults in the file, without saying which they were. One
    that follows from other options is left out if they give that very value.
    """
    values = {**_DEFAULTS[version], **values}
    if not pinned:
        return values
    return {name: value for name, value in values.items() if not _followed(name, values)}


def were_default(strategies: Sequence[str] | None) -> bool:
    return set(strategies or ()) - {"exact", "risk-parity", "mix"} in _USUAL_STRATEGIES


def _followed(name: str, values: Options) -> bool:
    if name not in OPTIONS or not isinstance(OPTIONS[name].default, Implied):
        return False
    others = {key: value for key, value in values.items() if key in OPTIONS and key != name}
    try:
        return bool(getattr(Settings(**others).preferring_tree(), name) == values[name])
    except InputError:
        return False
