"""The nested search: sweeps of node swarms, with kinks rounded less and less."""

from __future__ import annotations

import numpy as np

from portfolio.model import Problem
from portfolio.solvers.candidate import Candidate
from portfolio.solvers.node_search import NodeSearch, Rule, T
from portfolio.solvers.solution import Found


def search_nested(
    problem: Problem, rule: Rule, *, seed: int | None = None, start: Candidate | None = None
) -> Found:
    search = NodeSearch(problem, rule, np.random.default_rng(seed))
    size = len(problem.start)
    plan = start.copy() if start else Candidate(problem, np.full(size, 1 / size))
    best, history = plan.copy(), [(0, plan.objective())]
    memory = None
    everything = slice(0, problem.tree.decisions)
    values = []
    for sweep in range(T("SW", 200)):
        width = max(T("W0", 0.1) * T("WD", 0.9) ** sweep, T("WMIN", 0.01))
        rwidth = max(T("R0", 0.1) * T("RDD", 0.9) ** sweep, T("RWMIN", 0.01))
        plan.follow(width)
        if not plan.terrain.keeps and T("MULT", 1) and sweep:
            multiplier = plan.walk.multiplier
            np.clip(multiplier + plan.trades(everything) / width, -1, 1, out=multiplier)
        risk = problem.risk.separate(plan.outcomes, rwidth, memory)
        memory = risk.memory
        plan.follow(width)
        search.sweep(plan, risk, width)
        plan.follow()
        objective = plan.objective()
        if objective > history[-1][1]:
            best = plan.copy()
        history.append((search.evaluations, max(objective, history[-1][1])))
    return Found(best.finish(), best.untraded_today(), search.evaluations, np.array(history))
