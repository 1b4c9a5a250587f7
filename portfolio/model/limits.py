"""What a portfolio may hold, and whether that can be met at all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from portfolio.errors import InputError

# "At least K assets" means nothing if a holding may be dust, so it implies this floor.
IMPLIED_FLOOR = 0.001
_SLACK = 1e-12


@dataclass(frozen=True)
class Group:
    """Assets whose weights may sum to at most `cap`. Groups may overlap."""

    name: str
    assets: tuple[str, ...]
    cap: float


@dataclass(frozen=True, eq=False)
class AssetRules:
    """The limits as arrays over a list of assets, cash last.

    An asset with `low` above 0 is always held. Any other is absent or between `floor` and `high`.
    """

    low: NDArray[np.float64]
    floor: NDArray[np.float64]
    high: NDArray[np.float64]
    fewest: int
    most: int
    members: NDArray[np.bool_]
    caps: NDArray[np.float64]

    @property
    def discrete(self) -> bool:
        """Whether a plan has to choose which assets to hold."""
        return bool((self.floor > self.low).any()) or self.most < len(self.low) - 1


@dataclass(frozen=True)
class Limits:
    """Weights are shares of wealth after trading. Cash is neither counted nor capped.

    An asset is absent or at least `min_weight`. `bounds` gives an asset a range that it must
    always be in. `max_turnover` caps the money bought plus sold at one date, as a share of wealth
    before trading; the opening purchase, made when no holdings are given, is exempt.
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

    def relaxed(self) -> Limits:
        """These limits without the ones that make a problem non-convex."""
        return replace(self, min_weight=0.0, max_assets=None, min_assets=0)

    def rules(self, assets: Sequence[str]) -> AssetRules:
        low, high = np.array([self.bounds.get(asset, (0.0, 1.0)) for asset in assets], float).T
        high = np.minimum(high, self.max_weight)
        floor = np.maximum(low, self.min_weight or (IMPLIED_FLOOR if self.min_assets else 0.0))
        low = np.where(low > 0, floor, 0.0)
        high[(floor > high) & (low == 0)] = 0.0
        members = [[asset in group.assets for asset in assets] + [False] for group in self.groups]
        return AssetRules(
            low=np.append(low, 0.0),
            floor=np.append(floor, 0.0),
            high=np.append(high, float(self.cash)),
            fewest=int(self.min_assets),
            most=int(min(self.max_assets or len(assets), len(assets))),
            members=np.array(members, dtype=bool).reshape(-1, len(assets) + 1),
            caps=np.array([group.cap for group in self.groups], dtype=float),
        )

    def check(self, assets: Sequence[str]) -> NDArray[np.float64]:
        """Return weights that meet the limits, or raise `InputError` with the arithmetic."""
        rules = self.rules(assets)
        _check_required(rules, assets, self.groups)
        _check_counts(rules)
        if self.cash and not rules.fewest:
            return np.append(rules.low[:-1], max(0.0, 1 - rules.low.sum()))
        _check_capacity(rules)
        return _search_feasible(rules, self.groups)


def _percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def _sum_of(shares: NDArray[np.float64]) -> str:
    values, counts = np.unique(shares, return_counts=True)
    terms = [f"{count} x {_percent(value)}" for value, count in zip(values, counts, strict=True)]
    return f"{' + '.join(terms) or '0%'} = {_percent(shares.sum())}"


def _check_required(rules: AssetRules, assets: Sequence[str], groups: Sequence[Group]) -> None:
    for index in np.flatnonzero(rules.low > rules.high).tolist():
        raise InputError(
            f"'{assets[index]}' must be at least {_percent(rules.low[index])} and at most "
            f"{_percent(rules.high[index])}. Lower its minimum or raise its maximum."
        )
    for group, members in zip(groups, rules.members, strict=True):
        required = rules.low[members & (rules.low > 0)]
        if required.sum() > group.cap + _SLACK:
            raise InputError(
                f"The minimums in group '{group.name}' add up to {_sum_of(required)}, above its "
                f"cap of {_percent(group.cap)}. Lower them or raise the cap."
            )


def _check_counts(rules: AssetRules) -> None:
    required = rules.low[rules.low > 0]
    optional = np.sort(rules.floor[:-1][(rules.low[:-1] == 0) & (rules.high[:-1] > 0)])
    if required.size > rules.most:
        raise InputError(
            f"{required.size} assets have a minimum weight, but --max-assets is {rules.most}. "
            "Raise it or drop some minimums."
        )
    if rules.fewest > required.size + optional.size:
        raise InputError(
            f"--min-assets is {rules.fewest}, but only {required.size + optional.size} assets can "
            "be held. Lower it or add assets."
        )
    least = np.append(required, optional[: max(0, rules.fewest - required.size)])
    if least.sum() > 1 + _SLACK:
        raise InputError(
            f"The smallest holdings allowed add up to {_sum_of(least)}, more than 100%. "
            "Lower --min-weight, --min-assets or the assets' minimums."
        )


def _check_capacity(rules: AssetRules) -> None:
    if rules.high[-1]:
        return
    required = rules.low[:-1] > 0
    optional = -np.sort(-rules.high[:-1][~required])[: rules.most - required.sum()]
    greatest = np.append(rules.high[:-1][required], optional)
    if greatest.sum() < 1 - _SLACK:
        raise InputError(
            f"Without cash the weights must add up to 100%, but the caps allow only "
            f"{_sum_of(greatest)}. Raise --max-weight or --max-assets, add assets or allow cash."
        )


def _search_feasible(rules: AssetRules, groups: Sequence[Group]) -> NDArray[np.float64]:
    """Invest as much as the limits allow: they can be met if that is everything, or cash is."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    count = len(rules.low) - 1
    eye, ones, zeros = sparse.eye(count), np.ones(count), np.zeros(count)
    rows = [
        LinearConstraint(sparse.hstack([eye, -sparse.diags(rules.high[:-1])]), ub=0),
        LinearConstraint(sparse.hstack([eye, -sparse.diags(rules.floor[:-1])]), lb=0),
        LinearConstraint(np.append(zeros, ones), rules.fewest, rules.most),
        LinearConstraint(np.append(ones, zeros), ub=1),
    ]
    for members, cap in zip(rules.members, rules.caps, strict=True):
        rows.append(LinearConstraint(np.append(members[:-1], zeros), ub=cap))
    found = milp(
        np.append(-ones, zeros),
        constraints=rows,
        integrality=np.append(zeros, ones),
        bounds=Bounds(np.append(rules.low[:-1], zeros), 1),
        options={"mip_rel_gap": 0},
    )
    caps = "".join(f", '{group.name}' at most {_percent(group.cap)}" for group in groups)
    limits = (
        f"{max(rules.fewest, 1)} to {rules.most} assets, each from "
        f"{_percent(rules.floor[:-1].min())} to {_percent(rules.high[:-1].max())}{caps}"
    )
    if found.x is None:
        raise InputError(f"No portfolio meets all the limits ({limits}). Loosen one of them.")
    chosen = found.x[count:] > 0.5
    weights = np.where(chosen, np.clip(found.x[:count], rules.floor[:-1], rules.high[:-1]), 0.0)
    if not rules.high[-1] and weights.sum() < 1 - 1e-9:
        raise InputError(
            f"Without cash the weights must add up to 100%, but the limits ({limits}) allow only "
            f"{_sum_of(weights[weights > 0].round(9))}. Loosen one of them or allow cash."
        )
    return np.append(weights, rules.high[-1] * max(0.0, 1 - weights.sum()))
