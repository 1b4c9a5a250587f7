"""What several of a household's pages are built from."""

from __future__ import annotations

import numpy as np

from portfolio.household.result import HouseholdResult
from portfolio.report import style
from portfolio.report.description import Cell, Column, Table
from portfolio.report.figures.household import Ages
from portfolio.report.household import words
from portfolio.report.household.tables import TextTable

MARKET_TITLES = {"poor": "Poor markets", "typical": "Typical markets", "good": "Good markets"}
# Without the light blue, which stands for savings.
LAYER_COLOURS = (*style.ASSET_COLOURS[:4], *style.ASSET_COLOURS[5:])


def table(text: TextTable, note: str = "", *, first_is_plan: bool = False) -> Table:
    columns = [
        Column(title, "left" if index < text.labels else "right")
        for index, title in enumerate(text.header)
    ]
    rows = [
        [Cell(cell, bold=first_is_plan and index == 0) for cell in row]
        for index, row in enumerate(text.rows)
    ]
    return Table(columns, rows, note)


def ages(result: HouseholdResult, years: np.ndarray) -> Ages:
    """The first person's age in these years, or the years themselves."""
    people = result.household.people
    if not people:
        return Ages(np.asarray(years), "Year")
    name, first = next(iter(people.items()))
    is_plain = len(people) == 1 or name == "you"
    return Ages(
        np.asarray(years) - first.born, "Your age" if is_plain else f"{words.person(name)}'s age"
    )


def age_cell(result: HouseholdResult, year: int) -> str:
    """The year, and the ages of those who can be alive in it."""
    people = result.household.people.values()
    living = [
        str(year - each.born)
        for each in people
        if each.last_age is None or year - each.born <= each.last_age
    ]
    return f"{year} ({', '.join(living)})" if living else str(year)


def age_title(result: HouseholdResult) -> str:
    return ("Year", "Year (age)", "Year (ages)")[len(result.household.people)]


def while_alive(result: HouseholdResult) -> str:
    """A caption's last sentence, for a couple on the life table."""
    people = result.household.people.values()
    is_uncertain = len(people) == 2 and any(each.last_age is None for each in people)
    return " It shows the two of you living on together." if is_uncertain else ""


def layered(amounts: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The amounts that are ever above zero, with the smallest pooled if the colours run out."""
    shown = {name: values for name, values in amounts.items() if values.max(initial=0) > 0.5}
    room = len(LAYER_COLOURS)
    if len(shown) <= room:
        return shown
    by_size = sorted(shown, key=lambda name: -shown[name].sum())
    rest = by_size[room - 1 :]
    kept = {name: values for name, values in shown.items() if name not in rest}
    return kept | {f"{len(rest)} others": np.sum([shown[name] for name in rest], axis=0)}
