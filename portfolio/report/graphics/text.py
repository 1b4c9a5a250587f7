"""Measuring and shortening text."""

from __future__ import annotations

import unicodedata
from functools import lru_cache

from portfolio.report.graphics.fonts import advance, file_for


def legible(text: str) -> str:
    """`text` on one line, with each character that no installed font has written as [U+65E5]."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(map(_legible_character, unicodedata.normalize("NFC", text)))


def lacks_font(text: str) -> bool:
    """Whether `legible` has to spell out a character of `text`."""
    return any(character.isprintable() and not file_for(character) for character in text)


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    """The width of `text` in points."""
    return size * _ems(text, bold)


def shorten(text: str, width: float, size: float, *, bold: bool = False) -> str:
    """`text`, cut in the middle if wider than `width`: long names often differ only at the end."""
    if text_width(text, size, bold=bold) <= width + 1e-6:
        return legible(text)
    room = width - text_width("…", size, bold=bold)
    head = text[: _fitting(text, 0.6 * room, size, bold)]
    tail = _fitting(text[::-1], room - text_width(head, size, bold=bold), size, bold)
    return legible(f"{head.rstrip()}…{text[len(text) - tail :].lstrip()}")


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    """How many of the first characters of `text` fit in `width`."""
    for count, character in enumerate(text):
        width -= size * _ems(character, bold)
        if width < -1e-6:
            return count
    return len(text)


def _legible_character(character: str) -> str:
    if character.isspace():
        return " "
    drawable = character.isprintable() and file_for(character)
    return character if drawable else f"[U+{ord(character):04X}]"


@lru_cache(maxsize=4096)
def _ems(text: str, bold: bool) -> float:
    return sum(advance(character, bold) for character in legible(text))
