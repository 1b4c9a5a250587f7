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


def checked_mix(given: Any) -> Mix | None:
    """Read a text, a dict or a Series."""
    if given is None or isinstance(given, Mix):
        return given
    try:
        if isinstance(given, str):
            # From the right, since a symbol such as GC=F has an equals sign of its own.
            pairs = [part.rpartition("=")[::2] for part in given.split(",") if part.strip()]
        else:
            pairs = list(given.items())
        shares = {str(a).strip(): float(str(share).strip().removesuffix("%")) for a, share in pairs}
    except (AttributeError, ValueError):
        raise InputError(f"--mix {given!r} is not a mix. {_EXAMPLE}") from None
    if (
        "" in shares
        or len(shares) < len(pairs)
        or not all(0 <= s < math.inf for s in shares.values())
    ):
        raise InputError(f"--mix must name each asset once, with a share of 0 or more. {_EXAMPLE}")
    total = sum(shares.values())
    # Thirds are typed as 33 or 33.3.
    if not (99 <= total <= 101 or 0.99 - 1e-9 <= total <= 1.01):
        raise InputError(f"The shares of --mix add up to {total:g}, not 100. {_EXAMPLE}")
    return Mix({asset: share / total for asset, share in shares.items()})
