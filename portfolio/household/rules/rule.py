"""A finished rule: what to do in any year, whoever is alive and whatever has been saved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio.household.simulator.layout import Record, Records, rule_type

Array = NDArray[np.float64]

FOUR_PERCENT = "four-percent"
USUAL_ORDER = "usual-order"


@dataclass(frozen=True, eq=False)
class Rule:
    """
    Attributes:
        name: "best", or that of a named rule.
        numbers: A named rule's numbers, given or tuned.
        claims: The age at which each Social Security benefit starts.
        yearly: A record of `rule_type` for each year and status.
    """

    name: str
    numbers: dict[str, float]
    claims: dict[str, int]
    yearly: Records
    sixty_forty: bool = False

    def as_dict(self) -> dict[str, Any]:
        fields = self.yearly.dtype.names or ()
        return {
            "name": self.name,
            "numbers": self.numbers,
            "claims": self.claims,
            "sixty_forty": self.sixty_forty,
            "shape": list(self.yearly.shape),
            "yearly": {name: _compact(self.yearly[name]) for name in fields},
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Rule:
        yearly = np.zeros(stored["shape"], rule_type(np.float64))
        for name, values in stored["yearly"].items():
            yearly[name] = values
        numbers = dict(stored["numbers"])
        return cls(stored["name"], numbers, dict(stored["claims"]), yearly, stored["sixty_forty"])


def _compact(values: Array) -> Any:
    """Only the first year's, if every year's are the same."""
    return (values[0] if (values == values[0]).all() else values).tolist()


def wanted_spending(record: Record, means: Array) -> tuple[Array, Array]:
    """The two parts of spending that depend on savings: the base, and the rest."""
    above = np.maximum(means[..., None] - record["spend_knots"], 0)
    base = record["spend_start"] + above @ record["spend_bends"]
    return base, np.maximum(means - record["reserve"], 0)


def position(record: Record, kept: Array) -> Array:
    above = np.maximum(np.minimum(kept, record["hold_top"])[..., None] - record["hold_knots"], 0)
    return np.clip(record["hold_start"] + above @ record["hold_bends"], 0, 1)
