"""The law as one record for each year and status, in today's money."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from portfolio.household.file import Tax
from portfolio.household.values import MOST_BRACKETS

Array = NDArray[np.float64]
Records = NDArray[np.void]
Statute = Mapping[str, Any]
"""The tables of `data/us_law.toml`."""

# The compiled formulas unroll their loops over these. A shorter list in the data is padded.
US_BRACKETS = 7
GAINS_BRACKETS = 2
MEDICARE_TIERS = 5
CONVERSION_WAIT = 5
MEDICARE_LAG = 2


def law_type(real: DTypeLike) -> np.dtype:
    """A `step` is the rise of the marginal rate, or of the surcharge, at the matching `start`."""
    numbers = """flat_gains_rate state_rate penalty_rate deduction senior_deduction seniors
        senior_start senior_rate investment_start investment_rate exemption exemption_start
        exemption_rate"""
    lists = {
        "bracket": MOST_BRACKETS,
        "gains": GAINS_BRACKETS,
        "minimum": 2,
        "medicare": MEDICARE_TIERS,
    }
    return np.dtype(
        [
            ("is_us", np.int32),
            ("brackets", np.int32),
            *((name, real) for name in numbers.split()),
            *((f"{name}_starts", real, (size,)) for name, size in lists.items()),
            *((f"{name}_steps", real, (size,)) for name, size in lists.items()),
            ("benefit_starts", real, (2,)),
            ("benefit_shares", real, (2,)),
        ],
        align=True,
    )


@cache
def read_statute() -> Statute:
    path = Path(__file__).parents[1] / "data" / "us_law.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def own_law(tax: Tax | None, years: int) -> Records:
    """The household's own brackets, which are indexed; or no tax at all."""
    law = np.zeros(years, law_type(np.float64))
    if tax is not None and tax.brackets is not None:
        starts, rates = zip(*tax.brackets, strict=True)
        law["brackets"] = len(starts)
        _set_steps(law, "bracket", np.array(starts), rates)
        law["flat_gains_rate"] = tax.gains
    return law


def us_law(
    statute: Statute, years: NDArray[np.int_], born: Sequence[int], inflation: float, state: float
) -> Records:
    """For one person, or for two who file jointly. The first of the `years` has today's prices."""
    filing = "joint" if len(born) == 2 else "single"
    ages = years[:, None] - np.array(born)
    prices = (1 + inflation) ** (years - years[0])

    def real(table: str, key: str = filing) -> Array:
        divisor = np.ones(len(years)) if statute[table].get("indexed", True) else prices
        return np.multiply.outer(1 / divisor, statute[table][key])

    def heads(table: str) -> NDArray[np.int_]:
        return (ages >= statute[table]["age"]).sum(axis=1)

    law = np.zeros(len(years), law_type(np.float64))
    law["is_us"] = 1
    law["state_rate"] = state
    law["penalty_rate"] = statute["early-withdrawal"]["rate"]
    _set_steps(law, "bracket", real("brackets"), statute["brackets"]["rates"])
    _set_steps(law, "gains", real("gains"), statute["gains"]["rates"])
    _set_steps(law, "minimum", real("minimum-tax"), statute["minimum-tax"]["rates"])
    law["deduction"] = real("standard-deduction") + heads("aged-deduction") * real("aged-deduction")
    law["seniors"] = heads("senior-deduction") * (years <= statute["senior-deduction"]["last-year"])
    law["senior_deduction"] = real("senior-deduction", "amount")
    law["senior_start"] = real("senior-deduction")
    law["senior_rate"] = statute["senior-deduction"]["rate"]
    law["benefit_starts"] = real("social-security")
    law["benefit_shares"] = statute["social-security"]["rates"]
    law["investment_start"] = real("investment-tax")
    law["investment_rate"] = statute["investment-tax"]["rate"]
    law["exemption"] = real("minimum-tax-exemption")
    law["exemption_start"] = real("minimum-tax-phase-out")
    law["exemption_rate"] = statute["minimum-tax-phase-out"]["rate"]
    # This year's income meets the thresholds of the year in which the surcharge is paid.
    thresholds = real("medicare") * (1 + inflation) ** MEDICARE_LAG
    _set_steps(law, "medicare", thresholds, 12 * np.array(statute["medicare"]["monthly"]))
    return law


def _set_steps(law: Records, name: str, starts: Array, levels: ArrayLike) -> None:
    steps = np.diff(levels, prepend=0.0)
    law[f"{name}_starts"][:, : len(steps)] = starts
    law[f"{name}_steps"][:, : len(steps)] = steps


def required_shares(statute: Statute, born: int, years: NDArray[np.int_]) -> Array:
    """The share of the opening deferred balance that must be withdrawn in each year."""
    rules = statute["required-distributions"]
    first_age = [age for since, age in rules["first-age"] if born >= since][-1]
    divisors = np.array(rules["divisors"])
    ages = years - born
    rows = np.clip(ages - rules["table-from-age"], 0, len(divisors) - 1)
    return np.where(ages >= first_age, 1 / divisors[rows], 0.0)
