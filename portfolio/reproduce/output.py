"""The files of a study."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path

from portfolio.market import Market
from portfolio.reproduce.study import Study
from portfolio.reproduce.tables import Tables
from portfolio.scenarios import Tree
from portfolio.scenarios.tree_file import write_tree
from portfolio.support.files import write_atomically, write_table

FORMAT = 1
PDF = "replication.pdf"
# Named apart from a backtest's, since the two share a default folder.
_FIGURES = ("gaps", "frontiers", "convergence_by_size", "times", "alpha", "swarm_size")
PICTURES = (PDF, *(f"{name}.png" for name in _FIGURES))


def outdated(folder: Path) -> tuple[str, ...]:
    """The files of an earlier study that a new one may not write again."""
    trees = [file.name for file in folder.glob("*tree_*_assets_*_stages.json")]
    return (*PICTURES, *trees)


def _trees(study: Study) -> dict[str, Tree]:
    """Every tree that was searched, by the name of its file."""
    cases = study.cases
    kinds = {"tree": [*cases.sizes, cases.focus], "tuning_tree": cases.tuning}
    return {
        f"{kind}_{len(case.tree.assets)}_assets_{case.tree.stages}_stages.json": case.tree
        for kind, listed in kinds.items()
        for case in listed
    }


def write_study(
    study: Study, tables: Tables, market: Market, folder: Path, *, report: bool
) -> None:
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv")
    cases = [*study.cases.sizes, study.cases.focus]
    for name, tree in _trees(study).items():
        write_tree(tree, folder / name)
    record = {
        "format": FORMAT,
        "design": asdict(study.design),
        "assets": {case.label: case.tree.assets for case in cases},
        "data": market.describe(),
    }
    write_atomically(folder / "replication.json", json.dumps(record, indent=1) + "\n")
    if report:
        from portfolio.report import carriers
        from portfolio.reproduce.pages import describe

        carriers.write(describe(study, tables, market), folder / PDF)
