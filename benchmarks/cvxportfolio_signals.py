"""The peer of fading_signals.py: cvxportfolio's multi-period policy on the same forecasts.

    python benchmarks/cvxportfolio_signals.py FORECASTS.npz STAGES COST_BP RISK_AVERSION OUT.csv

It imports nothing of Driftfolio, so it can run in an environment of its own. It saves the weights
that it chose, and its CPU seconds, which do not include making the forecasts.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import cvxportfolio as cvx
import numpy as np
import pandas as pd


def main(file: str, stages: str, cost_bp: str, risk_aversion: str, out: str) -> None:
    given = np.load(file)
    dates = pd.DatetimeIndex(given["dates"])
    assets = given["assets"].tolist()
    pairs = pd.MultiIndex.from_product([dates, assets])
    started = time.process_time()
    objectives = []
    for stage in range(int(stages)):
        means = pd.DataFrame(given["means"][:, stage], dates, assets)
        covariance = pd.DataFrame(np.concatenate(given["covariances"][:, stage]), pairs, assets)
        objectives.append(
            cvx.ReturnsForecast(means)
            - float(risk_aversion) * cvx.FullCovariance(covariance)
            - cvx.TransactionCost(a=float(cost_bp) / 10_000, b=None)
        )
    limits = [[cvx.LongOnly(), cvx.NoCash()] for _ in objectives]
    policy = cvx.MultiPeriodOptimization(
        objectives, limits, benchmark=cvx.Uniform(), include_cash_return=False, solver="CLARABEL"
    )
    # The simulator needs a date on which the last period ends.
    returns = pd.DataFrame(given["returns"], dates, assets).assign(cash=0.0)
    returns.loc[dates[-1] + pd.DateOffset(months=1)] = 0.0
    with tempfile.TemporaryDirectory() as folder:
        market = cvx.UserProvidedMarketData(
            returns, cash_key="cash", min_history=pd.Timedelta(0), base_location=folder
        )
        cost = cvx.TransactionCost(a=float(cost_bp) / 10_000, b=None)
        simulator = cvx.MarketSimulator(market_data=market, costs=[cost], base_location=folder)
        result = simulator.backtest(policy, start_time=dates[0])
    seconds = time.process_time() - started
    held = result.h_plus[assets].dropna()
    held.div(held.sum(axis=1), axis=0).to_csv(out)
    Path(out).with_suffix(".json").write_text(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
