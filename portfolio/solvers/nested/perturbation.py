"""The perturbations of iterated local search. Each changes a whole subtree, as no node can."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from portfolio.model.kernels import Flags, Floats
from portfolio.model.risk.surrogate import Surrogate
from portfolio.model.rules import HIGH
from portfolio.solvers.nested.candidate import Candidate
from portfolio.solvers.nested.sweep import subtree_loss

Perturbed = tuple[Floats, Flags]


class Subtrees:
    """The subtrees of `plan` that start at `stage`. Their heads are the first rows of `nodes`.

    `guide` is the convex solution, whose holdings are the likeliest to be worth a place.
    """

    def __init__(self, plan: Candidate, stage: int, guide: Floats) -> None:
        tree = plan.problem.tree
        heads = tree.at_depth(stage)
        ancestor = np.arange(tree.decisions)
        for nodes in map(tree.at_depth, range(stage + 1, tree.stages)):
            ancestor[nodes] = ancestor[tree.parent[nodes]]
        self.plan = plan
        self.stage = stage
        self.count = heads.stop - heads.start
        self.nodes = slice(heads.start, tree.decisions)
        self.owner = ancestor[self.nodes] - heads.start
        self.is_head = (np.arange(self.owner.size) < self.count)[:, None]
        self.weights = plan.nodes.weights[self.nodes]
        self.keep = plan.nodes.keep[self.nodes]
        self.guide = guide[self.nodes]
        self.reach = tree.reach[self.nodes]

    def perturbed(self, random: Generator) -> Candidate:
        """A copy of the plan in which each subtree has had one perturbation, drawn at random."""
        moves = [_swap, _swap, _swap, _reround, _blend]
        if self.plan.smoothing is None:
            moves += [_spare_one, _spare_one, _defer]
        if not self.plan.problem.risk.convex:
            moves += [_blend, _blend]
        drawn = random.integers(len(moves), size=self.count)
        weights = self.weights.copy()
        keep = self.keep.copy()
        for kind in np.unique(drawn):
            rows = drawn[self.owner] == kind
            new_weights, new_keep = moves[kind](self, random)
            weights[rows] = new_weights[rows]
            keep[rows] = new_keep[rows]
        keep[:, -1] = False
        trial = self.plan.copy()
        trial.adopt(self.nodes, weights, keep)
        return trial

    def losses(self, plan: Candidate, risk: Surrogate) -> Floats:
        """Each subtree's share of minus the objective, in a `plan` that is up to date."""
        heads = range(self.nodes.start, self.nodes.start + self.count)
        arrays = plan.plan
        aversion = float(plan.problem.risk_aversion)
        penalties = np.bincount(self.owner, plan.nodes.penalty[self.nodes])
        return penalties + [
            subtree_loss(arrays, risk, aversion, plan.wealth, head) for head in heads
        ]

    def take(self, trial: Candidate, better: Flags) -> None:
        """Put `trial`'s decisions in the plan, for the subtrees marked `better`."""
        rows = self.nodes.start + np.flatnonzero(better[self.owner])
        for ours, theirs in zip(self.plan.nodes, trial.nodes, strict=True):
            ours[rows] = theirs[rows]
        self.plan.follow()


def _swap(subtrees: Subtrees, random: Generator) -> Perturbed:
    """Move one holding to another asset, at every node."""
    held = subtrees.weights[: subtrees.count] > 0
    favour = np.zeros(held.shape)
    np.add.at(favour, subtrees.owner, subtrees.guide * subtrees.reach[:, None])
    favour /= np.maximum(favour.sum(axis=1, keepdims=True), 1e-300)
    favour += subtrees.guide[: subtrees.count] + 0.15 / held.shape[1]
    leaving = _one_of(held.astype(float), random)
    may_enter = ~leaving & (subtrees.plan.rules.ranges[HIGH] > 0)
    odds = np.where(may_enter, np.where(held, 0.2, 1.0) * favour, 0.0)
    entering = _one_of(odds, random)[subtrees.owner]
    leaving = leaving[subtrees.owner]
    moved = (subtrees.weights * leaving).sum(axis=1, keepdims=True)
    was_kept = (subtrees.keep & leaving).any(axis=1, keepdims=True)
    keep = np.where(entering | leaving, was_kept & ~subtrees.is_head, subtrees.keep)
    return subtrees.weights + moved * entering - moved * leaving, keep


def _reround(subtrees: Subtrees, random: Generator) -> Perturbed:
    """Go back to the convex solution, tilted so that it rounds to other assets."""
    tilt = random.gamma(2, 0.5, (subtrees.count, subtrees.guide.shape[1]))
    return subtrees.guide * tilt[subtrees.owner], np.zeros_like(subtrees.keep)


def _blend(subtrees: Subtrees, random: Generator) -> Perturbed:
    """Go part of the way to one random portfolio."""
    fresh = random.dirichlet(np.full(subtrees.weights.shape[1], 0.5), subtrees.count)
    share = random.uniform(0.1, 0.7, subtrees.count)[subtrees.owner, None]
    blended = (1 - share) * subtrees.weights + share * fresh[subtrees.owner]
    return blended, np.zeros_like(subtrees.keep)


def _spare_one(subtrees: Subtrees, random: Generator) -> Perturbed:
    """Leave out one of the head's trades."""
    traded = np.where(subtrees.keep[: subtrees.count], 0.0, 1.0)
    traded[:, -1] = 0.0
    spared = _one_of(traded, random)[subtrees.owner] & subtrees.is_head
    return subtrees.weights, subtrees.keep | spared


def _defer(subtrees: Subtrees, random: Generator) -> Perturbed:
    """Trade nothing at the head, and everything after it."""
    return subtrees.weights, np.broadcast_to(subtrees.is_head, subtrees.keep.shape)


def _one_of(odds: Floats, random: Generator) -> Flags:
    """Mark one column in each row, with chances in proportion to `odds`."""
    drawn = np.argmax(odds / random.exponential(size=odds.shape), axis=1)
    return np.arange(odds.shape[1]) == drawn[:, None]
