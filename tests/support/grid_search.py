"""The best plan on a grid of weights, found by trying every one."""

import itertools

import numpy as np

from portfolio.model import Outcomes
from portfolio.model.trading import wealth_after


def simplex_grid(size, steps):
    counts = itertools.product(range(steps + 1), repeat=size - 1)
    return np.array([(*row, steps - sum(row)) for row in counts if sum(row) <= steps]) / steps


def best_on_grid(problem, steps):
    """Each node may also trade nothing. The only limit heeded is that on cash."""
    tree, size = problem.tree, len(problem.rules.start)
    grid = simplex_grid(size - (not problem.limits.cash), steps)
    grid = np.pad(grid, ((0, 0), (0, size - grid.shape[1])))

    def wealths(node, held):
        """A row for each plan of the subtree, with its wealth at the subtree's nodes."""
        own = np.zeros((1, tree.nodes))
        own[0, node] = held.sum()
        if node >= tree.decisions:
            return own
        options = np.vstack([grid, held / held.sum()]) if node else grid
        rules = problem.rules
        after = np.array([wealth_after(held, row, rules.costs) for row in options])
        children, plans = np.flatnonzero(tree.parent == node), []
        if children[0] >= tree.decisions:
            rows = np.tile(own, (len(options), 1))
            rows[:, children] = (after[:, None] * options) @ tree.growth_with_cash[children].T
            return rows
        for money in after[:, None] * options:
            rows = own
            for child in children:
                below = wealths(child, money * tree.growth_with_cash[child])
                rows = (rows[:, None] + below).reshape(-1, tree.nodes)
            plans.append(rows if node else rows[[problem.objective(Outcomes(tree, rows)).argmax()]])
        return np.vstack(plans)

    return float(problem.objective(Outcomes(tree, wealths(0, problem.rules.start))).max())
