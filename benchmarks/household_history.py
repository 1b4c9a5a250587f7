"""Households through real history: the table of safe withdrawal rates, and 16 countries.

    python benchmarks/household_history.py

Each rule is tuned once, on simulated futures, and then followed unchanged from every starting year.
The `cautious` figures were computed from these same countries and years, so the test is in sample
as to the means and volatilities. It is not as to the order of returns, crashes or wars.
"""

import numpy as np
import pandas as pd
from common import header, reference_data, row
from household_cases import household, pension, person
from numpy.lib.stride_tricks import sliding_window_view

import portfolio

# Stocks, years, rate, and the share of monthly cohorts that lasted, as published by Early
# Retirement Now and as recomputed with monthly steps on our file.
SAFE_RATES = (
    (1.0, 30, 0.04, 97, 97.2),
    (0.5, 30, 0.04, 95, 96.8),
    (0.5, 60, 0.04, 65, 66.4),
    (0.75, 60, 0.035, 97, 97.5),
    (0.25, 30, 0.04, 80, 83.8),
)
YEARS = 30
RETIREE = household(
    {"a": person(65, **{"last-age": 65 + YEARS - 1})},
    800_000,
    income={"pension": pension(24_000, 67)},
    spending={"need": 40_000},
)


def us_cohorts(years: int) -> np.ndarray:
    """Yearly real returns of stocks, bonds and (unused) bills, from each month up to 2015."""
    table = pd.read_csv(reference_data() / "long" / "us_monthly.csv", index_col=0).loc[:"2016-09"]
    known = (1 + table[["stock", "bond10"]]).div(1 + table["inflation"], axis=0).to_numpy()
    # The published table goes on with these.
    later = np.array([[1.066, 1.0]] * 120 + [[1.066, 1.026]] * 600) ** (1 / 12)
    months = np.vstack([known, later])
    starts = len(table.loc[:"2015-12"])
    windows = sliding_window_view(months, 12 * years, axis=0)[:starts]
    growth = windows.reshape(starts, 2, years, 12).prod(axis=3).transpose(0, 2, 1)
    return np.pad(growth - 1, ((0, 0), (0, 0), (0, 1)))


def lasts_in_plain_loop(returns: np.ndarray, stocks: float, rate: float) -> np.ndarray:
    """It withdraws and rebalances once a year, where the published table does both monthly."""
    wealth = np.ones(len(returns))
    for growth in (1 + returns @ [stocks, 1 - stocks, 0]).T:
        wealth = (wealth - rate) * growth * (1 - 0.0005)
    return wealth >= 0


def safe_rates() -> None:
    header(
        "stocks, years, rate",
        "published, %",
        "monthly steps, %",
        "a plain yearly loop, %",
        "the fixed rule, %",
    )
    for stocks, years, rate, published, monthly in SAFE_RATES:
        case = household(
            years,
            1e6,
            spending={"need": 1e6 * rate, "rule": {"name": "fixed", "amount": 1e6 * rate}},
            investing={"mix": {"Stocks": stocks, "Bonds": 1 - stocks}, "fee": "0.05%"},
        )
        books = portfolio.plan_household(case, baselines=False).follow(us_cohorts(years))
        plain = 100 * lasts_in_plain_loop(us_cohorts(years), stocks, rate).mean()
        lasted = 100 * (1 - books.short.any(axis=1).mean())
        row(
            f"{stocks:.0%}, {years}, {rate:.1%}",
            published,
            monthly,
            f"{plain:.1f}",
            f"{lasted:.1f}",
        )


def country_cohorts() -> tuple[list[str], np.ndarray]:
    """Every unbroken run of `YEARS` real returns from 1900 on."""
    table = pd.read_csv(reference_data() / "long" / "countries_yearly.csv", index_col="year")
    names, runs = [], []
    for country, own in table.groupby("country"):
        inflation = own["cpi"] / own["cpi"].shift()
        real = (1 + own[["eq_tr", "bond_tr", "bill_rate"]]).div(inflation, axis=0) - 1
        for first in range(1900, real.index.max() - YEARS + 2):
            run = real.loc[first : first + YEARS - 1].dropna()
            if len(run) == YEARS:
                names.append(f"{country} {first}")
                runs.append(run.to_numpy())
    return names, np.array(runs)


def countries() -> None:
    names, returns = country_cohorts()
    plan = portfolio.plan_household(RETIREE)
    places = np.array([name.rpartition(" ")[0] for name in names])
    print(f"\n{len(names):,} overlapping cohorts in {len(set(places))} countries.")
    header(
        *("rule", "simulated worth", "need met", "worth in history", "need met", "median cohort"),
        *("countries in which it is best", "worst cohorts"),
    )
    simulated = {"best": plan, **plan.baselines}
    books = {name: plan.follow(returns, each.rule) for name, each in simulated.items()}
    objective = plan.model.objective
    scores = pd.DataFrame({name: objective.steady_score(own.worths) for name, own in books.items()})
    winners = scores.groupby(places).mean().idxmax(axis=1)
    for name, own in books.items():
        worst = pd.Series(own.worths, names).groupby(places).idxmin()
        worst = pd.Series(own.worths, names)[worst].nsmallest(3)
        row(
            name,
            f"{simulated[name].worth:,.0f}",
            f"{simulated[name].need_chance:.1%}",
            f"{own.score.worth:,.0f}",
            f"{own.score.need_chance:.1%}",
            f"{np.median(own.worths):,.0f}",
            (winners == name).sum(),
            ", ".join(f"{cohort} ({worth:,.0f})" for cohort, worth in worst.items()),
        )


if __name__ == "__main__":
    safe_rates()
    countries()
