"""Backtest results of any size and shape, from random numbers rather than from solvers."""

from unittest.mock import patch

import numpy as np
import pandas as pd

from portfolio.backtest.cohorts.result import CohortResult
from portfolio.backtest.metrics import measure
from portfolio.backtest.result import DECISION_COLUMNS, BacktestResult
from portfolio.backtest.significance import compare
from portfolio.settings import Settings

SWARMS = ("dpso", "pso", "ga")
SOLVED = (*SWARMS, "exact", "single-stage")
SEVEN = (*SOLVED, "equal-weight", "buy-and-hold")
ODD_NAMES = (
    *("=1+1", "$x$", "[red]", "../a", "日本", "_hidden", "two\nlines"),
    "Vanguard FTSE All-World High Dividend Yield UCITS ETF (USD) Distributing, Class A",
    "W" * 120,
)


def backtest(
    strategies=SEVEN, assets=("A", "B"), years=5.0, freq="B", in_cash=False, data=None, **settings
):
    rng = np.random.default_rng(0)
    start = pd.Timestamp("1995-01-03")
    dates = pd.date_range(start, start + pd.Timedelta(days=round(365 * years)), freq=freq)
    step = years / len(dates)
    shocks = rng.normal(size=(len(dates), 1)) + 0.4 * rng.normal(size=(len(dates), len(strategies)))
    returns = (0.07 * step + 0.12 * step**0.5 * shocks) * (not in_cash)
    wealth = pd.DataFrame(np.exp(returns.cumsum(axis=0) - returns[0]), dates, list(strategies))
    trades = dates[~dates.to_period("Q").duplicated()]
    shares = rng.dirichlet([3 / len(assets)] * (len(assets) + 1), len(trades) * len(strategies))
    if in_cash:
        shares[:] = np.eye(len(assets) + 1)[-1]
    rows = pd.MultiIndex.from_product([trades, strategies, [*assets, "CASH"]])
    weights = rows.to_frame(index=False, name=["date", "strategy", "asset"])
    return from_wealth(
        wealth,
        weights=weights.assign(weight=shares.ravel()),
        decisions=_decisions(rng, trades, strategies, in_cash),
        data=data,
        **settings,
    )


def from_wealth(wealth, weights=None, decisions=None, data=None, **settings):
    names, first = list(wealth.columns), wealth.index[0]
    if decisions is None:
        decisions = _decisions(np.random.default_rng(0), wealth.index[:1], names, in_cash=False)
        weights = pd.DataFrame({"date": first, "strategy": names, "asset": "A", "weight": 1.0})
    cash = pd.Series(1.0, wealth.index)
    steps = [(first, n, 500 * 2**k, 40 / 3**k) for n in names if n in SWARMS for k in range(9)]
    curves = [
        (curve, 2.0**k, 1 + 0.09 / (k + 1) - behind, 0.01 / 2**k, 0.1 / 2 ** (k / 2))
        for curve, behind in (("multi-stage", 0), ("single-stage", 0.003))
        for k in range(6)
    ]
    with patch("portfolio.backtest.significance.RESAMPLES", 400):
        comparisons = compare(wealth, cash, seed=0)
    return BacktestResult(
        wealth=wealth,
        weights=weights,
        decisions=decisions,
        cash=cash,
        metrics=measure(wealth, cash, decisions),
        comparisons=comparisons,
        settings=Settings(**settings).to_dict(),
        data={"source": "random numbers", "findings": [], **(data or {})},
        convergence=pd.DataFrame(steps, columns=["date", "strategy", "evaluations", "gap_bp"]),
        frontier=pd.DataFrame(
            curves, columns=["curve", "risk_aversion", "mean", "risk", "volatility"]
        ),
    )


def cohorts(growth, years, flow=0.0, target=None, assets=("A", "B"), first=1950, **settings):
    """Cohorts that start with 100. `growth` gives each strategy's gross return in each year."""
    records = []
    for start in range(len(next(iter(growth.values()))) - years + 1):
        for name, returns in growth.items():
            wealth, ruin = [100.0], None
            for stage, gross in enumerate(returns[start : start + years], 1):
                left = wealth[-1] * gross + flow
                ruin = ruin or (stage if left < 0 else None)
                wealth.append(max(float(left), 0.0))
            has_goal = target is not None or flow < 0
            records.append(
                {
                    "start": f"{first + start}-01-02",
                    "end": f"{first + start + years}-01-02",
                    "strategy": name,
                    "final_wealth": wealth[-1],
                    "reached": (not ruin and wealth[-1] >= (target or 0)) if has_goal else None,
                    "predicted_chance": 0.9 if has_goal else None,
                    "missed_by": max((target or 0) - wealth[-1], 0) if has_goal else None,
                    "ruin_stage": ruin,
                    "wealth": wealth,
                    "first_weights": {**dict.fromkeys(assets, 1 / len(assets)), "CASH": 0.0},
                }
            )
    flows = {"deposit" if flow > 0 else "withdraw": abs(flow)} if flow else {}
    chosen = Settings(years=years, capital=100, target=target, **flows, **settings)
    money = {"unit": 100 + years * max(flow, 0), "initial": 100, "target": target}
    return CohortResult(
        records=records,
        money=money | {"flows": [flow] * years, "stages_a_year": 1},
        settings=chosen.to_dict() | {"assets": list(assets)},
        data={"source": "random numbers", "findings": []},
    )


def _decisions(rng, dates, strategies, in_cash):
    rows = pd.MultiIndex.from_product([dates, strategies], names=["date", "strategy"])
    table, active = rows.to_frame(index=False), not in_cash
    solved = np.where(table["strategy"].isin(SOLVED), 1.0, np.nan)
    table = table.assign(
        objective=1.05 * solved,
        fresh_objective=1.04 * solved,
        seconds=0.1 * solved,
        gap_bp=10 ** rng.uniform(-4, 1, len(table)) * solved * active,
        predicted_return=rng.normal(0.02, 0.005, len(table)) * solved * active,
        predicted_volatility=rng.uniform(0.04, 0.08, len(table)) * solved * active,
        realised_return=rng.normal(0.02, 0.06, len(table)) * active,
        realised_volatility=rng.uniform(0.03, 0.12, len(table)) * active,
        turnover=0.2 * active,
        cost=0.0002 * active,
        note="",
    )
    return table.reindex(columns=DECISION_COLUMNS)
