"""Bad input ends with status 2 and one message; a failure leaves earlier results whole."""

import errno
import gzip
import json
import os
import signal
from pathlib import Path

import pytest
from command_line import contents, driftfolio, refusal, succeeds
from made_up_prices import random_walks

BASELINE = ["backtest", "--prices", "prices.csv", "--strategies", "equal-weight"]
BASELINE += ["--start", "2020-10-01"]
PRICES = random_walks(["SPY", "TLT", "GLD"]).to_csv()


@pytest.fixture(autouse=True)
def _in_a_folder_with_prices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("prices.csv").write_text(PRICES)


@pytest.mark.parametrize("command", ["backtest", "plan"])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--assets SPY,TLTT", "'TLT'"),
        ("--assets ,", "empty"),
        ("--asets SPY", "--assets"),
        ("--risk cvarr", "Did you mean 'cvar'"),
        ("--risk shortfall", "--goal"),
        ("--risk-aversion nan", "--risk-aversion must be"),
        ("--cost-bps -1", "--cost-bps must be"),
        ("--stages 0", "--stages must be"),
        ("--stages 2.5", "--stages"),
        ("--stages 2 --branching 4,3,2", "--branching lists 3"),
        ("--branching 4,x", "--branching"),
        ("--branching 900,900,900,900,900", "nodes"),
        ("--policy stagewise --stages 600 --paths 1000000", "nodes"),
        ("--max-weight 30", "Write 25% as 0.25"),
        ("--no-cash --max-weight 0.3", "3 x 30% = 90%"),
        ("--no-cash --max-weight 0.4 --assets SPY,TLT", "2 x 40% = 80%"),
        ("--min-assets 4", "only 3 assets"),
        ("--fixed-fee 1", "--capital"),
        ("--fixed-fee 200 --capital 100", "--capital"),
        ("--cash-rate 2%", "0.02"),
        ("--cash-rate 5", "0.02"),
        ("--cash-rate absent.csv", "absent.csv"),
        ("--limits absent.csv", "absent.csv"),
        ("--lookback-years 0.1", "--lookback-years"),
        ("--seed -1", "--seed must be"),
    ],
)
def test_a_bad_option_is_named(command, options, words):
    assert words in refusal(command, "--prices", "prices.csv", *options.split())
    assert not list(Path().glob("reports/*"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--start 2020-06-01 --end 2020-01-01", "is after --end"),
        ("--start 01/02/2020", "2020-01-31"),
        ("--start 2018-01-10", "Too little history"),
        ("--start 2031-01-01", "The prices run from"),
        ("--strategies dpso,equal", "equal-weight"),
        ("--rebalance weekly", "monthly, quarterly, yearly"),
        ("--policy stagewise --strategies exact", "--policy tree"),
    ],
)
def test_a_bad_backtest_is_refused(options, words):
    assert words in refusal("backtest", "--prices", "prices.csv", *options.split())


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\n\n",
        bytes(range(256)) * 8,
        b"date,A\n",
        b"a,b\nc,d\n",
        gzip.compress(b"x" * 99)[:-9],
    ],
    ids=["empty", "blank", "binary", "no rows", "no dates", "cut archive"],
)
def test_a_file_without_prices_is_named(content):
    Path("odd.csv").write_bytes(content)
    assert "odd.csv" in refusal("backtest", "--prices", "odd.csv")


def test_a_missing_file_is_named_even_as_the_second_path():
    assert "absent.csv" in refusal("backtest", "--prices", "prices.csv", "absent.csv")


def test_a_symbol_that_cannot_be_fetched_is_never_replaced_by_other_data():
    ended = driftfolio("backtest", "--assets", "AAPL,JNJ", "--offline")
    assert ended.status != 0
    assert "AAPL" in ended.err
    assert not list(Path().glob("reports/*"))


def test_a_ticker_given_twice_is_named():
    ended = driftfolio(*BASELINE, "--assets", "SPY,TLT,SPY", "--no-report")
    assert ended.status in (0, 2)
    assert "SPY" in ended.err


@pytest.mark.parametrize(
    "fault",
    [
        {"parent": [-1, 2, 1]},
        {"probability": [1, 0.5, 0.6]},
        {"growth": [[1], [float("nan")], [1]]},
    ],
    ids=["a cycle", "probabilities", "NaN"],
)
def test_a_malformed_tree_is_refused(fault):
    tree = {"format": 1, "assets": ["A"], "parent": [-1, 0, 0], "probability": [1, 0.5, 0.5]}
    tree |= {"growth": [[1], [1.1], [0.9]], "cash_growth": [1, 1, 1]}
    Path("tree.json").write_text(json.dumps(tree | fault))
    assert "tree.json" in refusal("plan", "--tree", "tree.json")


def test_a_share_that_leaves_nothing_for_the_fee_is_not_bought():
    prices = random_walks("A", drift=0.5)
    (100 * prices / prices.iloc[-1]).to_csv("prices.csv")
    money = ["--capital", "100", "--fixed-fee", "1", "--no-shrink"]
    succeeds("plan", "--prices", "prices.csv", *money, "--branching", "4,3", "--no-report")
    plan = json.loads(Path("reports/plan.json").read_bytes())
    assert plan["weights"][0][0] > 0.9
    assert (plan["order_totals"]["bought"], plan["order_totals"]["cash_left"]) == (0, 100)


@pytest.mark.parametrize("command", ["backtest", "plan"])
@pytest.mark.parametrize("out", ["prices.csv", "prices.csv/inside"])
def test_an_unwritable_folder_is_found_before_the_prices_are_read(command, out):
    assert "--out" in refusal(command, "--prices", "absent.csv", "--out", out)


@pytest.fixture
def earlier():
    succeeds(*BASELINE, "--no-report")
    Path("reports/report.pdf").write_text("earlier")
    return contents(Path("reports"))


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    "step",
    [
        "portfolio.backtest.journal.Journal.rebalance",
        "portfolio.backtest.result.write_table",
        "portfolio.report.write_report",
    ],
)
@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), "Error: No space left on device."),
        (KeyboardInterrupt(), "Interrupted."),
    ],
)
def test_a_full_disk_or_ctrl_c_leaves_earlier_results_whole(
    earlier, monkeypatch, step, error, words
):
    monkeypatch.setattr(step, raising(error))
    ended = driftfolio(*BASELINE, "--cost-bps", "50")
    assert (ended.status, ended.out) == (1, "")
    assert words in ended.err
    assert contents(Path("reports")) == earlier


def test_ctrl_c_while_files_are_moved_in_waits_until_all_are(earlier, monkeypatch):
    succeeds(*BASELINE, "--cost-bps", "50", "--no-report", "--out", "whole")
    replace = Path.replace

    def interrupted(path, target):
        if Path(target).parent.name == "reports":
            os.kill(os.getpid(), signal.SIGINT)
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    assert driftfolio(*BASELINE, "--cost-bps", "50", "--no-report").status == 1
    assert contents(Path("reports")) == contents(Path("whole")) | {"report.pdf": b"earlier"}


def test_a_fault_of_ours_is_one_message_with_status_1_unless_debugging(monkeypatch):
    monkeypatch.setattr("portfolio.backtest.run.measure", raising(KeyError("x")))
    ended = driftfolio(*BASELINE)
    assert ended.status == 1
    assert "PORTFOLIO_DEBUG=1" in ended.err
    monkeypatch.setenv("PORTFOLIO_DEBUG", "1")
    with pytest.raises(KeyError):
        driftfolio(*BASELINE)
