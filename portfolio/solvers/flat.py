"""The paper's search: one particle holds the weights of every node."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np

import swarm
from portfolio.model import Problem
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.node_search import Rule
from portfolio.solvers.repair import Floats
from portfolio.solvers.solution import Found


def search_flat(
    problem: Problem,
    rule: Rule,
    *,
    particles: int = 50,
    iterations: int = 500,
    seed: int | None = None,
    repair: Literal["project", "rescale"] = "project",
    start: Floats | None = None,
    watch: Callable[[Floats], None] | None = None,
) -> Found:
    """Start from random weights, one particle being `start` if given.

    Each node's weights are repaired by Euclidean projection, or by clipping and rescaling, and
    written back into the particle. It takes `particles * iterations` evaluations. `watch` is
    shown the repaired plans of each iteration.
    """
    random = np.random.default_rng(seed)
    shape = (problem.tree.decisions, len(problem.start))
    plans = random.dirichlet(np.ones(shape[1]), (particles, shape[0]))
    if start is not None:
        plans[0] = start
    bounds = np.tile([0.0, 1.0], (plans[0].size, 1))
    flock = swarm.Swarm(
        rule,
        bounds,
        start=plans.reshape(1, particles, -1),
        iterations=iterations,
        seed=int(random.integers(2**62)),
    )
    scorer = Candidate(problem, problem.feasible_weights)
    history = np.empty((iterations, 2))
    for step in range(iterations):
        plans = flock.ask().reshape(particles, *shape)
        outcomes, penalty = scorer.try_plans(plans, project=repair == "project")
        if watch:
            watch(plans)
        flock.tell((penalty - problem.objective(outcomes))[None])
        history[step] = particles * (step + 1), -flock.best_f[0]
    best = Candidate(problem, flock.best_x.reshape(shape))
    return Found(best.finish(), best.untraded_today(), particles * iterations, history)
