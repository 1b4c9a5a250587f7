"""Small households, each planned once for all the tests of advice, reports and the command."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from portfolio.household.advice.run import advise_household
from portfolio.household.reading import read_household, with_values

EXAMPLE = Path(__file__).parents[2] / "data" / "examples" / "household.toml"
QUICK = {"effort": 0.02}
RETIREE = {
    "start": 2027,
    "currency": "USD",
    "people": {"ann": {"born": 1952, "last-age": 90}},
    "accounts": {"savings": {"value": 500_000}},
    "income": {"pension": {"amount": 24_000, "from": 77}},
    "expenses": {"roof": {"amount": 30_000, "year": 2031}},
    "spending": {"need": 40_000},
    "search": QUICK,
}


def made_up_history():
    """Forty years, with a crash in 1970 and 1971."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal([0.06, 0.02], 0.03, (40, 2)), columns=["Stocks", "Bonds"])
    table.insert(0, "year", range(1960, 2000))
    table.loc[table["year"].isin([1970, 1971]), ["Stocks", "Bonds"]] = -0.4
    return table


@cache
def retiree():
    vary = ["savings=500000,700000", "need=30000"]
    return advise_household(RETIREE, history=made_up_history(), vary=vary, workers=1)


@cache
def retiree_a_year_on():
    changes = {"start": 2028, "accounts.savings.value": 350_000, "income.pension.amount": 30_000}
    household = with_values(read_household(RETIREE), changes)
    return advise_household(household, since=retiree(), workers=1)


@cache
def taxed_couple():
    changes = {"search": QUICK, "people.ann.last-age": 80, "people.bob.last-age": 80}
    return advise_household(with_values(read_household(EXAMPLE), changes), workers=1)
