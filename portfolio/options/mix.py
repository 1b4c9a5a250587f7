"""A fixed mix as it is typed: `SPY=60,TLT=40`, in percent or in fractions."""

from __future__ import annotations

import math
from typing import Any

from portfolio.support.errors import InputError

_EXAMPLE = "Write it as SPY=60,TLT=40, with CASH for any part that is not invested."


class Mix(dict[str, float]):
    """Shares of wealth by asset, which add up to 1."""

    def __str__(self) -> str:
        return ",".join(f"{asset}={100 * share:.12g}" for asset, share in self.items())


def checked_mix(given: Any, flag: str = "--mix") -> Mix | None:
    """Read a text, a dict or a Series that was given for `flag`."""
    if given is None or isinstance(given, Mix):
        return given
    try:
        pairs = [(str(asset).strip(), _share(share)) for asset, share in _pairs(given)]
    except (AttributeError, ValueError):
        raise InputError(f"{flag} {given!r} is not a mix. {_EXAMPLE}") from None
    shares = dict(pairs)
    named_once = "" not in shares and len(shares) == len(pairs)
    if not named_once or not all(0 <= share < math.inf for share in shares.values()):
        raise InputError(f"{flag} must name each asset once, with a share of 0 or more. {_EXAMPLE}")
    total = sum(shares.values())
    # Thirds are typed as 33 or 33.3.
    if not (99 <= total <= 101 or 0.99 - 1e-9 <= total <= 1.01):
        raise InputError(f"The shares of {flag} add up to {total:g}, not 100. {_EXAMPLE}")
    return Mix({asset: share / total for asset, share in shares.items()})


def _pairs(given: Any) -> list[tuple[object, ...]]:
    if not isinstance(given, str):
        return list(given.items())
    # From the right, since a symbol such as GC=F has an equals sign of its own.
    return [part.rpartition("=")[::2] for part in given.split(",") if part.strip()]


def _share(written: object) -> float:
    return float(str(written).strip().removesuffix("%"))
