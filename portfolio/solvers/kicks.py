"""Leaps that no node can make alone: each changes the decisions of a whole subtree."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from portfolio.solvers.candidate import Candidate
from portfolio.solvers.repair import Flags, Floats

Indices = NDArray[np.int64]
Kicked = tuple[Floats, Flags]


class Subtrees:
    """The subtrees of `plan` that start at `stage`. Their heads are the first rows of `nodes`.

    `guide` is the convex solution, whose holdings are the likeliest to be worth a place.
    """

    def __init__(self, plan: Candidate, stage: int, guide: Floats) -> None:
        tree = plan.problem.tree
        top, ancestor = tree.at_depth(stage), np.arange(tree.decisions)
        for nodes in map(tree.at_depth, range(stage + 1, tree.stages)):
            ancestor[nodes] = ancestor[tree.parent[nodes]]
        self.plan, self.stage, self.count = plan, stage, top.stop - top.start
        self.nodes = slice(top.start, tree.decisions)
        self.owner = ancestor[self.nodes] - top.start
        self.is_head = (np.arange(self.owner.size) < self.count)[:, None]
        self.weights, self.keep = plan.walk.weights[self.nodes], plan.walk.keep[self.nodes]
        self.guide, self.reach = guide[self.nodes], tree.reach[self.nodes]

    def kicked(self, random: Generator) -> Candidate:
        """A copy of the plan in which each subtree has made one leap, drawn at random."""
        kicks: list[Callable[[Subtrees, Generator], Kicked]] = [_swap, _swap, _add, _round, _blend]
        if self.plan.terrain.keeps:
            kicks += [_spare_one, _spare_one, _defer, _wake]
        if not self.plan.problem.risk.convex:
            kicks += [_scatter, _blend]
        drawn = random.integers(len(kicks), size=self.count)
        weights, keep = self.weights.copy(), self.keep.copy()
        for kind in np.unique(drawn):
            rows = drawn[self.owner] == kind
            new_weights, new_keep = kicks[kind](self, random)
            weights[rows], keep[rows] = new_weights[rows], new_keep[rows]
        keep[:, -1] = False
        trial = self.plan.copy()
        trial.adopt(self.nodes, weights, keep)
        return trial

    def penalty(self, plan: Candidate) -> Floats:
        return np.bincount(self.owner, plan.walk.penalty[self.nodes]).astype(float)

    def take(self, trial: Candidate, better: Flags) -> None:
        """Put `trial`'s decisions in the plan, for the subtrees marked `better`."""
        rows = self.nodes.start + np.flatnonzero(better[self.owner])
        for ours, theirs in zip(self.plan.walk, trial.walk, strict=True):
            ours[rows] = theirs[rows]
        self.plan.follow()


def _swap(subtrees: Subtrees, random: Generator, share: float = 1.0) -> Kicked:
    """Move `share` of one holding to another asset, at every node."""
    held = subtrees.weights[: subtrees.count] > 0
    liking = np.zeros(held.shape)
    np.add.at(liking, subtrees.owner, subtrees.guide * subtrees.reach[:, None])
    liking /= np.maximum(liking.sum(axis=1, keepdims=True), 1e-300)
    liking += subtrees.guide[: subtrees.count] + 0.15 / held.shape[1]
    leaving = _one_of(held.astype(float), random)
    odds = np.where(held, 0.2, 1.0) * liking * ~leaving * (subtrees.plan.rules.high > 0)
    leaving, entering = leaving[subtrees.owner], _one_of(odds, random)[subtrees.owner]
    moved = share * (subtrees.weights * leaving).sum(axis=1, keepdims=True)
    was_kept = (subtrees.keep & leaving).any(axis=1, keepdims=True)
    keep = np.where(entering | leaving, was_kept & ~subtrees.is_head, subtrees.keep)
    return subtrees.weights + moved * entering - moved * leaving, keep


def _add(subtrees: Subtrees, random: Generator) -> Kicked:
    return _swap(subtrees, random, share=0.5)


def _round(subtrees: Subtrees, random: Generator) -> Kicked:
    """Go back to the convex solution, tilted so that it rounds to other assets."""
    tilt = random.gamma(2, 0.5, (subtrees.count, subtrees.guide.shape[1]))
    return _wake(subtrees, random, subtrees.guide * tilt[subtrees.owner])


def _blend(subtrees: Subtrees, random: Generator) -> Kicked:
    """Go part of the way to one random portfolio."""
    fresh = random.dirichlet(np.full(subtrees.weights.shape[1], 0.5), subtrees.count)
    share = random.uniform(0.1, 0.7, subtrees.count)[subtrees.owner, None]
    return _wake(subtrees, random, (1 - share) * subtrees.weights + share * fresh[subtrees.owner])


def _scatter(subtrees: Subtrees, random: Generator) -> Kicked:
    rows, size = subtrees.weights.shape
    return _wake(subtrees, random, random.dirichlet(np.full(size, 0.5), rows))


def _wake(subtrees: Subtrees, random: Generator, weights: Floats | None = None) -> Kicked:
    """Trade everything, at every node."""
    return subtrees.weights if weights is None else weights, np.zeros_like(subtrees.keep)


def _spare_one(subtrees: Subtrees, random: Generator) -> Kicked:
    """Leave out one of the head's trades."""
    traded = np.where(subtrees.keep[: subtrees.count], 0.0, 1.0)
    traded[:, -1] = 0.0
    spared = _one_of(traded, random)[subtrees.owner] & subtrees.is_head
    return subtrees.weights, subtrees.keep | spared


def _defer(subtrees: Subtrees, random: Generator) -> Kicked:
    """Trade nothing at the head, and everything after it."""
    return subtrees.weights, np.broadcast_to(subtrees.is_head, subtrees.keep.shape)


def _one_of(odds: Floats, random: Generator) -> Flags:
    """Mark one column in each row, with chances in proportion to `odds`."""
    drawn = np.argmax(odds / random.exponential(size=odds.shape), axis=1)
    return np.arange(odds.shape[1]) == drawn[:, None]
