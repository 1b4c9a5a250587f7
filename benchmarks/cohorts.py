"""Plans with an end date, followed through the real history of the US and 15 other countries.

    python benchmarks/cohorts.py [--every YEARS] [--workers N] [--out DIR]

The three problems are the manual's three examples, in money of constant value. They and the rules
below were written down before this was first run. Each cohort plans from earlier years alone.
It takes about 17 CPU minutes, and resumes if stopped.
"""

import argparse
from pathlib import Path

import pandas as pd
from common import header, reference_data, row

from portfolio import Runner, Settings, run_cohorts
from portfolio.backtest.cohorts.naming import cohort_year

PROBLEMS = {
    "saving": {"capital": 100, "target": 150, "years": 10},
    "deposits": {"capital": 100, "deposit": 12, "target": 600, "years": 20},
    "withdrawals": {"capital": 800, "withdraw": 36, "years": 30},
}
# History had no cash that kept pace with inflation, so bills are an asset with a risk of their own.
RULES = {"cash": False, "mix": "STOCKS=60,BONDS=40"}
YEARS_BEFORE_THE_FIRST = 20
STRATEGIES = ("dpso", "constant-mix", "glide-path", "single-stage", "equal-weight", "mix")
TITLES = ("plan", "constant mix", "glide path", "single-stage", "equal weights", "60/40")
AMERICAN = ("US (Shiller)", "USA")


def histories() -> dict[str, pd.DataFrame]:
    """Year-end indices after inflation. A country gets its longest run of years without a gap."""
    folder = reference_data() / "long"
    found = {AMERICAN[0]: pd.read_csv(folder / "us_yearly_real.csv", index_col=0, parse_dates=True)}
    columns = {"eq_tr": "STOCKS", "bond_tr": "BONDS", "bill_rate": "BILLS"}
    for country, years in pd.read_csv(folder / "countries_yearly.csv").groupby("country"):
        years = years.dropna()
        runs = (years["year"].diff() != 1).cumsum()
        years = years[runs == runs.mode()[0]]
        real = (1 + years[list(columns)]).cumprod().div(years["cpi"], axis=0)
        dates = pd.to_datetime([f"{year}-12-31" for year in years["year"]])
        found[str(country)] = (100 * real / real.iloc[0]).rename(columns=columns).set_axis(dates)
    return found


def by_strategy(cohorts: pd.DataFrame, column: str, how: str, form: str) -> list[str]:
    figures = cohorts.groupby("strategy")[column].agg(how)
    return [format(figures[name], form) for name in STRATEGIES]


def print_tables(every: int, runner: Runner) -> None:
    markets = histories()
    pooled = {}
    for problem, money in PROBLEMS.items():
        header(f"{problem}: cohorts that reached the goal", "starts", "cohorts", *TITLES)
        tables = {}
        for name, prices in markets.items():
            start = prices.index[YEARS_BEFORE_THE_FIRST]
            settings = Settings(**money, **RULES)
            result = run_cohorts(prices, settings, start=start, every=every, runner=runner)
            tables[name] = table = result.cohorts
            starts = f"{cohort_year(start)} to {cohort_year(table['start'].max())}"
            count = f"{result.count} ({result.independent})"
            row(name, starts, count, *by_strategy(table, "reached", "sum", "d"))
        pooled[problem, AMERICAN[0]] = tables[AMERICAN[0]]
        others = [table for name, table in tables.items() if name not in AMERICAN]
        pooled[problem, f"{len(others)} other countries"] = pd.concat(others)
    for title, *figure in (
        ("share that reached the goal", "reached", "mean", ".0%"),
        ("chance that the estimates promised", "predicted_chance", "mean", ".0%"),
        ("median final wealth", "final_wealth", "median", ".0f"),
        ("mean amount missed, where missed", "missed_by", lambda m: m[m > 0].mean(), ".0f"),
    ):
        header(title, "cohorts", *TITLES)
        for (problem, where), table in pooled.items():
            row(f"{problem}, {where}", len(table) // len(TITLES), *by_strategy(table, *figure))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=5, help="years between two cohorts' starts")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, default=Path("reports", "cohorts"))
    options = parser.parse_args()
    with Runner(options.out, workers=options.workers) as runner:
        print_tables(options.every, runner)


if __name__ == "__main__":
    main()
