"""The study's PDF: verdicts first, then the evidence, then what is the paper's and what is ours."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from portfolio.market import Market
from portfolio.report import formats, style
from portfolio.report.document import Document
from portfolio.report.table import Cell, Column
from portfolio.reproduce import charts, claims, findings, method_notes
from portfolio.reproduce.methods import FLAT, NAMES
from portfolio.reproduce.study import DEFAULTS, Study
from portfolio.reproduce.tables import Tables, all_verdicts

_VERDICT_COLOURS = {
    claims.HOLDS: style.ACCENT,
    claims.FAILS: style.pens(["single-stage"])["single-stage"].colour,
    claims.UNCLEAR: style.FAINT,
}
_OUTCOME_COLOURS = {
    claims.AHEAD: _VERDICT_COLOURS[claims.HOLDS],
    claims.BEHIND: _VERDICT_COLOURS[claims.FAILS],
    claims.LEVEL: style.MUTED,
}
_MOST_WARNINGS = 12


def write_pages(study: Study, tables: Tables, market: Market, path: Path) -> None:
    with Document(path, title="Replication of the DPSO experiment") as document:
        _verdicts(document, study, tables, market)
        _fitness(document, study, tables["fitness"])
        document.heading("Frontiers, convergence and time", keep=230)
        charts.frontiers(document, tables["frontiers"])
        charts.convergence(document, tables["convergence"])
        charts.times(document, tables["time"])
        _rank_tests(document, pd.concat([tables["rank_tests"], tables["time_tests"]]))
        _causes(document, study, tables)
        _method(document, study, market)


def _verdicts(document: Document, study: Study, tables: Tables, market: Market) -> None:
    design = study.design
    document.title(
        findings.headline(tables),
        kicker="Replication",
        subtitle=f"Prices: {market.source}. {design.seeds} seeds, {design.budget:,} evaluations "
        f"for each flat search, {formats.counted(len(study.cases.sizes), 'size')} of problem.",
    )
    document.paragraph(method_notes.PAPER)
    if caution := method_notes.caution(design):
        document.paragraph(caution)
    verdicts = all_verdicts(tables)
    rows: list[list[Cell | str]] = [
        [claim, Cell(verdict, bold=True, swatch=_VERDICT_COLOURS[verdict]), *counts]
        for claim, verdict, *counts in findings.verdict_rows(verdicts)
    ]
    ours = Cell("Our addition", bold=True, colour=style.MUTED)
    rows.insert(int((verdicts["source"] == "paper").sum()), [ours, *[""] * (len(rows[0]) - 1)])
    document.table(
        [
            *(Column(title, "left") for title in ("The paper's claim, as we read it", "Verdict")),
            *map(Column, findings.VERDICT_HEADER[2:]),
        ],
        rows,
        note=f"The counts are of problems: sizes, or values of eta for a frontier. {claims.RULE}",
    )
    document.paragraph(f"{findings.settings_matter(study, tables)} {method_notes.SCOPE}")
    document.space(6)
    charts.gaps(document, tables["fitness"])


def _fitness(document: Document, study: Study, fitness: pd.DataFrame) -> None:
    document.heading("Fitness", keep=300)
    first = ~fitness["problem"].duplicated()
    document.table(
        [
            *(Column(title, "left") for title in ("Problem", "Method")),
            *map(Column, ("Best", "Mean", "Deviation", "Gap, bp", "Evaluations")),
        ],
        [
            [
                Cell(f"{row['problem']} ({row['dimensions']:,} weights)" * starts, bold=True),
                Cell(NAMES[row["method"]], swatch=charts.COLOURS[row["method"]]),
                *(formats.number(row[name], 6) for name in ("best", "mean", "deviation")),
                formats.number(row["gap_bp"]),
                formats.number(row["evaluations"], 0),
            ]
            for row, starts in zip(fitness.to_dict("records"), first, strict=True)
        ],
        note=f"Fitness is eta * E[W] - (1 - eta) * Var[W] at eta {study.design.eta:g}. The gap is "
        "the median shortfall from cvxpy's bound, over eta.",
    )


def _rank_tests(document: Document, tests: pd.DataFrame) -> None:
    document.heading("Rank tests", keep=200)
    document.paragraph(method_notes.TESTS)
    tests = tests[tests["claim"] != claims.CAUSES.text]
    by_eta = tests.groupby("claim")["eta"].transform("nunique") > 1
    for rows, place in (tests[~by_eta], "problem"), (tests[by_eta], "eta"):
        titles = [
            f"eta\n{value:g}" if place == "eta" else value.replace(", ", "\n")
            for value in rows[place].unique()
        ]
        document.table(
            [Column("Claim", "left"), *map(Column, titles)],
            [
                [str(claim), *map(_outcome, own["outcome"], own["p_holm"])]
                for claim, own in rows.groupby("claim", sort=False)
            ],
        )


def _outcome(outcome: str, p_value: float) -> Cell:
    return Cell(f"{outcome}\n{formats.compact(p_value)}", colour=_OUTCOME_COLOURS[outcome])


def _causes(document: Document, study: Study, tables: Tables) -> None:
    document.heading("DPSO against PSO: repair, budget or alpha?", keep=300)
    document.paragraph(findings.settings_matter(study, tables))
    document.bullets(findings.causes(study, tables), size=style.BODY)
    rows = tables["causes"].set_index(["variant", "method"])
    document.table(
        [
            Column("Settings", "left"),
            Column("Evaluations"),
            *(Column(f"{NAMES[method]}, bp") for method in FLAT),
            Column("DPSO against PSO"),
        ],
        [
            [
                variant,
                f"{rows['evaluations'][variant, 'dpso']:,}",
                *(formats.number(rows["gap_bp"][variant, method]) for method in FLAT),
                Cell(outcome, colour=_OUTCOME_COLOURS[outcome]),
            ]
            for variant, outcome in findings.standings(tables).items()
        ],
    )
    charts.alpha(document, tables["alpha"], rows["gap_bp"][DEFAULTS, "pso"])
    charts.swarm_size(document, tables["swarm_size"])


def _method(document: Document, study: Study, market: Market) -> None:
    document.heading("What is the paper's, and what is ours", keep=260)
    document.facts(method_notes.choices(study, market))
    warnings = [*market.notes, *(finding.message for finding in market.findings)]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"{len(warnings) - _MOST_WARNINGS} more: replication.json."]
    if warnings:
        document.subheading("Notes on the prices")
        document.bullets(warnings)
