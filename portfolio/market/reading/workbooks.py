"""The visible sheets of a workbook, in any of the formats that pass for Excel's."""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from portfolio.market.reading.delimited import unwrapped
from portfolio.market.reading.grid import Grid
from portfolio.market.reading.sizes import check_cells
from portfolio.market.reading.stored import damage_reported
from portfolio.support.errors import InputError

Sheets = Mapping[str, Sequence[Sequence[object]]]

# A zip archive, a compound file, and the bare records of Excel 2 to 4.
WORKBOOK_STARTS = (b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\t\0\4\0", b"\t\2\6\0", b"\t\4\6\0")
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
_XML_2003 = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_XML_2003}}}"
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")


def read_workbook(content: bytes) -> list[Grid]:
    with damage_reported("workbook"):
        if content.startswith(b"PK"):
            _check_extent(zipfile.ZipFile(io.BytesIO(content)))
            return _grids(_by_calamine(content))
        try:
            sheets = _by_calamine(content)
        except Exception:  # Calamine is strict about the container, and old programs were not.
            sheets = _by_xlrd(content)
        return _grids(sheets)


def is_xml_workbook(text: bytes) -> bool:
    return text[:100].lstrip().startswith(b"<") and bool(
        re.search(rb"<(\w+:)?Workbook\b[^>]*" + _XML_2003.encode(), text[:4000])
    )


def read_xml_workbook(text: bytes) -> list[Grid]:
    """Excel's XML of 2003, which fund companies write by hand and call .xls."""
    with damage_reported("workbook"):
        # With every other ampersand escaped, no entity can be expanded either.
        book = ElementTree.fromstring(_BARE_AMPERSAND.sub("&amp;", text.decode().lstrip()))
        return _grids(
            {
                sheet.get(f"{_SS}Name", ""): _xml_rows(sheet)
                for sheet in book.iter(f"{_SS}Worksheet")
                if "Hidden" not in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
            }
        )


def _grids(sheets: Sheets) -> list[Grid]:
    grids = [unwrapped(Grid.of_rows(rows, name)) for name, rows in sheets.items() if any(rows)]
    if not grids:
        raise InputError("It is empty. Export or download it again.")
    return grids


def _by_calamine(content: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {
        sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible
    }


def _by_xlrd(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        # An error or a truth value is stored as a small number, which is no price.
        return "" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    return {
        sheet.name: [list(map(value, row)) for row in sheet.get_rows()]
        for sheet in book.sheets()
        if not sheet.visibility
    }


def _xml_rows(sheet: ElementTree.Element) -> list[list[object]]:
    """Empty cells are left out of the file, and the next one gives its place."""
    rows: list[list[object]] = []
    widest = 0
    for row in sheet.iter(f"{_SS}Row"):
        cells: list[object] = []
        rows.append(cells)
        for cell in row.iter(f"{_SS}Cell"):
            column = int(cell.get(f"{_SS}Index", len(cells) + 1))
            merged = int(cell.get(f"{_SS}MergeAcross", 0))
            check_cells(len(rows), widest := max(widest, column + merged))
            cells += [*[""] * (column - 1 - len(cells)), _xml_value(cell), *[""] * merged]
    return rows


def _xml_value(cell: ElementTree.Element) -> str | float:
    if (data := cell.find(f"{_SS}Data")) is None:
        return ""
    text = "".join(data.itertext())
    try:
        return float(text) if data.get(f"{_SS}Type") == "Number" else text
    except ValueError:
        return text


def _check_extent(book: zipfile.ZipFile) -> None:
    """One stray cell in the far corner makes a tiny file into billions of cells."""
    for name in book.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            rows = 0
            widest = b""
            for cell in _FILLED_CELL.finditer(book.read(name)):
                rows = max(rows, int(cell[2]))
                widest = max(widest, cell[1].rjust(3, b"@"))
            check_cells(rows, sum((letter - 64) * 26**k for k, letter in enumerate(widest[::-1])))
