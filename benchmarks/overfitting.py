"""How much its own scenarios flatter a plan: a tree beside a stagewise policy.

    python benchmarks/overfitting.py

Both plan three quarters ahead with the default settings, on the first assets of the bundled sample,
and are scored on the same fresh paths. Each figure is a mean over the seeds.
"""

from typing import Any

import pandas as pd

from portfolio import Settings, load_market, make_plan

SEEDS = range(3)
ASSET_COUNTS = (3, 20)
AVERSIONS = {"variance": 3.0, "cvar": 0.5}


def objectives(prices: pd.DataFrame, **settings: Any) -> pd.Series:
    plans = (make_plan(prices, Settings(seed=seed, **settings), frontier=False) for seed in SEEDS)
    return pd.concat([plan.scores["objective"] for plan in plans], axis=1).mean(axis=1)


def main() -> None:
    prices = load_market().prices
    print("| assets | risk | policy | own scenarios | fresh scenarios | own less fresh, bp |")
    print("|---|---|---|---|---|---|")
    for count in ASSET_COUNTS:
        for risk, aversion in AVERSIONS.items():
            for policy in "tree", "stagewise":
                own, fresh = objectives(
                    prices.iloc[:, :count], risk=risk, risk_aversion=aversion, policy=policy
                )
                print(
                    f"| {count} | {risk}, lambda {aversion:g} | {policy} | {own:.4f} | {fresh:.4f} "
                    f"| {(own - fresh) * 1e4:z.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
