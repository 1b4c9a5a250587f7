"""With forecasts that fade and trades that cost, does planning three months ahead beat one?

    python benchmarks/fading_signals.py [--out DIR] [--peer PYTHON]

It holds Kenneth French's ten industries, long-only and monthly, against equal weights. All that
follows was fixed before the first run. The sizes of the signals were guessed and not fitted, but
momentum is known with hindsight. The problem is convex, so `exact` solves it. `--peer` is a Python
that has cvxportfolio. A run resumes if stopped.
"""

import argparse
import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from common import CHECKOUT, header, industries, row

from portfolio import Settings, Signal, run_backtest

START = "1936-01-01"
COSTS_BP = (25, 50)
RISK_AVERSION = 5.0
# A single stage can be made patient by hand, by telling it that trades cost more or less.
COST_FACTORS = (2.0, 0.5)
HALF_LIVES = {"last-month": 1.0, "year-before": 6.0}
STAGES = 3
# Every node matches the forecast's means, and the first its covariance, so small trees are enough.
BRANCHING = {1: (24,), STAGES: (12, 4, 4)}
SEED, REPLICATES = 0, 5000
ONE, THREE = "one stage", "three stages"


def momentum(prices: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Yearly rates, dated at each month's last close, from returns less the mean of all ten."""
    closes = prices.groupby(prices.index.to_period("M")).tail(1)
    returns = closes.pct_change()
    relative = returns.sub(returns.mean(axis=1), axis=0)
    return {
        "last-month": 0.72 * relative.dropna(),
        "year-before": 3 * relative.shift(1).rolling(11).mean().dropna(),
    }


def settings_for(prices: pd.DataFrame, stages: int, cost_bps: float) -> Settings:
    signals = [
        Signal(rates, half_life=HALF_LIVES[name]) for name, rates in momentum(prices).items()
    ]
    return Settings(
        rebalance="monthly",
        branching=BRANCHING[stages],
        cost_bps=cost_bps,
        risk_aversion=RISK_AVERSION,
        cash=False,
        benchmark="equal-weight",
        signals=signals,
    )


def planned_weights(prices: pd.DataFrame, stages: int, cost_bps: float, file: Path) -> None:
    """Save the weights that a plan chose on each date, and the CPU seconds that it took."""
    started = time.process_time()
    settings = settings_for(prices, stages, cost_bps)
    result = run_backtest(
        prices, settings, start=START, strategies=["exact"], frontier=False, bound=False, workers=1
    )
    seconds = time.process_time() - started
    result.save(file.with_suffix(""))
    result.weights.pivot(index="date", columns="asset", values="weight").to_csv(file)
    file.with_suffix(".json").write_text(json.dumps({"seconds": seconds}))


def save_forecasts(prices: pd.DataFrame, file: Path) -> None:
    """For the peer: each stage's means and covariance, as the plans had them, and the returns.

    The means are those of growth over the benchmark's. In money they would also hold a premium
    for market risk, which the peer's objective would take for a view.
    """
    from portfolio.backtest.schedule import period_starts
    from portfolio.decision import Planner
    from portfolio.market import as_market, load_cash_rate

    started = time.process_time()
    market = as_market(prices, None)
    planner = Planner(market, settings_for(prices, STAGES, 0), load_cash_rate(0.0, market))
    days = prices.loc[START:].index
    dates = days[period_starts(days, "monthly")]
    forecasts = [planner.scenarios(date).scenario_source.forecast for date in dates]
    closes = prices.loc[[*dates, days[-1]]].to_numpy()
    np.savez(
        file,
        dates=dates.strftime("%Y-%m-%d").to_numpy(dtype=str),
        assets=prices.columns.to_numpy(dtype=str),
        returns=closes[1:] / closes[:-1] - 1,
        means=[
            [each.relative_moments(stage)[0][:-1] - 1 for stage in range(STAGES)]
            for each in forecasts
        ],
        covariances=[[each.covariance(stage) for stage in range(STAGES)] for each in forecasts],
    )
    print(
        f"\nMaking the forecasts for the peer took {time.process_time() - started:.0f} CPU seconds."
    )


def peer_weights(python: str, prices: pd.DataFrame, stages: int, cost: float, file: Path) -> None:
    forecasts = file.with_name("forecasts.npz")
    if not forecasts.exists():
        save_forecasts(prices, forecasts)
    script = CHECKOUT / "benchmarks" / "cvxportfolio_signals.py"
    arguments = [script, forecasts, stages, cost, RISK_AVERSION, file]
    subprocess.run([python, *map(str, arguments)], check=True)


def all_weights(prices: pd.DataFrame, cost: float, out: Path, peer: str | None) -> dict[str, Path]:
    """The file of each strategy's weights, which is made if it is not there."""
    ours = {ONE: (1, cost), THREE: (STAGES, cost)}
    ours |= {f"{ONE}, costs times {factor:g}": (1, cost * factor) for factor in COST_FACTORS}
    files = {}
    for name, (stages, believed) in ours.items():
        files[name] = out / f"exact-{stages}-{believed * 10:.0f}.csv"
        if not files[name].with_suffix(".json").exists():
            print(f"{cost} bp: {name}", file=sys.stderr)
            planned_weights(prices, stages, believed, files[name])
    for name, stages in ((ONE, 1), (THREE, STAGES)) if peer else ():
        file = files[f"cvxportfolio, {name}"] = out / f"cvxportfolio-{stages}-{cost}.csv"
        if not file.with_suffix(".json").exists():
            peer_weights(str(peer), prices, stages, cost, file)
    return files


def replay(prices: pd.DataFrame, files: dict[str, Path], cost: float) -> pd.DataFrame:
    """Carry out every strategy's weights at the true cost, and print how each did."""
    tables = {}
    for name, file in files.items():
        weights = pd.read_csv(file, index_col=0, parse_dates=True).clip(lower=0)
        # A row applies from the day after its date.
        tables[name] = weights.set_axis(weights.index - pd.Timedelta(days=1))
    settings = replace(settings_for(prices, 1, cost), signals=())
    result = run_backtest(prices, settings, start=START, strategies=tables)
    levels = result.wealth.assign(benchmark=result.benchmark).resample("ME").last()
    returns = levels / levels.shift(1, fill_value=1.0) - 1
    active = returns[list(files)].sub(returns["benchmark"], axis=0)

    ratios = information_ratios(active)
    titles = "information ratio", "less one stage's", "active return", "tracking error"
    header(f"{cost} bp", *titles, "turnover a year", "CPU seconds")
    for name, file in files.items():
        row(
            name,
            with_interval(ratios[name], ".2f"),
            "" if name == ONE else with_interval(ratios[name] - ratios[ONE], "+.3f"),
            f"{12 * active[name].mean():.2%}",
            f"{np.sqrt(12) * active[name].std():.2%}",
            f"{result.metrics.at[name, 'turnover']:.0%}",
            f"{json.loads(file.with_suffix('.json').read_text())['seconds']:.0f}",
        )
    return ratios


def information_ratios(active: pd.DataFrame) -> pd.DataFrame:
    """From monthly returns. Row 0 is the sample's; the others are a Bayesian bootstrap of years."""
    years = active.index.year - active.index.year[0]
    draws = np.random.default_rng(SEED).exponential(size=(REPLICATES, years[-1] + 1))
    share = np.vstack([np.ones(years[-1] + 1), draws])[:, years]
    share /= share.sum(axis=1, keepdims=True)
    mean = share @ active.to_numpy()
    variance = share @ active.to_numpy() ** 2 - mean**2
    return pd.DataFrame(mean / np.sqrt(variance / 12), columns=active.columns)


def with_interval(draws: pd.Series, form: str) -> str:
    low, high = draws.iloc[1:].quantile([0.025, 0.975])
    return f"{draws.iloc[0]:{form}} ({low:{form}} to {high:{form}})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("reports", "fading-signals"))
    parser.add_argument("--peer", help="a Python that has cvxportfolio")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    prices = industries()
    for cost in COSTS_BP:
        ratios = replay(prices, all_weights(prices, cost, options.out, options.peer), cost)
        for factor in COST_FACTORS:
            lead = ratios[THREE] - ratios[f"{ONE}, costs times {factor:g}"]
            print(f"\nThree stages less one, costs times {factor:g}: {with_interval(lead, '+.3f')}")


if __name__ == "__main__":
    main()
