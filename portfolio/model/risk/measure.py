"""What a risk measure is to the simulator, to the nested search and to cvxpy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np

from portfolio.model.kernels import Floats
from portfolio.model.risk.surrogate import Surrogate, surrogate
from portfolio.scenarios.tree import Tree

if TYPE_CHECKING:
    from cvxpy import Constraint, Expression


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Wealth on arrival at every node, before trading. Leading axes run over candidate plans.

    Args:
        tree: The scenarios.
        wealth: Shaped (..., nodes).
        unpaid: By leaf, the part of the withdrawals on the way that could not be paid.
    """

    tree: Tree
    wealth: Floats
    unpaid: Floats | float = 0.0

    @classmethod
    def from_balances(cls, tree: Tree, balances: Floats) -> Outcomes:
        """The outcomes of paths that may have run out of money.

        Args:
            tree: The scenarios.
            balances: Shaped (..., nodes), and negative where money was missing.
        """
        if balances.min() >= 0:
            return cls(tree, balances)
        wealth = np.maximum(balances, 0.0)
        missing = wealth - balances
        if tree.is_fan:
            by_stage = missing[..., 1:].reshape(*missing.shape[:-1], tree.stages, -1)
            return cls(tree, wealth, by_stage.sum(axis=-2))
        return cls(tree, wealth, missing[..., tree.paths].sum(axis=-2))

    @property
    def final(self) -> Floats:
        """Wealth at the leaves, shaped (..., leaves)."""
        return self.wealth[..., self.tree.decisions :]

    @property
    def paths(self) -> Floats:
        """Wealth at each stage date on the way to each leaf, shaped (..., stages + 1, leaves)."""
        return self.wealth[..., self.tree.paths]

    @property
    def probability(self) -> Floats:
        """The probability of each leaf."""
        return self.tree.reach[self.tree.decisions :]

    @property
    def mean(self) -> Floats:
        """Expected final wealth, shaped (...)."""
        return self.final @ self.probability


class WealthProgram(Protocol):
    """Wealth as cvxpy expressions, for a measure to write itself on."""

    tree: Tree
    wealth: Expression
    final: Expression
    probability: Floats

    @property
    def lowest(self) -> Floats:
        """The least wealth that a plan can bring to each node."""

    @property
    def highest(self) -> Floats:
        """The most wealth that a plan can bring to each node."""

    def mean(self) -> Expression:
        """Expected final wealth."""

    def mean_square(self, deviation: Expression) -> Expression:
        """The expectation of the square of an expression with an entry for each leaf."""

    def choice(self, count: int) -> Expression:
        """Yes-or-no variables; between 0 and 1 in the relaxed program."""


@dataclass(frozen=True, eq=False)
class RiskProgram:
    """A measure in cvxpy. If it is only a lower bound on the measure, `stand_in` describes it."""

    expression: Expression
    constraints: list[Constraint] = field(default_factory=list)
    stand_in: str | None = None


class RiskMeasure(ABC):
    """Subclass this, set `name` and write `value`. The other methods are optional."""

    name: ClassVar[str] = "custom"
    # True promises that `program` is exact and needs no `choice`.
    convex: ClassVar[bool] = False
    # False lets the nested search skip its slow smoothing of kinks.
    kinked: ClassVar[bool] = True
    # True promises that `separate` becomes exact at any width, as its memory settles.
    settles: ClassVar[bool] = False

    @property
    def built_in(self) -> bool:
        """Whether this is one of the choices of `--risk`, and not a measure of your own."""
        return type(self).__module__.startswith("portfolio.")

    @abstractmethod
    def value(self, outcomes: Outcomes) -> Floats:
        """The risk of each candidate plan: reduce the last axis of `outcomes.final`.

        Args:
            outcomes: The wealth of one plan, or of many along the leading axes.
        """

    def program(self, model: WealthProgram) -> RiskProgram | Expression | None:
        """The measure in cvxpy, or a lower bound on it. Without it, plans have no bound.

        Args:
            model: Wealth as cvxpy expressions: `final`, its `probability` and its `mean()`.
        """
        return None

    def convex_cousin(self) -> RiskMeasure | None:
        """A convex measure whose optimal plan is a good start for this one."""
        return None

    def separate(self, now: Outcomes, width: float, memory: Floats | None) -> Surrogate:
        """A surrogate near `now`, with kinks smoothed over `width` units of wealth.

        This default needs only `value`: its slope in each leaf's wealth, and a proximal term that
        tightens as `width` shrinks, since the slope holds only nearby.

        Args:
            now: The outcomes of the current plan.
            width: The distance over which a kink is smoothed.
            memory: The multipliers of the last surrogate, if any.
        """
        slope = _slopes(self, now, width / 4) / np.maximum(now.probability, 1e-300)
        pull = max(float(np.abs(slope) @ now.probability), 1e-3) / (2 * np.sqrt(width))
        return surrogate(now.final, slope=slope, curvature=pull)


def _slopes(measure: RiskMeasure, now: Outcomes, step: float) -> Floats:
    tree = now.tree
    slopes = []
    leaves = np.arange(tree.decisions, tree.nodes)
    for batch in np.array_split(leaves, 1 + leaves.size * tree.nodes // 1_000_000):
        nudge = np.zeros((batch.size, tree.nodes))
        nudge[np.arange(batch.size), batch] = step
        up = measure.value(Outcomes(tree, now.wealth + nudge))
        down = measure.value(Outcomes(tree, now.wealth - nudge))
        slopes.append((up - down) / (2 * step))
    return np.concatenate(slopes)
