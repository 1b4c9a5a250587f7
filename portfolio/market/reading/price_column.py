"""Which of one asset's columns is its price."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from portfolio.market.reading import vocabulary
from portfolio.market.reading.dialect import Dialect
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.reading.vocabulary import fold, price_rank, word
from portfolio.support.errors import InputError, did_you_mean

_NO_ADJUSTED = " There is no adjusted close, so dividends count only if the vendor put them in."


class Choice(NamedTuple):
    """`traded` is the column of the closes before adjustment, if `price` is adjusted."""

    price: int
    traded: int | None
    note: str


def rank(label: str, dialect: Dialect, returns: bool) -> int | None:
    """Lower is better; None if the column will not do."""
    if wanted := dialect.price_column:
        exact = label.casefold() == wanted.casefold()
        return 0 if exact else 1 if fold(wanted) in (fold(label), word(label)) else None
    if returns:
        change = word(label) in vocabulary.OTHER_FIELD and vocabulary.says_percent(label)
        return 0 if word(label) in vocabulary.RETURN else 1 if change else None
    return price_rank(label)


def choose(labels: Mapping[int, str], dialect: Dialect, returns: bool) -> Choice:
    names = list(dict.fromkeys(labels.values()))
    ranks = {
        k: r for k, label in labels.items() if (r := rank(label, dialect, returns)) is not None
    }
    if not ranks and dialect.price_column:
        raise InputError(
            f"It has no column of numbers named {quoted(dialect.price_column)} for "
            f"--price-column, only {listed(names)}.{did_you_mean(dialect.price_column, names)}"
        )
    if not ranks and len(labels) == 1 and word(names[0]) not in vocabulary.OTHER_FIELD:
        ranks = dict.fromkeys(labels, 0)
    best = [k for k in ranks if ranks[k] == min(ranks.values())]
    if len(best) > 1 and len({labels[k] for k in best}) == 1:
        raise InputError(
            f"It has {len(best)} columns named {quoted(labels[best[0]])}. Name each for its "
            "asset, or put a row of tickers above them."
        )
    if len(best) != 1:
        raise InputError(
            f"It is not clear which of {listed(names)} holds the "
            f"{'returns' if returns else 'closing prices'}. Name it with --price-column."
        )
    label = labels[best[0]]
    adjusted = price_rank(label) == 0
    closes = [k for kind in (1, 2) for k in labels if adjusted and price_rank(labels[k]) == kind]
    caveat = "" if adjusted or returns or dialect.price_column else _NO_ADJUSTED
    given = [name for name in names if word(name) in vocabulary.RETURN]
    if caveat and given:
        caveat = (
            " It is not known to be adjusted for splits and dividends: give --returns to use the "
            f"column {quoted(given[0])} in its place."
        )
    note = f"The column {quoted(label)} is used.{caveat}" if label else ""
    return Choice(best[0], next(iter(closes), None), note)


def are_bars(four: np.ndarray) -> bool:
    """Whether one column is always highest, one lowest, and the other two keep crossing."""
    four = four[np.isfinite(four).all(axis=1)]
    if len(four) < 20:
        return False
    high = (four == four.max(axis=1, keepdims=True)).mean(axis=0) > 0.99
    low = (four == four.min(axis=1, keepdims=True)).mean(axis=0) > 0.99
    inner = four[:, ~(high | low)]
    if high.sum() != 1 or inner.shape[1] != 2:
        return False
    return bool((np.diff(np.sign(inner[:, 0] - inner[:, 1])) != 0).mean() > 0.25)
