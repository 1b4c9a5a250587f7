"""Splits, payouts and later downloads, as they reach prices, orders and repeated runs."""

import json
import time

import numpy as np
import pandas as pd
import pytest
from command_line import succeeds
from price_tables import assert_same, random_prices

from portfolio.market import load_cash_rate, load_market
from portfolio.market.yahoo import cache
from portfolio.plan.account import Quotes

PRICES = random_prices(["AAA", "BBB"], rows=300)
DATES = PRICES.index


@pytest.fixture(autouse=True)
def _quickly(yahoo):
    yahoo.remember()


def set_time(monkeypatch, day, hour):
    now = (day + pd.Timedelta(hours=hour)).tz_localize("America/New_York")
    monkeypatch.setattr(time, "time", now.timestamp)


def share_price(market):
    return Quotes.last_of(market).table["price"]["AAA"]


@pytest.mark.parametrize("ratio", [10, 1.5, 0.05])
@pytest.mark.parametrize("restated", [True, False])
def test_a_split_today_gives_the_price_of_a_new_share(yahoo, monkeypatch, ratio, restated):
    closes = pd.Series(120.0, DATES)
    closes.iloc[:-1] *= 1 if restated else ratio
    yahoo.add("AAA", closes, splits={DATES[-1]: ratio})
    set_time(monkeypatch, DATES[-1], 11)
    for market in load_market("AAA"), load_market("AAA", offline=True):
        assert market.prices.index[-1] == DATES[-2]
        assert share_price(market) == pytest.approx(120)
        assert share_price(market.before(DATES[-1])) == pytest.approx(120)
        assert share_price(market.before(DATES[-2])) == pytest.approx(120 * ratio)
        assert "holdings must be too" in " ".join(market.notes)


def test_a_plan_dated_on_a_past_split_is_in_the_new_shares(yahoo, write, tmp_path):
    closes = PRICES["AAA"] * 120 / PRICES["AAA"].iloc[289]
    yahoo.add("AAA", closes, splits={DATES[290]: 10})
    held = write("asset,shares\nAAA,100\n", "held.csv")
    options = ["--as-of", DATES[290].date(), "--stages", 1, "--solver", "exact", "--no-report"]
    ended = succeeds("plan", "--assets", "AAA", "--holdings", held, *options, "--out", tmp_path)
    assert "12,000" in ended.out
    assert "Each share of 'AAA' becomes 10" in ended.err


def test_a_copy_from_before_the_opening_is_not_fresh(yahoo, monkeypatch):
    closes_at = (DATES[-1] + pd.Timedelta(hours=16)).tz_localize("America/New_York").timestamp()
    yahoo.add("AAA", pd.Series(1200.0, DATES[:-1]), closes_at=closes_at)
    set_time(monkeypatch, DATES[-1], 8)
    assert share_price(load_market("AAA")) == 1200
    yahoo.add("AAA", pd.Series(120.0, DATES), splits={DATES[-1]: 10})
    set_time(monkeypatch, DATES[-1], 10)
    assert share_price(load_market("AAA")) == pytest.approx(120)


def add_fund(yahoo, dividend, gain, *, reported, adjusted_for):
    """A fund whose true growth is AAA's. Amounts are fractions of the close before."""
    days = [60, 150, 240]
    paid = np.isin(np.arange(len(DATES)), days)
    close = PRICES["AAA"] * np.cumprod(1 - paid * (dividend + gain))
    factor = np.cumprod(1 - paid * adjusted_for)
    yahoo.add(
        "FUND",
        close * factor[-1] / factor,
        close=close,
        dividends={DATES[day]: reported * close.iloc[day - 1] for day in days},
        gains={DATES[day]: gain * close.iloc[day - 1] for day in days},
    )


@pytest.mark.parametrize(
    ("dividend", "gain", "reported", "adjusted_for", "note"),
    [
        (0.01, 0.05, 0.06, 0.11, "count capital gains twice"),
        (0.0, 0.08, 0.08, 0.16, "count capital gains twice"),
        (0.01, 0.05, 0.01, 0.01, "leave out capital gains"),
        (0.01, 0.05, 0.01, 0.06, None),
        (0.01, 0.05, 0.06, 0.06, None),
        (0.06, 0.05, 0.06, 0.11, None),
    ],
)
def test_capital_gains_count_once(yahoo, dividend, gain, reported, adjusted_for, note):
    add_fund(yahoo, dividend, gain, reported=reported, adjusted_for=adjusted_for)
    for market in load_market("FUND"), load_market("FUND", offline=True):
        found = market.prices["FUND"]
        np.testing.assert_allclose(found / found.iloc[0], PRICES["AAA"] / PRICES["AAA"].iloc[0])
        said = " ".join(market.notes)
        assert note in said if note else "capital gains" not in said


def test_gains_too_small_to_judge_are_mentioned(yahoo):
    add_fund(yahoo, 0.002, 0.001, reported=0.002, adjusted_for=0.003)
    assert "count capital gains twice" in " ".join(load_market("FUND").notes)


def test_two_downloads_are_the_same_data_without_a_cache(yahoo):
    add_fund(yahoo, 0.01, 0.0, reported=0.01, adjusted_for=0.01)
    first = load_market("FUND")
    cache.path_of("FUND").unlink()
    assert load_market("FUND").fingerprint == first.fingerprint


def test_a_refresh_keeps_prices_that_differ_by_noise_alone(yahoo, clock):
    yahoo.add("AAA", PRICES["AAA"], close=PRICES["AAA"] + 5)
    first = load_market("AAA")
    clock(1)
    assert load_market("AAA").fingerprint == first.fingerprint
    corrected = PRICES[["AAA"]].copy()
    corrected.iloc[7] += 0.01
    yahoo.add("AAA", corrected["AAA"], close=PRICES["AAA"] + 5)
    clock(2)
    assert_same(load_market("AAA").prices, corrected)


def test_a_cache_file_without_splits_and_notes_opens(yahoo):
    yahoo.add("AAA", PRICES["AAA"])
    load_market("AAA")
    stored = json.loads(cache.path_of("AAA").read_text())
    kept = {key: stored[key] for key in stored.keys() - {"opens", "splits", "notes"}}
    cache.path_of("AAA").write_text(json.dumps(kept))
    assert_same(load_market("AAA", offline=True).prices, PRICES[["AAA"]])


def publish(yahoo, rows, rate=2.0):
    for symbol in PRICES:
        yahoo.add(symbol, PRICES[symbol][:rows], close=PRICES[symbol][:rows] + 5)
    yahoo.add("^IRX", pd.Series(rate, DATES[:rows]))


RUN = ["--assets", "AAA,BBB", "--cash-rate", "tbill", "--no-report"]
SWEEP = ["sweep", "--strategies", "equal-weight", "--seeds", 1, "--workers", 1]


@pytest.mark.parametrize(
    "command",
    [
        ["backtest", "--strategies", "equal-weight"],
        ["plan", "--stages", 1, "--solver", "exact"],
        SWEEP,
        [*SWEEP, "--end", DATES[270].date()],
    ],
)
def test_later_quotes_leave_a_run_the_same_data(yahoo, clock, tmp_path, command):
    publish(yahoo, 280)
    succeeds(*command, *RUN, "--out", tmp_path)
    publish(yahoo, 300)
    clock(1)
    config = tmp_path / f"{command[0]}.toml"
    again = [command[0], "--config", config, "--no-report", "--out", tmp_path]
    ended = succeeds(*again)
    assert "differ in their" not in ended.err
    if command[0] == "sweep":
        clock(2)
        assert "0 computed, 1 reused" in ended.err
        assert "0 computed, 1 reused" in succeeds(*again, "--offline").err
    else:
        publish(yahoo, 300, rate=3.0)
        clock(2)
        assert "differ in their rates" in succeeds(*again).err


def test_a_saved_fingerprint_of_all_the_rates_still_matches(yahoo, tmp_path):
    publish(yahoo, 300)
    whole = load_cash_rate("tbill", load_market("AAA,BBB")).fingerprint
    (tmp_path / "saved.toml").write_text(f'[fingerprints]\nrates = "{whole}"')
    options = ["--strategies", "equal-weight", "--end", DATES[270].date(), "--out", tmp_path]
    ended = succeeds("backtest", *RUN, *options, "--config", tmp_path / "saved.toml")
    assert "differ in their" not in ended.err


@pytest.mark.parametrize(("listed", "adjusted_for"), [(0.02, 0.0002), (0.0002, 0.02), (0.02, 0.02)])
def test_adjusted_closes_that_disagree_with_the_dividends(yahoo, listed, adjusted_for):
    days = [60, 150, 240]
    factor = np.cumprod(1 - np.isin(np.arange(len(DATES)), days) * adjusted_for)
    close = PRICES["AAA"]
    dividends = {DATES[day]: listed * close.iloc[day - 1] for day in days}
    yahoo.add("AAA.L", close * factor[-1] / factor, close=close, dividends=dividends)
    points = 100 * 3 * abs(listed - adjusted_for) * 365.25 / (DATES[-1] - DATES[0]).days
    for market in load_market("AAA.L"), load_market("AAA.L", offline=True):
        found = [each.message for each in market.findings if each.kind == "dividends"]
        assert len(found) == (listed != adjusted_for)
        assert all("'AAA.L'" in text and f"{points:.1f} points" in text for text in found)


def test_a_short_answer_does_not_cost_the_cache_its_history(yahoo, clock):
    yahoo.add("AAA", PRICES["AAA"][:280])
    load_market("AAA")
    clock(1)
    # A payout since then has lowered the adjusted closes by 1%.
    restated = PRICES["AAA"].where(DATES[290] <= DATES, 0.99 * PRICES["AAA"])
    yahoo.add("AAA", restated[250:], close=PRICES["AAA"][250:])
    for market in load_market("AAA"), load_market("AAA", offline=True):
        assert market.prices["AAA"].to_numpy() == pytest.approx(restated.to_numpy(), rel=1e-5)
        assert "lacks 250 days" in " ".join(market.notes)


@pytest.mark.parametrize(
    "answer", [PRICES["AAA"][290:], PRICES["AAA"][:100], PRICES["BBB"][250:] * 3]
)
def test_a_short_answer_that_does_not_fit_leaves_the_cache_alone(yahoo, clock, answer):
    yahoo.add("AAA", PRICES["AAA"][:280])
    first = load_market("AAA")
    clock(1)
    yahoo.add("AAA", answer)
    assert "cannot be joined" in " ".join(load_market("AAA").notes)
    assert load_market("AAA", offline=True).fingerprint == first.fingerprint
