"""Trees as JSON files."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path

from portfolio.scenarios.tree import Tree
from portfolio.support.errors import InputError, did_you_mean
from portfolio.support.files import write_atomically

# Format 2 adds `benchmark_growth`, which changes what `growth` means. Other trees stay format 1.
PLAIN_FORMAT = 1
FORMAT = 2
MAX_BYTES = 500_000_000
_REQUIRED = ("assets", "parent", "probability", "growth")
_KEYS = ("format", *_REQUIRED, "cash_growth", "benchmark_growth")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def read_tree(path: str | os.PathLike[str]) -> Tree:
    """Read a tree file. Without `cash_growth`, cash earns nothing.

    Args:
        path: A JSON file with the arguments of `Tree`, such as a plan's `plan_tree.json`.
    """
    try:
        return _tree(_parse(Path(path)))
    except InputError as error:
        raise InputError(f"Cannot use the tree file '{path}'. {error}") from error


def write_tree(tree: Tree, path: str | os.PathLike[str]) -> None:
    """Write a file from which `read_tree` gives back the same numbers, to the last bit."""
    write_atomically(Path(path), tree_text(tree))


def tree_text(tree: Tree) -> str:
    version = PLAIN_FORMAT if tree.benchmark_growth is None else FORMAT
    document = {"format": version, "assets": tree.assets}
    for name in _KEYS[2:]:
        if (array := getattr(tree, name)) is not None:
            document[name] = array.tolist()
    return json.dumps(document, ensure_ascii=False) + "\n"


def _parse(path: Path) -> object:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(f"It has {size:,} bytes, past the limit of {MAX_BYTES:,}.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path.") from error
    if not content.strip():
        raise InputError("It is empty.")
    try:
        # Given bytes, the parser detects UTF-8, UTF-16 and UTF-32, and skips a byte-order mark.
        return json.loads(content, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError as error:
        raise InputError("It is not Unicode text. Save it as JSON in UTF-8.") from error
    except json.JSONDecodeError as error:
        raise InputError(
            f"It is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from error
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError("Its lists are nested too deeply, or a number is too long.") from error


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"It gives '{key}' twice. Keep one.")
        found[key] = value
    return found


def _tree(document: object) -> Tree:
    if not isinstance(document, dict):
        raise InputError(f"It must hold one JSON object with the keys {', '.join(_KEYS)}.")
    version = document.get("format", 0)
    is_number = isinstance(version, int | float) and not isinstance(version, bool)
    if not is_number or not version >= PLAIN_FORMAT:
        raise InputError(f'It needs the entry "format": {PLAIN_FORMAT}.')
    if version > FORMAT:
        raise InputError(
            f"It has format {version}, and this version reads up to {FORMAT}. Upgrade driftfolio."
        )
    known = _KEYS if version == FORMAT else _KEYS[:-1]
    absent = [key for key in known if key not in document]
    # Other keys are the user's own, unless one is a slip that would lose data silently.
    for key in document:
        if key not in _KEYS and (hint := did_you_mean(key, absent)):
            raise InputError(f"It has the unknown key '{key}'.{hint}")
    if missing := [key for key in absent if key in _REQUIRED]:
        raise InputError(f"It has no '{missing[0]}'. A tree has the keys {', '.join(_KEYS)}.")
    if not isinstance(document["assets"], list):
        raise InputError("Its 'assets' must be a list of names.")
    if any(isinstance(name, str) and _SURROGATE.search(name) for name in document["assets"]):
        raise InputError("A name in its 'assets' holds half of a \\u pair. Retype the name.")
    assets, parent, probability, growth = (document[key] for key in _REQUIRED)
    cash = document.get("cash_growth", 1.0)
    benchmark = document.get("benchmark_growth") if version == FORMAT else None
    return Tree(assets, parent, probability, growth, cash, benchmark)
