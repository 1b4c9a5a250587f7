"""The bundled font, and other fonts for the characters that it lacks."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.ft2font import FT2Font

FOLDER = Path(__file__).parents[1] / "fonts"
REGULAR = str(FOLDER / "SourceSansPro-Regular.ttf")
BOLD = str(FOLDER / "SourceSansPro-Semibold.ttf")
_SYMBOLS = str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
_LIKELY_CJK = ("cjk", "wqy", "hiragino", "pingfang", "msyh", "yugoth", "malgun", "unicode")
# Glyphs are loaded so large that hinting does not change their widths.
_EM = 1000


def borrowed_for(text: str) -> list[str]:
    """The files of the fonts, other than the bundled one, that `text` needs."""
    files = {file_for(character) for character in set(text) if not character.isascii()}
    return sorted(file for file in files if file and file != REGULAR)


@cache
def family() -> str:
    """The bundled font for matplotlib, under a name that cannot change the caller's figures."""
    name = "Driftfolio Sans"
    for weight, file in ((400, REGULAR), (700, BOLD)):
        entry = font_manager.FontEntry(fname=file, name=name, weight=weight, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
    return name


@cache
def file_for(character: str) -> str | None:
    """The font that draws `character`, if any does."""
    for file in (REGULAR, _SYMBOLS):
        if _font(file).get_char_index(ord(character)):
            return file
    return next((file for file in _installed() if ord(character) in _characters(file)), None)


@cache
def advance(character: str, bold: bool) -> float:
    """The width of `character`, in ems."""
    file = file_for(character) or REGULAR
    font = _font(BOLD if bold and file == REGULAR else file)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / _EM


@cache
def _font(file: str) -> FT2Font:
    font = FT2Font(file)
    font.set_size(_EM, 72)
    return font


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
        # Colour emoji fonts hold pictures, not outlines.
        usable = font.scalable and not font.num_fixed_sizes and "emoji" not in file.lower()
        return frozenset(font.get_charmap()) if usable else frozenset()
    except (OSError, RuntimeError):
        return frozenset()
