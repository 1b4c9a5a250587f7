"""All the limits of a problem, and whether they can be met together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from portfolio.model.limits import bounds, cardinality, groups, turnover
from portfolio.model.limits.bounds import percent, sum_of
from portfolio.model.limits.groups import Group
from portfolio.model.rules import FEASIBLE, HIGH, WORK_ROWS, Floats, TradingRules, spaced
from portfolio.model.trading import Costs
from portfolio.support.errors import InputError

# "At least K assets" means nothing if a holding may be dust, so it implies this floor.
IMPLIED_FLOOR = 0.001


@dataclass(frozen=True)
class Limits:
    """Weights are shares of wealth after trading. Cash is neither counted nor capped.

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

    def __post_init__(self) -> None:
        shares = {"--max-weight": self.max_weight, "--min-weight": self.min_weight}
        shares |= {f"The cap of group '{group.name}'": group.cap for group in self.groups}
        for asset, (low, high) in self.bounds.items():
            shares |= {f"The minimum of '{asset}'": low, f"The maximum of '{asset}'": high}
        for name, share in shares.items():
            if not 0 <= share <= 1:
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
        low, high = np.array([self.bounds.get(asset, (0.0, 1.0)) for asset in assets], float).T
        high = np.minimum(high, self.max_weight)
        floor = np.maximum(low, self.min_weight or (IMPLIED_FLOOR if self.min_assets else 0.0))
        low = np.where(low > 0, floor, 0.0)
        high[(floor > high) & (low == 0)] = 0.0
        members = [[asset in group.assets for asset in assets] + [False] for group in self.groups]
        most = int(min(self.max_assets or len(assets), len(assets)))
        caps = np.full(
            len(flows), np.inf if self.max_turnover is None else self.max_turnover, float
        )
        if not start[:-1].any():
            caps[: 1 + np.argmax(np.append(start[-1], flows) > 0)] = np.inf
        rules = TradingRules(
            start=start,
            flows=flows,
            rates=costs.rates(assets),
            fee=float(costs.fixed_fee),
            turnover=caps,
            ranges=spaced(np.column_stack([[low, floor, high, low], [0, 0, self.cash, 0]])),
            members=np.array(members, dtype=bool).reshape(-1, len(assets) + 1),
            group_ranges=np.array([(g.floor, g.cap) for g in self.groups], float).reshape(-1, 2),
            fewest=int(self.min_assets),
            most=most,
            discrete=bool((floor > low).any()) or most < len(assets),
            path_dependent=bool(costs.fixed_fee) or self.max_turnover is not None,
            work=spaced(np.zeros((WORK_ROWS, len(assets) + 1))),
        )
        bounds.check(rules, assets)
        groups.check(rules, self.groups)
        cardinality.check(rules)
        rules.ranges[FEASIBLE] = _feasible_weights(rules, self.groups)
        return rules

    def check(self, assets: Sequence[str]) -> Floats:
        """Return weights that meet the limits, or raise `InputError` with the arithmetic."""
        return self.rules(assets, Costs(), np.ones(len(assets) + 1), np.zeros(1)).ranges[FEASIBLE]


def excess(rules: TradingRules, held: Floats, money: Floats) -> Floats:
    """By how much, in shares of wealth, today's move from `held` to each `money` misses a limit."""
    weights = money / np.maximum(money.sum(axis=-1, keepdims=True), 1e-300)
    parts = [limit.excess(rules, weights) for limit in (bounds, groups, cardinality)]
    parts.append(turnover.excess(rules, held, money))
    return np.maximum(np.concatenate(parts, axis=-1) - 1e-9, 0.0).sum(axis=-1)


def _feasible_weights(rules: TradingRules, named: Sequence[Group]) -> Floats:
    """Invest as much as the limits allow: they can be met if that is everything, or cash is."""
    (low, floor, high, _), cash = rules.ranges[:, :-1], rules.ranges[HIGH, -1]
    if cash and not rules.fewest and not rules.group_ranges[:, 0].any():
        return np.append(low, max(0.0, 1 - low.sum()))
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    eye, ones, zeros = sparse.eye(low.size), np.ones(low.size), np.zeros(low.size)
    rows = [
        LinearConstraint(sparse.hstack([eye, -sparse.diags(high)]), ub=0),
        LinearConstraint(sparse.hstack([eye, -sparse.diags(floor)]), lb=0),
        LinearConstraint(np.append(zeros, ones), rules.fewest, rules.most),
        LinearConstraint(np.append(ones, zeros), ub=1),
    ]
    for members, span in zip(rules.members, rules.group_ranges, strict=True):
        rows.append(LinearConstraint(np.append(members[:-1], zeros), *span))
    found = milp(
        np.append(-ones, zeros),
        constraints=rows,
        integrality=np.append(zeros, ones),
        bounds=Bounds(np.append(low, zeros), 1),
        options={"mip_rel_gap": 0},
    )
    limits = (
        f"{max(rules.fewest, 1)} to {rules.most} assets, each from {percent(floor.min())} to "
        f"{percent(high.max())}{''.join(f', {group}' for group in named)}"
    )
    if found.x is None:
        raise InputError(f"No portfolio meets all the limits ({limits}). Loosen one of them.")
    weights = np.where(found.x[low.size :] > 0.5, np.clip(found.x[: low.size], floor, high), 0.0)
    if not cash and weights.sum() < 1 - 1e-9:
        raise InputError(
            f"Without cash the weights must add up to 100%, but the limits ({limits}) allow only "
            f"{sum_of(weights[weights > 0].round(9))}. Loosen one of them or allow cash."
        )
    return np.append(weights, cash * max(0.0, 1 - weights.sum()))
