"""What a report says, read from its description, which takes no drawing."""

from portfolio.report import _module
from portfolio.report.description import Table


def described(result):
    return _module(result, "pages").describe(result)


def tables(result):
    """Each table, as a dict for each row. A title's lines are joined by spaces."""
    found = []
    for table in (block for block in described(result).blocks if isinstance(block, Table)):
        titles = [column.title.replace("\n", " ") for column in table.columns]
        found.append([dict(zip(titles, (x.text for x in row), strict=True)) for row in table.cells])
    return found


def table_with(title, result):
    """The first table that has a column of this title."""
    return next(rows for rows in tables(result) if rows and title in rows[0])


def words(result):
    """All the text, in order, with a space between its pieces."""
    report = described(result)
    head = [report.headline, report.deck, report.subtitle]
    return " ".join(_texts([*head, *report.blocks]))


def _texts(part):
    if isinstance(part, str):
        yield part.replace("\n", " ")
    elif isinstance(part, list | tuple):
        for item in part:
            yield from _texts(item)
    else:
        for name in (
            "title",
            "caption",
            "label",
            "text",
            "items",
            "legend",
            "columns",
            "rows",
            "note",
        ):
            yield from _texts(getattr(part, name, ()))
