"""Where the lattice puts its levels of wealth, and what it learns from following paths.

Levels that miss where paths go give a wrong policy without any sign. So the first are placed by
following a few constant mixes, and each later pass places them by the pass before.
"""

from __future__ import annotations

import numpy as np

from portfolio.model import Policy, Problem, State, Targets
from portfolio.model.kernels import Floats
from portfolio.policies.dynamic import DynamicPolicy
from portfolio.scenarios.tree import Tree
from portfolio.solvers.lattice.settings import LATTICE, Effort

# Below this share of the money put in, a path counts as ruined.
_NOTHING = 1e-6
# The levels reach this many times further than any path that was followed.
_REACH = 1.5


class Visits(Policy):
    """Follows `policy` on `scenarios`, and notes by stage the money with which each path arrived.

    Unless it `prices_trades`, its paths say nothing of what later trades will cost.
    """

    def __init__(
        self, policy: Policy, problem: Problem, scenarios: Tree, *, prices_trades: bool
    ) -> None:
        costs = problem.rules.costs
        self.policy = policy
        self.prices_trades = prices_trades and bool(costs.fee or costs.rates.any())
        self.held: list[Floats] = []
        self.outcome = problem.evaluate(self, scenarios)

    def decide(self, state: State) -> Targets:
        self.held.append(state.held)
        return self.policy.decide(state)

    def wealth(self, stage: int) -> Floats:
        """Of the paths that have any at `stage`."""
        wealth = _totals(self.held[stage])
        return wealth[wealth > _NOTHING]

    def around(self, stage: int, levels: Floats) -> tuple[Floats, Floats]:
        """For a few paths near each level: the weights on arrival, and those of the stage after."""
        held = self.held[stage]
        wealth = _totals(held)
        nothing = np.empty((len(levels), 0, held.shape[1]))
        order = np.argsort(wealth)
        order = order[wealth[order] > _NOTHING]
        if not order.size or not (self.prices_trades or stage == 0):
            return nothing, nothing
        count = min(LATTICE.cost_paths, order.size)
        first = np.searchsorted(wealth[order], levels) - count // 2
        paths = order[first.clip(0, order.size - count)[:, None] + np.arange(count)]
        arriving = held[paths] / wealth[paths, None]
        tree = self.outcome.outcomes.tree
        if stage + 1 == tree.stages or not self.prices_trades:
            return arriving, nothing
        if stage == 0:
            # All paths start alike, so some from across the next stage serve every level.
            some = np.linspace(1, tree.stage_start[2], 4 * LATTICE.cost_paths, endpoint=False)
            next_nodes = np.tile(some.astype(int), (len(levels), 1))
        else:
            next_nodes = tree.first_child[tree.stage_start[stage] + paths]
        return arriving, self.outcome.weights[next_nodes]


def wealth_range(problem: Problem, pilots: list[Visits]) -> Floats:
    """By stage, the least and the most wealth that the levels must cover."""
    rows = []
    for stage in range(problem.tree.stages):
        # Today's wealth is a single point, so today borrows the range of the stage after.
        nearby = (max(stage, 1), stage) if problem.tree.stages > 1 else (0,)
        wealth = np.concatenate([pilot.wealth(each) for pilot in pilots for each in nearby])
        low, high = np.quantile(wealth, [0.001, 0.999]) if wealth.size else (1.0, 1.0)
        if problem.goal:
            # A path that is far ahead or behind is rare, but a reader may look it up.
            needed = problem.goal.target - problem.rules.flows[stage:].sum()
            high = max(high, min(needed, 10 * high))
        rows.append((max(low / _REACH, high / 1000), high * _REACH))
    return np.array(rows)


def place_levels(
    problem: Problem,
    ranges: Floats,
    visits: list[Visits],
    earlier: DynamicPolicy | None,
    effort: Effort,
) -> list[Floats]:
    """By stage: levels across its range, where `visits` went, and where the chance changes."""
    # Until a pass has found the chances, their levels go where the paths do.
    by_chance = earlier if problem.aim else None
    count = effort.path_levels if by_chance else effort.path_levels + effort.chance_levels
    placed = []
    for stage, (low, high) in enumerate(ranges):
        wealth = np.concatenate([each.wealth(stage) for each in visits])
        parts = [np.geomspace(low, high, effort.spread_levels)]
        if wealth.size and stage:
            parts.append(np.quantile(wealth, (np.arange(count) + 0.5) / count))
        if by_chance:
            chances = np.maximum.accumulate(by_chance.chances[stage])
            steps = np.linspace(chances[0] + 1e-3, chances[-1] - 1e-3, effort.chance_levels)
            parts.append(np.interp(steps, chances, by_chance.levels[stage]))
        levels = _thinned(np.sort(np.concatenate(parts)))
        if stage == 0:
            today = problem.rules.start.sum()
            apart = np.abs(levels - today) > LATTICE.closest_levels * today
            levels = np.sort(np.append(levels[apart], today))
        placed.append(levels)
    return placed


def cells_of(levels: Floats) -> Floats:
    """For each level, rising points across the wealth that is nearer to it than to any other."""
    edges = np.r_[0.0, (levels[1:] + levels[:-1]) / 2, 4 * levels[-1]]
    shares = np.linspace(1e-6, 1 - 1e-6, LATTICE.points_a_level)
    return edges[:-1, None] + np.diff(edges)[:, None] * shares


def _totals(held: Floats) -> Floats:
    return held @ np.ones(held.shape[1])


def _thinned(levels: Floats) -> Floats:
    kept = [levels[0]]
    for level in levels[1:]:
        if level > kept[-1] * (1 + LATTICE.closest_levels):
            kept.append(level)
    return np.array(kept)
