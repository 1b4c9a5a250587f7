"""Downloads kept on disk, one JSON file a symbol. A file is replaced whole, never added to."""

from __future__ import annotations

import json
import os
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import numpy as np
import platformdirs

from portfolio.market.market import Split
from portfolio.market.series import Series
from portfolio.support.files import write_atomically

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Download:
    """A symbol's whole history, in Yahoo's own currency.

    `fetched` is in seconds since 1970, and so is `opens`, the start of the exchange's session.
    `doubt` is a warning that Yahoo's own figures disagree, or empty.
    """

    series: Series
    fetched: float
    opens: float = 0.0
    splits: tuple[Split, ...] = ()
    notes: tuple[str, ...] = ()
    doubt: str = ""

    @property
    def age(self) -> float:
        return time.time() - self.fetched


class DamagedError(Exception):
    """A cache file that exists and cannot be used."""


def folder() -> Path:
    chosen = os.environ.get("PORTFOLIO_CACHE")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("driftfolio")


def path_of(symbol: str) -> Path:
    # The prefix keeps CON.DE and the like from being a device on Windows.
    return folder() / f"yahoo-{quote(symbol, safe='')}.json"


def load(symbol: str) -> Download | None:
    try:
        stored = json.loads(path_of(symbol).read_bytes())
        days = np.array(stored["dates"], dtype="datetime64[D]").astype(np.int64)
        adjusted, traded = (np.array(stored[key], dtype=float) for key in ("adjusted", "traded"))
        opens = float(stored.get("opens", 0))
        notes = tuple(map(str, stored.get("notes", ())))
        doubt = str(stored.get("doubt", ""))
        splits = tuple(
            Split(symbol, str(np.datetime64(date, "D")), float(ratio))
            for date, ratio in stored.get("splits", ())
        )
        sound = (
            (stored["format"], stored["symbol"]) == (FORMAT, symbol)
            and days.shape == adjusted.shape == traded.shape == (len(days),)
            and isinstance(stored["currency"], str | None)
            and np.isfinite(np.append(adjusted, stored["fetched"])).all()
            and all(0 < split.ratio < np.inf for split in splits)
            and len(days) > 0
            and (np.diff(days) > 0).all()
        )
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise DamagedError from error
    if not sound:
        raise DamagedError
    series = Series(days, adjusted, traded, stored["currency"])
    return Download(series, stored["fetched"], opens, splits, notes, doubt)


def store(symbol: str, download: Download) -> None:
    series = download.series
    traded = series.values if series.traded is None else series.traded
    stored = {
        "format": FORMAT,
        "symbol": symbol,
        "fetched": download.fetched,
        "opens": download.opens,
        "splits": [[split.date, split.ratio] for split in download.splits],
        "notes": download.notes,
        "doubt": download.doubt,
        "currency": series.currency,
        "dates": series.days.astype("datetime64[D]").astype(str).tolist(),
        "adjusted": series.values.tolist(),
        "traded": [price if np.isfinite(price) else None for price in traded.tolist()],
    }
    folder().mkdir(parents=True, exist_ok=True)
    write_atomically(path_of(symbol), json.dumps(stored))
