"""The problems of the study, drawn from a table of prices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio.forecasts.history import ENOUGH, History
from portfolio.model import Costs, Problem
from portfolio.reproduce.design import (
    BRANCHING,
    CASH_RATE,
    COST_BPS,
    LOOKBACK_YEARS,
    MEANS,
    RISK_MODEL,
    Design,
    Size,
)
from portfolio.scenarios import Tree, build_tree
from portfolio.support.errors import InputError

_REPORTED, _TUNING = 0, 1


@dataclass(frozen=True, eq=False)
class Case:
    """Maximise the fitness `eta * E[W] - (1 - eta) * Var[W]` on `tree`."""

    tree: Tree
    eta: float

    def problem(self) -> Problem:
        """Its objective is the fitness over `eta`."""
        aversion = (1 - self.eta) / self.eta
        return Problem(self.tree, risk_aversion=aversion, costs=Costs(COST_BPS / 1e4))

    @property
    def dimensions(self) -> int:
        return self.tree.decisions * (len(self.tree.assets) + 1)

    @property
    def label(self) -> str:
        count = len(self.tree.assets)
        return f"{count} asset{'s' * (count != 1)}, {self.tree.stages} stages"


@dataclass(frozen=True, eq=False)
class Cases:
    """`left_out` names the assets with too little recent history to be drawn."""

    sizes: list[Case]
    focus: Case
    frontier: list[Case]
    tuning: list[Case]
    left_out: list[str]


def draw_cases(prices: pd.DataFrame, design: Design) -> Cases:
    """The tuning problems have trees of their own, and other assets as far as there are any."""
    history = History.of(prices)
    usable = history.window(len(history.days), LOOKBACK_YEARS).long_enough()
    if not usable.any():
        raise InputError(
            f"Too little history: no asset has {ENOUGH} in the last {LOOKBACK_YEARS:g} years of "
            "the prices. Give a longer history, or leave out --prices to use the bundled sample."
        )
    shuffled = np.random.default_rng(design.seed).permutation(np.flatnonzero(usable))

    def draw(sizes: tuple[Size, ...], purpose: int) -> list[Case]:
        order = shuffled[::-1] if purpose == _TUNING else shuffled
        available = dict.fromkeys(Size(min(s.assets, len(order)), s.stages) for s in sizes)
        return [
            Case(_tree(prices.iloc[:, np.sort(order[: s.assets])], s, design, purpose), design.eta)
            for s in available
        ]

    (focus,) = draw((design.focus,), _REPORTED)
    return Cases(
        sizes=draw(design.sizes, _REPORTED),
        focus=focus,
        frontier=[replace(focus, eta=eta) for eta in design.etas],
        tuning=draw(design.tuning_sizes, _TUNING),
        left_out=[name for name, kept in zip(history.assets, usable, strict=True) if not kept],
    )


def _tree(prices: pd.DataFrame, size: Size, design: Design, purpose: int) -> Tree:
    return build_tree(
        prices,
        branching=BRANCHING[size.stages],
        cash_rate=CASH_RATE,
        means=MEANS,
        risk_model=RISK_MODEL,
        lookback_years=LOOKBACK_YEARS,
        seed=2 * design.seed + purpose,
    )
