"""Finished tasks on disk: one JSON file each, named by the task's key."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from portfolio.support.files import check_writable, write_atomically
from portfolio.support.stored import check_format

FORMAT = 1


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = check_writable(folder)

    def save(self, key: str, result: Any) -> None:
        record = {"format": FORMAT, "key": key, "result": result}
        write_atomically(self._path(key), json.dumps(record))

    def load(self, keys: Iterable[str]) -> dict[str, Any]:
        """The results that are saved. A damaged file counts as a task still to do."""
        found = {}
        for key in keys:
            try:
                record = json.loads(self._path(key).read_bytes())
                version = int(record["format"])
                if version <= FORMAT and record["key"] == key:
                    found[key] = record["result"]
            except (FileNotFoundError, ValueError, KeyError, TypeError):
                continue
            check_format(self._path(key), version, FORMAT)
        return found

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.json"
