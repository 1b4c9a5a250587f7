"""Settings files: the TOML that `--config` reads, and that every run writes to repeat itself."""

from __future__ import annotations

import hashlib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from portfolio.cli import earlier_formats, terminal
from portfolio.cli.config_paths import located, portable, with_paths
from portfolio.cli.parsing import CommaList, Options
from portfolio.support.errors import InputError, did_you_mean
from portfolio.support.files import edited_text, write_atomically
from portfolio.support.stored import check_format

FORMAT = 3
FOLLOWED = "followed"
"""The table of the values that were not given, but followed from other options."""

_HEADER = "# Give this file to --config to repeat the run.\n"
_MAX_BYTES = 1_000_000
_CONFIG = "driftfolio.config"
_ORIGINS = "paths"
# They change no result, or have been worked into the other options.
_NOT_SAVED = ("out", "offline", "report", "html", "years_later")
# The options that the default strategies depend on.
_STRATEGIES_FOLLOW = ("years", "policy", "objective", "target", "withdraw", "flows", "benchmark")


@dataclass(frozen=True)
class Config:
    """What the `--config` file said. It has `fingerprints` only if a run saved it."""

    format: int = FORMAT
    values: Options = field(default_factory=dict)
    fingerprints: Options = field(default_factory=dict)


def current_config() -> Config:
    """That of the running command; an empty one if it has no `--config`."""
    return click.get_current_context().meta.get(_CONFIG, Config())


def was_typed(name: str) -> bool:
    """Whether the option `name` is on the command line itself."""
    return click.get_current_context().get_parameter_source(name) == ParameterSource.COMMANDLINE


def keeps_earlier_policy() -> bool:
    """Whether the file is from before a tail risk changed the policy, and its risk still holds."""
    return current_config().format < FORMAT and not was_typed("risk")


def strategies_to_follow(_: click.Context, __: click.Parameter, strategies: Any) -> Any:
    """An earlier release saved its default strategies as if given. A flag may call for others."""
    is_earlier = current_config().format < FORMAT and not was_typed("strategies")
    if is_earlier and earlier_formats.were_default(strategies):
        return None if any(map(was_typed, _STRATEGIES_FOLLOW)) else strategies
    return strategies


def _apply(ctx: click.Context, _: click.Parameter, path: Path | None) -> None:
    """Make the file's values the command's defaults, so that flags win."""
    if path is None:
        return
    table = _read(path)
    version = table.pop("format")
    fingerprints = _subtable(table, "fingerprints", path)
    origins = _subtable(fingerprints, _ORIGINS, path)
    followed = _subtable(table, FOLLOWED, path)
    # Left out, they follow again. One that was edited since is the user's own choice.
    given = {key: value for key, value in table.items() if followed.get(key) != value}
    values = _parsed(given, ctx, path, origins if fingerprints or origins else None)
    if version < FORMAT:
        pinned = bool(fingerprints) and ctx.command.name in ("plan", "backtest")
        values = earlier_formats.as_given(values, version, pinned=pinned)
    ctx.meta[_CONFIG] = Config(version, values, fingerprints)
    ctx.default_map = values


def _subtable(table: dict[str, Any], key: str, path: Path) -> dict[str, Any]:
    """Take the table `key` out of `table`."""
    subtable = table.pop(key, {})
    if not isinstance(subtable, dict):
        raise InputError(f"In '{path}', '{key}' must be a table. Remove it.")
    return subtable


def _parsed(
    table: dict[str, Any], ctx: click.Context, path: Path, origins: dict[str, Any] | None
) -> dict[str, Any]:
    """The values of the file at `path`, by the names of their options."""
    locate = partial(located, folder=path.parent, origins=origins)
    known = _options_by_key(ctx.command)
    values = {}
    for key, written in table.items():
        flag = "--" + key.replace("_", "-")
        option = known.get(flag[2:])
        if option is None or option.name is None:
            raise InputError(
                f"'{path}' sets '{key}', which is not an option of this command."
                + did_you_mean(key, known)
            )
        if option.name in values:
            raise InputError(f"'{path}' sets '{key}' twice, in two spellings. Keep one.")
        try:
            value = with_paths(option, _converted(option, written, ctx), locate)
        except click.BadParameter as error:
            raise InputError(f"In '{path}', '{key}' is wrong: {error.message}") from error
        values[option.name] = not value if flag in option.secondary_opts else value
    return values


config_option = click.option(
    "--config",
    type=click.Path(readable=False, path_type=Path),
    metavar="FILE",
    is_eager=True,
    expose_value=False,
    callback=_apply,
    help="A TOML file of these options, without their dashes. Flags win.",
)


def save_settings(path: Path, options: Options, fingerprints: Mapping[str, str]) -> None:
    """Write every option, defaults too, so that the file outlives a change of default.

    Paths are taken from `--out`, so that the folder may move with its inputs. Their absolute
    forms are kept with the fingerprints, so that it may also move without them.
    """
    import tomli_w

    origins: dict[str, str] = {}
    relative = partial(portable, folder=Path(options["out"]), origins=origins)
    context = click.get_current_context()
    # A repeat of an earlier release's run must go on meaning that release's defaults.
    version = 2 if keeps_earlier_policy() else FORMAT
    table: dict[str, Any] = {"format": version}
    followed = {}
    for option in dict.fromkeys(_options_by_key(context.command).values()):
        name = option.name or ""
        key = option.opts[0][2:]
        if name in _NOT_SAVED or options[name] in (None, ()):
            continue
        table[key] = with_paths(option, options[name], relative)
        if name in options.get(FOLLOWED, ()):
            followed[key] = table[key]
    if followed and version == FORMAT:
        table[FOLLOWED] = followed
    table["fingerprints"] = _with_limits(fingerprints) | ({_ORIGINS: origins} if origins else {})
    write_atomically(path, _HEADER + tomli_w.dumps(table))


def check_replaceable(path: Path) -> None:
    """Refuse to save a run's settings over a file of the same name that the user wrote."""
    if path.is_file() and not path.read_bytes().startswith(_HEADER.encode().strip()):
        raise InputError(
            f"The run would save its settings over '{path}', which it did not write. Rename that "
            "file, or choose another folder with --out."
        )


def warn_if_changed(fingerprints: Mapping[str, str], source: object = None) -> None:
    """Say which inputs differ from those of the run that wrote the `--config` file."""
    saved = current_config().fingerprints
    for name, fingerprint in _with_limits(fingerprints).items():
        if saved.get(name, fingerprint) != fingerprint and saved[name] != _of_whole(name, source):
            terminal.note(
                f"Warning: this run and the saved one differ in their {name} (fingerprint "
                f"{fingerprint}, saved as {saved[name]}), so the results may differ."
            )


def _of_whole(name: str, source: object) -> str | None:
    """The fingerprint with the dates after the run's end, which version 0.1.0 saved."""
    from portfolio.market import Market, load_cash_rate

    if not isinstance(source, Market):
        return None
    if name == "rates":
        return load_cash_rate(click.get_current_context().params["cash_rate"], source).fingerprint
    return source.fingerprint if name == "prices" else None


def _with_limits(fingerprints: Mapping[str, str]) -> dict[str, str]:
    known = {name: fingerprint for name, fingerprint in fingerprints.items() if fingerprint}
    limits = click.get_current_context().params.get("limits")
    if limits and (path := Path(limits).expanduser()).is_file():
        with path.open("rb") as stream:
            known["limits"] = hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    return known


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as stream:
            content = stream.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise ValueError(f"it is over {_MAX_BYTES:,} bytes")
        table = tomllib.loads(edited_text(content))
    except OSError as error:
        raise InputError(f"Cannot read the settings file '{path}': {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"The settings file '{path}' is not UTF-8. Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"'{path}' is not a TOML settings file: {error}. Its lines look like risk = \"cvar\" "
            "and prices = 'C:\\data\\prices.csv'."
        ) from error
    check_format(path, table.setdefault("format", FORMAT), FORMAT)
    return table


def _options_by_key(command: click.Command) -> dict[str, click.Option]:
    return {
        flag[2:]: option
        for option in command.params
        if isinstance(option, click.Option) and option.expose_value
        for flag in option.opts + option.secondary_opts
        if flag.startswith("--")
    }


def _converted(option: click.Option, value: Any, ctx: click.Context) -> Any:
    """Parse `value` as if it had been typed; click alone would take 2.5 stages for 2."""
    if isinstance(value, bool) != option.is_flag:
        raise click.BadParameter(f"it {'must' if option.is_flag else 'cannot'} be true or false.")
    takes_list = option.multiple or isinstance(option.type, CommaList)
    if isinstance(value, dict) or (isinstance(value, list) and not takes_list):
        raise click.BadParameter("it takes one value.")
    typed = [str(item) for item in value] if isinstance(value, list) else str(value)
    return option.type_cast_value(
        ctx, [typed] if option.multiple and typed == str(value) else typed
    )
