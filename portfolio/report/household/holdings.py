"""What to hold: today's orders, and for any later age and savings, as a form, a map and a table."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from portfolio.household.advice.outlook import Outlook
from portfolio.household.lives import EVERYONE
from portfolio.household.result import HouseholdResult
from portfolio.report import formats, style
from portfolio.report.description import (
    Block,
    Cell,
    Column,
    Figure,
    Heading,
    Key,
    Note,
    Paragraph,
    SpendingLookup,
    Subheading,
    Table,
)
from portfolio.report.figures import household as figures
from portfolio.report.household import blocks, tables, verdict, words

_SHOWS = 0.0005
_MAP_ROWS = 160
_FORM_LEVELS = 120
# The form covers savings up to this many times those of good markets.
_FORM_REACH = 3.0
_EXAMPLE_YEARS = 5
_WEIGHT_UNITS = 10_000


def long_mix(result: HouseholdResult) -> Iterator[Block]:
    """Today's weights, if they are too many for page one."""
    weights = result.today.weights
    if not words.is_long(weights):
        return
    held = sorted((name for name in weights if weights[name] >= _SHOWS), key=lambda n: -weights[n])
    percents = formats.percents([weights[name] for name in held])
    rows = [[words.asset(name), share] for name, share in zip(held, percents, strict=True)]
    yield Heading("What to hold this year")
    yield blocks.table(tables.TextTable(["Asset", "Share"], rows))


def orders(result: HouseholdResult) -> Iterator[Block]:
    advice = result.advice.get("orders")
    if advice is None:
        return
    yield Heading("Today's orders")
    if not advice["rows"]:
        yield from map(Paragraph, advice["notes"])
        return
    table = tables.orders(advice)
    if table.rows:
        yield Paragraph(tables.set_aside(result, advice))
        yield blocks.table(table)
    else:
        yield Paragraph("No orders are needed.")
    if advice["notes"]:
        yield Note(" ".join(advice["notes"]))


def later(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    yield Heading("What to do later")
    yield Paragraph(_how_it_works(result))
    yield _form(result, outlook)
    market = result.model.market
    stock_shares = market.mixes[:, market.stocks].sum(axis=1)
    if result.rule.name in ("best", "usual-order") and np.ptp(stock_shares) > 0.01:
        yield _map(result, outlook)
    if outlook.count > 1:
        yield Subheading("Some examples")
        yield _examples(result, outlook)
    yield from _survivors(result, outlook)


def _survivors(result: HouseholdResult, outlook: Outlook) -> Iterator[Block]:
    """The other pages show a couple together, so this says what a death would change."""
    year = verdict.late_year(result, outlook)
    people = list(result.household.people)
    if len(people) < 2:
        return
    savings = float(outlook.savings["p50"][year])
    parts = []
    for name in people:
        if _can_be(result, year, [name]):
            spending = words.money(result, result.look_up(year, savings, alive=[name]).spending[0])
            parts.append(f"{spending} for {words.person(name)} alone")
    if parts:
        yield Paragraph(
            f"After a death, income and needs both change. In {year}, with savings of "
            f"{words.money(result, savings)}, spending would be about {', or '.join(parts)}."
        )


def _can_be(result: HouseholdResult, year: int, alive: list[str]) -> bool:
    """Whether just these people of a couple can be alive in that year."""
    lives = result.model.lives
    status = EVERYONE if len(alive) == 2 else 1 + lives.names.index(alive[0])
    return bool(lives.chances[year - result.household.start, status] > 0)


def _how_it_works(result: HouseholdResult) -> str:
    said = (
        "At the start of each year, add up your savings and see what to spend and hold. Better "
        "still, plan again, as much else will have changed."
    )
    if result.household.income or result.household.saving:
        said += (
            " Income that is still to come acts like a large holding of bonds, which is why small "
            "savings may be mostly in stocks. If you could not hold on to them through a crash, "
            "set a limit on stocks."
        )
    return said


def _caveat(result: HouseholdResult) -> str:
    said = ""
    if result.rule.name in ("guardrails", "smoothed", "four-percent"):
        said += " Your rule also depends on earlier years, so this is only where it would start."
    if (max_cut := result.household.spending.max_cut) is not None:
        said += f" Cut by at most {formats.percent(max_cut, 0)} from the year before, if you can."
    if result.household.tax:
        said += " With tax it matters which accounts hold the money, so this is approximate."
    return said


def _form(result: HouseholdResult, outlook: Outlook) -> SpendingLookup:
    model = result.model
    people = list(result.household.people)
    situations: dict[str, list[str] | None] = {"": None}
    if len(people) == 2:
        situations = {"Both": people}
        for name in people:
            situations[f"Only {words.person(name)}"] = [name]
    held = np.flatnonzero(model.market.mixes.max(axis=0) + model.market.sixty_forty > 0)
    top = _FORM_REACH * max(float(outlook.savings["p90"].max()), model.savings, 1.0)
    # Closer together where savings are small, as spending bends most there.
    levels = top * np.linspace(0, 1, _FORM_LEVELS) ** 3
    levels = np.unique(np.append(levels, model.savings).round(2))
    data = {
        "start": result.household.start,
        "born": result.household.people[people[0]].born if people else None,
        "label": blocks.ages(result, model.years).label,
        "savings": round(model.savings, 2),
        "spendsFrom": result.household.first_spending_year,
        "assets": [words.capitalised(words.asset(model.market.assets[k])) for k in held],
        "levels": levels.tolist(),
        "weightUnits": _WEIGHT_UNITS,
        "situations": [
            {
                "name": name,
                "years": [_form_year(result, int(y), alive, levels, held) for y in model.years],
            }
            for name, alive in situations.items()
        ],
    }
    return SpendingLookup(
        data,
        "Look it up",
        f"Type {'an age' if people else 'a year'}, and your savings at the start of that year, in "
        f"{result.household.start}'s money.{_caveat(result)}",
    )


def _form_year(
    result: HouseholdResult,
    year: int,
    alive: list[str] | None,
    levels: np.ndarray,
    held: np.ndarray,
) -> dict[str, Any] | None:
    """None if the plan has no such situation in that year."""
    if alive is not None and not _can_be(result, year, alive):
        return None
    advice = result.look_up(year, levels, alive=alive)
    return {
        "spending": [float(f"{value:.5g}") for value in advice.spending],
        "weights": (advice.weights[:, held].T * _WEIGHT_UNITS).round().astype(int).tolist(),
    }


def _map(result: HouseholdResult, outlook: Outlook) -> Figure:
    savings = outlook.savings
    top = 1.1 * max(min(savings["p90"].max(), 2.5 * savings["p50"].max()), 1.0)
    levels = top * (np.arange(_MAP_ROWS) + 0.5) / _MAP_ROWS
    stocks = result.model.market.stocks
    by_year = [result.look_up(int(year), levels).weights[:, stocks] for year in outlook.years]
    shares = np.column_stack([weights.sum(axis=1) for weights in by_year])
    edges = [f"{100 * edge:g}" for edge in figures.MAP_EDGES]
    spans = [f"Under {edges[0]}", *map(" to ".join, pairwise(edges)), f"Over {edges[-1]}"]
    ages = blocks.ages(result, outlook.years)
    return Figure(
        "holdings_map",
        "How much to hold in stocks",
        f"Find {'your age' if result.household.people else 'the year'} along the bottom, and your "
        "savings up the side. Four futures in five stay between the dotted lines; far outside "
        "them, plan again.",
        figures.share_map(ages, shares, top, savings),
        legend=[
            *(
                Key(f"{s}%", shade, "box")
                for s, shade in zip(spans, figures.MAP_SHADES, strict=True)
            ),
            Key("Typical savings", figures.PATH),
        ],
    )


def _examples(result: HouseholdResult, outlook: Outlook) -> Block:
    """Some answers of the form, for a reader on paper."""
    step = 5 if outlook.count <= 30 else 10
    later_years = outlook.years[step::step][: _EXAMPLE_YEARS - 1]
    rows: list[list[Cell | str]] = []
    for year in map(int, [outlook.years[1], *later_years]):
        answers = [_example(result, outlook, year, market) for market in ("p10", "p50", "p90")]
        when = blocks.age_cell(result, year)
        for index, answer in enumerate(dict.fromkeys(answers)):
            rows.append(
                [Cell(when, colour=style.MUTED) if index else Cell(when, bold=True), *answer]
            )
    columns = [
        Column(blocks.age_title(result), "left"),
        Column("If you have"),
        Column("Spend", "centre"),
        Column("Hold", "left"),
    ]
    return Table(
        columns,
        rows,
        "The amounts are the savings of poor, typical and good markets, after such markets' "
        "spending in the year before.",
    )


def _example(
    result: HouseholdResult, outlook: Outlook, year: int, percentile: str
) -> tuple[str, str, str]:
    savings = float(outlook.savings[percentile][year])
    first_spending = result.household.first_spending_year
    before = float(outlook.spending[percentile][year - 1]) if year > first_spending else None
    advice = result.look_up(year, savings, last_year=before)
    weights = dict(zip(result.model.market.assets, advice.weights[0], strict=True))
    return (
        words.amount(savings),
        words.amount(advice.spending[0]) if year >= first_spending else formats.MISSING,
        words.brief_mix(result, weights) if savings >= 0.5 else "Nothing",
    )
