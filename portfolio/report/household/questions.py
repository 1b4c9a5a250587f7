"""The further questions: real history, what-ifs, and what has changed since an earlier plan."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from portfolio.household.advice.records import PLAN, History, WhatIf
from portfolio.household.result import HouseholdResult
from portfolio.report import formats, style
from portfolio.report.description import Block, Figure, Heading, Key, Note, Paragraph
from portfolio.report.figures import household as figures
from portfolio.report.household import blocks, tables, words

_COLOURS = ("#e69f00", "#009e73", "#aa4499", "#41464e", "#56b4e9", "#882255", "#999933")
_MOST_CHANGES = 25
_HINDSIGHT = (
    "The built-in returns were computed from much of the same history, so this is no independent "
    "test of them."
)


def _pens(names: list[str]) -> dict[str, style.Pen]:
    """The first name is the plan's."""
    colours = (style.ACCENT, *_COLOURS)
    return {name: style.Pen(colour) for name, colour in zip(names, colours, strict=False)}


def history(result: HouseholdResult) -> Iterator[Block]:
    record: History | None = result.advice.get("history")
    if record is None:
        return
    yield Heading("Through real history")
    yield Paragraph(
        f"{tables.history_in_brief(result, record)} The plan was fixed beforehand. The stretches "
        "overlap, so they are fewer tests than they seem."
    )
    yield _history_figure(result, record)
    yield blocks.table(tables.worst_cohorts(record), _unfinished(record))
    if result.baselines:
        yield blocks.table(tables.history_by_rule(result, record), first_is_plan=True)
    is_built_in = result.household.investing.assumptions in ("cautious", "long-run")
    yield Note(" ".join([*record["notes"], *([_HINDSIGHT] if is_built_in else [])]))


def _unfinished(history: History) -> str:
    cohorts = [each for each in history["cohorts"] if each["rule"] == PLAN and not each["complete"]]
    if not cohorts:
        return ""
    short = [str(each["start"]) for each in cohorts if each["short_years"]]
    so_far = f"money has run short after {formats.listed(short, 8)}" if short else "none ran short"
    return (
        f"The history ends too soon after {formats.counted(len(cohorts), 'other start')}, which "
        f"are not ranked. As far as it goes, {so_far}."
    )


def _history_figure(result: HouseholdResult, history: History) -> Figure:
    named = [name for name in tables.ranked_baselines(result) if name != "usual-order"]
    shown = list(dict.fromkeys([PLAN, *named[:1], *({"four-percent"} & set(named))]))
    starts = [each["start"] for each in tables.complete_cohorts(history, PLAN)]
    years = np.arange(starts[0], starts[-1] + 1)
    pens = _pens(shown)
    series = []
    for rule, pen in pens.items():
        worths = {each["start"]: each["worth"] for each in tables.complete_cohorts(history, rule)}
        values = np.array([worths.get(int(year)) for year in years], dtype=float)
        series.append((pen, values.clip(min=0)))
    need = result.household.spending.need
    return Figure(
        "history",
        "What each start was worth",
        "The steady yearly spending that would have been as good as what followed that year.",
        figures.lines(figures.Ages(years, "Starting year"), series, need or None),
        legend=[
            *(Key(words.RULE_TITLES[rule], pen.colour) for rule, pen in pens.items()),
            *([Key("Need", figures.NEED, "dashed")] if need else []),
        ],
    )


def what_ifs(result: HouseholdResult) -> Iterator[Block]:
    rows: list[WhatIf] | None = result.advice.get("what_ifs")
    if rows is None:
        return
    note = "Each is planned afresh on the same futures, with only that one thing changed."
    if not all(row["comparable"] for row in rows):
        note += " A dash marks a change to what worth measures, which cannot be ranked by it."
    yield Heading("What if")
    yield blocks.table(tables.what_ifs(rows), note, first_is_plan=True)
    yield _what_if_figure(result, rows)


def _what_if_figure(result: HouseholdResult, rows: list[WhatIf]) -> Figure:
    paths = {tables.what_if_title(row): row["typical_spending"] for row in rows}
    known = [int(year) for path in paths.values() for year in path]
    years = np.arange(min(known), max(known) + 1)
    pens = _pens(list(paths))
    series = [
        (pen, np.array([paths[title].get(str(year), np.nan) for year in years]))
        for title, pen in pens.items()
    ]
    first_only = f" It shows the first {len(pens)} rows." if len(pens) < len(paths) else ""
    return Figure(
        "what_ifs",
        "Spending in each case",
        f"What you would spend in typical markets.{first_only}",
        figures.lines(blocks.ages(result, years), series),
        legend=[Key(title, pen.colour) for title, pen in pens.items()],
    )


def since(result: HouseholdResult) -> Iterator[Block]:
    record = result.advice.get("since")
    if record is None:
        return
    yield Heading(f"What has changed since the plan of {record['start']}")
    yield Paragraph(" ".join([tables.since_in_brief(result, record), *record["notes"]]))
    yield blocks.table(
        tables.causes(result, record),
        "Each row is a whole plan, with that change and those above it. A step of under 1% may be "
        "no more than the search's own noise.",
    )
    changes = tables.changes(record)
    if changes.rows:
        more = len(changes.rows) - _MOST_CHANGES
        yield blocks.table(
            tables.TextTable(changes.header, changes.rows[:_MOST_CHANGES]),
            f"{more} more are in household.json." if more > 0 else "",
        )
