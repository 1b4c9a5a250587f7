"""What the limits need of a cvxpy program, to write their constraints on it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from portfolio.model.kernels import Floats, Indices

if TYPE_CHECKING:
    from cvxpy import Expression


class TradingProgram(Protocol):
    """Expressions with a row for each decision node, whose stages are `stage`.

    `money` is held after trading, with cash last; `wealth` is before trading, at every node.
    """

    stage: Indices
    money: Expression
    bought: Expression
    sold: Expression
    wealth: Expression
    relaxed: bool
    """Whether the yes-or-no choices are dropped."""
    integer: bool
    """Whether they are the solver's to make, and not fixed beforehand."""

    @property
    def after(self) -> Expression:
        """Wealth after trading, as a column."""

    @property
    def lowest(self) -> Floats:
        """The least wealth that a plan can bring to each node."""

    @property
    def highest(self) -> Floats:
        """The most wealth that a plan can bring to each node."""

    def least_left(self, wealth: Floats) -> Floats:
        """The least that trading can leave of `wealth`."""

    def choice(self, count: int | tuple[int, ...]) -> Expression:
        """New yes-or-no variables."""
