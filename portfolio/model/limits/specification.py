"""All the limits of a problem, and whether they can be met together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from portfolio.model.costs import Costs
from portfolio.model.kernels import Floats, spaced
from portfolio.model.limits import bounds, cardinality, groups, turnover
from portfolio.model.limits.bounds import must_be_invested, percent, sum_of
from portfolio.model.limits.groups import Group
from portfolio.model.limits.tracking import TrackingCap
from portfolio.model.rules import FEASIBLE, FLOOR, HIGH, LOW, WORK_ROWS, TradingRules
from portfolio.scenarios.tree import CASH
from portfolio.support.errors import InputError

# "At least K assets" means nothing if a holding may be dust, so it implies this floor.
IMPLIED_FLOOR = 0.001


@dataclass(frozen=True)
class Limits:
    """Weights are shares of wealth after trading. Only `bounds` and `groups` limit CASH.

    An asset is absent or at least `min_weight`. `bounds` gives an asset a range that it must
    always be in. `max_turnover` caps the money bought plus sold at one date, as a share of wealth
    before trading; the opening purchase, made out of cash alone, is exempt.
    """

    max_weight: float = 1.0
    min_weight: float = 0.0
    max_assets: int | None = None
    min_assets: int = 0
    cash: bool = True
    max_turnover: float | None = None
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    groups: tuple[Group, ...] = ()
    tracking: TrackingCap | None = None

    def __post_init__(self) -> None:
        shares = {"--max-weight": self.max_weight, "--min-weight": self.min_weight}
        shares |= {f"The cap of group '{group.name}'": group.cap for group in self.groups}
        for asset, (low, high) in self.bounds.items():
            shares |= {f"The minimum of '{asset}'": low, f"The maximum of '{asset}'": high}
        for name, share in shares.items():
            if share < 0:
                raise InputError(f"{name} is {share:g}, but nothing is sold short. Give 0 or more.")
            if not share <= 1:
                raise InputError(f"{name} is {share:g}. Give a share from 0 to 1: 0.25 is 25%.")
        if self.min_weight > self.max_weight:
            raise InputError(
                f"--min-weight {self.min_weight:g} is above --max-weight {self.max_weight:g}. "
                "Lower the first or raise the second."
            )
        if self.min_assets < 0 or (self.max_assets is not None and self.max_assets < 1):
            raise InputError("--max-assets must be at least 1, and --min-assets at least 0.")
        if self.max_assets is not None and self.min_assets > self.max_assets:
            raise InputError(
                f"--min-assets {self.min_assets} is above --max-assets {self.max_assets}. "
                "Lower the first or raise the second."
            )
        if self.max_turnover is not None and not self.max_turnover >= 0:
            raise InputError(f"--max-turnover is {self.max_turnover:g}. Give 0 or more.")

    def rules(
        self, assets: Sequence[str], costs: Costs, start: Floats, flows: Floats
    ) -> TradingRules:
        """The compiled step's view. It raises `InputError` if no portfolio meets the limits."""
        names = [*assets, CASH]
        ranges = self._ranges(assets)
        members = [[name in group.assets for name in names] for group in self.groups]
        most = int(min(self.max_assets or len(assets), len(assets)))
        rules = TradingRules(
            start=start,
            flows=flows,
            costs=costs.rule(assets),
            turnover=self._turnover_by_stage(start, flows),
            ranges=ranges,
            members=np.array(members, dtype=bool).reshape(-1, len(names)),
            group_ranges=np.array([(g.floor, g.cap) for g in self.groups], float).reshape(-1, 2),
            fewest=int(self.min_assets),
            most=most,
            discrete=bool((ranges[FLOOR] > ranges[LOW]).any()) or most < len(assets),
            path_dependent=not costs.proportional or self.max_turnover is not None,
            work=spaced(np.zeros((WORK_ROWS, len(names)))),
        )
        bounds.check(rules, assets)
        groups.check(rules, self.groups)
        cardinality.check(rules)
        rules.ranges[FEASIBLE] = _feasible_weights(rules, self.groups)
        return rules

    def check(self, assets: Sequence[str]) -> Floats:
        """Return weights that meet the limits, or raise `InputError` with the arithmetic."""
        return self.rules(assets, Costs(), np.ones(len(assets) + 1), np.zeros(1)).ranges[FEASIBLE]

    def _ranges(self, assets: Sequence[str]) -> Floats:
        """`TradingRules.ranges`, with the row of feasible weights still to be filled in."""
        low, high = np.array([self.bounds.get(asset, (0.0, 1.0)) for asset in assets], float).T
        high = np.minimum(high, self.max_weight)
        floor = np.maximum(low, self.min_weight or (IMPLIED_FLOOR if self.min_assets else 0.0))
        low = np.where(low > 0, floor, 0.0)
        high[(floor > high) & (low == 0)] = 0.0

        least_cash, most_cash = self.bounds.get(CASH, (0.0, 1.0))
        if least_cash and not self.cash:
            raise InputError(
                f"The limits keep at least {percent(least_cash)} in cash, and --no-cash forbids "
                "any. Leave out one of them."
            )
        cash = [least_cash, least_cash, most_cash if self.cash else 0.0, least_cash]
        return spaced(np.column_stack([[low, floor, high, low], cash]))

    def _turnover_by_stage(self, start: Floats, flows: Floats) -> Floats:
        caps = np.full(
            len(flows), np.inf if self.max_turnover is None else self.max_turnover, float
        )
        if not start[:-1].any():
            # With nothing to invest today, the first deposit pays for the opening purchase.
            opening = np.argmax(np.append(start[-1], flows) > 0)
            caps[: opening + 1] = np.inf
        return caps


def excess(rules: TradingRules, held: Floats, money: Floats) -> Floats:
    """By how much, in shares of wealth, today's move from `held` to each `money` misses a limit."""
    weights = money / np.maximum(money.sum(axis=-1, keepdims=True), 1e-300)
    parts = [limit.excess(rules, weights) for limit in (bounds, groups, cardinality)]
    parts.append(turnover.excess(rules, held, money))
    return np.maximum(np.concatenate(parts, axis=-1) - 1e-9, 0.0).sum(axis=-1)


def _feasible_weights(rules: TradingRules, named: Sequence[Group]) -> Floats:
    """Invest as much as the limits allow. They can be met if cash may take the rest."""
    low, floor, high, _ = rules.ranges[:, :-1]
    most_cash = rules.ranges[HIGH, -1]
    minimums_will_do = most_cash == 1 and not rules.fewest and not rules.group_ranges[:, 0].any()
    if minimums_will_do and not rules.members[:, -1].any():
        return np.append(low, max(0.0, 1 - low.sum()))
    limits = (
        f"{max(rules.fewest, 1)} to {rules.most} assets, each from {percent(floor.min())} to "
        f"{percent(high.max())}{''.join(f', {group}' for group in named)}"
    )
    weights = _most_invested(rules)
    if weights is None:
        raise InputError(f"No portfolio meets all the limits ({limits}). Loosen one of them.")
    if weights.sum() + most_cash < 1 - 1e-9:
        raise InputError(
            f"{must_be_invested(rules)}, but the limits ({limits}) allow only "
            f"{sum_of(weights[weights > 0].round(9))}. Loosen one of them or allow more cash."
        )
    return np.append(weights, np.clip(1 - weights.sum(), rules.ranges[LOW, -1], most_cash))


def _most_invested(rules: TradingRules) -> Floats | None:
    """The assets' weights with the largest sum under every limit but the cap on cash.

    The variables are the weights, and then for each asset whether it is held.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    low, floor, high, _ = rules.ranges[:, :-1]
    eye = sparse.eye(low.size)
    ones, zeros = np.ones(low.size), np.zeros(low.size)
    rows = [
        LinearConstraint(sparse.hstack([eye, -sparse.diags(high)]), ub=0),
        LinearConstraint(sparse.hstack([eye, -sparse.diags(floor)]), lb=0),
        LinearConstraint(np.append(zeros, ones), rules.fewest, rules.most),
        LinearConstraint(np.append(ones, zeros), ub=1 - rules.ranges[LOW, -1]),
    ]
    for members, span in zip(rules.members.astype(float), rules.group_ranges, strict=True):
        # Cash is 1 less the other weights.
        cash = members[-1]
        rows.append(LinearConstraint(np.append(members[:-1] - cash, zeros), *(span - cash)))
    # The presolver in older SciPy can call limits infeasible that are not.
    for presolve in True, False:
        found = milp(
            np.append(-ones, zeros),
            constraints=rows,
            integrality=np.append(zeros, ones),
            bounds=Bounds(np.append(low, zeros), 1),
            options={"mip_rel_gap": 0, "presolve": presolve},
        )
        if found.x is not None:
            weights, held = np.split(found.x, 2)
            return np.where(held > 0.5, np.clip(weights, floor, high), 0.0)
    return None
