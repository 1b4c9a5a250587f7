"""Money through a backtest, against figures worked by hand and a plain day-by-day replay."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_prices import random_walks, typed, weights_of
from scipy.optimize import brentq

from portfolio import Settings, run_backtest

FREE = Settings(cost_bps=0)
BASELINES = ["equal-weight", "buy-and-hold"]


def held(prices, settings=FREE):
    return run_backtest(prices, settings, strategies=["buy-and-hold"])


@pytest.mark.parametrize(("cost_bps", "known"), [(0, 3.17504352), (10, 3.16328865)])
def test_equal_weights_on_spy_tlt_and_gld(shared_data, cost_bps, known):
    result = run_backtest(
        shared_data / "etfs.csv",
        Settings(cost_bps=cost_bps),
        assets=["SPY", "TLT", "GLD"],
        start="2010-01-01",
        end="2024-12-31",
        strategies=["equal-weight"],
    )
    assert result.metrics.loc["equal-weight", "final_wealth"] == pytest.approx(known, abs=5e-9)


def test_a_doubling_drifts_the_weights_and_restoring_them_trades_a_third():
    prices = typed(["2020-01-02", "2020-03-31", "2020-04-01"], A=[10, 20, 20], B=[10, 10, 10])
    result = run_backtest(prices, FREE, strategies=BASELINES)
    assert list(weights_of(result, "buy-and-hold").iloc[1]) == pytest.approx([2 / 3, 1 / 3, 0])
    assert list(weights_of(result, "equal-weight").iloc[1]) == [0.5, 0.5, 0]
    assert list(result.decisions["turnover"]) == pytest.approx([1, 1, 1 / 3, 0])


def test_two_falls_of_a_tenth_are_a_drawdown_of_19_percent():
    result = held(typed(pd.bdate_range("2020-01-06", periods=3), A=[100, 90, 81]))
    assert result.metrics["max_drawdown"].item() == pytest.approx(-0.19)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_a_drawdown_does_not_depend_on_the_scale_of_prices(scale):
    prices = typed(pd.bdate_range("2020-01-06", periods=6), A=[50, 55, 52, 60, 54, 58])
    assert held(prices * scale).metrics["max_drawdown"].item() == pytest.approx(-0.10)


def test_weekly_rows_are_annualised_from_their_dates():
    prices = typed(pd.date_range("2020-01-03", periods=27, freq="7D"), A=1.006 ** np.arange(27))
    assert held(prices).metrics["cagr"].item() == pytest.approx(0.365, abs=0.002)


def test_the_cash_rate_moves_only_the_ratios_of_a_fully_invested_strategy():
    without, paid = (held(random_walks(), Settings(cash_rate=r)).metrics.T for r in (0, 0.065))
    unmoved = ["final_wealth", "cagr", "max_drawdown"]
    pd.testing.assert_frame_equal(without.loc[unmoved], paid.loc[unmoved])
    assert paid.loc["sharpe"].item() < without.loc["sharpe"].item() - 0.3


def test_cash_earns_its_rate():
    def in_cash(prices, weights):
        return None

    prices, rate = random_walks(), Settings(cash_rate=0.05)
    result = run_backtest(prices, rate, start="2019-01-02", end="2020-01-02", strategies=[in_cash])
    assert result.wealth["in_cash"].iloc[-1] == pytest.approx(1.05, abs=1e-4)


def test_a_fee_is_paid_for_each_asset_traded():
    prices = typed(["2020-01-02", "2020-01-03"], A=[10, 11], B=[10, 11])
    result = held(prices, Settings(cost_bps=0, fixed_fee=5, capital=1000))
    assert list(result.wealth["buy-and-hold"]) == pytest.approx([0.99, 0.99 * 1.1])
    assert result.metrics["costs_paid"].item() == pytest.approx(0.01)


def test_fees_that_would_take_everything_buy_nothing():
    prices = typed(["2020-01-02", "2020-01-03"], A=[10, 11], B=[10, 11])
    result = held(prices, Settings(fixed_fee=60, capital=100))
    assert list(result.wealth["buy-and-hold"]) == [1, 1]
    assert list(weights_of(result, "buy-and-hold").iloc[0]) == [0, 0, 1]
    assert "fees would have taken everything" in result.notes[-1]


def test_an_asset_can_have_its_own_cost():
    prices = typed(["2020-01-02", "2020-01-03"], A=[10, 10], B=[10, 10])
    limits = pd.DataFrame({"asset": ["A"], "cost_bps": [300]})
    result = held(prices, Settings(cost_bps=100, limits=limits))
    assert result.wealth.iloc[0].item() == pytest.approx(1 / 1.02)


def replay(prices, targets, rate, fee):
    """Wealth at each close, with the trading rule solved by bisection."""
    growth = (prices / prices.shift()).fillna(1.0)
    money, cash, wealth = np.zeros(prices.shape[1]), 1.0, []
    for day, today in zip(prices.index, growth.to_numpy(), strict=True):
        money = money * today
        if day in targets.index:
            target, total = targets.loc[day].to_numpy(), money.sum() + cash

            def left(v, target=target, total=total, money=money):
                return total - rate * abs(v * target[:-1] - money).sum() - fee * len(money) - v

            after = brentq(left, 0, 2 * total, xtol=1e-15)
            money, cash = after * target[:-1], after * target[-1]
        wealth.append(money.sum() + cash)
    return wealth


@settings(max_examples=6)
@given(
    seed=st.integers(0, 1000),
    cost_bps=st.floats(0, 500),
    fee=st.sampled_from([0, 2]),
    period=st.sampled_from(["monthly", "quarterly", "yearly"]),
)
def test_any_weights_give_the_wealth_of_a_plain_replay(seed, cost_bps, fee, period):
    prices, rng = random_walks(end="2019-03-01", seed=seed), np.random.default_rng(seed)

    def at_random(past, weights):
        return pd.Series(rng.dirichlet(np.ones(len(weights))), weights.index)

    terms = Settings(cost_bps=cost_bps, fixed_fee=fee, capital=1000, rebalance=period)
    result = run_backtest(prices, terms, start=prices.index[0], strategies=[at_random])
    expected = replay(prices, weights_of(result, "at_random"), cost_bps / 1e4, fee / 1000)
    np.testing.assert_allclose(result.wealth["at_random"], expected, rtol=1e-11)
