"""How many children the nodes of each stage get."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from portfolio.scenarios.tree import MAX_NODES, Tree, check_size
from portfolio.support.errors import InputError


def default_branching(n_assets: int, stages: int) -> tuple[int, ...]:
    """About 250 leaves for 3 assets, 500 for 20 and 1,500 for 99, today's node first in line.

    Today's node always has more children than there are assets, since only its decision is
    carried out. Later nodes do too if that takes at most twice the budget. Failing that, it is
    stretched less for four children, which hold two anchor portfolios, and more for three, the
    fewest that hold one and so avoid arbitrage.
    """
    if n_assets < 1 or stages < 1:
        raise InputError("A tree needs at least one asset and one stage.")
    budget = max(round(np.interp(n_assets, [3, 20, 99], [250, 500, 1500])), 15 * n_assets)
    full = n_assets + 1
    later = [2] * (stages - 1)
    for children, stretch in (min(3, full), 4), (min(4, full), 1.25), (full, 2):
        if full * children ** len(later) <= stretch * budget:
            later = [children] * len(later)
    root = max(8, math.ceil(1.2 * full))
    while later:
        stage = later.index(min(later))
        leaves_with_one_more = root * math.prod(later) * (1 + 1 / later[stage])
        if leaves_with_one_more > budget or later[stage] > full:
            break
        later[stage] += 1
    return (max(full, budget // math.prod(later)), *later)


def check_branching(branching: Sequence[int], n_assets: int) -> tuple[int, ...]:
    """Refuse a tree that is malformed or too large, before anything is allocated."""
    counts = tuple(branching)
    if not counts or not all(isinstance(count, Integral) and count > 0 for count in counts):
        raise InputError(
            f"--branching must be a whole number of children for each stage, such as 12,4,3, "
            f"not {branching!r}."
        )
    nodes = width = 1
    for children in counts:
        width *= int(children)
        nodes += width
        if nodes > MAX_NODES**3:
            raise InputError(
                f"A tree of {len(counts)} such stages has far more than the limit of "
                f"{MAX_NODES:,} nodes. Use fewer --stages or a smaller --branching; "
                "--policy stagewise reaches long horizons."
            )
    check_size(nodes, n_assets)
    return tuple(map(int, counts))


def describe_thin_nodes(tree: Tree) -> list[str]:
    """Sentences on what nodes with few children cannot represent."""
    children = np.diff(tree.first_child)[: tree.decisions]
    assets = len(tree.assets)
    notes = []
    if thin := int((children <= assets).sum()):
        notes.append(
            f"{thin:,} of the tree's {tree.decisions:,} decision nodes have no more children than "
            f"there are assets ({assets}). Such a node cannot show every risk and may hold an "
            "arbitrage, so the objective on the tree may flatter the plan."
        )
    if assets > 1 and (children == 2).any():
        notes.append(
            "With two children, almost any pair of assets hedges perfectly, so the later stages "
            "mean little. Use a wider --branching, fewer --stages or --policy stagewise."
        )
    if (children == 1).any():
        notes.append("At a node with one child the plan knows the next return for certain.")
    return notes
