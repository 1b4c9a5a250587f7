"""The files and the screen of `driftfolio backtest`, and `driftfolio report` on those files."""

import csv
import json
import os
import shutil
import subprocess
import sys
from unittest.mock import patch

import pandas as pd
import pytest
from command_line import contents, refusal, succeeds
from fake_yahoo import yahoo  # noqa: F401
from made_up_prices import random_walks, weights_of
from pypdf import PdfReader

from portfolio import BacktestResult
from portfolio.decision import Planner

STRATEGIES = ["dpso", "pso", "exact", "single-stage", "equal-weight", "buy-and-hold"]
STRATEGIES += ["risk-parity"]
ODD_NAMES = ["=1+1", "$x$", "[red]", "../a", "日本"]
QUICK = ["--start", "2020-07-01", "--branching", "7,6"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    random_walks(ODD_NAMES).to_csv(folder / "prices.csv")
    ended = succeeds("backtest", "--prices", folder / "prices.csv", *QUICK, "--out", folder / "out")
    return folder / "out", ended


def pdf_text(folder):
    return "\n".join(page.extract_text() for page in PdfReader(folder / "report.pdf").pages)


def test_the_summary_has_every_strategy_and_agrees_with_the_wealth_file(run):
    folder, _ = run
    summary = json.loads((folder / "summary.json").read_bytes(), parse_constant=pytest.fail)
    wealth = pd.read_csv(folder / "wealth.csv")
    assert summary["format"] == 1
    assert summary["settings"]["branching"] == [7, 6]
    assert summary["data"]["assets"] == ODD_NAMES
    assert list(wealth.columns) == ["date", *STRATEGIES] == ["date", *summary["strategies"]]
    assert list(wealth["date"].iloc[[0, -1]]) == ["2020-07-01", "2020-12-31"]
    for name, figures in summary["strategies"].items():
        assert figures["final_wealth"] == pytest.approx(wealth[name].iloc[-1], rel=1e-14)
        assert figures["max_drawdown"] < 0 < figures["volatility"]
        assert {"cagr", "sharpe", "cash_share", "growth_at_equal_volatility"} < figures.keys()
    assert list(summary["calibration"]) == STRATEGIES[:4]


def test_the_weights_file_sums_to_one_and_keeps_names_as_text(run):
    with (run[0] / "weights.csv").open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    assert header == ["date", "strategy", "asset", "weight"]
    assert [row[2] for row in rows[:6]] == ["'=1+1", *ODD_NAMES[1:], "CASH"]
    sums = pd.DataFrame(rows).astype({3: float}).groupby([0, 1])[3].sum()
    assert list(sums) == pytest.approx([1] * 2 * len(STRATEGIES))


def test_the_report_is_written_and_no_name_becomes_a_path_or_a_formula(run):
    folder, _ = run
    assert {"wealth.png", "drawdown.png", "weights.png", "convergence.png"} < set(contents(folder))
    assert {path.name for path in folder.parent.iterdir()} == {"out", "prices.csv"}
    text = pdf_text(folder)
    assert all(name in text for name in ODD_NAMES[:4])


def test_solvers_that_agree_are_named_together_on_page_one(run):
    assert "dpso, pso, exact" in PdfReader(run[0] / "report.pdf").pages[0].extract_text()


def test_results_go_to_standard_output_and_progress_to_standard_error(run):
    folder, ended = run
    final = pd.read_csv(folder / "wealth.csv").iloc[-1]
    rows = [line.split()[:2] for line in ended.out.splitlines()]
    assert all([name, f"{final[name]:.3f}"] in rows for name in STRATEGIES)
    assert "Fresh scenarios" in ended.out
    assert "Backtest: 3 of 3" in ended.err
    assert "3 of 3" not in ended.out


def test_the_saved_settings_repeat_the_run_exactly(run):
    folder, _ = run
    again = folder.with_name("again")
    ended = succeeds(
        "backtest", "--config", folder / "backtest.toml", "--no-report", "--out", again
    )
    before, after = contents(folder), contents(again)
    for name in "wealth.csv", "weights.csv", "backtest.toml":
        assert after[name] == before[name]
    assert "differ" not in ended.err
    assert not any(name.endswith((".pdf", ".png")) for name in after)


def test_a_report_is_drawn_again_without_solving(run, tmp_path, monkeypatch):
    monkeypatch.delattr("portfolio.decision.problem_builder.ProblemBuilder.solve")
    succeeds("report", run[0], "--out", tmp_path)
    assert contents(tmp_path)["report.pdf"] == contents(run[0])["report.pdf"]


def test_a_report_needs_one_result(run, tmp_path):
    assert "no summary.json or plan.json" in refusal("report", tmp_path)
    shutil.copy(run[0] / "summary.json", tmp_path)
    assert "wealth.csv" in refusal("report", tmp_path)
    (tmp_path / "plan.json").write_text("{}")
    assert "both a backtest and a plan" in refusal("report", tmp_path)
    assert "damaged" in refusal("report", tmp_path / "plan.json")


def test_data_files_alone_leave_an_earlier_report_and_say_so(tmp_path):
    (tmp_path / "report.pdf").write_text("earlier")
    baseline = ["--strategies", "equal-weight", "--start", "2022-10-01"]
    ended = succeeds("backtest", *baseline, "--no-report", "--out", tmp_path)
    assert (tmp_path / "report.pdf").read_text() == "earlier"
    assert "is from an earlier run" in ended.err
    assert "bundled sample" in ended.err


def test_the_module_runs_as_a_program_on_a_terminal_that_knows_only_ascii(tmp_path):
    prices = random_walks(ODD_NAMES)
    prices.iloc[:100, -1] = float("nan")
    prices.to_csv(tmp_path / "prices.csv")
    options = ["--prices", "prices.csv", "--strategies", "equal-weight,buy-and-hold", "--no-report"]
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "portfolio.backtest", *options],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert r"\u65e5\u672c" in done.stderr
    assert (tmp_path / "reports" / "summary.json").is_file()
    # Nor does a run without a report wait for what only a report needs.
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pandas" in imported
    assert not imported & {"matplotlib", "reportlab", "scipy.stats"}


@pytest.mark.parametrize("cached", [False, True])
def test_only_a_run_that_has_to_compile_says_so(cached, tmp_path, monkeypatch):
    monkeypatch.setattr("portfolio.solvers.kernels_cached", lambda: cached)
    random_walks().to_csv(prices := tmp_path / "prices.csv")
    quick = [*QUICK, "--strategies", "dpso", "--no-report"]
    ended = succeeds("backtest", "--prices", prices, *quick, "--out", tmp_path)
    assert ("Compiling" in ended.err) != cached


def test_downloads_in_two_currencies_are_replayed_in_one_and_then_from_the_cache(
    yahoo,  # noqa: F811
    tmp_path,
):
    days = pd.bdate_range("2020-01-06", periods=5)
    yahoo.add("AAPL", pd.Series(100.0, days))
    yahoo.add("VOD.L", pd.Series(150.0, days), currency="GBp", zone="Europe/London")
    pound = pd.Series([1.25, 1.25, 1.3, 1.4, 1.5], days)
    yahoo.add("GBPUSD=X", pound, zone="Europe/London")
    job = ["backtest", "--assets", "AAPL,VOD.L", "--strategies", "buy-and-hold", "--cost-bps", "0"]
    succeeds(*job, "--no-report", "--out", tmp_path / "online")
    wealth = pd.read_csv(tmp_path / "online" / "wealth.csv")
    assert list(wealth["buy-and-hold"]) == pytest.approx(list(0.5 + 0.5 * pound / 1.25))

    yahoo.asked.clear()
    succeeds(*job, "--no-report", "--offline", "--out", tmp_path / "offline")
    assert not yahoo.asked
    assert (
        contents(tmp_path / "offline")["wealth.csv"] == contents(tmp_path / "online")["wealth.csv"]
    )


def test_funds_listed_years_apart_are_all_on_offer_to_every_strategy(yahoo, tmp_path):  # noqa: F811
    listed = {"SPY": "2001-01-29", "TLT": "2002-07-30", "GLD": "2004-11-18"}
    prices = random_walks(list(listed), "2001-01-29", "2005-12-30")
    for fund, first in listed.items():
        yahoo.add(fund, prices[fund][first:])
    job = ["--assets", "SPY,TLT,GLD", "--end", "2005-12-30", "--no-report", "--out", tmp_path]
    with patch.object(Planner, "solve", autospec=True, side_effect=Planner.solve) as solve:
        ended = succeeds("backtest", *job)
    assert "starts on 2005-07-01, once every asset has history" in ended.err
    assert "Left out" not in ended.err
    result = BacktestResult.load(tmp_path)
    assert list(result.wealth.columns) == STRATEGIES
    assert result.wealth.index[0] == pd.Timestamp("2005-07-01")
    assert {tuple(call.args[1].tree.assets) for call in solve.call_args_list} == {tuple(listed)}
    for baseline in STRATEGIES[4:]:
        assert (weights_of(result, baseline)[list(listed)] > 0.1).all(axis=None)


def test_mixed_integer_programs_are_announced_and_their_outcome_stated(tmp_path):
    random_walks().to_csv(prices := tmp_path / "prices.csv")
    job = ["--strategies", "exact", "--max-assets", "1", "--time-limit", "0.2", "--no-report"]
    ended = succeeds("backtest", "--prices", prices, *QUICK, *job, "--out", tmp_path)
    before, after = ended.err.split("Backtest: 0 of 2")
    assert "may take 0.2 s for exact" in before
    assert "time limit of 0.2 s" in after


def test_a_rule_from_a_file_is_saved_with_its_place_and_a_missed_target_gets_no_score(tmp_path):
    random_walks().to_csv(prices := tmp_path / "prices.csv")
    (tmp_path / "mine.py").write_text("import swarm\ntuned = swarm.DPSO(alpha=0.8)\n")
    job = ["--prices", prices, "--start", "2020-10-01", "--stages", "1", "--no-report"]
    job += ["--strategies", f"own={tmp_path / 'mine.py'}:tuned", "--target-volatility", "0.9"]
    ended = succeeds("backtest", *job, "--out", tmp_path / "first")
    assert ["own", "-", "-", "-"] in [line.split()[:4] for line in ended.out.splitlines()]
    again = ["--config", tmp_path / "first" / "backtest.toml", "--no-report"]
    succeeds("backtest", *again, "--out", tmp_path / "again")
    assert contents(tmp_path / "again")["trades.csv"] == contents(tmp_path / "first")["trades.csv"]
