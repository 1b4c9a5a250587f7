"""The most that is read. Each limit is checked before the memory for it is taken."""

from portfolio.support.errors import InputError

MAX_BYTES = 500_000_000
MAX_CELLS = 60_000_000
MAX_COLUMNS = 50_000
MAX_ASSETS = 5_000
MAX_FILES = 20_000
# Prices pack to about a fifth of their size, and even sparse ones not to a hundredth.
MAX_PACKING = 200
_ALWAYS_UNPACKED = 20_000_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"It holds more than the limit of {MAX_BYTES // 10**6:,} MB. Keep only the assets and "
            "dates that you need."
        )


def check_unpacked(size: int, packed: int) -> None:
    if size > max(_ALWAYS_UNPACKED, MAX_PACKING * packed):
        raise InputError(
            f"It unpacks to over {MAX_PACKING} times its size, past the limit for archives. If it "
            "is sound, unpack it yourself and give the contents."
        )
    check_bytes(size)


def check_lines(lines: int, size: int) -> None:
    """A line costs memory however short it is. A spreadsheet may save a million empty ones."""
    if lines > max(2_000_000, size // 10):
        raise InputError(f"Its {lines:,} lines are mostly empty, past the limit. Delete those.")


def check_cells(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"A table of {rows:,} rows and {columns:,} columns is past the limit of "
            f"{MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns. Keep only what you need."
        )


def check_assets(count: int) -> None:
    if count > MAX_ASSETS:
        raise InputError(
            f"{count:,} assets are past the limit of {MAX_ASSETS:,}. Choose fewer with --assets."
        )
