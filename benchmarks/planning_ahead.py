"""Without a view of its own, how does the plan do against one stage, and against simple rules?

    python benchmarks/planning_ahead.py [--out DIR]

It needs etfs.csv, sp100.csv and long/ in $DRIFTFOLIO_DATA, takes about twenty CPU-minutes, and
resumes if stopped. The problems are convex, so `exact` solves them.

The sets and settings were fixed before the first run, and so was this rule: neutral means become
the default only if, both at the target volatility and at the default risk aversion, their mean
Sharpe ratio over the sets is no lower than that of implied means, and their mean turnover is lower.
The sets were drawn anew for this, after neutral means had been tried on others.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import header, industries, reference_data, row

from portfolio import BacktestResult, Settings, load_market, run_backtest

SEED, TARGET, REPLICATES = 20261224, 0.10, 5000
# The number of sets of each kind, and the fewest and the most assets in one.
KINDS = {"funds": (12, 3, 6), "stocks": (12, 3, 6), "industries": (6, 3, 5)}
# The bundled bill rates end here. Each backtest starts once its assets have two years of prices.
END, WARM_UP = "2024-06-28", pd.DateOffset(years=2)
YEARS = range(1926, 2025)
SINGLE, EQUAL, SCALED = "single-stage", "equal-weight", "scaled-equal-weight"
IMPLIED, NEUTRAL = "implied", "neutral"
IMPLIED_FREE, NEUTRAL_FREE = "implied, no target", "neutral, no target"
PAIRS = (
    (NEUTRAL, IMPLIED),
    (NEUTRAL_FREE, IMPLIED_FREE),
    (IMPLIED, SINGLE),
    *((plan, EQUAL) for plan in (IMPLIED, NEUTRAL, IMPLIED_FREE, NEUTRAL_FREE)),
    (SCALED, EQUAL),
    (IMPLIED, SCALED),
    (NEUTRAL, SCALED),
    (IMPLIED, "risk-parity"),
    (NEUTRAL, "risk-parity"),
)
# A bill fund's return over cash is all but zero, so its Sharpe ratio would be noise.
BILL_FUND = "BIL"


def drawn_sets() -> Iterator[tuple[str, pd.DataFrame]]:
    funds, stocks = (
        load_market(prices=reference_data() / name).prices for name in ("etfs.csv", "sp100.csv")
    )
    pools = {
        "funds": funds.drop(columns=BILL_FUND),
        "stocks": stocks.loc[:, stocks.iloc[0].notna()],
        "industries": industries(),
    }
    random = np.random.default_rng(SEED)
    for kind, (count, fewest, most) in KINDS.items():
        for _ in range(count):
            names = random.choice(pools[kind].columns, random.integers(fewest, most + 1), False)
            yield kind, pools[kind][sorted(names)].dropna()


def bill_rates() -> pd.Series:
    """In percent a year: the bundled daily rates from 1990, and yearly US rates before that."""
    from portfolio.market import bundled

    daily = pd.read_csv(Path(bundled.__file__).with_name("sample") / "tbill.csv.gz", index_col=0)
    countries = pd.read_csv(reference_data() / "long" / "countries_yearly.csv")
    yearly = countries.query("country == 'USA' and 1925 <= year < 1990").set_index("year")
    earlier = 100 * yearly["bill_rate"].rename(lambda year: f"{year}-01-01")
    return pd.concat([earlier, daily.iloc[:, 0]]).rename(pd.Timestamp).rename("rate, %").dropna()


def backtest(prices: pd.DataFrame, folder: Path) -> BacktestResult:
    if not (folder / "summary.json").exists():
        print(*prices.columns, file=sys.stderr)
        rates = folder.parent / "rates.csv"
        rates.parent.mkdir(parents=True, exist_ok=True)
        bill_rates().rename_axis("date").to_csv(rates)
        settings = Settings(means=IMPLIED, target_volatility=TARGET, cash_rate=str(rates))
        free = replace(settings, target_volatility=None)
        strategies = {
            IMPLIED: "exact",
            NEUTRAL: ("exact", replace(settings, means=NEUTRAL)),
            IMPLIED_FREE: ("exact", free),
            NEUTRAL_FREE: ("exact", replace(free, means=NEUTRAL)),
            **{name: name for name in (SINGLE, EQUAL, SCALED, "risk-parity")},
        }
        run_backtest(
            prices,
            settings,
            start=prices.index[0] + WARM_UP,
            end=END,
            strategies=strategies,
            frontier=False,
            bound=False,
            workers=1,
        ).save(folder)
    return BacktestResult.load(folder)


def sharpe_ratios(result: BacktestResult, weights: pd.DataFrame) -> pd.DataFrame:
    """By strategy, from monthly returns over cash, for each row of `weights` on calendar years."""
    levels = result.wealth.div(result.cash, axis=0).resample("ME").last()
    excess = levels.pct_change().dropna()
    share = weights[excess.index.year].to_numpy()
    share = share / share.sum(axis=1, keepdims=True)
    mean, square = share @ excess.to_numpy(), share @ excess.to_numpy() ** 2
    return pd.DataFrame(mean / np.sqrt((square - mean**2) / 12), columns=excess.columns)


def differences(results: list[tuple[str, BacktestResult]]) -> None:
    """A Bayesian bootstrap of calendar years. All sets get the same weights, as they share them."""
    draws = np.random.default_rng(SEED).exponential(size=(REPLICATES, len(YEARS)))
    weights = pd.DataFrame(np.vstack([np.ones(len(YEARS)), draws]), columns=YEARS)
    ratios = [(kind, sharpe_ratios(result, weights)) for kind, result in results]
    print("\nOne Sharpe ratio less another: mean (95% interval), and sets ahead.")
    header("strategy", "less", "all sets", *KINDS)
    for plan, baseline in PAIRS:
        cells = []
        for wanted in None, *KINDS:
            leads = np.array([r[plan] - r[baseline] for k, r in ratios if wanted in (None, k)])
            pooled = leads.mean(axis=0)
            ahead = (leads[:, 0] > 0).sum()
            low, high = np.quantile(pooled[1:], [0.025, 0.975])
            cells.append(f"{pooled[0]:+.3f} ({low:+.3f} to {high:+.3f}), {ahead} of {len(leads)}")
        row(plan, baseline, *cells)


def performance(results: list[tuple[str, BacktestResult]]) -> None:
    print(f"\nMeans over the sets, as {' / '.join(KINDS)}.")
    columns = {"cagr": ".1%", "volatility": ".1%", "sharpe": ".2f", "turnover": ".0%"}
    columns["cash_share"] = ".0%"
    header("strategy", "growth a year", "volatility", "Sharpe ratio", "turnover a year", "cash")
    for name in results[0][1].metrics.index:
        cells = (
            " / ".join(
                format(np.mean([r.metrics.at[name, column] for k, r in results if k == kind]), form)
                for kind in KINDS
            )
            for column, form in columns.items()
        )
        row(name, *cells)


def volatilities(results: list[tuple[str, BacktestResult]]) -> None:
    print(f"\nVolatility a year, against the target of {TARGET:.0%}.")
    titles = "dates", "out of reach", "largest miss on the others, points"
    header("strategy", *titles, "realised in the quarters after those", "median quarter")
    decisions = pd.concat([result.decisions for _, result in results])
    for name in IMPLIED, NEUTRAL, SINGLE:
        own = decisions[decisions["strategy"] == name]
        reached = own[~own["note"].str.contains("No risk aversion gives")]
        miss = (2 * reached["predicted_volatility"] - TARGET).abs().max() * 100
        realised = 2 * reached["realised_volatility"].dropna()
        cells = f"{(realised**2).mean() ** 0.5:.1%}", f"{realised.median():.1%}"
        row(name, len(own), f"{1 - len(reached) / len(own):.1%}", f"{miss:.2f}", *cells)


def verdict(results: list[tuple[str, BacktestResult]]) -> None:
    """The figures of the rule for the default."""
    whole = pd.DataFrame(1.0, [0], YEARS)
    sharpe = pd.concat([sharpe_ratios(result, whole) for _, result in results]).mean()
    turnover = pd.DataFrame([result.metrics["turnover"] for _, result in results]).mean()
    header("means over all sets", "Sharpe ratio", "turnover a year")
    for name in IMPLIED, NEUTRAL, IMPLIED_FREE, NEUTRAL_FREE:
        row(name, f"{sharpe[name]:.3f}", f"{turnover[name]:.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("reports", "planning-ahead"))
    out = parser.parse_args().out
    results = [
        (kind, backtest(prices, out / f"{number}-{'-'.join(prices.columns)}"))
        for number, (kind, prices) in enumerate(drawn_sets())
    ]
    differences(results)
    performance(results)
    volatilities(results)
    verdict(results)


if __name__ == "__main__":
    main()
