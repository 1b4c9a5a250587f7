"""From bytes to UTF-8 text with one kind of line end."""

import codecs
import re

from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.vocabulary import is_known
from portfolio.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Digits are the same in all of these, so a wrong choice can only garble a name.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "mac_roman")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096


def to_utf8(content: bytes, dialect: Dialect) -> tuple[bytes, tuple[str, ...]]:
    """The text, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or dialect.encoding or _unmarked_utf16(content)
    if encoding is None and not content.isascii() and not _decodes(content, "utf-8"):
        _refuse_binary(content)
        if (mended := _with_stray_bytes_mended(content)) is not None:
            return to_utf8(mended, dialect)
        encoding = _code_page(content)
        remedy = dialect.remedy("give --encoding", "save it as UTF-8")
        notes = (f"Not UTF-8, so read as {encoding}. If names look wrong, {remedy}.",)
    if encoding is not None:
        try:
            content = content.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(f"It is not {encoding} text. Save it as UTF-8.") from error
    # Files joined end to end keep each one's byte-order mark.
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
    content = content.rstrip(b"\x1a")
    _refuse_binary(content)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, notes


def _refuse_binary(content: bytes) -> None:
    if b"\0" in content or _CONTROL.search(content, 0, _SAMPLE) or content.startswith(b"%PDF"):
        raise InputError("It is binary, not a table. Give a CSV, text, Excel or Parquet file.")


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _with_stray_bytes_mended(content: bytes) -> bytes | None:
    """A UTF-8 file that was edited once in cp1252. None if it is not mostly UTF-8."""
    text = content.decode(errors="surrogateescape")
    strays = re.compile("[\udc80-\udcff]")
    if len(strays.findall(text)) > len(re.findall("[\xa0-\u017f]", text)) / 2:
        return None
    return strays.sub(
        lambda found: bytes([ord(found[0]) & 255]).decode("cp1252", "replace"), text
    ).encode()


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:_SAMPLE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 3 or min(even, odd) >= len(start) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes) -> str:
    """The one in which most of the first words are column names that we know."""

    def known_words(encoding: str) -> int:
        cells = re.split(r"[,;|\t\r\n]", content[:_SAMPLE].decode(encoding, "replace"))
        return sum(not cell.isascii() and is_known(cell) for cell in cells)

    ranked = sorted(_CODE_PAGES, key=known_words, reverse=True)
    return next(encoding for encoding in ranked if _decodes(content, encoding))
