"""Plan on scenarios of your own: here, fat-tailed returns around one view for every asset."""

import numpy as np

from portfolio import ScenarioRequest, Settings, Tree, load_market, make_plan

PREMIUM = 0.04  # The view: each asset is expected to beat cash by this much a year.
FREEDOM = 5  # Of Student's t; fewer degrees of freedom give fatter tails.


def fat_tailed(request: ScenarioRequest) -> Tree:
    weekly = np.log(request.prices.resample("W").last()).diff().dropna()
    covariance = weekly.cov().to_numpy() * 52 * request.years
    shocks = request.rng.multivariate_normal(np.zeros(len(covariance)), covariance, request.draws)
    shocks *= np.sqrt((FREEDOM - 2) / request.rng.chisquare(FREEDOM, (request.draws, 1)))

    # Centre each node's children, or the plan would chase the luck of a few draws. An only child
    # is a step on a path, as in the fresh scenarios, and keeps its shock.
    parents = request.tree(np.ones_like(shocks)).parent[1:]
    for parent in np.flatnonzero(np.bincount(parents) > 1):
        shocks[parents == parent] -= shocks[parents == parent].mean(axis=0)

    growth = request.cash_growth + PREMIUM * request.years + shocks
    return request.tree(np.maximum(growth, 0.01))


prices = load_market().prices[["JNJ", "MSFT", "XOM"]]
settings = Settings(scenarios=fat_tailed, branching=(40, 8), capital=10_000)
print(make_plan(prices, settings, frontier=False))
