"""Dynamic programming for a household with one account, no tax and no limit on cuts.

It shares the household's figures and objective with the product, and nothing else. It may hold any
mix on a grid, on the efficient frontier or off it.
"""

import itertools

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.linalg import eigh_tridiagonal

from portfolio.household.model import Model

LEVELS = 300
MIX_STEPS = 20
NODES = 9


def mixes(model: Model) -> np.ndarray:
    """Every mix in steps of 5% that meets the limits."""
    assets = model.market.assets
    counts = itertools.product(range(MIX_STEPS + 1), repeat=len(assets))
    grid = np.array([each for each in counts if sum(each) == MIX_STEPS]) / MIX_STEPS
    for name, (low, high) in model.household.investing.limits.items():
        share = grid[:, assets.index(name)]
        grid = grid[(share >= low - 1e-9) & (share <= high + 1e-9)]
    return grid


def gauss_rule(values: np.ndarray, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`NODES` values with the same first moments as the many given (Golub and Welsch, 1969)."""
    if np.ptp(values) < 1e-9:
        return np.full(NODES, values[0]), np.full(NODES, 1 / NODES)
    diagonal, beside = [], [0.0]
    earlier, current = np.zeros_like(values), np.ones_like(values)
    for _ in range(NODES):
        diagonal.append(chances @ (values * current**2))
        following = (values - diagonal[-1]) * current - beside[-1] * earlier
        beside.append(np.sqrt(chances @ following**2))
        earlier, current = current, following / beside[-1]
    nodes, vectors = eigh_tridiagonal(diagonal, beside[1:-1])
    return nodes, vectors[0] ** 2


def growth_by_mix(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Growth after fees and its chances, each shaped (mixes, nodes)."""
    market = model.market
    points, weights = np.polynomial.hermite_e.hermegauss(NODES + 4)
    count = len(market.assets)
    normals = np.array(list(itertools.product(points, repeat=count)))
    chances = np.prod(list(itertools.product(weights / weights.sum(), repeat=count)), axis=1)
    variances, axes = np.linalg.eigh(market.log_covariance)
    growth = np.exp(market.log_mean + normals @ (axes * np.sqrt(variances.clip(0))).T)
    rules = [gauss_rule(np.log(growth @ mix), chances) for mix in mixes(model)]
    logs, node_chances = np.array(rules).transpose(1, 0, 2)
    return np.exp(logs) * (1 - model.household.investing.fee), node_chances


def transitions(model: Model, year: int) -> np.ndarray:
    """The chance of each next status from each status. What a row lacks is the last death."""
    dies = model.lives.death_rates[:, year]
    if len(dies) == 1:
        return np.array([[1 - dies[0]]])
    first, second = 1 - dies
    both = [first * second, first * (1 - second), (1 - first) * second]
    return np.array([both, [0, first, 0], [0, 0, second]])


def best_worth(model: Model, *, holds_need: bool = True) -> float:
    """Like every rule of the product, it spends the need while the money lasts, if `holds_need`."""
    objective = model.objective
    levels = 4000 * objective.unit * np.linspace(0, 1, LEVELS) ** 4
    levels[np.abs(levels - model.savings).argmin()] = model.savings
    growth, chances = growth_by_mix(model)
    grown = np.minimum(levels[:, None, None] * growth, levels[-1])
    net = model.gross_income({}) - model.schedule.total(model.schedule.expenses)
    values = np.zeros((len(model.shares), LEVELS))
    estate = objective.estate_score(grown)
    for year in reversed(range(len(model.years))):
        onward = np.array([PchipInterpolator(levels, each)(grown) for each in values])
        for status, row in enumerate(transitions(model, year)):
            outcomes = np.tensordot(row, onward, 1) + (1 - row.sum()) * estate
            kept = PchipInterpolator(levels, (outcomes * chances).sum(axis=2).max(axis=1))
            means = levels + net[year, status]
            unpaid = objective.unpaid_price * np.maximum(-means, 0)
            means = means.clip(0, levels[-1])
            if year < model.first_spending:
                values[status] = kept(means) - unpaid
            else:
                least = objective.need if holds_need else 0.0
                values[status] = best_spending(model, year, status, least, means, kept) - unpaid
    return float(objective.worth(values[0, levels == model.savings][0]))


def best_spending(
    model: Model, year: int, status: int, least: float, means: np.ndarray, kept: PchipInterpolator
) -> np.ndarray:
    """The value of the best spending out of each of `means`, by grids that close in on it."""
    share = model.shares[status]
    low = np.minimum(means, share * least)
    high = np.minimum(means, share * (model.household.spending.most or np.inf))
    rows = np.arange(len(means))
    for _ in range(4):
        spending = np.linspace(low, high, 41, axis=1)
        values = model.objective.year_score(spending / share, model.survival[year])
        values += kept(means[:, None] - spending)
        best = values.argmax(axis=1)
        low = spending[rows, np.maximum(best - 1, 0)]
        high = spending[rows, np.minimum(best + 1, 40)]
    return values.max(axis=1)


def samuelson_worth(model: Model) -> float:
    """The closed form for one life with no income, need or legacy."""
    aversion = model.objective.risk_aversion
    growth, chances = growth_by_mix(model)
    sure_growth = ((growth ** (1 - aversion) * chances).sum(axis=1) ** (1 / (1 - aversion))).max()
    k = 1.0
    for dies in model.lives.death_rates[0, -2::-1]:
        k = 1 + ((1 - dies) * sure_growth ** (1 - aversion)) ** (1 / aversion) * k
    return model.savings * (k**aversion / model.survival.sum()) ** (1 / (1 - aversion))
