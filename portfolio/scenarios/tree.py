"""The scenario tree: what may happen to the assets, stage by stage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from portfolio.support.errors import InputError

CASH = "CASH"
MAX_NODES = 1_000_000
MAX_CELLS = 20_000_000
FEWER_PATHS = "Use fewer --paths, or fewer stages."
_SMALLER_TREE = (
    "Use a smaller --branching or fewer --stages; --policy stagewise reaches long horizons."
)
_PROBABILITY_TOLERANCE = 1e-6


def check_size(nodes: int, assets: int, remedy: str = _SMALLER_TREE) -> None:
    """Refuse a tree that would not fit in memory. Call it before allocating one."""
    if nodes > MAX_NODES or nodes * assets > MAX_CELLS:
        raise InputError(
            f"Scenarios of {nodes:,} nodes and {assets:,} assets are past the limit of "
            f"{MAX_NODES:,} nodes and {MAX_CELLS:,} nodes times assets. {remedy}"
        )


@dataclass(frozen=True, eq=False, init=False)
class Tree:
    """Nodes in breadth-first order, node 0 being today, with all leaves at one depth.

    Args:
        assets: Distinct names, without CASH.
        parent: Each node's parent, and -1 for node 0.
        probability: Each node's probability given its parent.
        growth: Gross returns since the parent, shaped (nodes, assets). Row 0 is ignored.
        cash_growth: The same for cash: a number for each node, or one for all.
        benchmark_growth: A benchmark's gross return at each node. With it, `growth` and
            `cash_growth` are relative to the benchmark: multiply by it to get them in money.
    """

    assets: tuple[str, ...]
    parent: NDArray[np.int64]
    probability: NDArray[np.float64]
    growth: NDArray[np.float64]
    cash_growth: NDArray[np.float64]
    benchmark_growth: NDArray[np.float64] | None

    def __init__(
        self,
        assets: Sequence[str],
        parent: ArrayLike,
        probability: ArrayLike,
        growth: ArrayLike,
        cash_growth: ArrayLike = 1.0,
        benchmark_growth: ArrayLike | None = None,
    ) -> None:
        parents = _numbers("parent", parent, None)
        names = _names(assets)
        nodes = parents.size
        check_size(nodes, len(names))
        _check_order(parents)
        cash = np.full(nodes, cash_growth) if np.isscalar(cash_growth) else cash_growth
        fields = {
            "assets": names,
            "parent": parents.astype(np.int64),
            "probability": _numbers("probability", probability, (nodes,)),
            "growth": _numbers("growth", growth, (nodes, len(names))),
            "cash_growth": _numbers("cash_growth", cash, (nodes,)),
            "benchmark_growth": None,
        }
        if benchmark_growth is not None:
            fields["benchmark_growth"] = _numbers("benchmark_growth", benchmark_growth, (nodes,))
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        self._check_depth()
        self._normalise_probability()
        self._check_growth()

    @classmethod
    def from_paths(cls, assets: Sequence[str], growth: ArrayLike, cash_growth: float = 1.0) -> Tree:
        """A fan of equally likely paths.

        Args:
            assets: Distinct names, without CASH.
            growth: Gross returns shaped (paths, stages, assets).
            cash_growth: What one unit of cash grows to in a stage.
        """
        by_stage = np.swapaxes(np.asarray(growth, dtype=float), 0, 1)
        stages, paths, count = by_stage.shape
        later = np.arange(1, 1 + (stages - 1) * paths)
        return cls(
            assets,
            np.concatenate([[-1], np.zeros(paths), later]),
            np.concatenate([[1.0], np.full(paths, 1 / paths), np.ones(later.size)]),
            np.vstack([np.ones(count), by_stage.reshape(-1, count)]),
            np.concatenate([[1.0], np.full(stages * paths, cash_growth)]),
        )

    def __repr__(self) -> str:
        return f"Tree({len(self.assets)} assets, {self.stages} stages, {self.nodes} nodes)"

    @property
    def nodes(self) -> int:
        return len(self.parent)

    @property
    def stages(self) -> int:
        return len(self.stage_start) - 2

    @property
    def decisions(self) -> int:
        """The number of nodes that are not leaves. They come first."""
        return int(self.stage_start[-2])

    @cached_property
    def first_child(self) -> NDArray[np.int64]:
        """Node `k` has the children `first_child[k]` up to, but without, `first_child[k + 1]`."""
        return np.bincount(self.parent + 1, minlength=self.nodes + 1).cumsum(dtype=np.int64)

    @cached_property
    def stage_start(self) -> NDArray[np.int64]:
        """The first node at each depth, then the number of nodes."""
        starts = [0]
        while starts[-1] < self.nodes:
            starts.append(int(self.first_child[starts[-1]]))
        return np.array(starts, dtype=np.int64)

    def at_depth(self, depth: int) -> slice:
        """The nodes of one stage.

        Args:
            depth: The number of stages from today, which is depth 0.
        """
        return slice(int(self.stage_start[depth]), int(self.stage_start[depth + 1]))

    @cached_property
    def depth(self) -> NDArray[np.int64]:
        """Each node's number of stages from today."""
        return np.repeat(np.arange(self.stages + 1), np.diff(self.stage_start))

    @property
    def is_fan(self) -> bool:
        """Whether nothing branches after today, so that the leaves end independent paths."""
        return self.stages > 1 and self.nodes == 1 + self.stages * (self.nodes - self.decisions)

    @cached_property
    def reach(self) -> NDArray[np.float64]:
        """Each node's probability as seen from today."""
        reach = self.probability.copy()
        for depth in range(1, self.stages + 1):
            nodes = self.at_depth(depth)
            reach[nodes] *= reach[self.parent[nodes]]
        return reach

    @cached_property
    def paths(self) -> NDArray[np.int64]:
        """The nodes on the way to each leaf, shaped (stages + 1, leaves)."""
        rows = [np.arange(self.decisions, self.nodes)]
        for _ in range(self.stages):
            rows.append(self.parent[rows[-1]])
        return np.array(rows[::-1])

    @cached_property
    def growth_with_cash(self) -> NDArray[np.float64]:
        return np.ascontiguousarray(np.column_stack([self.growth, self.cash_growth]))

    def first_stage(self) -> Tree:
        """This tree cut after one stage."""
        kept = slice(0, self.stage_start[2])
        return Tree(
            self.assets,
            self.parent[kept],
            self.probability[kept],
            self.growth[kept],
            self.cash_growth[kept],
            None if self.benchmark_growth is None else self.benchmark_growth[kept],
        )

    def only(self, kept: NDArray[np.bool_]) -> Tree:
        """This tree with some of its assets.

        Args:
            kept: For each asset, whether it stays.
        """
        assets = [asset for asset, stays in zip(self.assets, kept, strict=True) if stays]
        growth = self.growth[:, kept]
        return Tree(
            assets, self.parent, self.probability, growth, self.cash_growth, self.benchmark_growth
        )

    def _check_depth(self) -> None:
        childless = np.flatnonzero(np.diff(self.first_child)[: self.decisions] == 0)
        if childless.size:
            raise InputError(
                f"Node {childless[0]} of the tree has no children, but other branches go on to "
                f"stage {self.stages}. All leaves must be at one depth."
            )

    def _normalise_probability(self) -> None:
        if (negative := np.flatnonzero(self.probability < 0)).size:
            raise InputError(f"Node {negative[0]} of the tree has a negative probability.")
        totals = np.bincount(self.parent[1:], self.probability[1:])
        if (wrong := np.flatnonzero(np.abs(totals - 1) > _PROBABILITY_TOLERANCE)).size:
            raise InputError(
                f"The probabilities of the children of node {wrong[0]} sum to "
                f"{totals[wrong[0]]:.8g}, not 1. Give each node's probability given its parent."
            )
        self.probability[0] = 1.0
        # Sums that are 1 but for the last bits are kept, so a saved tree reads back identical.
        self.probability[1:] /= np.where(np.abs(totals - 1) > 1e-12, totals, 1.0)[self.parent[1:]]

    def _check_growth(self) -> None:
        if self.growth[1:].min() >= 0 and self.cash_growth[1:].min() > 0:
            return
        wrong = np.flatnonzero((self.growth[1:] < 0).any(axis=1) | (self.cash_growth[1:] <= 0))
        raise InputError(
            f"Node {wrong[0] + 1} of the tree has a negative growth, or a cash growth of 0. "
            "Growth is a gross return: write a fall of 5% as 0.95."
        )


def _names(assets: Sequence[str]) -> tuple[str, ...]:
    names = tuple(assets) if np.iterable(assets) and not isinstance(assets, str) else ()
    if not names or not all(isinstance(name, str) and name for name in names):
        raise InputError("A tree's 'assets' must be a list of one or more names.")
    if CASH in names:
        raise InputError(f"'{CASH}' is the name of the cash account. Rename that asset.")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"The tree lists the asset '{twice}' twice. Keep one.")
    return names


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None) -> NDArray[np.float64]:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"A tree's '{name}' must hold numbers only, in rows of one length."
        ) from error
    expected = shape or (array.size,)
    if array.shape != expected:
        raise InputError(
            f"The tree's '{name}' has the shape {array.shape}; it needs {expected}: one entry "
            "for each node, the root included."
        )
    if not np.isfinite(array).all():
        node = np.argwhere(~np.isfinite(array))[0][0]
        raise InputError(f"The tree's '{name}' is NaN or infinite at node {node}. Give a number.")
    return array


def _check_order(parent: NDArray[np.float64]) -> None:
    if parent.size < 2 or parent[0] != -1:
        raise InputError("A tree needs a root, node 0 with parent -1, and at least one more node.")
    index = np.arange(parent.size)
    wrong = np.flatnonzero((parent >= index) | (parent < 0) | (parent != np.floor(parent)))[1:]
    if wrong.size:
        raise InputError(
            f"Node {wrong[0]} of the tree has the parent {parent[wrong[0]]:g}. A parent must be "
            "an earlier node: a tree has one root and no cycles."
        )
    if (back := np.flatnonzero(np.diff(parent) < 0)).size:
        raise InputError(
            f"Node {back[0] + 1} of the tree is out of breadth-first order. List the nodes so "
            "that 'parent' never decreases."
        )
