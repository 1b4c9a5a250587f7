"""The record of a signal, on made-up returns whose true signal and half-life are known."""

import numpy as np
import pandas as pd
import pytest

from portfolio.backtest.signal_record import sentences, signal_record
from portfolio.market.signals import SignalTable

HALF_LIFE, MONTHS = 4.0, 600


def world(assets, noise=0.03, seed=0):
    """Yearly rates that decay and are renewed, known the day before each month's first close."""
    rng = np.random.default_rng(seed)
    kept = 2 ** (-1 / HALF_LIFE)
    rates = np.zeros((MONTHS, assets))
    for month in range(1, MONTHS):
        rates[month] = kept * rates[month - 1] + rng.normal(0, 0.08, assets)
    earned = rates * (1 - kept) / np.log(1 / kept) / 12
    market = rng.normal(0.005, 0.04, (MONTHS, 1)) if assets > 1 else 0.005
    returns = earned + market + rng.normal(0, noise, rates.shape)
    dates = pd.date_range("1950-01-01", periods=MONTHS + 1, freq="MS")
    prices = pd.DataFrame(np.vstack([np.ones(assets), (1 + returns).cumprod(axis=0)]), dates)
    return pd.DataFrame(rates, dates[:-1] - pd.Timedelta(days=1)), prices


def record(rates, prices, half_life=HALF_LIFE):
    signal = SignalTable("mine", half_life, rates)
    table, decay = signal_record([signal], prices, seed=0)
    return table.iloc[0], decay, sentences(table)[0]


@pytest.mark.parametrize(("assets", "noise"), [(30, 0.03), (1, 0.012)])
def test_a_true_signal_has_a_scale_of_one_and_its_own_half_life(assets, noise):
    row, decay, _ = record(*world(assets, noise))
    assert row["scale"] == pytest.approx(1, abs=0.15)
    assert row["fitted_low"] < HALF_LIFE < row["fitted_high"] < 2 * HALF_LIFE
    assert row["own_half_life"] == pytest.approx(HALF_LIFE, rel=0.25)
    np.testing.assert_allclose(decay["stated"], 2 ** (-decay["months"] / HALF_LIFE), rtol=0.01)
    np.testing.assert_allclose(decay["realised"], decay["stated"], atol=0.3)


def test_the_correlation_is_that_with_the_next_months_relative_returns():
    rates, prices = world(5)
    pairs = [table.to_numpy() for table in (rates, prices.pct_change().iloc[1:])]
    x, y = ((each - each.mean(axis=1, keepdims=True))[1:].ravel() for each in pairs)
    assert record(rates, prices)[0]["correlation"] == pytest.approx(
        np.corrcoef(x, y)[0, 1], abs=3e-3
    )


@pytest.mark.parametrize(("stated", "advice"), [(1, "longer"), (18, "shorter")])
def test_a_wrong_half_life_is_corrected(stated, advice):
    row, _, said = record(*world(30), half_life=stated)
    assert row["fitted_half_life"] == pytest.approx(HALF_LIFE, rel=0.2)
    assert advice in said


def test_noise_the_wrong_sign_and_too_few_months_get_no_half_life():
    rates, prices = world(10)
    assert "could be luck" in record(world(10, seed=1)[0], prices)[2]
    assert "wrong way" in record(-rates, prices)[2]
    assert "cannot be judged" in record(rates, prices.iloc[:8])[2]
    assert "cannot be judged" in record(0 * rates + 0.02, prices)[2]
