"""Which asset a broker's symbol means."""

import re
from collections.abc import Iterable, Sequence

from portfolio.market import names
from portfolio.market.holdings import broker_words
from portfolio.market.names import CASH
from portfolio.market.reading.vocabulary import fold

_PREFIXED = re.compile(r"(?P<exchange>[A-Za-z]{3,}):\s?(?P<root>.+)")
_SUFFIXED = re.compile(r"(?P<root>.+?)(?:[.:]|[ _-](?=\w\w))(?P<exchange>\w+?)(?: Equity|_EQ)?")


def match(symbols: Iterable[str], assets: Sequence[str]) -> dict[str, str]:
    """The asset, or CASH, of each symbol that has just one.

    A looser spelling counts only if no other symbol claims the asset: beside SHEL, SHEL.L is
    another listing.
    """
    spellings: dict[str, list[str]] = {}
    roots: dict[str, list[tuple[str, str]]] = {}
    for asset in assets:
        spellings.setdefault(_hyphenated(asset), []).append(asset)
        root, exchange = _listing(asset)
        roots.setdefault(root, []).append((asset, exchange))
    sure: dict[str, str] = {}
    claims: dict[str, list[str]] = {}
    for symbol in dict.fromkeys(filter(None, symbols)):
        alike = spellings.get(_hyphenated(symbol), [])
        found = alike[0] if len(alike) == 1 else names.find(symbol, alike)
        if found:
            sure[symbol] = found
        elif broker_words.CASH_NAME.fullmatch(symbol):
            sure[symbol] = CASH
        elif loose := _only_listing(symbol, roots):
            claims.setdefault(loose, []).append(symbol)
    matched = dict(sure)
    for asset, claimants in claims.items():
        is_one_symbol = len(set(map(names.key, claimants))) == 1
        if is_one_symbol and asset not in sure.values():
            matched |= dict.fromkeys(claimants, asset)
    return matched


def _only_listing(symbol: str, roots: dict[str, list[tuple[str, str]]]) -> str | None:
    """The one asset with the same root, on the same exchange or with either left unsaid."""
    root, exchange = _listing(symbol)
    fits = [asset for asset, own in roots.get(root, []) if own == exchange or "" in (own, exchange)]
    return fits[0] if root and len(fits) == 1 else None


def _hyphenated(symbol: str) -> str:
    """Brokers write BRK.B or BRK/B for Yahoo's BRK-B."""
    return re.sub("[./ ]", "-", names.key(symbol))


def _listing(symbol: str) -> tuple[str, str]:
    """The symbol without punctuation or leading zeros, and its exchange if it names one."""
    for pattern in _PREFIXED, _SUFFIXED:
        found = pattern.fullmatch(symbol)
        if found and (exchange := broker_words.EXCHANGES.get(fold(found["exchange"]))):
            return fold(found["root"]).lstrip("0"), exchange
    return fold(symbol).lstrip("0"), ""
