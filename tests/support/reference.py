"""A plain simulator and random trees, written apart from the product to check it."""

import numpy as np
from scipy.optimize import brentq

from portfolio.scenarios.tree import Tree


def random_tree(seed, assets, branching, *, uneven=False):
    """Made-up quarterly returns with a common factor. `uneven` varies children and odds."""
    random = np.random.default_rng(seed)
    mean, spread = random.uniform(0.0, 0.035, assets), random.uniform(0.04, 0.14, assets)
    parent, probability, level = [-1], [1.0], [0]
    for children in branching:
        first = len(parent)
        for node in level:
            count = int(random.integers(1, 2 * children)) if uneven and node else children
            parent += [node] * count
            probability += list(random.dirichlet([4] * count) if uneven else [1 / count] * count)
        level = range(first, len(parent))
    shocks = 0.6 * random.normal(size=(len(parent), 1))
    shocks = shocks + 0.8 * random.normal(size=(len(parent), assets))
    names = [f"A{j}" for j in range(assets)]
    return Tree(names, parent, probability, np.exp(mean + spread * shocks), 1.004)


def wealth_after(held, weights, rates, fee):
    total = held.sum()
    for count in range(len(held)):
        budget = total - count * fee

        def surplus(v, budget=budget):
            return budget - (rates * np.abs(v * weights - held)[:-1]).sum() - v

        v = brentq(surplus, -2, 2 * total, xtol=1e-15)
        if not fee or (np.abs(v * weights - held)[:-1] > 1e-10 * total).sum() <= count:
            return v
    raise AssertionError("the trading rule has no solution")


def walk(problem, weights):
    """Return each leaf's (probability, wealth path), each decision's turnover, and by node the
    part of a withdrawal that could not be paid."""
    tree = problem.tree
    flows = np.zeros(tree.stages) if problem.flows is None else np.array(problem.flows)
    rates = problem.costs.rates(tree.assets)
    leaves, turnover, unpaid = [], np.zeros(len(weights)), np.zeros(tree.nodes)

    def visit(node, held, chance, path):
        if held.sum() < 0:
            unpaid[node] = -held.sum()
            held = np.zeros_like(held)
        path = [*path, held.sum()]
        children = np.flatnonzero(tree.parent == node)
        if not children.size:
            leaves.append((chance, path))
            return
        after = np.zeros_like(held)
        if held.sum() > 0:
            left = wealth_after(held, weights[node], rates, problem.costs.fixed_fee)
            after = max(left, 0.0) * weights[node]
            turnover[node] = np.abs(after - held)[:-1].sum() / held.sum()
        for child in children:
            grown = after * np.append(tree.growth[child], tree.cash_growth[child])
            grown[-1] += flows[len(path) - 1]
            visit(child, grown, chance * tree.probability[child], path)

    shares = np.eye(len(rates) + 1)[-1] if problem.holdings is None else problem.holdings
    visit(0, np.array(shares) * (1 - flows[flows > 0].sum()), 1.0, [])
    return leaves, turnover, unpaid


def risk_of(risk, leaves):
    mean = sum(p * path[-1] for p, path in leaves)
    if risk.name == "variance":
        return sum(p * (path[-1] - mean) ** 2 for p, path in leaves)
    if risk.name == "semivariance":
        return sum(p * min(path[-1] - mean, 0) ** 2 for p, path in leaves)
    if risk.name == "shortfall":
        return sum(p * max(risk.goal - path[-1], 0) for p, path in leaves)
    if risk.name == "drawdown":
        return sum(
            p * max(1 - w / max(path[: t + 1]) for t, w in enumerate(path)) for p, path in leaves
        )
    losses = sorted((1 - path[-1], p) for p, path in leaves)
    if risk.name == "var":
        covered = np.cumsum([p for _, p in losses])
        return losses[np.argmax(covered >= risk.confidence - 1e-12)][0]
    left, total = 1 - risk.confidence, 0.0
    for loss, p in reversed(losses):
        total += min(p, left) * loss
        left -= min(p, left)
    return total / (1 - risk.confidence)


def objective(problem, weights):
    leaves = walk(problem, weights)[0]
    mean = sum(p * path[-1] for p, path in leaves)
    return mean - problem.risk_aversion * risk_of(problem.risk, leaves)


def assert_within_limits(limits, assets, weights):
    for row in np.atleast_2d(weights):
        held = row[:-1] > 0
        assert abs(row.sum() - 1) < 1e-11
        assert (row >= 0).all()
        assert limits.cash or row[-1] == 0
        assert (row[:-1] <= limits.max_weight).all()
        assert (row[:-1][held] >= limits.min_weight).all()
        assert limits.min_assets <= held.sum() <= (limits.max_assets or len(assets))
        share = dict(zip([*assets, "CASH"], row, strict=True))
        for asset, (low, high) in limits.bounds.items():
            assert low <= share[asset] <= high
        for group in limits.groups:
            total = sum(share[asset] for asset in group.assets)
            assert group.floor - 1e-11 <= total <= group.cap + 1e-11
