"""At equal risk, does planning three quarters ahead beat one quarter ahead, or simple rules?

    python benchmarks/planning_ahead.py [--out DIR]

It needs etfs.csv, sp100.csv and long/ in $DRIFTFOLIO_DATA, takes about twenty CPU-minutes, and
resumes if stopped. The sets and settings were fixed before the first run; all others are defaults.
"""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from common import header, industries, reference_data, row

from portfolio import BacktestResult, Settings, load_market, run_backtest

SEED, TARGET, REPLICATES = 0, 0.10, 5000
# The number of sets of each kind, and the fewest and the most assets in one.
KINDS = {"funds": (12, 3, 6), "stocks": (12, 3, 6), "industries": (6, 3, 5)}
# The bundled bill rates end here. Each backtest starts once its assets have two years of prices.
END, WARM_UP = "2024-06-28", pd.DateOffset(years=2)
PLAN, SINGLE = "dpso", "single-stage"
BASELINES = (SINGLE, "equal-weight", "risk-parity", "minimum-variance", "inverse-volatility")
# A bill fund's return over cash is all but zero, so its Sharpe ratio would be noise.
BILL_FUND = "BIL"
YEARS = range(1926, 2025)

Results = list[tuple[str, BacktestResult]]


def drawn_sets(seed: int = SEED) -> Iterator[tuple[str, pd.DataFrame]]:
    funds, stocks = (
        load_market(prices=reference_data() / name).prices for name in ("etfs.csv", "sp100.csv")
    )
    pools = {
        "funds": funds.drop(columns=BILL_FUND),
        "stocks": stocks.loc[:, stocks.iloc[0].notna()],
        "industries": industries(),
    }
    random = np.random.default_rng(seed)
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


def rates_file(folder: Path) -> Path:
    file = folder / "rates.csv"
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        bill_rates().rename_axis("date").to_csv(file)
    return file


def backtest(prices: pd.DataFrame, folder: Path) -> BacktestResult:
    if not (folder / "summary.json").exists():
        print(*prices.columns, file=sys.stderr)
        run_backtest(
            prices,
            Settings(
                means="implied", target_volatility=TARGET, cash_rate=rates_file(folder.parent)
            ),
            start=prices.index[0] + WARM_UP,
            end=END,
            strategies=(PLAN, *BASELINES),
            frontier=False,
            bound=False,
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


def differences(results: Results, pairs: Iterable[tuple[str, str]]) -> None:
    """A Bayesian bootstrap of calendar years. All sets get the same weights, as they share them."""
    draws = np.random.default_rng(SEED).exponential(size=(REPLICATES, len(YEARS)))
    weights = pd.DataFrame(np.vstack([np.ones(len(YEARS)), draws]), columns=YEARS)
    ratios = [(kind, sharpe_ratios(result, weights)) for kind, result in results]
    print("\nOne Sharpe ratio less another: mean (95% interval), and sets ahead.")
    header("strategy", "less", "all sets", *KINDS)
    for plan, baseline in pairs:
        cells = []
        for wanted in None, *KINDS:
            leads = np.array([r[plan] - r[baseline] for k, r in ratios if wanted in (None, k)])
            pooled = leads.mean(axis=0)
            ahead = (leads[:, 0] > 0).sum()
            low, high = np.quantile(pooled[1:], [0.025, 0.975])
            cells.append(f"{pooled[0]:+.3f} ({low:+.3f} to {high:+.3f}), {ahead} of {len(leads)}")
        row(plan, baseline, *cells)


def performance(results: Results) -> None:
    print(f"\nMeans over the sets, as {' / '.join(KINDS)}.")
    columns = {"cagr": ".1%", "volatility": ".1%", "sharpe": ".2f", "turnover": ".0%"}
    header("strategy", "growth a year", "volatility", "Sharpe ratio", "turnover a year")
    for name in results[0][1].metrics.index:
        cells = (
            " / ".join(
                format(np.mean([r.metrics.at[name, column] for k, r in results if k == kind]), form)
                for kind in KINDS
            )
            for column, form in columns.items()
        )
        row(name, *cells)


def volatilities(results: Results) -> None:
    print(f"\nVolatility a year, against the target of {TARGET:.0%}.")
    titles = "dates", "out of reach", "largest miss on the others, points"
    header("strategy", *titles, "realised in the quarters after those", "median quarter")
    decisions = pd.concat([result.decisions for _, result in results])
    for name in PLAN, SINGLE:
        own = decisions[decisions["strategy"] == name]
        reached = own[~own["note"].str.contains("No risk aversion gives")]
        miss = (2 * reached["predicted_volatility"] - TARGET).abs().max() * 100
        realised = 2 * reached["realised_volatility"].dropna()
        cells = f"{(realised**2).mean() ** 0.5:.1%}", f"{realised.median():.1%}"
        row(name, len(own), f"{1 - len(reached) / len(own):.1%}", f"{miss:.2f}", *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("reports", "planning-ahead"))
    out = parser.parse_args().out
    results = [
        (kind, backtest(prices, out / f"{number}-{'-'.join(prices.columns)}"))
        for number, (kind, prices) in enumerate(drawn_sets())
    ]
    differences(results, [(PLAN, baseline) for baseline in BASELINES])
    performance(results)
    volatilities(results)


if __name__ == "__main__":
    main()
