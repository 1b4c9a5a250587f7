import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks

from portfolio.forecasts import History, from_history
from portfolio.forecasts.bayes_stein import bayes_stein
from portfolio.support.errors import InputError

DRIFT = np.array([0.08, 0.02])
COVARIANCE = np.array([[0.04, -0.006], [-0.006, 0.01]])


def quarter(prices, shrink=False):
    return from_history(History.of(prices), 0.25, 1.0, shrink=shrink)


def correlation(covariance):
    return covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])


@pytest.fixture(scope="module")
def brownian():
    """Two centuries of geometric Brownian motion, with exactly DRIFT a year in logs."""
    days = pd.bdate_range("1820-01-01", "2020-01-01")
    steps = np.random.default_rng(1).multivariate_normal([0, 0], COVARIANCE / 261, len(days))
    steps += DRIFT / 261 - steps.mean(axis=0)
    return pd.DataFrame(np.exp(steps.cumsum(axis=0)), days, ["A", "B"])


@pytest.mark.parametrize("rows", ["D", "W", "ME"])
def test_daily_weekly_and_monthly_rows_give_the_lognormal_moments(brownian, rows):
    found = quarter(brownian.resample(rows).last().dropna())
    mean = np.exp((DRIFT + np.diag(COVARIANCE) / 2) / 4)
    covariance = np.outer(mean, mean) * np.expm1(COVARIANCE / 4)
    assert found.mean(0) == pytest.approx(mean, abs=3e-4)
    assert np.diag(found.covariance(0)) == pytest.approx(np.diag(covariance), rel=0.06)
    assert correlation(found.covariance(0)) == pytest.approx(-0.3, abs=0.04)


def test_a_late_listing_is_not_filled_in(brownian):
    late = brownian.copy()
    late.loc[:"1920", "B"] = np.nan
    both, alone = quarter(late), quarter(late[["B"]])
    assert both.mean(0)[1] == pytest.approx(alone.mean(0)[0])
    assert both.covariance(0)[1, 1] == pytest.approx(alone.covariance(0)[0, 0])
    assert both.mean(0)[0] == pytest.approx(quarter(brownian).mean(0)[0])
    assert correlation(both.covariance(0)) == pytest.approx(-0.3, abs=0.04)


def test_a_weekend_market_is_aligned_before_returns_are_taken():
    coin = np.exp(np.random.default_rng(0).normal(0, 0.02, 2000).cumsum())
    prices = pd.DataFrame({"COIN": coin}, pd.date_range("2015-01-01", periods=2000))
    prices["FUND"] = prices["COIN"].where(prices.index.day_of_week < 5)
    found = quarter(prices)
    assert correlation(found.covariance(0)) == pytest.approx(1, abs=1e-4)
    assert found.covariance(0)[0, 0] == pytest.approx(0.02**2 * 365 / 4, rel=0.15)


def test_a_fixed_rate_of_growth_is_riskless_and_is_not_shrunk():
    prices = random_walks()
    prices["BILL"] = 1.03 ** (np.arange(len(prices)) / 261)
    found = quarter(prices, shrink=True)
    assert found.mean(0)[-1] == pytest.approx(1.03**0.25, abs=1e-4)
    assert not found.covariance(0)[-1].any()


def test_shrinkage_is_jorions_given_ample_rows():
    mean = np.array([1.03, 1.01, 1.02])
    covariance = np.array([[0.010, 0.001, 0.002], [0.001, 0.004, 0.0], [0.002, 0.0, 0.006]])
    inverse = np.linalg.inv(covariance)
    target = inverse.sum(axis=0) @ mean / inverse.sum()
    weight = 5 / (5 + 40 * (mean - target) @ inverse @ (mean - target))
    shrunk, found = bayes_stein(mean, covariance, np.full(3, 40.0), observations=10**9)
    assert found == pytest.approx(weight)
    assert shrunk == pytest.approx((1 - weight) * mean + weight * target)


def test_shrinkage_keeps_means_within_their_range_and_can_be_turned_off():
    prices = random_walks(drift=-0.2) * np.exp(np.outer(np.arange(784), [0, 2e-4, 4e-4]))
    plain, shrunk = quarter(prices), quarter(prices, shrink=True)
    assert plain.shrinkage == 0 < shrunk.shrinkage < 1
    assert (
        plain.mean(0).min() < shrunk.mean(0).min() <= shrunk.mean(0).max() < plain.mean(0).max() < 1
    )


def test_assets_that_never_share_a_date_are_refused():
    prices = random_walks("AB")
    prices.iloc[::2, 0] = prices.iloc[1::2, 1] = np.nan
    with pytest.raises(InputError, match="history in common"):
        quarter(prices).covariance(0)
