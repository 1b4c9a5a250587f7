"""Comparing two policies on paths to which neither was fitted."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from portfolio.model import Policy, Problem
from portfolio.model.kernels import Floats
from portfolio.scenarios.tree import Tree
from portfolio.solvers.kind import Options

_FOLDS = 8
_NODES_A_FOLD = 40_000
_FEWEST_PATHS = 500
_MOST_PATHS = 4000


def paths_a_fold(problem: Problem) -> int:
    return int(np.clip(_NODES_A_FOLD // problem.tree.stages, _FEWEST_PATHS, _MOST_PATHS))


class Judge:
    """Scores policies on several held-out fans, whose spread gives the error of a lead."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        self._options = options
        self._scores: dict[Policy, Floats] = {}

    def scores(self, policy: Policy) -> Floats:
        """The objective of `policy` on each fan."""
        if policy not in self._scores:
            runs = (self._problem.evaluate(policy, fan) for fan in self._fans)
            self._scores[policy] = np.array([run.objective for run in runs])
        return self._scores[policy]

    def leads(self, policy: Policy, other: Policy, *, standard_errors: float) -> bool:
        """Whether `policy` is ahead of `other` by more than so many `standard_errors`."""
        leads = self.scores(policy) - self.scores(other)
        error = leads.std(ddof=1) / math.sqrt(leads.size)
        return bool(leads.mean() > standard_errors * error + 1e-12)

    @cached_property
    def _fans(self) -> list[Tree]:
        paths = paths_a_fold(self._problem)
        return [self._options.held_out(self._problem, paths, 1 + fold) for fold in range(_FOLDS)]
