"""Plans with an end date, followed through made-up history."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from portfolio import CohortResult, InputError, Settings, make_plan, run_cohorts
from portfolio.tasks import Runner

DATES = pd.date_range("1980-01-01", "2005-01-01", freq="YS", name="date")
GROWTH = np.exp(np.random.default_rng(0).normal([0.07, 0.03], [0.17, 0.06], (len(DATES), 2)))
PRICES = pd.DataFrame(100 * GROWTH.cumprod(axis=0), DATES, ["A", "B"])
SAVING = Settings(years=3, capital=100, deposit=10, target=150, paths=128, mix="A=60,B=40")


def run(prices=PRICES, settings=SAVING, strategies="dpso", **options):
    return run_cohorts(prices, settings, start="2000-01-01", strategies=strategies, **options)


def records(result, start):
    return [record for record in result.records if record["start"] == start]


def changed_after(day):
    prices = PRICES.copy()
    prices[prices.index > day] *= [0.7, 1.2]
    return prices


@pytest.fixture(scope="module")
def result():
    return run()


def test_one_starts_each_year_that_enough_prices_follow(result, tmp_path):
    result.save(tmp_path)
    table = pd.read_csv(tmp_path / "cohorts.csv")
    assert list(table) == ["start", "strategy", "final_wealth", "reached"]
    assert list(table["start"].unique()) == ["2000-01-01", "2001-01-01", "2002-01-01"]
    assert (table["reached"] == (table["final_wealth"] >= 150)).all()
    assert (result.count, result.independent) == (3, 1)
    assert CohortResult.load(tmp_path).records == result.records


def test_a_cohort_follows_the_table_of_that_days_plan():
    settings = replace(SAVING, cost_bps=0)
    table = make_plan(PRICES, settings, as_of="2000-01-01").policy_table
    wealth = [100.0]
    for stage, growth in enumerate(GROWTH[21:24]):
        rows = table[table["stage"] == stage]
        row = rows.loc[(rows["wealth"] - wealth[-1]).abs().idxmin()]
        wealth.append(wealth[-1] * (row[["A", "B"]] @ growth + row["CASH"]) + 10)
    assert run(settings=settings, every=9).records[0]["wealth"] == pytest.approx(wealth)


def test_prices_after_its_end_leave_its_result(result):
    other = run(changed_after("2003-01-01"), every=2)
    assert records(other, "2000-01-01") == records(result, "2000-01-01")
    assert records(other, "2002-01-01") != records(result, "2002-01-01")


def test_prices_from_its_start_on_leave_every_policy():
    changed = changed_after("1999-12-31")
    changed.loc["2001":] *= 1.3
    ours, theirs = (run(prices, strategies=None, every=9).records for prices in (PRICES, changed))
    assert len(ours) == 6
    for one, other in zip(ours, theirs, strict=True):
        # The predicted chance comes of following the whole policy.
        for name in "first_weights", "predicted_chance":
            assert one[name] == other[name]
        assert one["final_wealth"] != other["final_wealth"]


def test_the_workers_change_nothing(result, tmp_path):
    with Runner(tmp_path, workers=2) as runner:
        assert run(runner=runner, every=9).records == records(result, "2000-01-01")


def test_a_mix_grows_by_the_real_returns_of_assets_and_cash():
    cpi = pd.Series(100 * np.cumprod(1 + np.arange(len(DATES)) / 500), DATES, name="cpi")
    settings = replace(SAVING, cost_bps=0, mix="A=50,CASH=50", cash_rate=0.02, inflation=cpi)
    wealth = 100.0
    for year in 21, 22, 23:
        wealth = wealth * (GROWTH[year, 0] + 1.02) / 2 / (1 + year / 500) + 10
    (record,) = run(settings=settings, strategies="mix", every=9).records
    assert record["final_wealth"] == pytest.approx(wealth, rel=1e-4)


def test_running_out_is_recorded_with_its_stage_and_what_went_unpaid():
    settings = Settings(years=3, capital=100, withdraw=60, mix="CASH=100")
    (record,) = run(settings=settings, strategies="mix", every=9).records
    assert record["wealth"] == pytest.approx([100, 40, 0, 0])
    assert (record["reached"], record["ruin_stage"]) == (False, 2)
    assert record["missed_by"] == pytest.approx(80)


def test_a_users_function_sees_only_earlier_prices():
    seen = []

    def all_in_a(prices, weights):
        seen.append(prices.index[-1].year)
        return {"A": 1}

    settings = Settings(years=3, capital=100, cost_bps=0)
    (record,) = run(settings=settings, strategies=[all_in_a], every=9).records
    assert seen == [1999, 2000, 2001]
    assert record["final_wealth"] == pytest.approx(100 * GROWTH[21:24, 0].prod())


def test_a_gap_in_the_prices_leaves_out_the_cohorts_that_it_cuts():
    found = run(PRICES.drop(DATES[-2]), strategies="mix")
    assert found.count == 1
    assert any("left out for a gap in the prices: 2" in note for note in found.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"years": 10}, "No cohort fits"),
        ({"solve_for": "deposit"}, "For --solve-for, use 'plan'"),
        ({"flows": pd.DataFrame({"year": [2001], "amount": [5]})}, "has no single start"),
    ],
    ids=["too long", "solve for", "calendar"],
)
def test_what_cohorts_cannot_do_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        run(settings=replace(SAVING, **change))
