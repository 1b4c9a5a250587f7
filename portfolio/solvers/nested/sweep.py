"""Block coordinate descent by stage: one batch of small swarms, a swarm for each node."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from portfolio.model import Problem
from portfolio.model.limits.bounds import RESCALE
from portfolio.model.limits.repair import repair
from portfolio.model.risk.surrogate import Surrogate, expected_loss, least_loss, smoothed_drawdown
from portfolio.model.rules import Flags, Floats, copy, hot_kernel, inline_kernel
from portfolio.model.simulator import mark_near
from portfolio.model.step import RUINED
from portfolio.policies.stagewise import NARROWEST_BAND
from portfolio.solvers.nested.candidate import Candidate
from portfolio.solvers.nested.settings import SEARCH
from portfolio.solvers.nested.smoothing import Smoothing
from portfolio.solvers.nested.subtrees import Plan, arrive, follow, follow_below, trade_at
from portfolio.solvers.seeding import DRAWS, particles_for, record_move, seed_particles
from portfolio.support.progress import Steps
from swarm.batch import Batch, BatchRule, advance, copy_best, new_batch, restart, schedule_of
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
        self, problem: Problem, rule: BatchRule, random: np.random.Generator, steps: Steps
    ) -> None:
        self.problem, self.tree, self.rule, self.random = problem, problem.tree, rule, random
        shape = count, size = (self.tree.decisions, problem.rules.start.size)
        widest, seed = np.diff(self.tree.stage_start[:-1]).max(), int(random.integers(2**62))
        self.batch = new_batch(rule, widest, particles_for(size), size, seed)
        self.trail = Trail(np.zeros(shape), np.zeros(shape), np.zeros(count), np.zeros(shape, bool))
        self.evaluations, self.turn, self._steps = 0, 0, steps

    def restart(self) -> None:
        self.trail.momentum[:], self.trail.step[:] = 0.0, SEARCH.first_step

    def sweep(self, plan: Candidate, risk: Surrogate, iterations: int, *, top: int = 0) -> None:
        """Improve each stage in turn, from the last back to `top`."""
        self.turn += 1
        for stage in reversed(range(top, self.tree.stages)):
            self.improve(plan, risk, stage, iterations)
        self._steps.done()

    def improve(self, plan: Candidate, risk: Surrogate, stage: int, iterations: int) -> None:
        nodes, (_, particles, size) = self.tree.at_depth(stage), self.batch.positions.shape
        draws = self.random.random((nodes.stop - nodes.start, particles, DRAWS))
        base = np.maximum([plan.wealth, plan.wealth], RUINED)
        base[1, : self.tree.decisions] = np.maximum(plan.nodes.after, RUINED)
        _improve(
            *(
                plan.plan,
                plan.smoothing,
                plan.wealth,
                base,
                risk,
                float(self.problem.risk_aversion),
            ),
            *(self.batch, schedule_of(self.rule, iterations, size), self.trail, draws),
            *(nodes.start, self.turn),
        )
        self.evaluations += particles * iterations


@hot_kernel
def _improve(
    plan: Plan,
    smoothing: Smoothing | None,
    wealth: Floats,
    base: Floats,
    risk: Surrogate,
    aversion: float,
    batch: Batch,
    schedule: Floats,
    trail: Trail,
    draws: Floats,
    first: int,
    turn: int,
) -> None:
    """Search the nodes from `first` on, one for each row of `draws`, each on its own subtree."""
    swarms, nodes, rules, held = len(draws), plan.nodes, plan.rules, plan.held[1]
    scales = smoothing is not None
    for flow in rules.flows:
        scales &= flow == 0
    for swarm, node in enumerate(range(first, first + swarms)):
        arrived, now, momentum = (
            max(arrive(plan, node, held), RUINED),
            trail.before[node],
            trail.momentum[node],
        )
        for j in range(held.size):
            held[j] = max(held[j], 0.0) / arrived
            untraded = abs(nodes.after[node] / arrived * nodes.weights[node, j] - held[j]) < 1e-7
            now[j] = held[j] if smoothing is None and untraded else nodes.weights[node, j]
        positions, step = batch.positions[swarm], trail.step[node]
        seed_particles(positions, now, held, momentum, step, rules, draws[swarm], turn + swarm)
    restart(batch, swarms)
    for iteration in range(len(schedule)):
        for swarm, node in enumerate(range(first, first + swarms)):
            arrived = max(arrive(plan, node, held), RUINED)
            for particle in range(batch.values.shape[1]):
                position, barred = batch.positions[swarm, particle], False
                if smoothing is None:
                    mark_near(position, held, NARROWEST_BAND, rules.fee, nodes.keep[node])
                else:
                    repair(position, rules, RESCALE)
                copy(position, nodes.target[node] if smoothing is None else nodes.weights[node])
                trade_at(plan, smoothing, node, held, arrived, base[1, node] / arrived)
                loss = follow_below(plan, smoothing, node, wealth, base, scales)
                loss += subtree_loss(plan, risk, aversion, wealth, node)
                for j in range(held.size if rules.discrete else 0):
                    barred |= trail.barred[node, j] & (position[j] > 0)
                batch.values[swarm, particle] = np.inf if barred else loss
                # A kept asset is written as its drifted weight, which reads as kept again.
                for j in range(held.size if smoothing is None else 0):
                    shrink = nodes.after[node] / arrived if nodes.keep[node, j] else 1.0
                    position[j] = nodes.weights[node, j] * shrink
        advance(batch, swarms, schedule, iteration)
    for swarm, node in enumerate(range(first, first + swarms)):
        copy_best(batch, swarm, nodes.target[node])
        before, step = trail.before[node], trail.step[node]
        trail.step[node] = record_move(before, nodes.target[node], trail.momentum[node], step)
    follow(plan, smoothing, wealth, first, first + swarms)


@inline_kernel
def subtree_loss(plan: Plan, risk: Surrogate, aversion: float, wealth: Floats, node: int) -> float:
    """The share of minus the objective that falls to the leaves below `node`."""
    decisions, first, stop = plan.nodes.after.size, node, node + 1
    while first < decisions:
        first, stop = plan.first_child[first], plan.first_child[stop]
    final, chance, mean, loss = wealth[decisions:], plan.reach[decisions:], 0.0, 0.0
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
    return is_cached(_improve)
