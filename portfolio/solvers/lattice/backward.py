"""One backward pass of dynamic programming over stage and wealth.

Stages are taken to be independent, so the state is wealth alone. Going from the last stage to the
first, swarms find each level's weights, and the value of following them is handed to the stage
before.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import swarm
from portfolio.model import Problem
from portfolio.model.kernels import Floats, spaced
from portfolio.policies.dynamic import DynamicPolicy, nearest_level
from portfolio.solvers import seeding
from portfolio.solvers.lattice.levels import Visits, cells_of
from portfolio.solvers.lattice.safety import Safety
from portfolio.solvers.lattice.settings import LATTICE
from portfolio.solvers.lattice.swarms import Stage, left_after_buying, search_levels
from portfolio.solvers.lattice.values import Values
from portfolio.solvers.stagewise import mixes
from swarm.batch import new_batch, schedule_of

_FIRST_STEP = 0.1
_LEAST_WEALTH = 1e-12
# The worst growths decide ruin, so each of so many is valued alone, and not in a group.
_UNGROUPED = 8


class Sample(NamedTuple):
    """The gross `returns` of all nodes of a stage, shaped (assets + 1, sample), and `chances`."""

    returns: Floats
    chances: Floats


@dataclass(frozen=True, eq=False)
class Guidance:
    """What a pass takes from those before it.

    Attributes:
        visits: Paths whose holdings price each level's trades.
        earlier: The last pass's policy, from which the swarms start; None in the first.
        rounds: How often the swarms of a stage are started anew.
    """

    visits: Visits
    earlier: DynamicPolicy | None
    rounds: int


@dataclass(frozen=True, eq=False)
class SolvedStage:
    """For each of `levels`: its `weights`, expected `utility` and `chance`. The stage before
    needs `values`, which cover the wealth between the levels too."""

    levels: Floats
    weights: Floats
    utility: Floats
    chance: Floats
    values: Values


class Backward:
    """Makes passes for one problem. `anchors` are mixes worth trying at any level."""

    def __init__(
        self, problem: Problem, rule: swarm.Rule, random: np.random.Generator, anchors: Floats
    ) -> None:
        self.evaluations = 0
        self._problem = problem
        self._rule = rule
        self._random = random
        self._anchors = anchors
        self._samples = [_sample(problem, stage) for stage in range(problem.tree.stages)]
        self._safety = Safety.of(problem, [sample.returns for sample in self._samples])
        self._frontiers: dict[int, Floats] = {}

    def run(
        self,
        levels: Sequence[Floats],
        utility: Callable[[Floats], Floats],
        kinks: Sequence[float],
        guidance: Guidance,
        stage_done: Callable[[], None],
    ) -> tuple[DynamicPolicy, float]:
        """The best policy on `levels`, and its expected `utility` as the lattice sees it."""
        later = Values.at_the_end(self._problem, levels[-1][-1], utility, kinks)
        solved: list[SolvedStage] = []
        for index in reversed(range(len(levels))):
            following = solved[0] if solved else None
            solved.insert(0, self._solve(index, levels[index], later, following, guidance))
            later = solved[0].values
            stage_done()
        policy = DynamicPolicy(
            levels=[stage.levels for stage in solved],
            weights=[stage.weights for stage in solved],
            chances=[stage.chance for stage in solved],
        )
        return policy, float(solved[0].utility[self._today(solved[0].levels)])

    def _solve(
        self,
        index: int,
        levels: Floats,
        later: Values,
        following: SolvedStage | None,
        guidance: Guidance,
    ) -> SolvedStage:
        """The stage `index`, given the one `following` it and what wealth is worth `later`."""
        if self._safety:
            levels = self._safety.with_border(index, levels)
        cells = cells_of(levels)
        stage = self._stage(index, levels, cells, later, guidance.visits)
        starts = self._starts(index, levels, following, guidance.earlier)
        if mixes.has_many_assets(self._problem):
            starts.insert(0, self._best_on_frontier(index, stage))
        weights = self._search(stage, starts, guidance.rounds)
        if index == 0:
            self._improve_today(levels, weights, later, guidance.visits)
        sure = np.zeros(len(levels), dtype=bool)
        if self._safety:
            sure = self._safety.secure(index, levels, weights, stage.returns)
        if index == 0 and following and not self._problem.rules.start.any():
            # With nothing to invest all weights tie, so show those for the first deposit.
            row = nearest_level(following.levels, self._problem.rules.flows[:1])
            weights[self._today(levels)] = following.weights[row[0]]
        utility, chance = self._value(index, stage, weights, np.c_[levels, cells], later)
        # A row's costs are estimated from other paths, and must not cast doubt on a certainty.
        utility[sure] += 1 - chance[sure]
        chance[sure] = 1.0
        values = Values(cells.ravel(), utility[:, 1:].ravel(), chance[:, 1:].ravel())
        shown = chance[:, 0].clip(0, 1) if self._problem.goal else np.full(len(levels), np.nan)
        return SolvedStage(
            levels, weights, utility[:, 0], shown, values.with_ruin(self._problem, index)
        )

    def _starts(
        self,
        index: int,
        levels: Floats,
        following: SolvedStage | None,
        earlier: DynamicPolicy | None,
    ) -> list[Floats]:
        """Tables with a row for each level, from which its swarm starts. The last is the best."""
        starts = []
        anchors = self._anchors[self._random.integers(len(self._anchors), size=len(levels))]
        if following:
            ahead = levels + self._problem.rules.flows[index]
            starts.append(following.weights[nearest_level(following.levels, ahead)])
        if earlier:
            starts.append(earlier.weights[index][nearest_level(earlier.levels[index], levels)])
        return starts or [anchors]

    def _best_on_frontier(self, index: int, stage: Stage) -> Floats:
        """For each level, the mix on the efficient frontier that serves it best before costs."""
        # Forecasts soon settle, so the frontiers of the stages 0, 1, 2, 4, 8 and so on serve all.
        source = 2 ** (index.bit_length() - 1) if index else 0
        if source not in self._frontiers:
            self._frontiers[source] = mixes.frontier_mixes(self._problem, source)
        frontier = self._frontiers[source]
        places = (frontier @ stage.returns - stage.lowest) * stage.steps_a_unit
        entries = places.round().astype(int).clip(0, LATTICE.growth_steps - 1)
        chances = [np.bincount(row, stage.chances, LATTICE.growth_steps) for row in entries]
        return frontier[(stage.tables @ np.transpose(chances)).argmax(axis=1)]

    def _stage(
        self, index: int, levels: Floats, cells: Floats, later: Values, visits: Visits
    ) -> Stage:
        """What the swarms need: above all, each level's table of later value by growth."""
        returns, chances = self._samples[index]
        rules = self._problem.rules
        lowest = returns.min() * (1 - 4 * rules.costs.rates.max()) - 0.01
        highest = returns.max()
        growths = np.linspace(lowest, highest, LATTICE.growth_steps)
        # The outermost cells reach to 0 and far above any path, and are searched at their level.
        inside = cells[:, 1:-1] if len(levels) > 1 else levels[:, None]
        inside = np.clip(inside, levels[0], levels[-1])
        next_wealth = inside[..., None] * growths + rules.flows[index]
        arriving, leaving = visits.around(index, levels)
        return Stage(
            returns=returns,
            chances=chances,
            lowest=lowest,
            steps_a_unit=(growths.size - 1) / (highest - lowest),
            tables=later.utility_at(next_wealth).mean(axis=1),
            wealth=np.maximum(levels, _LEAST_WEALTH),
            arriving=arriving,
            leaving=leaving,
            growth=spaced(np.empty(chances.size)),
        )

    def _search(self, stage: Stage, starts: list[Floats], rounds: int) -> Floats:
        """Improve the last of `starts`. The others, the neighbours and an anchor are its rivals."""
        weights = starts[-1].copy()
        count, size = weights.shape
        particles = seeding.particles_for(size) + 2
        batch = new_batch(self._rule, count, particles, size, int(self._random.integers(2**62)))
        schedule = schedule_of(self._rule, LATTICE.iterations, size)
        momentum = np.zeros(weights.shape)
        steps = np.full(count, _FIRST_STEP)
        rules = self._problem.rules
        rows = np.arange(count)
        # With many assets, each search gives some their turn, and hands its finds to the next.
        many = mixes.has_many_assets(self._problem)
        first_turn = int(self._random.integers(size)) if many else 0
        if rules.discrete or not many:
            rounds += min(size // LATTICE.assets_a_round, LATTICE.most_extra_rounds)
        for turn in range(first_turn, first_turn + rounds):
            poorer = weights[np.maximum(rows - 1, 0)]
            richer = weights[np.minimum(rows + 1, count - 1)]
            anchor = self._anchors[(rows + turn) % len(self._anchors)]
            rivals = np.stack([poorer, richer, anchor, *starts[:-1]], axis=1)
            draws = self._random.random((count, particles, seeding.DRAWS))
            search_levels(
                stage, rules, batch, schedule, weights, rivals, momentum, steps, draws, turn
            )
            self.evaluations += particles * LATTICE.iterations
        return weights

    def _today(self, levels: Floats) -> int:
        """The place of today's wealth among the first stage's `levels`."""
        return int(np.abs(levels - self._problem.rules.start.sum()).argmin())

    def _improve_today(
        self, levels: Floats, weights: Floats, later: Values, visits: Visits
    ) -> None:
        """Search today's row of `weights` again, at exactly today's wealth."""
        today = self._today(levels)
        only = levels[today, None]
        stage = self._stage(0, only, only[:, None], later, visits)
        weights[today] = self._search(stage, [weights[today, None]], LATTICE.rounds_today)[0]

    def _value(
        self, index: int, stage: Stage, weights: Floats, wealth: Floats, later: Values
    ) -> tuple[Floats, Floats]:
        """The utility and the chance of holding each row of `weights` at its row of `wealth`."""
        rules = self._problem.rules
        growth, chances = _grouped(weights @ stage.returns, stage.chances)
        for level, row in enumerate(weights):
            growth[level] *= left_after_buying(stage, rules, level, row)
        next_wealth = wealth[..., None] * growth[:, None] + rules.flows[index]
        utility = (later.utility_at(next_wealth) * chances[:, None]).sum(axis=2)
        if not self._problem.goal:
            return utility, np.zeros(utility.shape)
        return utility, (later.chance_at(next_wealth) * chances[:, None]).sum(axis=2)


def _grouped(growth: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Each row of `growth` sorted and averaged in groups, and the chance of each group."""
    order = np.argsort(growth, axis=1)
    chances = chances[order]
    count = chances.shape[1]
    firsts = np.r_[0:_UNGROUPED, np.linspace(0, count, LATTICE.growth_groups)].astype(int)
    firsts = np.unique(firsts[firsts < count])
    mass = np.add.reduceat(chances, firsts, axis=1)
    sums = np.add.reduceat(chances * np.take_along_axis(growth, order, axis=1), firsts, axis=1)
    return sums / mass, mass


def _sample(problem: Problem, stage: int) -> Sample:
    nodes = problem.tree.at_depth(stage + 1)
    possible = problem.tree.reach[nodes] > 0
    chances = problem.tree.reach[nodes][possible]
    returns = problem.tree.growth_with_cash[nodes][possible]
    if problem.aim and problem.tree.is_fan:
        worst = returns.min(axis=0)
        is_risky = np.ptp(returns, axis=0) > 0
        stress = np.where(is_risky, np.minimum(worst, worst**LATTICE.stress_power), worst)
        returns = np.vstack([returns, stress])
        chances = np.append(chances * (1 - LATTICE.stress_chance), LATTICE.stress_chance)
    return Sample(spaced(np.ascontiguousarray(returns.T)), chances)
