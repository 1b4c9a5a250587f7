"""Settings files: the TOML that `--config` reads, and that every run writes to repeat itself."""

from __future__ import annotations

import hashlib
import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click

from portfolio.cli import terminal
from portfolio.cli.config_paths import located, portable, with_paths
from portfolio.cli.parsing import CommaList
from portfolio.settings import CLASSIC, EARLIEST, FORMAT_1_DEFAULTS
from portfolio.support.errors import InputError, did_you_mean
from portfolio.support.files import write_atomically
from portfolio.support.stored import check_format

FORMAT = 2
# What a file of format 1 meant by leaving an option out, where the default has changed since.
_FORMAT_1_DEFAULTS = {"start": EARLIEST, "strategies": (CLASSIC,), **FORMAT_1_DEFAULTS}
_HEADER = "# Give this file to --config to repeat the run.\n"
_MAX_BYTES = 1_000_000
_SAVED_FINGERPRINTS = "driftfolio.fingerprints"
_ORIGINS = "paths"
_NOT_SAVED = ("out", "offline", "report", "html")  # They do not change a result.


def _apply(ctx: click.Context, _: click.Parameter, path: Path | None) -> None:
    """Make the file's values the command's defaults, so that flags win."""
    if path is None:
        return
    table = _read(path)
    saved = ctx.meta[_SAVED_FINGERPRINTS] = table.pop("fingerprints", {})
    if not isinstance(saved, dict) or not isinstance(origins := saved.get(_ORIGINS, {}), dict):
        raise InputError(f"In '{path}', 'fingerprints' must be a table. Remove it.")
    locate = partial(located, folder=path.parent, origins=origins if saved else None)
    known = _options_by_key(ctx.command)
    defaults = {}
    earlier = _FORMAT_1_DEFAULTS if table.pop("format") == 1 else {}
    for key, value in table.items():
        flag = "--" + key.replace("_", "-")
        option = known.get(flag[2:])
        if option is None:
            raise InputError(
                f"'{path}' sets '{key}', which is not an option of this command."
                + did_you_mean(key, known)
            )
        if option.name in defaults:
            raise InputError(f"'{path}' sets '{key}' twice, in two spellings. Keep one.")
        try:
            value = with_paths(option, _converted(option, value, ctx), locate)
        except click.BadParameter as error:
            raise InputError(f"In '{path}', '{key}' is wrong: {error.message}") from error
        defaults[option.name] = not value if flag in option.secondary_opts else value
    ctx.default_map = earlier | defaults


config_option = click.option(
    "--config",
    type=click.Path(readable=False, path_type=Path),
    metavar="FILE",
    is_eager=True,
    expose_value=False,
    callback=_apply,
    help="A TOML file of these options, without their dashes. Flags win.",
)


def save_settings(path: Path, options: Mapping[str, Any], fingerprints: Mapping[str, str]) -> None:
    """Write every option, defaults too, so that the file outlives a change of default.

    Paths are taken from `--out`, so that the folder may move with its inputs. Their absolute
    forms are kept with the fingerprints, so that it may also move without them.
    """
    import tomli_w

    origins: dict[str, str] = {}
    relative = partial(portable, folder=Path(options["out"]), origins=origins)
    table: dict[str, Any] = {"format": FORMAT}
    for option in dict.fromkeys(_options_by_key(click.get_current_context().command).values()):
        value = options[option.name]
        if option.name not in _NOT_SAVED and value not in (None, ()):
            table[option.opts[0][2:]] = with_paths(option, value, relative)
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
    saved = click.get_current_context().meta.get(_SAVED_FINGERPRINTS, {})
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
        # Windows editors and shells write a byte-order mark, and some write UTF-16.
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        table = tomllib.loads(content.decode("utf-16" if is_wide else "utf-8-sig"))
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
