"""Block coordinate descent by stage: one batch of small swarms, a swarm for each node."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from portfolio.model import Problem
from portfolio.model.kernels import Flags, Floats, Indices, copy, hot_kernel, inline_kernel, spaced
from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.repair import repair
from portfolio.model.risk.surrogate import Surrogate, expected_loss, least_loss, smoothed_drawdown
from portfolio.model.simulator import mark_near
from portfolio.model.step import RUINED
from portfolio.policies.stagewise import NARROWEST_BAND
from portfolio.solvers.nested.candidate import Candidate
from portfolio.solvers.nested.settings import SEARCH
from portfolio.solvers.nested.smoothing import Smoothing
from portfolio.solvers.nested.subtrees import Nodes, Plan, arrive, follow, follow_below, trade_at
from portfolio.solvers.nested.tracking import TrackingPrice, tracking_charge
from portfolio.solvers.seeding import DRAWS, particles_for, record_move, seed_particles
from portfolio.support.progress import Steps
from swarm import Rule
from swarm.batch import Batch, advance, copy_best, new_batch, restart, schedule_of
from swarm.compiled import is_cached


class Trail(NamedTuple):
    """By decision node: the weights before its search, the direction and size of its last moves,
    and the assets that it may not hold."""

    before: Floats
    momentum: Floats
    step: Floats
    barred: Flags


class Sweeper:
    """Improves the decisions of one stage at a time, all others being fixed."""

    def __init__(
        self, problem: Problem, rule: Rule, random: np.random.Generator, steps: Steps
    ) -> None:
        self.problem = problem
        self.tree = problem.tree
        self.rule = rule
        self.random = random
        self.evaluations = 0
        self._steps = steps
        self._turn = 0
        self._tracking = TrackingPrice.of(problem)
        self._base = spaced(np.ones((2, self.tree.nodes)))
        size = problem.rules.start.size
        shape = (self.tree.decisions, size)
        most_nodes = np.diff(self.tree.stage_start[:-1]).max()
        seed = int(random.integers(2**62))
        self.batch = new_batch(rule, most_nodes, particles_for(size), size, seed)
        self.trail = Trail(
            before=np.zeros(shape),
            momentum=np.zeros(shape),
            step=np.zeros(self.tree.decisions),
            barred=np.zeros(shape, bool),
        )

    def restart(self) -> None:
        self.trail.momentum[:] = 0.0
        self.trail.step[:] = SEARCH.first_step

    def sweep(self, plan: Candidate, risk: Surrogate, iterations: int, *, top: int = 0) -> None:
        """Improve each stage in turn, from the last back to `top`."""
        self._turn += 1
        self.improve(plan, risk, range(top, self.tree.stages), iterations)
        self._steps.done()

    def improve(self, plan: Candidate, risk: Surrogate, stages: range, iterations: int) -> None:
        _, particles, size = self.batch.positions.shape
        stage_start = self.tree.stage_start[stages.start : stages.stop + 1]
        searched = stage_start[-1] - stage_start[0]
        _sweep(
            plan.plan,
            plan.smoothing,
            plan.wealth,
            self._base,
            risk,
            float(self.problem.risk_aversion),
            self._tracking,
            self.batch,
            schedule_of(self.rule, iterations, size),
            self.trail,
            self.random.random((searched, particles, DRAWS)),
            stage_start,
            self._turn,
        )
        self.evaluations += particles * iterations * len(stages)
        if stages.start == 0:
            self._tracking = self._tracking.updated(plan.nodes.weights[0])


@hot_kernel
def _sweep(
    plan: Plan,
    smoothing: Smoothing | None,
    wealth: Floats,
    base: Floats,
    risk: Surrogate,
    aversion: float,
    tracking: TrackingPrice,
    batch: Batch,
    schedule: Floats,
    trail: Trail,
    draws: Floats,
    stage_start: Indices,
    turn: int,
) -> None:
    """Search each node on its own subtree, from the last of the stages in `stage_start` back.

    `draws` has a row for each of their nodes, and `base` is room for `follow_below`.
    """
    nodes = plan.nodes
    held = plan.held[1]
    scales = smoothing is not None
    for flow in plan.rules.flows:
        scales &= flow == 0

    for stage in range(stage_start.size - 2, -1, -1):
        first, stop = stage_start[stage], stage_start[stage + 1]
        unused_draws = draws[stage_start[-1] - stop :]
        _note_wealth(wealth, nodes.after, base)
        for swarm, node in enumerate(range(first, stop)):
            positions = batch.positions[swarm]
            _seed(plan, smoothing, trail, node, positions, unused_draws[swarm], turn + swarm)
        restart(batch, stop - first)

        for iteration in range(len(schedule)):
            for swarm, node in enumerate(range(first, stop)):
                arrived = max(arrive(plan, node, held), RUINED)
                for particle in range(batch.values.shape[1]):
                    position = batch.positions[swarm, particle]
                    _aim_at(plan, smoothing, node, held, position)
                    trade_at(plan, smoothing, node, held, arrived, base[1, node] / arrived)
                    loss = follow_below(plan, smoothing, node, wealth, base, scales)
                    loss += subtree_loss(plan, risk, aversion, wealth, node)
                    if node == 0 and len(tracking.factor):
                        loss += tracking_charge(tracking, nodes.weights[0])
                    if plan.rules.discrete and _holds_any(position, trail.barred[node]):
                        loss = np.inf
                    batch.values[swarm, particle] = loss
                    if smoothing is None:
                        _write_back(nodes, node, arrived, position)
            advance(batch, stop - first, schedule, iteration)

        for swarm, node in enumerate(range(first, stop)):
            best = nodes.target[node]
            copy_best(batch, swarm, best)
            step = record_move(trail.before[node], best, trail.momentum[node], trail.step[node])
            trail.step[node] = step
        follow(plan, smoothing, wealth, first, stop)


@inline_kernel
def _note_wealth(before: Floats, after: Floats, base: Floats) -> None:
    for node in range(before.size):
        base[0, node] = max(before[node], RUINED)
    for node in range(after.size):
        base[1, node] = max(after[node], RUINED)


@inline_kernel
def _seed(
    plan: Plan,
    smoothing: Smoothing | None,
    trail: Trail,
    node: int,
    positions: Floats,
    draws: Floats,
    turn: int,
) -> None:
    """Note the weights that `node` has now, and start its particles around them."""
    drifted = plan.held[1]
    arrived = max(arrive(plan, node, drifted), RUINED)
    weights = plan.nodes.weights[node]
    now = trail.before[node]
    for j in range(drifted.size):
        drifted[j] = max(drifted[j], 0.0) / arrived
        untraded = abs(plan.nodes.after[node] / arrived * weights[j] - drifted[j]) < 1e-7
        now[j] = drifted[j] if smoothing is None and untraded else weights[j]
    momentum = trail.momentum[node]
    seed_particles(positions, now, drifted, momentum, trail.step[node], plan.rules, draws, turn)


@inline_kernel
def _aim_at(
    plan: Plan, smoothing: Smoothing | None, node: int, held: Floats, position: Floats
) -> None:
    """Make a particle's `position` what `node` trades to. The exact step repairs it itself."""
    if smoothing is None:
        mark_near(position, held, NARROWEST_BAND, plan.rules.costs.fee, plan.nodes.keep[node])
        copy(position, plan.nodes.target[node])
    else:
        repair(position, plan.rules, RESCALE)
        copy(position, plan.nodes.weights[node])


@inline_kernel
def _write_back(nodes: Nodes, node: int, arrived: float, position: Floats) -> None:
    """Move a particle to what was traded. A kept asset gets its drifted weight, and stays kept."""
    for j in range(position.size):
        shrink = nodes.after[node] / arrived if nodes.keep[node, j] else 1.0
        position[j] = nodes.weights[node, j] * shrink


@inline_kernel
def _holds_any(position: Floats, marked: Flags) -> bool:
    found = False
    for j in range(position.size):
        found |= marked[j] & (position[j] > 0)
    return found


@inline_kernel
def subtree_loss(plan: Plan, risk: Surrogate, aversion: float, wealth: Floats, node: int) -> float:
    """The share of minus the objective that falls to the leaves below `node`."""
    decisions = plan.nodes.after.size
    first, stop = node, node + 1
    while first < decisions:
        first, stop = plan.first_child[first], plan.first_child[stop]
    final = wealth[decisions:]
    chance = plan.reach[decisions:]
    mean = loss = 0.0
    for leaf in range(np.uint64(first), np.uint64(stop)):
        mean += plan.reach[leaf] * wealth[leaf]
    if risk.drawdown_width:
        for end in range(first, stop):
            loss += plan.reach[end] * smoothed_drawdown(
                wealth, plan.parent, end, risk.drawdown_width
            )
    elif node == 0 and not np.isnan(risk.shift_price):
        loss = least_loss(risk, final, chance)
    else:
        loss = expected_loss(risk, final, chance, first - decisions, stop - decisions, 0.0)[0]
    return aversion * loss - mean


def kernels_cached() -> bool:
    """False if the first solve will have to compile, which takes some seconds."""
    return is_cached(_sweep)
