"""Made-up households, and rules for them that need no search."""

import numpy as np

from portfolio.household.bookkeeping import keep_books
from portfolio.household.futures import Futures
from portfolio.household.model import Model
from portfolio.household.reading import read_household
from portfolio.household.rules.family import Family
from portfolio.household.rules.parts import Groundwork

START = 2026
OWN_TAX = {"brackets": [[0, 0], [12_570, "20%"], [50_270, "40%"]], "gains": "18%"}
# A fixed mix spares solving for the frontier.
SIXTY_FORTY = {"assumptions": "long-run", "mix": {"Stocks": 0.6, "Bonds": 0.4}}


def person(age, last_age=None, **more):
    return {"born": START - age, **({"last-age": last_age} if last_age else {}), **more}


def household(people, savings, **tables):
    """`people` is a dict or a number of years, and `savings` an amount or a dict of accounts."""
    lives = {"years": people} if isinstance(people, int) else {"people": people}
    accounts = savings if isinstance(savings, dict) else {"savings": {"value": savings}}
    return {"start": START, **lives, "accounts": accounts, "investing": SIXTY_FORTY, **tables}


def model_of(tables):
    return Model.of(read_household(tables))


def untuned_rule(model, seed=None):
    """The file's rule as a search would first try it; or, with a `seed`, with random numbers."""
    choice = model.household.spending.rule
    groundwork = Groundwork(model, model.first_claims)
    family = Family.of(groundwork, choice.name, choice.numbers, continues=True)
    row = family.starts()[0]
    if seed is not None:
        low, high, spread = np.array([(n.low, n.high, n.spread) for n in family.numbers]).T
        row = np.clip(
            row + 2 * spread * np.random.default_rng(seed).uniform(-1, 1, len(row)), low, high
        )
    return family.rule(row, groundwork)


def random_returns(model, paths, seed=0):
    shape = (paths, len(model.years), len(model.market.assets))
    shocks = np.random.default_rng(seed).standard_normal(shape)
    return np.expm1(model.market.log_mean + shocks * np.sqrt(np.diag(model.market.log_covariance)))


def follow(model, returns, rule=None):
    """`returns` is an array shaped (paths, years, assets), or one return a year for every asset."""
    returns = np.asarray(returns, dtype=float)
    if returns.ndim < 3:
        shape = (1, len(model.years), len(model.market.assets))
        returns = np.broadcast_to(returns[..., None], shape)
    futures = Futures.given(model.market, model.lives.longest(len(returns)), returns)
    return keep_books(model, rule or untuned_rule(model), futures)
