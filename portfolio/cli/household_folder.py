"""Saving a household's results, with nothing of the user's written over."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from portfolio.cli import terminal
from portfolio.cli.household_file import as_toml, is_as_written
from portfolio.household.file import Household
from portfolio.household.reading import read_household
from portfolio.household.result import FILES, FUTURES, SUMMARY, HouseholdResult
from portfolio.report import REPORT_FILES, write_report
from portfolio.support.errors import InputError
from portfolio.support.files import check_writable, staged, write_atomically, write_table

FILE = "household.toml"
AS_RUN = "household-as-run.toml"
TABLES = {"orders": "orders.csv", "history": "history_cohorts.csv", "what_ifs": "what_ifs.csv"}

# What shows that a file of one of these names is an earlier result, and not the user's own.
_MARKS = {SUMMARY: b'"need_chance"', FUTURES: b"future,year,"}


class ResultsFolder:
    """The folder `--out`. Making one checks that saving will do no harm, before any long work."""

    def __init__(self, household: Household, options: Mapping[str, Any]) -> None:
        self._options = options
        self._out = check_writable(options["out"])
        self._text = as_toml(household)
        self.file = self._out / FILE
        self._earlier_tables = self._tables_of_the_earlier_run()
        self._check_since()
        self._check_inputs(household)
        self._check_tables(household)
        self._check_results()
        self._saved_as = self._name_for(household)

    def save(self, result: HouseholdResult) -> None:
        """All files or none, so that a folder never holds the halves of two runs."""
        report = self._options["report"]
        stale = [*self._earlier_tables, *(REPORT_FILES if report else ())]
        if _is_ours(self._out / AS_RUN):
            stale.append(AS_RUN)
        with staged(self._out, replaces=tuple(stale)) as draft:
            result.write(draft)
            for name, table in _tables(result.advice).items():
                write_table(table, draft / name)
            if self._saved_as:
                write_atomically(draft / self._saved_as, self._text.encode(errors="replace"))
            if report:
                write_report(result, draft, html=self._options["html"])
        if self._saved_as == AS_RUN:
            terminal.note(
                f"Note: '{self.file}' is left as you wrote it. With the flags of this run, it is "
                f"'{self._out / AS_RUN}'."
            )

    def _name_for(self, household: Household) -> str | None:
        """Where this run's household is written, or None if the user's own file says the same."""
        if _is_free(self.file):
            return FILE
        if not _is_same(self._options["file"], self.file):
            raise InputError(
                f"The run would save its household over '{self.file}', which you wrote or edited. "
                "Run that file, rename it, or choose another folder with --out."
            )
        if read_household(self.file).as_dict(defaults=True) == household.as_dict(defaults=True):
            return None
        if not _is_free(self._out / AS_RUN):
            raise _in_the_way(self._out / AS_RUN)
        return AS_RUN

    def _check_since(self) -> None:
        since = self._options["since"]
        if _is_same(since, self._out) or _is_same(since, self._out / SUMMARY):
            raise InputError(
                f"The run would replace the earlier results in '{self._out}', which --since "
                "names. Keep them, and choose another folder with --out."
            )

    def _check_inputs(self, household: Household) -> None:
        inputs = [
            self._options["file"],
            self._options["history"],
            household.investing.assumptions,
            *household.investing.prices,
            *(account.holdings for account in household.accounts.values()),
        ]
        for name in *FILES, *self._earlier_tables:
            if any(_is_same(path, self._out / name) for path in inputs):
                raise InputError(
                    f"The run reads '{self._out / name}', and would then replace it. Rename that "
                    "file, or choose another folder with --out."
                )

    def _check_tables(self, household: Household) -> None:
        wanted = {
            "orders": any(account.holdings for account in household.accounts.values()),
            "history": self._options["history"],
            "what_ifs": self._options["vary"],
        }
        for kind, name in TABLES.items():
            if wanted[kind] and name not in self._earlier_tables and (self._out / name).exists():
                raise _in_the_way(self._out / name)

    def _check_results(self) -> None:
        for name, mark in _MARKS.items():
            if (self._out / name).is_file() and mark not in _head(self._out / name):
                raise _in_the_way(self._out / name)

    def _tables_of_the_earlier_run(self) -> list[str]:
        """Those that still have the header that an earlier household's run gave them."""
        try:
            tables = _tables(json.loads((self._out / SUMMARY).read_bytes())["advice"])
        except (OSError, ValueError, LookupError, TypeError):
            return []
        return [
            name
            for name, table in tables.items()
            if (self._out / name).is_file()
            and _head(self._out / name).startswith(",".join(table.columns).encode())
        ]


def _tables(advice: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    tables = {}
    if "orders" in advice and advice["orders"]["rows"]:
        tables[TABLES["orders"]] = pd.DataFrame(advice["orders"]["rows"])
    if "history" in advice:
        cohorts = pd.DataFrame(advice["history"]["cohorts"])
        tables[TABLES["history"]] = cohorts.astype({"first_short_year": "Int64"})
    if "what_ifs" in advice:
        what_ifs = pd.DataFrame(advice["what_ifs"])
        tables[TABLES["what_ifs"]] = what_ifs.drop(columns="typical_spending")
    return tables


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(1000)


def _is_ours(path: Path) -> bool:
    return path.is_file() and is_as_written(path.read_bytes())


def _is_free(path: Path) -> bool:
    return not path.exists() or _is_ours(path)


def _is_same(given: str | Path | None, path: Path) -> bool:
    try:
        return given is not None and Path(given).expanduser().samefile(path)
    except OSError:
        return False


def _in_the_way(path: Path) -> InputError:
    return InputError(
        f"The run would write over '{path}', which is not a household's result. Rename that "
        "file, or choose another folder with --out."
    )
