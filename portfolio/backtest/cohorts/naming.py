"""The year by which a cohort is known."""

from __future__ import annotations

import pandas as pd

_HALF_A_YEAR = pd.Timedelta(days=183)


def cohort_year(start: pd.Timestamp | str) -> int:
    """The year of a cohort's first returns: one that buys on 1965-12-31 is the cohort of 1966."""
    return (pd.Timestamp(start) + _HALF_A_YEAR).year


def starts_from(start: pd.Timestamp, day: pd.Timestamp) -> bool:
    """Whether the cohort that buys on `start` begins on `day` or later, by its date or its name."""
    return max(start, pd.Timestamp(cohort_year(start), 1, 1)) >= day
