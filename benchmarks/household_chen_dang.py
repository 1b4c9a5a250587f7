"""The household's table and search on the problem of Chen and Dang (arXiv 2603.06563).

    python benchmarks/household_chen_dang.py [--seeds 5] [--futures 65536]

From 1,000, withdraw 35 to 60 at each of 31 dates, and hold a stock with jumps or cash. The score is
the mean of all withdrawals plus the mean of the worst 5% of final wealth. Their finest grid gives
1605.22, and their neural network 1604.4 and 1606.1 on 25,600 and 256,000 paths.
"""

import argparse
import statistics
import time

import numpy as np
from common import header, row

from portfolio.household.search import SearchProblem, tune
from portfolio.household.table import Table
from swarm.compiled import kernel

YEARS = 30
START, LEAST, MOST = 1000.0, 35.0, 60.0
CASH_GROWTH = np.exp(0.0126)
DRIFT, VOLATILITY = 0.0774, 0.1202
JUMPS_A_YEAR, SHARE_UP, RATE_UP, RATE_DOWN = 0.3243, 0.3793, 7.7209, 5.9989
FRESH_FUTURES = 2_048_000
LANES = 256

# Funding is wealth over the cost of the least withdrawals to come and of a cushion at the end.
FUNDING = np.array([0.6, 0.85, 1.0, 1.15, 1.5, 2.2])
KNOTS = (0, 8, 16, 23, 29)
STOCKS = Table(KNOTS, len(FUNDING))
# The funding at which withdrawals start to rise above the least.
THRESHOLD = Table((*KNOTS, YEARS))
ROUGHNESS = 0.3
f32 = np.float32


def stock_growth(futures: int, seed: tuple[int, int]) -> np.ndarray:
    """Kou's model, shaped (blocks, years, lanes)."""
    random = np.random.default_rng(seed)
    shape = (futures // LANES, YEARS, LANES)
    mean_jump = SHARE_UP * RATE_UP / (RATE_UP - 1) + (1 - SHARE_UP) * RATE_DOWN / (RATE_DOWN + 1)
    logs = DRIFT - JUMPS_A_YEAR * (mean_jump - 1) - VOLATILITY**2 / 2
    logs += VOLATILITY * random.standard_normal(shape)
    logs += random.gamma(random.poisson(JUMPS_A_YEAR * SHARE_UP, shape), 1 / RATE_UP)
    logs -= random.gamma(random.poisson(JUMPS_A_YEAR * (1 - SHARE_UP), shape), 1 / RATE_DOWN)
    return np.exp(logs).astype(f32)


@kernel(allocates=False)
def follow(
    growth: np.ndarray,
    thresholds: np.ndarray,
    stocks: np.ndarray,
    knots: np.ndarray,
    slopes: np.ndarray,
    wealth: np.ndarray,
    withdrawn: np.ndarray,
) -> None:
    for block in range(len(growth)):
        held = wealth[block]
        taken = withdrawn[block]
        for t in range(YEARS + 1):
            threshold = thresholds[t]
            for f in range(LANES):
                extra = min(max(held[f] - threshold, f32(0)), f32(MOST - LEAST))
                taken[f] += f32(LEAST) + extra
                held[f] -= f32(LEAST) + extra
            if t == YEARS:
                break
            for f in range(LANES):
                share = stocks[t]
                for k in range(len(FUNDING) - 1):
                    share += slopes[t, k] * (
                        min(max(held[f], knots[t, k]), knots[t, k + 1]) - knots[t, k]
                    )
                invested = min(max(share, f32(0)), f32(1)) * max(held[f], f32(0))
                held[f] = (held[f] - invested) * f32(CASH_GROWTH) + invested * growth[block, t, f]


def score(numbers: np.ndarray, growth: np.ndarray) -> float:
    stock_numbers, threshold_numbers, cushion = np.split(numbers, [STOCKS.size, -1])
    discounts = CASH_GROWTH ** -np.arange(YEARS + 1)
    # What is still to be paid after each date's withdrawal.
    cost = (LEAST * (discounts.cumsum() - 1) + 100 * cushion * discounts)[::-1]
    # Nobody may take more than the least out of less than the least.
    thresholds = LEAST + cost * THRESHOLD.yearly(threshold_numbers, YEARS + 1)[:, 0]
    stocks = STOCKS.yearly(stock_numbers, YEARS)
    knots = cost[:YEARS, None] * FUNDING
    slopes = np.diff(stocks) / np.diff(knots)
    wealth = np.full((len(growth), LANES), START, f32)
    withdrawn = np.zeros_like(wealth)
    rule = (part.astype(f32) for part in (thresholds, stocks[:, 0], knots, slopes))
    follow(growth, *rule, wealth, withdrawn)
    worst = np.partition(wealth.ravel(), tail := wealth.size // 20)[:tail]
    return withdrawn.mean(dtype=float) + worst.mean(dtype=float)


def problem_on(growth: np.ndarray) -> SearchProblem:
    def objective(rows: np.ndarray) -> np.ndarray:
        scores = np.array([score(numbers, growth) for numbers in rows])
        return scores - ROUGHNESS * STOCKS.roughness(rows[:, : STOCKS.size])

    def box(stocks: tuple, threshold: tuple, cushion: tuple) -> np.ndarray:
        return np.array([stocks] * STOCKS.size + [threshold] * THRESHOLD.size + [cushion])

    start_bounds = box((0.1, 0.7), (0.9, 1.5), (0.5, 2.5))
    return SearchProblem(
        bounds=box((-0.2, 1.5), (0.5, 3.0), (0.1, 5.0)),
        starts=start_bounds.mean(axis=1)[None],
        start_bounds=start_bounds,
        objective=objective,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--futures", type=int, default=65_536)
    parser.add_argument("--iterations", type=int, default=400)
    options = parser.parse_args()
    fresh = stock_growth(FRESH_FUTURES, (0, 1))
    header("seed", "its own futures", f"{FRESH_FUTURES:,} fresh futures", "CPU, s")
    scores = []
    for seed in range(options.seeds):
        growth = stock_growth(options.futures, (seed, 0))
        started = time.process_time()
        best = tune(problem_on(growth), seed=seed, iterations=options.iterations)
        seconds = time.process_time() - started
        scores.append(score(best, fresh))
        row(seed, f"{score(best, growth):.1f}", f"{scores[-1]:.1f}", f"{seconds:.0f}")
    row("median", "", f"{statistics.median(scores):.1f}", "")


if __name__ == "__main__":
    main()
