"""The look of every report: type sizes in points, and colours."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from matplotlib.colors import to_hex, to_rgb

TITLE, HEADING, DECK, LEAD, BODY, SMALL, TINY = 21.0, 15.0, 13.5, 10.5, 9.5, 8.5, 7.5
LEADING = 1.36

INK, MUTED, FAINT = "#1b2430", "#566270", "#9aa4b0"
RULE, GRID, WASH, PAPER = "#c9d0d8", "#e6eaee", "#f3f5f8", "#ffffff"
# As WASH on paper, but grid lines show through it.
BAND = "#1b3a6e0e"
ACCENT, WARNING = "#0072b2", "#b3261e"

# After the palettes of Okabe and Ito and of Paul Tol, which colour-blind readers can tell apart.
_STRATEGY_COLOURS = {
    "dpso": "#0072b2",
    "pso": "#56b4e9",
    "ga": "#d487ae",
    "exact": "#009e73",
    "single-stage": "#d55e00",
    "equal-weight": "#e69f00",
    "buy-and-hold": "#41464e",
    "risk-parity": "#882255",
    "minimum-variance": "#117733",
    "inverse-volatility": "#999933",
    "scaled-equal-weight": "#8c6d31",
    "mix": "#8d96a3",
    "constant-mix": "#44aa99",
    "glide-path": "#aa4499",
}
# For users' strategies: far from those, and from each other, for the same readers.
_OTHER_COLOURS = ("#5d2ee0", "#661100", "#c9c26b", "#000000", "#7fd8c0")
# From Paul Tol's muted palette.
ASSET_COLOURS = ("#332288", "#44aa99", "#ddcc77", "#cc6677", "#88ccee", "#882255", "#999933")
CASH_COLOUR = "#d9dde2"
# For each of matplotlib's line styles, the start and length of the dashes in a legend's key.
DASH_PATTERNS = {
    "solid": ((0, 13),),
    "dashed": ((0, 5), (8, 5)),
    "dotted": ((0, 1.6), (3.8, 1.6), (7.6, 1.6), (11.4, 1.6)),
    "dashdot": ((0, 5), (6.5, 1.5), (9.5, 3.5)),
}
_DASHES = tuple(DASH_PATTERNS)


@dataclass(frozen=True)
class Pen:
    """How one strategy is drawn. Dashes are used only once the colours run out."""

    colour: str
    dashes: str = "solid"


BENCHMARK = Pen(INK, "dotted")


def pens(names: Iterable[str]) -> dict[str, Pen]:
    """A pen for each name. A built-in strategy has the same one in every report."""
    chosen = {}
    others = 0
    for name in names:
        if name in _STRATEGY_COLOURS:
            chosen[name] = Pen(_STRATEGY_COLOURS[name])
        else:
            lap, place = divmod(others, len(_OTHER_COLOURS))
            chosen[name] = Pen(_OTHER_COLOURS[place], _DASHES[lap % len(_DASHES)])
            others += 1
    return chosen


def tint(colour: str, strength: float) -> str:
    """`colour` mixed with white: 1 is the colour itself, 0 is white, and above 1 is darker."""
    red, green, blue = (
        1 - strength * (1 - part) if strength <= 1 else part / strength for part in to_rgb(colour)
    )
    return to_hex((red, green, blue))
