"""How well the risk models and the means forecast, and how long they take.

    python benchmarks/forecasts.py [variance] [covariance] [means] [time] [tuning]

Needs DRIFTFOLIO_DATA and the `bench` extra. Each forecast sees the ten years before its date, and
is made every 63 trading days once there are three years. The settings of the reverting model were
chosen on TUNING_FUNDS and the bundled stocks alone; `tuning` shows the loss around them.
"""

import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from common import header, industries, reference_data, row

from portfolio import load_market
from portfolio.forecasts import History, from_assumptions, from_history
from portfolio.forecasts.historical import HistoricalForecast
from portfolio.forecasts.reverting import SETTINGS, RevertingRisk, RevertingSettings
from portfolio.market import LONG_RUN
from portfolio.scenarios import ScenarioSource

TUNING_FUNDS = ["SPY", "TLT", "GLD", "EEM", "VNQ", "IWM"]
WEEK, QUARTER, YEAR = 5, 63, 252
NEW = {"means": "implied", "risk_model": "reverting"}


def prices_in(name: str) -> pd.DataFrame:
    return pd.read_csv(reference_data() / name, index_col=0, parse_dates=True)


def untuned_stocks() -> pd.DataFrame:
    return prices_in("sp100.csv").drop(columns=load_market().prices.columns, errors="ignore")


def quarters(prices: pd.DataFrame, ahead: int = QUARTER) -> Iterator[tuple[History, np.ndarray]]:
    """The past of the assets that have half a year of it, and their log prices from then on."""
    whole = History.of(prices)
    for now in range(3 * YEAR, len(whole.days) - ahead, QUARTER):
        past, future = whole.window(now, 10), np.log(whole.prices[now - 1 : now + ahead])
        kept = past.long_enough() & ~np.isnan(future).any(axis=0)
        yield past.only(tuple(np.array(past.assets)[kept])), future[:, kept]


def next_quarter(past: History, risk_model: str) -> np.ndarray:
    return from_history(past, 0.25, 1.0, risk_model=risk_model).log_covariance(0)


def qlike(forecast: np.ndarray, realised: np.ndarray) -> np.ndarray:
    return realised / forecast - np.log(realised / forecast) - 1


def log_likelihood(covariance: np.ndarray, logs: np.ndarray, days: int) -> float:
    """Of the returns over `days`, for each asset and return, given a quarter's covariance."""
    returns = logs[days:] - logs[:-days]
    values, vectors = np.linalg.eigh(covariance * days / QUARTER)
    if values[0] <= 1e-12 * values[-1]:
        return -np.inf
    return -float(np.mean(np.log(2 * np.pi * values) + (returns @ vectors) ** 2 / values)) / 2


def gjr_garch(prices: np.ndarray) -> float:
    """Next quarter's variance, from a model fitted afresh."""
    from arch import arch_model

    returns = np.diff(np.log(prices[~np.isnan(prices)]))
    fit = arch_model(returns / returns.std(), o=1).fit(disp="off", show_warning=False)
    return fit.forecast(horizon=QUARTER).variance.to_numpy()[-1].sum() * returns.var()


def variance() -> None:
    sets = {
        "10 industries": industries(),
        "12 other funds": prices_in("etfs.csv").drop(columns=TUNING_FUNDS),
        "every eighth other stock": untuned_stocks().iloc[:, ::8],
    }
    header("assets", "forecasts", "flat", "GJR-GARCH", "reverting", "over flat", "over GJR-GARCH")
    for name, prices in sets.items():
        losses = []
        for past, future in quarters(prices):
            realised = (np.diff(future, axis=0) ** 2).sum(axis=0)
            forecasts = [
                np.diag(next_quarter(past, "flat")),
                [gjr_garch(column) for column in past.prices.T],
                np.diag(next_quarter(past, "reverting")),
            ]
            losses.append(qlike(np.array(forecasts), realised))
        flat, garch, ours = (table := np.hstack(losses)).mean(axis=1)
        figures = [f"{loss:.3f}" for loss in (flat, garch, ours)]
        row(name, f"{table.shape[1]:,}", *figures, f"{ours / flat:.2f}", f"{ours / garch:.2f}")


def ledoit_wolf_of(past: History) -> np.ndarray:
    """Next quarter's covariance from daily returns. It takes only the rows that have no gaps."""
    from sklearn.covariance import ledoit_wolf

    shared = past.prices[past.quoted.all(axis=1)]
    return ledoit_wolf(np.diff(np.log(shared), axis=0))[0] * QUARTER


def covariance() -> None:
    stocks = prices_in("sp100.csv")
    # Late listings handicap the other two, so they are left out of all sets but the last.
    sets = {
        "10 industries": industries(),
        "stocks with a whole history": stocks,
        "those of them not tuned on": untuned_stocks(),
        "all 99 stocks": stocks,
    }
    header("assets", "count", "returns", "flat", "Ledoit-Wolf", "reverting", "quarters ahead")
    for name, prices in sets.items():
        scores, counts = [], []
        for past, future in quarters(prices):
            if name != "all 99 stocks":
                whole = past.quoted.all(axis=0)
                past, future = past.only(tuple(np.array(past.assets)[whole])), future[:, whole]
            elif len(past.assets) < 99:
                continue
            rivals = next_quarter(past, "flat"), ledoit_wolf_of(past)
            forecasts = *rivals, next_quarter(past, "reverting")
            scores.append([[log_likelihood(f, future, d) for f in forecasts] for d in (1, WEEK)])
            counts.append(len(past.assets))
        count = " to ".join(map(str, sorted({min(counts), max(counts)})))
        for returns, table in zip(("daily", "weekly"), np.swapaxes(scores, 0, 1), strict=True):
            ahead = f"{(table.argmax(axis=1) == 2).sum()} of {len(table)}"
            row(name, count, returns, *(f"{score:.3f}" for score in table.mean(axis=0)), ahead)


def yearly_means(prices: pd.DataFrame, **options: object) -> np.ndarray:
    return from_history(History.of(prices), 1.0, 1.011, **options).mean(0)


def means(cases: int = 200) -> None:
    funds = prices_in("etfs.csv")
    pool = funds.drop(columns="BIL").join(prices_in("sp100.csv"), how="inner")["2007-06":]
    pool, rng = pool.dropna(axis=1), np.random.default_rng(0)
    groups = [pool.columns.intersection(funds.columns), pool.columns.difference(funds.columns)]
    moves: dict[str, list[list[float]]] = {}
    for case in range(cases):
        end = rng.integers(5 * YEAR, len(pool))
        window = pool.iloc[max(0, end - 10 * YEAR) : end]
        held = window[rng.choice(groups[case % 2], rng.integers(2, 11), replace=False)]
        other = window[rng.choice(groups[1].difference(held.columns))]
        first = held.iloc[:, 0]
        additions = {
            "the bill fund BIL": funds["BIL"],
            "a stock listed 6 months ago": other.iloc[-130:],
            "a stock listed 2 years ago": other.iloc[-2 * YEAR :],
            "a made-up copy of one asset": first,
            "a made-up inverse of one asset": (1 - first.pct_change().fillna(0)).cumprod(),
            "a stock with a whole history": other,
        }
        rules = "bayes-stein", "implied"
        before = [yearly_means(held, means=rule) for rule in rules]
        for name, added in additions.items():
            after = [yearly_means(held.assign(NEW=added), means=rule)[:-1] for rule in rules]
            moves.setdefault(name, []).append(100 * np.abs(np.subtract(after, before)).max(axis=1))
    header("added", "Bayes-Stein, median", "largest", "implied, median", "largest", "under 0.5")
    for name, found in moves.items():
        table = np.array(found).T
        figures = [f"{figure:.2f}" for each in table for figure in (np.median(each), each.max())]
        row(name, *figures, f"{(table[1] < 0.5).mean():.1%}")

    header("error of next year's return, points", "sample", "Bayes-Stein", "implied")
    rules = [{"shrink": False}, {"means": "bayes-stein"}, {"means": "implied"}]
    for name, prices in {"10 industries": industries(), "18 funds": funds}.items():
        errors = [
            [
                from_history(past, 1.0, 1.011, **rule).mean(0) - np.exp(future[-1] - future[0])
                for rule in rules
            ]
            for past, future in quarters(prices, YEAR)
        ]
        row(name, *(f"{100 * error:.1f}" for error in np.sqrt((np.hstack(errors) ** 2).mean(1))))


def milliseconds(job: Callable[[], object]) -> str:
    seconds = []
    for _ in range(7):
        started = time.process_time()
        job()
        seconds.append(time.process_time() - started)
    return f"{1000 * np.median(seconds):,.1f}"


def timing() -> None:
    trio = History.of(prices_in("etfs.csv").iloc[-10 * YEAR :, :3])
    stocks = History.of(prices_in("sp100.csv").iloc[-10 * YEAR :])

    def forecast(history: History, years: float = 0.25) -> HistoricalForecast:
        return from_history(history.only(history.assets), years, 1.0, **NEW)

    def moments(history: History) -> object:
        return forecast(history).covariance(0)

    assumed = from_assumptions(LONG_RUN, 1.0, 1.0)
    jobs = {
        "means and covariance, 3 assets": lambda: moments(trio),
        "means and covariance, 99 assets": lambda: moments(stocks),
        "forecast and a 10,5,5 tree, 3 assets": lambda: ScenarioSource(forecast(trio), 0).tree(
            [10, 5, 5]
        ),
        "2,000 even paths of 30 years, 3 assets": lambda: ScenarioSource(
            forecast(trio, 1), 0
        ).paths(30, 2000, even=True),
        "33,000 paths of 30 years, 3 assets": lambda: ScenarioSource(forecast(trio, 1), 0).paths(
            30, 33000
        ),
        "the same from assumptions, 2 assets": lambda: ScenarioSource(assumed, 0).paths(30, 33000),
    }
    header("job", "CPU milliseconds")
    for name, job in jobs.items():
        row(name, milliseconds(job))


def neighbours() -> Iterator[tuple[str, RevertingSettings]]:
    """The settings with one number halved, and with it doubled. A weight moves by a tenth."""
    for name, value in vars(SETTINGS).items():
        for factor in (0.5, 2) * (name != "longest_row"):
            if isinstance(value, float):
                yield f"{name} {value * factor:.2g}", replace(SETTINGS, **{name: value * factor})
                continue
            for part, number in vars(value).items():
                moved = number * (factor if part != "weight" else 0.9 if factor < 1 else 1.1)
                settings = replace(SETTINGS, **{name: replace(value, **{part: moved})})
                yield f"{name} {part} {moved:.2g}", settings


def tuning() -> None:
    """Both losses on the tuning assets, from daily and weekly returns, 1, 2 and 5 quarters on."""
    sets = prices_in("etfs.csv")[TUNING_FUNDS], load_market().prices
    dated = [
        [(from_history(past, 0.25, 1.0).returns, logs) for past, logs in quarters(p, 5 * QUARTER)]
        for p in sets
    ]

    def losses(cases: list, settings: RevertingSettings) -> np.ndarray:
        found = []
        for returns, future in cases:
            risk = RevertingRisk.of(returns, settings)
            for stage in 0, 1, 4:
                forecast = risk.covariance(stage / 4, (stage + 1) / 4) / 4
                logs = future[stage * QUARTER : (stage + 1) * QUARTER + 1]
                for days in 1, WEEK:
                    realised = ((logs[days:] - logs[:-days]) ** 2).mean(axis=0) * QUARTER / days
                    loss = qlike(np.diag(forecast), realised).mean()
                    found.append([loss, log_likelihood(forecast, logs, days)])
        return np.mean(found, axis=0)

    header("settings", "QLIKE", "log-likelihood")
    for name, settings in [("as they are", SETTINGS), *neighbours()]:
        row(name, *(f"{x:.4f}" for x in np.mean([losses(each, settings) for each in dated], 0)))


if __name__ == "__main__":
    parts = {"variance": variance, "covariance": covariance, "means": means, "time": timing}
    for part in sys.argv[1:] or parts:
        (parts | {"tuning": tuning})[part]()
