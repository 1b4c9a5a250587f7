"""The size of the study. Every number here is our choice: the paper's are not known to us."""

from __future__ import annotations

from dataclasses import dataclass, replace

from portfolio.support.errors import InputError

COST_BPS = 10.0
CASH_RATE = 0.02
LOOKBACK_YEARS = 10.0
# Not the product's defaults: other estimators would draw other trees, and change every figure.
MEANS, RISK_MODEL = "bayes-stein", "flat"
# About a hundred leaves at any depth, so that depth is not confused with breadth.
BRANCHING = {2: (20, 5), 3: (8, 4, 3), 4: (4, 3, 3, 3)}
MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Size:
    """Prices with fewer than `assets` give what they have."""

    assets: int
    stages: int


@dataclass(frozen=True, kw_only=True)
class Design:
    """The methods are compared at each of `sizes`, and looked at closely at `focus`."""

    sizes: tuple[Size, ...]
    focus: Size
    tuning_sizes: tuple[Size, ...]
    seeds: int
    etas: tuple[float, ...]
    alphas: tuple[float, ...]
    swarm_sizes: tuple[int, ...]
    budget: int
    """Plans that a flat search may evaluate."""
    tuning_seeds: int = 2
    particles: int = 40
    eta: float = 0.25
    longer: int = 4
    """The multiple of the budget that shows whether more of it changes the order."""
    seed: int = 0

    def seeded(self, seed: int, seeds: int | None) -> Design:
        if not 0 <= seed < 2**62:
            raise InputError(f"--seed must be a whole number from 0 to 2^62, not {seed}.")
        if seeds is not None and not 2 <= seeds <= MOST_SEEDS:
            raise InputError(f"--seeds must be from 2 to {MOST_SEEDS:,}, not {seeds}.")
        return replace(self, seed=seed, seeds=seeds or self.seeds)


FULL = Design(
    sizes=(*(Size(assets, stages) for assets in (5, 20) for stages in (2, 3, 4)), Size(100, 2)),
    focus=Size(10, 2),
    tuning_sizes=(Size(8, 2), Size(8, 4), Size(16, 3)),
    seeds=30,
    etas=(0.05, 0.1, 0.15, 0.25, 0.5, 0.9),
    alphas=(0.0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2),
    swarm_sizes=(10, 20, 40, 80, 200),
    budget=10_000,
)
QUICK = Design(
    sizes=(Size(3, 2), Size(3, 3), Size(6, 2)),
    focus=Size(3, 2),
    tuning_sizes=(Size(4, 2),),
    seeds=12,
    etas=(0.05, 0.25, 0.9),
    alphas=(0.0, 0.6, 0.9, 1.2),
    swarm_sizes=(20, 40, 100),
    budget=2_000,
    longer=2,
)
