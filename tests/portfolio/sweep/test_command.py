from dataclasses import replace

import pandas as pd
import pytest
from command_line import refusal, succeeds
from made_up_prices import random_walks
from page_layout import picture_faults, recorded_text, text_faults
from pypdf import PdfReader

from portfolio.backtest.run import run_backtest
from portfolio.settings import Settings
from portfolio.sweep.drawing import draw_sweep
from portfolio.sweep.run import run_sweep


@pytest.fixture
def sweep(tmp_path):
    """The arguments of a short sweep of made-up prices."""
    random_walks().to_csv(tmp_path / "prices.csv")
    period = ["--start", "2020-07-01", "--branching", "6,4", "--workers", "1"]
    return ["sweep", "--prices", tmp_path / "prices.csv", *period, "--out", tmp_path]


def test_each_row_is_the_backtest_of_its_settings_and_the_best_comes_with_a_warning(
    sweep, tmp_path
):
    grid = ["--vary", "cost-bps=50", "--vary", "risk-aversion=3,30", "--seeds", "2"]
    ended = succeeds(*sweep, *grid, "--strategies", "dpso,equal-weight")
    table = pd.read_csv(tmp_path / "sweep.csv")
    table = table.set_index(["cost_bps", "risk_aversion", "seed", "strategy"])
    assert len(table) == 8 and table.index.is_unique
    settings = Settings(cost_bps=50, risk_aversion=30, seed=1, branching=(6, 4))
    alone = run_backtest(
        tmp_path / "prices.csv", settings, start="2020-07-01", strategies=["dpso"], frontier=False
    )
    expected = alone.metrics["final_wealth"]["dpso"]
    assert table["final_wealth"][50, 30, 1, "dpso"] == pytest.approx(expected, rel=1e-9)
    for text in ended.err, PdfReader(tmp_path / "sweep.pdf").pages[0].extract_text():
        assert "partly the luckiest" in text


def test_a_large_grid_still_fits_its_picture(tmp_path):
    small = run_sweep(random_walks(), strategies="equal-weight,buy-and-hold", seeds=1)
    copies = [
        small.table.assign(cost_bps=cost, rebalance=period, sharpe=cost / 20 + len(period) / 9)
        for cost in range(15)
        for period in ("monthly", "yearly")
    ]
    large = replace(
        small, table=pd.concat(copies, ignore_index=True), varied=("cost_bps", "rebalance")
    )
    with recorded_text() as pages:
        draw_sweep(large, tmp_path)
    assert text_faults(pages) + picture_faults(tmp_path / "sweep.png") == []


def test_a_changed_file_or_setting_is_never_reused(sweep, tmp_path):
    limits = tmp_path / "limits.csv"
    sweep += ["--limits", limits, "--seeds", "1", "--strategies", "single-stage", "--no-report"]
    limits.write_text("asset,max_weight\nA,0.5\n")
    assert "1 computed, 0 reused" in succeeds(*sweep).err
    assert "0 computed, 1 reused" in succeeds(*sweep).err
    assert "1 computed, 1 reused" in succeeds(*sweep, "--vary", "cost-bps=10,20").err
    assert "1 computed, 0 reused" in succeeds(*sweep, "--cash-rate", "0.03").err
    limits.write_text("asset,max_weight\nA,0.1\n")
    assert "1 computed, 0 reused" in succeeds(*sweep).err
    random_walks(seed=1).to_csv(tmp_path / "prices.csv")
    assert "1 computed, 0 reused" in succeeds(*sweep).err


def test_an_asset_listed_after_the_end_changes_nothing(sweep, tmp_path):
    prices = random_walks()
    prices.loc[:"2020-11-15", "C"] = None
    prices.to_csv(tmp_path / "prices.csv")
    chosen = {"start": "2020-07-01", "end": "2020-10-31", "strategies": ["single-stage"]}
    succeeds(
        *sweep, "--end", chosen["end"], "--strategies=single-stage", "--seeds=1", "--no-report"
    )
    alone = run_backtest(prices, Settings(branching=(6, 4)), **chosen, frontier=False)
    found = pd.read_csv(tmp_path / "sweep.csv")["final_wealth"].item()
    assert found == pytest.approx(alone.metrics["final_wealth"].item(), rel=1e-9)


def test_a_backtest_that_cannot_run_is_named(sweep, tmp_path):
    message = refusal(*sweep, "--no-cash", "--vary", "max-weight=0.2", "--no-report")
    assert "max-weight 0.2" in message
    assert not (tmp_path / "sweep.csv").exists()


@pytest.fixture
def cohort_sweep(tmp_path):
    """The arguments of a sweep of two cohorts, each two years long."""
    random_walks("AB", "2014-01-01").to_csv(tmp_path / "prices.csv")
    plan = ["--years", "2", "--capital", "100", "--start", "2017-01-01", "--paths", "32"]
    quick = ["--strategies", "equal-weight", "--seeds", "1", "--workers", "1"]
    return ["sweep", "--prices", tmp_path / "prices.csv", *plan, *quick, "--out", tmp_path]


def test_each_row_of_a_sweep_with_an_end_date_sums_up_its_cohorts(cohort_sweep, tmp_path):
    grid = ["--vary", "withdraw=10,20:1+90:2", "--vary", "mix=A=60+B=40,A=100"]
    with recorded_text() as pages:
        ended = succeeds(*cohort_sweep, *grid, "--target", "5", "--inflation", "0.02")
    table = pd.read_csv(tmp_path / "sweep.csv").set_index(["withdraw", "mix", "strategy"])
    assert len(table) == 8
    plan = {"years": 2, "capital": 100, "target": 5, "inflation": 0.02, "paths": 32}
    settings = Settings(**plan, withdraw=["20:1", "90:2"], mix="A=60,B=40")
    alone = run_backtest(tmp_path / "prices.csv", settings, start="2017-01-01", strategies="mix")
    row = table.loc["20:1+90:2", "A=60+B=40", "mix"]
    assert row[alone.metrics.columns].to_dict() == pytest.approx(alone.metrics.T["mix"].to_dict())
    assert (row["cohorts"], row["independent"]) == (2, 1)
    assert ended.out.split()[2:7] == ["Reached", "Lowest", "Highest", "Predicted", "Median"]
    assert "at most 1 independent span of history" in ended.err
    assert text_faults(pages) + picture_faults(tmp_path / "sweep.png") == []


def test_without_a_goal_in_every_row_settings_are_compared_by_wealth(cohort_sweep):
    ended = succeeds(*cohort_sweep, "--vary", "target=none,120", "--no-report")
    assert ended.out.split()[2] == "Median"


@pytest.mark.parametrize(
    ("name", "text", "changed"),
    [
        ("flows", "year,amount\n1,{}\n", (5, 6)),
        ("assumptions", "asset,return,volatility\nA,{},0.2\n", (0.05, 0.06)),
        ("inflation", "date,cpi\n2013-01-01,100\n2014-01-01,102\n2015-01-01,{}\n", (104, 105)),
    ],
)
def test_a_changed_table_is_neither_reused_nor_repeated_in_silence(
    cohort_sweep, tmp_path, name, text, changed
):
    file = tmp_path / f"{name}.csv"
    file.write_text(text.format(changed[0]))
    assert "1 computed" in succeeds(*cohort_sweep, f"--{name}", file, "--no-report").err
    again = ["sweep", "--config", tmp_path / "sweep.toml", "--workers", "1", "--no-report"]
    ended = succeeds(*again, "--out", tmp_path)
    assert "1 reused" in ended.err and "differ" not in ended.err
    file.write_text(text.format(changed[1]))
    ended = succeeds(*again, "--out", tmp_path)
    assert "1 computed" in ended.err and f"differ in their {name}" in ended.err


def test_a_higher_target_volatility_gives_a_higher_volatility(sweep, tmp_path):
    grid = ["--vary", "target-volatility=0.03,0.06", "--seeds", "1", "--no-report"]
    succeeds(*sweep, *grid, "--strategies", "single-stage")
    realised = pd.read_csv(tmp_path / "sweep.csv")["volatility"]
    assert list(realised) == pytest.approx([0.03, 0.06], rel=0.25)


def test_cohorts_are_not_swept_on_the_bundled_stocks(tmp_path):
    assert "Give --prices" in refusal("sweep", "--years", "5", "--out", tmp_path)
