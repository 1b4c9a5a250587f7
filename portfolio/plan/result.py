"""What a plan says."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from html import escape
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.model.policy import PolicyDescription
from portfolio.plan import storage
from portfolio.plan.forecast import PlanForecast
from portfolio.plan.storage import ORDERS as ORDERS
from portfolio.plan.storage import PLAN as PLAN
from portfolio.policies.descriptions import (
    ByNode,
    ByStage,
    ByWealth,
)
from portfolio.scenarios import Tree
from portfolio.support.errors import InputError
from portfolio.support.stored import reading_results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Smaller weights print as 0.00%.
SMALLEST_SHOWN = 5e-5
_AMOUNTS = ("mean", "volatility", "p5", "p25", "p50", "p75", "p95", "missed_by")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PlanResult:
    """A plan and its evidence. Wealth is per unit of the money put in; a missing figure is NaN."""

    weights: pd.DataFrame
    """Target weights, CASH last: a row for each decision node."""
    stage_weights: pd.DataFrame | None = None
    """A stagewise policy's targets, a row for each stage; None for other policies."""
    objective: float
    """The plan's score on its own scenarios."""
    bound: float | None
    """An objective that no plan can pass on those scenarios, if cvxpy proved one."""
    gap_bp: float | None
    """The bound less the objective, in basis points."""
    repaired: float | None = None
    """The objective of the repaired convex solution, if the problem is not convex."""
    seconds: float
    """The solver alone, without the bound."""
    solver: str
    """`dpso`, `pso`, `ga`, `exact`, or the name of your own rule."""
    policy: str
    """`tree`, `stagewise` or `dynamic`."""
    as_of: str | None
    """The decision date, as YYYY-MM-DD; None for a given tree."""
    tree: Tree
    """The scenarios planned on: a tree, or a fan of paths."""
    forecast: PlanForecast | None = None
    """The yearly `means`, `volatilities` and `covariance` that were used; None in older files."""
    benchmark_weights: pd.Series | None = None
    """The benchmark's weights today. With one, all wealth in the result is over the benchmark's."""
    tracking_error: float | None = None
    """The next period's predicted tracking error against the benchmark, annualised."""
    nodes: pd.DataFrame
    """By node: `parent, stage, probability` (as seen from today) and `wealth` on arrival."""
    scores: pd.DataFrame
    """Final wealth on the plan's `own` scenarios and, unless the tree was given, on `fresh` ones:
    `scenarios, objective, mean, volatility, risk, goal_chance, p5, p25, p50, p75, p95`. With a
    goal, also `goal_error, missed_by, ruin_chance, ruin_stage, ruin_stage_early`."""
    fan: pd.DataFrame
    """Wealth by stage, from 0, on the plan's own scenarios: `mean, p5, p25, p50, p75, p95`."""
    orders: pd.DataFrame | None
    """A row an asset, CASH last: `asset, action, shares, price, value, cost, shares_after,
    value_before, value_after, weight_after, target_weight`. Sales are negative. Without prices
    the share columns are NaN. None unless holdings or capital were given."""
    order_totals: dict[str, float] | None
    """`wealth` before trading, `bought`, `sold`, `costs`, `cash_left`, and `distance`: the share
    of wealth that would have to move to reach the target weights."""
    frontier: pd.DataFrame
    """`curve, risk_aversion, mean, risk, volatility, assets`; empty if it was not asked for."""
    convergence: pd.DataFrame
    """`evaluations, objective, gap_bp` of the best plan so far."""
    settings: dict[str, Any]
    """`Settings.to_dict()`, with `assets`, `as_of`, `holdings`, `solver` and `fractional`."""
    data: dict[str, Any]
    """The source of the prices or the tree, any warnings, and `fingerprints` of the inputs."""
    notes: tuple[str, ...] = ()
    """The rules that this run applied, in sentences."""
    solver_notes: tuple[str, ...] = ()
    """The notes that qualify the objective: a time limit, a stand-in solved, or overfitting."""
    baselines: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The columns of `scores` for simpler policies, on the same fresh paths, and `lead_error`,
    the standard error of the plan's lead in the objective. Empty for a plain tree plan."""
    constant_mix: pd.Series | None = None
    """The weights of the baseline `constant-mix`."""
    money: dict[str, Any] | None = None
    """For a plan with an end date, in money: the `unit` of the scores, `initial` wealth, `target`,
    `flows` by stage, the `fan` on fresh paths, and what was `solved` for. Also the chance with
    `lower_returns`, the search's own `estimate`, `stages_a_year` and `history_years`."""
    policy_table: pd.DataFrame | None = None
    """A dynamic policy: `stage`, `wealth` in money before trading, then the weights."""
    policy_chances: NDArray[np.float64] | None = None
    """The chance of the goal from each row of `policy_table`; NaN where it is not known."""
    band: float = 0.0
    """A dynamic policy does not trade an asset that is within this of its target."""

    @property
    def today(self) -> pd.Series:
        """The weights to hold now: the only decision that is carried out."""
        return self.weights.iloc[0].rename("weight")

    @property
    def active_weights(self) -> pd.Series | None:
        """Today's weights less the benchmark's, with a row for each asset in either."""
        if self.benchmark_weights is None:
            return None
        outside = self.benchmark_weights.index.difference(self.today.index)
        names = [*self.today.index[:-1], *outside, self.today.index[-1]]
        active = self.today.sub(self.benchmark_weights, fill_value=0.0)
        return active[names].rename("active_weight")

    @property
    def description(self) -> PolicyDescription:
        """The policy as it is written down: by wealth, by stage, or else by node of `tree`."""
        if self.policy_table is not None and self.policy_chances is not None:
            return ByWealth(self.policy_table, self.policy_chances, self.band)
        if self.stage_weights is not None:
            return ByStage(self.stage_weights)
        unit = self.money["unit"] if self.money else 1.0
        return ByNode(self.tree, self.weights.to_numpy(), unit * self.nodes["wealth"].to_numpy())

    @property
    def has_objective(self) -> bool:
        """False if a target volatility was out of reach: the risk aversion is then arbitrary."""
        return self.settings.get("volatility_reached", True)

    @property
    def gain_bp(self) -> float | None:
        """How far the objective is above that of the repaired convex solution."""
        return None if self.repaired is None else (self.objective - self.repaired) * 1e4

    @property
    def goal_chance(self) -> float | None:
        """The chance of reaching the goal, on fresh scenarios if there are any."""
        chance = self.scores["goal_chance"].iloc[-1]
        return None if pd.isna(chance) else float(chance)

    @property
    def per_unit(self) -> bool:
        """Whether no amount of money was given, so that wealth is for each 1 invested."""
        if self.money is None:
            return True
        return math.isclose(self.money["unit"], 1.0) and not any(self.money["flows"])

    @property
    def outcomes(self) -> pd.DataFrame:
        """The scores of the `plan` and of each baseline, on fresh paths if there are any.

        With `money`, the percentiles, `mean`, `volatility` and `missed_by` are in money.
        """
        table = pd.concat([self.scores.iloc[-1:].set_axis(["plan"]), self.baselines])
        amounts = table.columns.intersection(list(_AMOUNTS))
        table[amounts] *= self.money["unit"] if self.money else 1.0
        return table

    def look_up(self, stage: int, wealth: float) -> tuple[pd.Series, float | None]:
        """The weights to hold later, and the chance of the goal from there if the plan knows it.

        Args:
            stage: The number of stages that have passed; 0 is today.
            wealth: Money before trading. The row of `policy_table` with the nearest wealth answers,
                or for a tree the nearest node. Stagewise weights do not depend on it. There is no
                chance for an amount beyond the table.

        Raises:
            InputError: If the plan has no such stage, or `wealth` is no amount of money.
        """
        if stage not in range(self.tree.stages):
            raise InputError(f"The plan has stages 0 to {self.tree.stages - 1}, not {stage!r}.")
        if not (isinstance(wealth, Real) and 0 <= float(wealth) < math.inf):
            raise InputError(f"Wealth must be an amount of 0 or more, not {wealth!r}.")
        weights, chance = self.description.look_up(int(stage), float(wealth))
        return pd.Series(weights, self.weights.columns, name="weight"), chance

    def plot(self) -> Figure:
        """A matplotlib figure of today's weights, beside the spread of wealth at each stage."""
        from portfolio.plan.plotting import weights_and_wealth

        held = self.today[self.today >= SMALLEST_SHOWN]
        unit = "per unit" if self.per_unit else "in money"
        if self.benchmark_weights is not None:
            unit = "over the benchmark's"
        if self.money is None:
            return weights_and_wealth(held, self.fan, f"{unit}, on own scenarios", self._title())
        return weights_and_wealth(held, pd.DataFrame(self.money["fan"]), unit, self._title())

    def __repr__(self) -> str:
        parts = [f"{name}\n{table.to_string()}" for name, table in self._shown()]
        return "\n\n".join([self._title(), *parts])

    def _repr_html_(self) -> str:
        parts = [f"<h4>{name}</h4>{table.to_html()}" for name, table in self._shown()]
        return f"<p>{escape(self._title())}</p>{''.join(parts)}"

    def _title(self) -> str:
        date = f" for {self.as_of}" if self.as_of else ""
        gap = "" if self.gap_bp is None else f", {self.gap_bp:z.2f} bp below the bound"
        title = f"{self.tree.stages}-stage plan{date} by {self.solver}"
        if not self.has_objective:
            return title
        if self.money is None:
            return f"{title}: {self.objective:.6f}{gap}"
        said = [f"median final wealth {self.outcomes['p50'].iloc[0]:,.{self._decimals}f}"]
        if self.goal_chance is not None:
            said.insert(0, f"chance of the goal {self.goal_chance:.1%}")
        if solved := self.money.get("solved"):
            said.insert(0, f"{solved['for']} of {solved['amount']:,.{self._decimals}f} a year")
        return f"{title}: {', '.join(said)}"

    @property
    def _decimals(self) -> int:
        if self.per_unit or not self.money:
            return 4
        return 0 if self.money["unit"] >= 1000 else 2

    def _shown(self) -> list[tuple[str, pd.DataFrame]]:
        shown = [("Weights today", self.today[self.today >= SMALLEST_SHOWN].to_frame().round(4))]
        if self.orders is not None:
            trades = self.orders.set_index("asset").query("action in ('buy', 'sell')")
            trades = trades.loc[:, "action":"cost"].dropna(axis=1, how="all").rename_axis(None)
            if len(trades):
                shown.append(("Orders", trades.round(4)))
        if self.money is None:
            shown.append(("Final wealth", self.scores.dropna(axis=1, how="all").round(4)))
        if self.money is not None or len(self.baselines):
            by_chance = self.settings.get("objective") == "goal"
            columns = ["goal_chance"] if by_chance else ["objective", "goal_chance"]
            figures = self.outcomes[columns].round(4)
            amounts = self.outcomes[["mean", "p5", "p50", "p95"]].round(self._decimals)
            table = figures.join(amounts).dropna(axis=1, how="all")
            shown.append((f"Outcomes, {'per unit' if self.per_unit else 'in money'}", table))
        return shown

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the data files. Earlier ones are replaced only once all are written.

        Args:
            folder: Where to write them.
        """
        storage.write(self, Path(folder))

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> PlanResult:
        """Read what `save` wrote.

        Args:
            folder: Where it wrote.
        """
        with reading_results(folder, "plan"):
            return cls(**storage.read_fields(Path(folder)))
