"""Should a plan with no view of its own have neutral means, or implied ones?

    python benchmarks/default_means.py [--out DIR] [--stages N]

The method is that of planning_ahead.py, on 30 sets that were drawn anew after neutral means had
been tried on others. The question is about the means and not the search, so `exact` solves each
plan, by default for one stage. That takes about ten CPU minutes, and resumes if stopped.

The sets and settings were fixed before any result was seen, and so was this rule. Neutral means
become the default only if, both at the target volatility and at the default risk aversion, their
mean Sharpe ratio over the sets is no lower than that of implied means, and their turnover is lower.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import planning_ahead as trial
from common import header, row

from portfolio import BacktestResult, Settings, run_backtest

SEED = 20261224
EQUAL, SCALED = "equal-weight", "scaled-equal-weight"
IMPLIED, NEUTRAL = "implied", "neutral"
IMPLIED_FREE, NEUTRAL_FREE = "implied, no target", "neutral, no target"
PLANS = (IMPLIED, NEUTRAL, IMPLIED_FREE, NEUTRAL_FREE)
PAIRS = (
    (NEUTRAL, IMPLIED),
    (NEUTRAL_FREE, IMPLIED_FREE),
    *((plan, EQUAL) for plan in PLANS),
    (SCALED, EQUAL),
    (IMPLIED, SCALED),
    (NEUTRAL, SCALED),
)


def backtest(prices: pd.DataFrame, stages: int, folder: Path) -> BacktestResult:
    if not (folder / "summary.json").exists():
        print(*prices.columns, file=sys.stderr)
        free = Settings(stages=stages, means=IMPLIED, cash_rate=trial.rates_file(folder.parent))
        targeted = replace(free, target_volatility=trial.TARGET)
        strategies = {
            IMPLIED: "exact",
            NEUTRAL: ("exact", replace(targeted, means=NEUTRAL)),
            IMPLIED_FREE: ("exact", free),
            NEUTRAL_FREE: ("exact", replace(free, means=NEUTRAL)),
            EQUAL: EQUAL,
            SCALED: SCALED,
        }
        run_backtest(
            prices,
            targeted,
            start=prices.index[0] + trial.WARM_UP,
            end=trial.END,
            strategies=strategies,
            frontier=False,
            bound=False,
            workers=1,
        ).save(folder)
    return BacktestResult.load(folder)


def figures_of_the_rule(results: trial.Results) -> None:
    whole = pd.DataFrame(1.0, [0], trial.YEARS)
    sharpe = pd.concat([trial.sharpe_ratios(result, whole) for _, result in results]).mean()
    means = pd.concat([result.metrics for _, result in results]).groupby("strategy").mean()
    header("mean over all sets", "Sharpe ratio", "turnover a year", "volatility", "cash")
    for name in *PLANS, EQUAL, SCALED:
        shares = means.loc[name, ["turnover", "volatility", "cash_share"]]
        row(name, f"{sharpe[name]:.3f}", *(f"{share:.0%}" for share in shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("reports", "default-means"))
    parser.add_argument("--stages", type=int, default=1)
    options = parser.parse_args()
    results = []
    for number, (kind, prices) in enumerate(trial.drawn_sets(SEED)):
        name = "-".join([str(number), str(options.stages), *prices.columns])
        results.append((kind, backtest(prices, options.stages, options.out / name)))
    trial.differences(results, PAIRS)
    trial.performance(results)
    figures_of_the_rule(results)


if __name__ == "__main__":
    main()
