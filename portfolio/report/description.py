"""What a report says, with nothing about pages or screens. The carriers turn it into files.

To write a page, write a generator of blocks, and hand them to a `Report`:

    def _outlook(fan: pd.DataFrame) -> Iterator[Block]:
        yield Heading("What may come of it")
        yield Paragraph("Half of the paths end above 600,000.")
        yield Table([Column("Year", "left"), Column("Median")], [["1", "112,000"]])
        yield Figure("fan", "Fan of wealth", "In today's money.", outlook.fan(fan))

    report = Report("Driftfolio plan", "The goal is in reach.", [*_outlook(fan)], kicker="Plan")
    carriers.write(report, folder / "report.pdf", html=True)

Leave out a block that the result cannot support by not yielding it. All text is plain, so a user's
name needs no escaping; `formats` writes the numbers, and `formats.brief` shortens a long name.
Pages turn by themselves, and a heading stays with what follows it.

A figure's words belong here, and its picture in `figures/`, as a function from tables to a `Plot`:

    def fan(table: pd.DataFrame) -> Plot:
        def draw(chart: Chart) -> None:
            axes = chart.axes()
            axes.plot(table.index, table["p50"], color=style.ACCENT)
            scales.plain_ticks(axes.yaxis)

        return Plot(draw, height=220)

`draw` runs once for the PDF, the PNG and wide screens, and once more for phones, so it must fit
whatever size `Chart` has. Add the figure's name to `REPORT_FILES`, so that a stale PNG is removed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import pandas as pd
from numpy.typing import ArrayLike

from portfolio.report import style
from portfolio.report.figures.chart import Plot


@dataclass(frozen=True)
class Heading:
    """The title of a section."""

    text: str


@dataclass(frozen=True)
class Subheading:
    """The title of a part of a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: str


@dataclass(frozen=True)
class Note:
    """A remark in small, muted type."""

    text: str


@dataclass(frozen=True)
class Bullets:
    """A list, in small type unless it is `prominent`."""

    items: Sequence[str]
    prominent: bool = False


@dataclass(frozen=True)
class Steps:
    """A numbered list."""

    items: Sequence[str]


@dataclass(frozen=True)
class PageBreak:
    """Starts a new page of the PDF. The web page ignores it."""


@dataclass(frozen=True)
class Facts:
    """Pairs of a label of a word or two and its text."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Highlights:
    """Up to four pairs of a figure, shown large, and its short label."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Column:
    """`title` may hold newlines. The text of a left-aligned column may be wrapped."""

    title: str
    align: Literal["left", "centre", "right"] = "right"


@dataclass(frozen=True)
class Cell:
    """Text with an optional dot of the colour `swatch` before it, or a muted `aside` after it."""

    text: str = ""
    bold: bool = False
    colour: str = style.INK
    swatch: str | None = None
    aside: str = ""


@dataclass(frozen=True)
class Table:
    """Rows with a cell for each column, the first of which names the row, and a footnote."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell | str]]
    note: str = ""

    @property
    def cells(self) -> list[list[Cell]]:
        return [[Cell(x) if isinstance(x, str) else x for x in row] for row in self.rows]


@dataclass(frozen=True)
class Key:
    """An entry of a legend. `mark` is a line style of matplotlib's, "dot", "ring" or "box"."""

    label: str
    colour: str
    mark: str = "solid"


def keys(pens: Mapping[str, style.Pen], *, mark: str | None = None) -> list[Key]:
    """A legend of strategies.

    Args:
        pens: The pen of each strategy, by its name.
        mark: What stands for each one, if not a piece of its line.
    """
    return [Key(name, pen.colour, mark or pen.dashes) for name, pen in pens.items()]


@dataclass(frozen=True)
class Figure:
    """A picture under its title, caption and legend.

    Attributes:
        name: The stem of its PNG file; never a user's text.
        title: What it shows, in a few words.
        caption: How to read it.
        plot: The picture.
        legend: What its colours and marks stand for.
        alt: What the picture shows, for a reader who cannot see it. The default is the caption.
    """

    name: str
    title: str
    caption: str
    plot: Plot
    _: KW_ONLY
    legend: Sequence[Key] = ()
    alt: str = ""


@dataclass(frozen=True, eq=False)
class Lookup:
    """A form in which the reader types a year and an amount, and sees what to hold then.

    Only HTML shows it, so it brings its own title and needs no `Heading`.

    Attributes:
        table: The columns `stage` (from 0) and `wealth` (money), then the weight of each asset and
            of cash. The answer is the row of the stage with the nearest wealth, the lower on a tie.
        stages_a_year: With more than one, the reader also chooses the period of the year.
        chances: For each row, the chance from there; NaN or None where there is none.
        amount: What the form starts with. The default is the middle wealth of the first stage.
        chance_of: The end of "The chance of ...".
        title: The title above the form.
        caption: What stands between the title and the form.
    """

    table: pd.DataFrame
    stages_a_year: int
    chances: ArrayLike | None = None
    _: KW_ONLY
    amount: float | None = None
    chance_of: str = "reaching the goal"
    title: str = "What to hold later"
    caption: str = "Type a year of the plan and what you have then, before trading."


@dataclass(frozen=True, eq=False)
class SpendingLookup:
    """A household's form, which only HTML shows: `household.html`, run by `household.js`.

    Attributes:
        data: What the script reads, as JSON.
        title: The title above the form.
        caption: What stands between the title and the form.
    """

    data: Mapping[str, Any]
    title: str
    caption: str


Block = (
    Heading
    | Subheading
    | Paragraph
    | Note
    | Bullets
    | Steps
    | PageBreak
    | Facts
    | Highlights
    | Table
    | Figure
    | Lookup
    | SpendingLookup
)


@dataclass(frozen=True)
class Report:
    """A whole report.

    Attributes:
        title: Names the run in the file's properties, and at the foot of each page and PNG.
        headline: The answer, in one sentence.
        blocks: Everything below the head, in order.
        kicker: The kind of report, above the headline.
        deck: What qualifies the headline, below it.
        subtitle: A muted line that ends the head.
    """

    title: str
    headline: str
    blocks: Sequence[Block]
    _: KW_ONLY
    kicker: str = ""
    deck: str = ""
    subtitle: str = ""

    @property
    def figures(self) -> list[Figure]:
        return [block for block in self.blocks if isinstance(block, Figure)]
