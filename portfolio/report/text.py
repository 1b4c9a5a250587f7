"""Measuring, wrapping and shortening text, and finding a font for any user's characters."""

from __future__ import annotations

import unicodedata
from functools import cache
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.ft2font import FT2Font

# Fonts are registered under names of our own, so they never change the caller's figures.
FAMILY = "Driftfolio Sans"
_SYMBOLS = str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
_REGULAR, _BOLD = (
    str(Path(__file__).with_name("fonts") / f"SourceSansPro-{weight}.ttf")
    for weight in ("Regular", "Semibold")
)
_LIKELY_CJK = ("cjk", "wqy", "hiragino", "pingfang", "msyh", "yugoth", "malgun", "unicode")
_SMALLEST_WORD_BREAK = 0.4


def families(text: str = "") -> list[str]:
    """The font families that together can draw `text`, in matplotlib's order of fallback."""
    files = dict.fromkeys(filter(None, map(_file_for, "" if text.isascii() else text)))
    return [_family(file) for file in dict.fromkeys([_REGULAR, *files])]


def legible(text: str) -> str:
    """`text` on one line, with each character that no installed font has written as [U+65E5]."""
    if text.isascii() and text.isprintable():
        return text
    return "".join(map(_legible_character, unicodedata.normalize("NFC", text)))


def lacks_font(text: str) -> bool:
    """Whether `legible` has to spell out a character of `text`."""
    return any(character.isprintable() and not _file_for(character) for character in text)


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    """The width of `text` in points, kerning aside."""
    return size * sum(_advance(character, bold) for character in legible(text))


def shorten(text: str, width: float, size: float, *, bold: bool = False) -> str:
    """`text`, cut in the middle if wider than `width`: long names often differ only at the end."""
    if text_width(text, size, bold=bold) <= width + 1e-6:
        return legible(text)
    room = width - text_width("…", size, bold=bold)
    head = text[: _fitting(text, 0.6 * room, size, bold)]
    tail = _fitting(text[::-1], room - text_width(head, size, bold=bold), size, bold)
    return legible(f"{head.rstrip()}…{text[len(text) - tail :].lstrip()}")


def wrap(text: str, width: float, size: float, *, bold: bool = False) -> list[str]:
    """Lines no wider than `width`, broken at spaces and newlines, or inside an overlong word."""
    lines = []
    for rest in text.split("\n"):
        while (fits := max(1, _fitting(rest, width, size, bold))) < len(rest):
            space = rest.rfind(" ", 0, fits + 1)
            word = rest[space + 1 :].split(" ", 1)[0]
            whole = text_width(word, size, bold=bold) <= width + 1e-6
            cut = space if space > (0 if whole else _SMALLEST_WORD_BREAK * fits) else fits
            lines.append(rest[:cut])
            rest = rest[cut:].lstrip(" ")
        lines.append(rest)
    return [legible(line) for line in lines]


def balanced_width(text: str, width: float, size: float, *, bold: bool = False) -> float:
    """A width at which `text` takes no more lines than at `width`, and leaves no word stranded."""
    lines = wrap(text, width, size, bold=bold)
    for narrower in range(int(width), int(width / 2), -8):
        if len(lines) == 1 or text_width(lines[-1], size, bold=bold) >= width / 3:
            break
        if len(tried := wrap(text, narrower, size, bold=bold)) > len(lines):
            break
        lines, width = tried, narrower
    return width


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    """How many of the first characters of `text` fit in `width`."""
    for count, character in enumerate(text):
        width -= text_width(character, size, bold=bold)
        if width < -1e-6:
            return count
    return len(text)


def _legible_character(character: str) -> str:
    if character.isspace():
        return " "
    drawable = character.isprintable() and _file_for(character)
    return character if drawable else f"[U+{ord(character):04X}]"


@cache
def _advance(character: str, bold: bool) -> float:
    file = _file_for(character) or _REGULAR
    font = _font(_BOLD if bold and file == _REGULAR else file)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100


@cache
def _font(file: str) -> FT2Font:
    font = FT2Font(file)
    font.set_size(100, 72)
    return font


@cache
def _file_for(character: str) -> str | None:
    for file in (_REGULAR, _SYMBOLS):
        if _font(file).get_char_index(ord(character)):
            return file
    return next((file for file in _installed() if ord(character) in _characters(file)), None)


@cache
def _installed() -> list[str]:
    """Installed fonts, upright CJK ones first. Matplotlib's own list may predate some of them."""

    def rank(file: str) -> tuple[bool, bool, str]:
        name = Path(file).name.lower()
        styled = any(word in name for word in ("bold", "light", "thin", "black", "italic", "serif"))
        return styled, not any(word in name for word in _LIKELY_CJK), file

    # A last-resort font claims every character and draws a box for each.
    files = [file for file in font_manager.findSystemFonts() if "lastresort" not in file.lower()]
    return sorted(files, key=rank)


@cache
def _characters(file: str) -> frozenset[int]:
    try:
        font = FT2Font(file)
        # Colour emoji fonts hold pictures, which a PDF font cannot.
        usable = font.scalable and not font.num_fixed_sizes and "emoji" not in file.lower()
        return frozenset(font.get_charmap()) if usable else frozenset()
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _family(file: str) -> str:
    name = FAMILY if file == _REGULAR else f"{FAMILY} {Path(file).stem}"
    for weight, source in ((400, file), (700, _BOLD if file == _REGULAR else file)):
        entry = font_manager.FontEntry(fname=source, name=name, weight=weight, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
    return name
