"""The paper's search (Sun, Fang, Wu, Lai and Xu, 2011): one particle holds every node's weights."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np

import swarm
from portfolio.model import Problem
from portfolio.model.kernels import Floats
from portfolio.model.limits.bounds import PROJECT, RESCALE
from portfolio.model.limits.repair import repair_rows
from portfolio.solvers.convex.relaxation import Relaxation
from portfolio.solvers.kind import SearchResult
from portfolio.solvers.nested.candidate import Candidate
from swarm import Rule


def search_flat(
    problem: Problem,
    rule: Rule,
    *,
    particles: int = 50,
    iterations: int = 500,
    seed: int | None = None,
    repair: Literal["project", "rescale"] = "project",
    relaxed: Relaxation | None = None,
    watch: Callable[[Floats], None] | None = None,
) -> SearchResult:
    """Start from random weights, one particle being the `relaxed` solution if given.

    Each node's weights are repaired by Euclidean projection, or by clipping and rescaling, and
    written back into the particle. It takes `particles * iterations` evaluations. `watch` is
    shown the repaired plans of each iteration.
    """
    random = np.random.default_rng(seed)
    scorer = Candidate(problem, np.ones(1))
    shape = scorer.nodes.target.shape
    plans = random.dirichlet(np.ones(shape[1]), (particles, shape[0]))
    if relaxed:
        plans[0] = problem.evaluate(relaxed.policy).weights
    engine = swarm.Swarm(
        rule,
        np.tile([0.0, 1.0], (plans[0].size, 1)),
        start=plans.reshape(1, particles, -1),
        iterations=iterations,
        seed=int(random.integers(2**62)),
    )
    history = np.empty((iterations, 2))
    how = PROJECT if repair == "project" else RESCALE
    for step in range(iterations):
        plans = engine.ask().reshape(particles, *shape)
        repair_rows(plans.reshape(-1, shape[1]), problem.rules, how)
        if watch:
            watch(plans)
        engine.tell(scorer.losses(plans, np.arange(shape[0])))
        history[step] = particles * (step + 1), -engine.best_f[0]
    best = Candidate(problem, engine.best_x.reshape(shape))
    return SearchResult(best.policy(), particles * iterations, history)
