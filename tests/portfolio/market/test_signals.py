import numpy as np
import pandas as pd
import pytest

from portfolio.market.signals import Signal, parse_signal, read_signals
from portfolio.support.errors import InputError

ASSETS = ["AAPL", "MSFT", "Real Estate"]


@pytest.fixture
def read(tmp_path):
    def read(text, months=6):
        (path := tmp_path / "view.csv").write_text(text, encoding="utf-8")
        return read_signals([f"{path}:{months}"], ASSETS)[0]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "date,AAPL,MSFT\n2020-01-31,0.02,-0.01\n2020-02-28,,0.03\n2020-03-31,,\n",
        "date,AAPL,MSFT,note\n2020-01-31,.02,-.01,ok\n2020-02-28,,.03,\n2020-03-31,,,none left\n",
        "date,msft,AAPL\n2020-03-31,0,0\n2020-02-28,3%,\n2020-01-31,-1%,2%\n",
        "date;AAPL (% p.a.);MSFT (% p.a.)\n31.01.2020;2,0;-1,0\n28.02.2020;;3,0\n31.03.2020;0;0\n",
        "date,AAPL (bps),MSFT (bps)\n2020-01-31,200,-100\n2020-02-28,0,300\n2020-03-31,0,0\n",
        "date,asset,signal\n2020-01-31,AAPL,0.02\n2020-01-31,MSFT,-0.01\n2020-02-28,MSFT,0.03\n"
        "2020-03-31,AAPL,0\n",
    ],
)
def test_each_layout_gives_the_same_rates(read, text):
    rates = read(text).rates
    assert list(rates.columns) == ASSETS
    assert list(rates.index.strftime("%m-%d")) == ["01-31", "02-28", "03-31"]
    np.testing.assert_allclose(rates, [[0.02, -0.01, 0], [0, 0.03, 0], [0, 0, 0]])


def test_a_frame_s_empty_row_ends_the_view():
    dates = pd.to_datetime(["2020-01-31", "2020-02-28"])
    frame = pd.DataFrame({"AAPL": [0.02, np.nan], "MSFT": np.nan}, dates)
    (table,) = read_signals([Signal(frame, half_life=6)], ASSETS)
    assert table.latest("2020-02-28")[0]["AAPL"] == 0.02
    assert not table.latest("2020-02-29")[0].any()


def test_a_decision_uses_the_last_row_dated_before_its_day(read):
    table = read("date,AAPL\n2020-01-31,0.02\n2020-02-28,0.05\n")
    assert table.latest("2020-01-31") is None
    for day, rate, age in ("2020-02-28", 0.02, 28), ("2020-02-29", 0.05, 1):
        row, days = table.latest(day)
        assert (row["AAPL"], days) == (rate, age)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("date,APPL,MSFT\n2020-01-31,0.02,0.01\n", "'AAPL'"),
        ("date,X,Y\n2020-01-31,0.02,0.01\n", "not among the assets"),
        ("date,AAPL,MSFT\n2020-01-31,2.5,-1.2\n", "divide them by 100"),
        ("date,AAPL,MSFT,Real Estate\n2020-01-31,1,3,2\n", "ranks"),
        ("date,AAPL,MSFT,Real Estate\n2020-01-31,0.33,1,0.67\n", "ranks"),
        ("date,AAPL (monthly)\n2020-01-31,0.02\n", "by the month"),
        ("date,AAPL,note\n2020-01-31,0.02,per month\n", "may change"),
        ("date,AAPL,MSFT\n2020-01-31,2%,1\n", "unit"),
        ("date,AAPL\n2020-01-31,0.02\n2020-01-31,0.03\n", "two rows"),
        ("date,AAPL,aapl\n2020-01-31,0.02,0.03\n", "twice"),
        ("date,AAPL,MSFT\n2020-01-31,buy,0.03\n", "AAPL|buy"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(read, text, hint):
    with pytest.raises(InputError, match=hint):
        read(text)


def test_doubtful_values_and_unused_names_get_a_warning(read):
    notes = " ".join(read("date,AAPL,IBM\n2020-01-31,0.7,-0.41\n").notes)
    assert "percent" in notes
    assert "'IBM'" in notes


def test_a_missing_or_stale_row_gets_a_warning(read):
    table = read("date,AAPL\n2020-01-31,0.02\n2020-02-28,0.02\n2020-03-31,0.05\n")
    assert "no row" in table.notes_on("2020-01-31")[0]
    assert not table.notes_on("2020-04-30")
    assert "50%" in table.notes_on("2020-09-30")[0]


@pytest.mark.parametrize("text", ["view.csv", "view.csv:", "C:\\view.csv", "a.csv:0", "a.csv:nan"])
def test_a_signal_needs_a_half_life(text):
    with pytest.raises(InputError, match="half-life"):
        parse_signal(text)
