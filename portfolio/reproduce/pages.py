"""The study's PDF: verdicts first, then the evidence, then what is the paper's and what is ours."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from portfolio.market import Market
from portfolio.report import formats, style
from portfolio.report.description import (
    Block,
    Bullets,
    Cell,
    Column,
    Facts,
    Figure,
    Heading,
    Key,
    Paragraph,
    Report,
    Subheading,
    Table,
)
from portfolio.report.search import FLOOR_NOTE
from portfolio.reproduce import charts, claims, findings, method_notes
from portfolio.reproduce.methods import title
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
_SOURCE_HEADINGS = {claims.OURS: "Our addition", claims.YOURS: "Your methods"}
_MOST_WARNINGS = 12


def describe(study: Study, tables: Tables, market: Market) -> Report:
    design = study.design
    return Report(
        "Replication of the DPSO experiment",
        findings.headline(tables),
        [
            *_verdicts(study, tables),
            *_fitness(study, tables["fitness"]),
            *_searches(tables),
            *_rank_tests(pd.concat([tables["rank_tests"], tables["time_tests"]])),
            *_causes(study, tables),
            *_method(study, market),
        ],
        kicker="Replication",
        subtitle=f"Prices: {market.source}. {design.seeds} seeds, {design.budget:,} evaluations "
        f"for each flat search, {formats.counted(len(study.cases.sizes), 'size')} of problem.",
    )


def _verdicts(study: Study, tables: Tables) -> Iterator[Block]:
    yield Paragraph(method_notes.PAPER)
    if caution := method_notes.caution(study.design):
        yield Paragraph(caution)
    verdicts = all_verdicts(tables)
    rows: list[list[Cell | str]] = []
    for source, own in verdicts.groupby("source", sort=False):
        if heading := _SOURCE_HEADINGS.get(str(source)):
            blanks = [""] * (len(findings.VERDICT_HEADER) - 1)
            rows.append([Cell(heading, bold=True, colour=style.MUTED), *blanks])
        for claim, verdict, *counts in findings.verdict_rows(own):
            shown = Cell(verdict, bold=True, swatch=_VERDICT_COLOURS[verdict])
            rows.append([claim, shown, *counts])
    yield Table(
        [
            *(Column(text, "left") for text in ("The paper's claim, as we read it", "Verdict")),
            *map(Column, findings.VERDICT_HEADER[2:]),
        ],
        rows,
        note=f"The counts are of problems: sizes, or values of eta for a frontier. {claims.RULE}",
    )
    yield Paragraph(method_notes.CREDIT)
    yield Paragraph(f"{findings.settings_matter(study, tables)} {method_notes.SCOPE}")
    yield Figure(
        "gaps",
        "Gap to the optimum",
        f"Median and quartiles over seeds, in basis points of wealth. {FLOOR_NOTE}",
        charts.gaps(tables["fitness"]),
        legend=_keys(tables["fitness"], "dot"),
    )


def _fitness(study: Study, fitness: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Fitness")
    colours = charts.colours_of(fitness)
    first = ~fitness["problem"].duplicated()
    yield Table(
        [
            *(Column(text, "left") for text in ("Problem", "Method")),
            *map(Column, ("Best", "Mean", "Deviation", "Gap, bp", "Evaluations")),
        ],
        [
            [
                Cell(f"{row['problem']} ({row['dimensions']:,} weights)" * starts, bold=True),
                Cell(title(row["method"]), swatch=colours[row["method"]]),
                *(formats.number(row[name], 6) for name in ("best", "mean", "deviation")),
                formats.number(row["gap_bp"]),
                formats.number(row["evaluations"], 0),
            ]
            for row, starts in zip(fitness.to_dict("records"), first, strict=True)
        ],
        note=f"Fitness is eta * E[W] - (1 - eta) * Var[W] at eta {study.design.eta:g}. The gap is "
        "the median shortfall from cvxpy's bound, over eta.",
    )


def _searches(tables: Tables) -> Iterator[Block]:
    yield Heading("Frontiers, convergence and time")
    yield Figure(
        "frontiers",
        "Efficient frontiers",
        f"{tables['frontiers']['problem'].iloc[0]}. Each dot is the run of median fitness at one "
        "eta, scored on the tree that it was fitted to. Higher and further left is better.",
        charts.frontiers(tables["frontiers"]),
        legend=_keys(tables["frontiers"]),
    )
    yield Figure(
        "convergence_by_size",
        "Convergence",
        "The gap of the best plan so far: median and quartiles over seeds. The scale is set by the "
        "flat searches, and nested search may leave it.",
        charts.convergence(tables["convergence"]),
        legend=_keys(tables["convergence"]),
    )
    yield Figure(
        "times",
        "Time",
        "One run, compiling aside. A flat search stops at its budget, however far it is from the "
        "optimum, and its time depends on the repair that tuning chose. cvxpy's time includes "
        "building its program, unless that is small enough to be built once and reused.",
        charts.times(tables["time"]),
        legend=_keys(tables["time"], "dot"),
    )


def _keys(table: pd.DataFrame, mark: str = "solid") -> list[Key]:
    return [Key(title(name), colour, mark) for name, colour in charts.colours_of(table).items()]


def _rank_tests(tests: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Rank tests")
    yield Paragraph(method_notes.TESTS)
    tests = tests[tests["claim"] != claims.CAUSES.text]
    by_eta = tests.groupby("claim")["eta"].transform("nunique") > 1
    for rows, place in (tests[~by_eta], "problem"), (tests[by_eta], "eta"):
        titles = [
            f"eta\n{value:g}" if place == "eta" else value.replace(", ", "\n")
            for value in rows[place].unique()
        ]
        yield Table(
            [Column("Claim", "left"), *map(Column, titles)],
            [
                [str(claim), *map(_outcome, own["outcome"], own["p_holm"])]
                for claim, own in rows.groupby("claim", sort=False)
            ],
        )


def _outcome(outcome: str, p_value: float) -> Cell:
    return Cell(f"{outcome}\n{formats.compact(p_value)}", colour=_OUTCOME_COLOURS[outcome])


def _causes(study: Study, tables: Tables) -> Iterator[Block]:
    yield Heading("DPSO against PSO: repair, budget or alpha?")
    yield Paragraph(findings.settings_matter(study, tables))
    yield Bullets(findings.causes(study, tables), prominent=True)
    rows = tables["causes"].set_index(["variant", "method"])
    yield Table(
        [
            Column("Settings", "left"),
            Column("Evaluations"),
            *(Column(f"{title(method)}, bp") for method in study.tuned),
            Column("DPSO against PSO"),
        ],
        [
            [
                variant,
                f"{rows['evaluations'][variant, 'dpso']:,}",
                *(formats.number(rows["gap_bp"][variant, method]) for method in study.tuned),
                Cell(outcome, colour=_OUTCOME_COLOURS[outcome]),
            ]
            for variant, outcome in findings.standings(tables).items()
        ],
    )
    pso_colour = charts.colours_of(tables["causes"])["pso"]
    colours = dict(zip(tables["alpha"]["c"].unique(), (style.ACCENT, style.INK), strict=False))
    yield Figure(
        "alpha",
        "Sensitivity of DPSO to alpha",
        "Constant alpha, repair by projection. Left of a dotted line, a settled swarm should "
        "contract. Spread is the deviation of a weight among the particles, halfway through a run.",
        charts.alpha(tables["alpha"], colours, rows["gap_bp"][DEFAULTS, "pso"], pso_colour),
        legend=[
            *(Key(f"c {c:g}", colour) for c, colour in colours.items()),
            Key("PSO at its defaults", pso_colour, "dashed"),
        ],
    )
    yield Figure(
        "swarm_size",
        "Sensitivity to swarm size",
        "The tuned settings and the same budget: a larger swarm makes fewer steps.",
        charts.swarm_size(tables["swarm_size"]),
        legend=_keys(tables["swarm_size"]),
    )


def _method(study: Study, market: Market) -> Iterator[Block]:
    yield Heading("What is the paper's, and what is ours")
    yield Facts(method_notes.choices(study, market))
    warnings = [*market.notes, *(finding.message for finding in market.findings)]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"{len(warnings) - _MOST_WARNINGS} more: replication.json."]
    if warnings:
        yield Subheading("Notes on the prices")
        yield Bullets(warnings)
