import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks

from portfolio.forecasts import History, from_history

PAST = random_walks(start="2011-01-01", drift=0.09)
BILLS = random_walks("X", "2011-01-01", seed=1, drift=1.5)["X"] ** 0.02


def forecast(prices):
    return from_history(History.of(prices), 1.0, 1.01, means="neutral", risk_model="reverting")


def best_weights(prices, stage=0):
    """Of the log-optimal investor, who needs no solver."""
    seen = forecast(prices)
    return np.linalg.solve(seen.log_covariance(stage), np.log(seen.mean(stage) / 1.01))


def test_equal_weights_are_best_at_every_stage_and_have_the_usual_sharpe_ratio():
    weights = best_weights(PAST)
    assert weights == pytest.approx(np.full(3, weights[0]))
    assert best_weights(PAST, 5) == pytest.approx(weights)
    assert np.sqrt(weights @ forecast(PAST).returns.covariance @ weights) == pytest.approx(0.4)


def test_a_crash_raises_the_risk_and_sells_almost_nothing():
    crashed = PAST.copy()
    crashed.iloc[-5:] *= np.array([0.95, 0.9, 0.93, 0.86, 0.84])[:, None]
    assert forecast(crashed).covariance(0).sum() > 4 * forecast(PAST).covariance(0).sum()
    assert best_weights(crashed) == pytest.approx(best_weights(PAST), rel=0.1)


@pytest.mark.parametrize(
    "odd",
    [
        BILLS,
        random_walks("X", "2020-06-01", seed=2, drift=0.3)["X"] ** 5,
        (1 - PAST["A"].pct_change().fillna(0)).cumprod(),
        pd.Series(1.0, PAST.index),
    ],
    ids=["bills", "soaring new listing", "inverse", "constant"],
)
def test_an_odd_asset_moves_no_other_mean(odd):
    moved = forecast(PAST.assign(ODD=odd)).mean(0)[:3] - forecast(PAST).mean(0)
    assert np.abs(moved).max() < 0.002


def test_a_bill_fund_keeps_its_own_mean_alone_or_not():
    for prices in BILLS.to_frame(), PAST.join(BILLS):
        assert forecast(prices).mean(0)[-1] == pytest.approx(np.exp(0.03), abs=1e-4)
