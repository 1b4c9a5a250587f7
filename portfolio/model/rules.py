"""What the compiled step must know of a problem, as arrays over the assets with cash last."""

from __future__ import annotations

from typing import NamedTuple

from portfolio.model.costs import CostRule
from portfolio.model.kernels import Flags, Floats

# Weights that miss a sum by less than this are exact.
ROUNDING = 1e-14
# Those that miss it by less than this are good enough.
SLACK = 1e-12


class TradingRules(NamedTuple):
    """Costs, limits and cash flows. Money is per unit of all the money put in."""

    start: Floats
    """The money held before the first trade."""
    flows: Floats
    """By stage: the money paid in after its returns, negative if withdrawn."""
    costs: CostRule
    turnover: Floats
    """By stage: the turnover limit, infinite where there is none."""
    ranges: Floats
    """Rows `LOW`, `FLOOR`, `HIGH` and `FEASIBLE`. An asset with `LOW` above 0 is always held. Any
    other is absent or between `FLOOR` and `HIGH`. The last row meets every limit."""
    members: Flags
    group_ranges: Floats
    """The floor and the cap of each row of `members`."""
    fewest: int
    most: int
    discrete: bool
    """Whether a plan has to choose which assets to hold."""
    path_dependent: bool
    """Whether what can be traded, or is worth trading, depends on the holdings that arrive."""
    work: Floats
    """Rows of scratch space, so that no kernel allocates."""

    def with_costs(self, costs: CostRule) -> TradingRules:
        return self._replace(costs=costs)


LOW, FLOOR, HIGH, FEASIBLE = range(4)
BOX_LOW, BOX_HIGH, CHOSEN_LOW, CHOSEN_HIGH, FREE, NEAREST, WORK_ROWS = range(7)
