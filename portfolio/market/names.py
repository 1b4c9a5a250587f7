"""Matching the names that a user types to the names that a source has."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.sizes import check_assets
from portfolio.support.errors import InputError, did_you_mean

CASH = "CASH"

_INFLATION = re.compile(
    r"\b(?:inflation|inflaci[oó]n|inflazione|inflatie|teuerung|inflationsrate|consumer prices?"
    r"|cpi[huw]?|cpiauc\w+|hicp|rpi)\b"
)
# These make it an investment that has to do with inflation, or another asset's figure.
_NOT_INFLATION_ITSELF = re.compile(
    r"link|protect|adj|hedg|indexed|sensitiv|focus|benefi|manag|strateg|swap|bond|gilt|tips|treas"
    r"|securit|fund|etf|stock|equit|asset|card|holding|\b(?:after|before|net|ex|plus|inc)\b|\+"
    r"|^\w+\.[a-z]{1,2}$"
)


def key(name: str) -> str:
    """Neither case nor a Mac's way of storing accents makes two names different."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def is_inflation(name: str) -> bool:
    """Whether a row or column such as 'U.S. Inflation' or 'CPI' is inflation, which is no asset."""
    text = key(name).replace("_", " ")
    outside_brackets = re.sub(r"\(.*?\)", "", text)
    return bool(_INFLATION.search(outside_brackets) and not _NOT_INFLATION_ITSELF.search(text))


def asset_list(assets: object) -> list[str]:
    if assets is None:
        return []
    if not isinstance(assets, Iterable):
        raise InputError(f"The assets must be a list of names, not {assets!r}.")
    given = assets.split(",") if isinstance(assets, str) else list(assets)
    names = [name for asset in given if (name := str(asset).strip())]
    if given and not names:
        raise InputError("--assets names no asset. Give a list such as SPY,TLT,GLD.")
    check_assets(len(names))
    seen = set()
    for name in names:
        if key(name) in seen:
            raise InputError(f"--assets names {quoted(name)} twice. Give each asset once.")
        seen.add(key(name))
    return names


def find(name: str, known: Sequence[str]) -> str | None:
    """The known name that `name` means: itself, or the only one that differs just in case."""
    if name in known:
        return name
    alike = [other for other in known if key(other) == key(name)]
    return alike[0] if len(alike) == 1 else None


def suggestion(name: str, known: Sequence[str]) -> str:
    """A sentence with a leading space: the near match, or else what there is."""
    # Files are often named 'aapl_us_d' or 'HistoricalData_AAPL'.
    within = [other for other in known if key(name) in re.split(r"[\W_]+", key(other))]
    if len(within) == 1:
        return f" Did you mean {quoted(within[0])}?"
    swapped = [other for other in known if sorted(key(other)) == sorted(key(name))]
    return (
        did_you_mean(name, swapped) or did_you_mean(name, known) or f" There are {listed(known)}."
    )
