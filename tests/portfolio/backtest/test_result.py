import json

import pandas as pd
import pytest
from made_up_prices import random_walks

from portfolio import BacktestResult, InputError, Settings, run_backtest

NAMES = ["=1+1", "NA", "007", "日本"]


@pytest.fixture(scope="module")
def result():
    strategies = ["dpso", "single-stage", "equal-weight"]
    settings = Settings(branching=(6, 5))
    return run_backtest(random_walks(NAMES), settings, start="2020-07-01", strategies=strategies)


def test_a_saved_result_is_read_back_exactly(result, tmp_path):
    result.save(tmp_path)
    loaded = BacktestResult.load(tmp_path)
    exact = {"check_exact": True, "check_dtype": False, "check_index_type": False}
    for name in "weights", "decisions", "metrics", "comparisons", "convergence", "frontier":
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name), **exact)
    pd.testing.assert_frame_equal(loaded.wealth, result.wealth, check_freq=False, **exact)
    assert (loaded.settings, loaded.data) == (result.settings, result.data)
    assert loaded.notes == result.notes


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("summary.json", json.dumps({"format": 2}), "Upgrade"),
        ("summary.json", "{", "damaged"),
        ("summary.json", "[]", "damaged"),
        ("wealth.csv", "", "damaged"),
        ("wealth.csv", "date,dpso,single-stage,equal-weight\n", "damaged"),
        ("weights.csv", "date,other\n", "damaged"),
        ("cash.csv", None, "Cannot read"),
    ],
)
def test_a_damaged_folder_is_refused(result, tmp_path, name, text, words):
    result.save(tmp_path)
    (tmp_path / name).unlink() if text is None else (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        BacktestResult.load(tmp_path)


def test_a_notebook_shows_the_measures_and_no_markup_of_the_user():
    prices = random_walks(["A", "<script>"])
    prices.iloc[:100, 1] = float("nan")
    result = run_backtest(prices, strategies=["equal-weight"])
    page, wealth = result._repr_html_(), f"{result.wealth.iloc[-1].item():.4f}"
    assert wealth in page
    assert wealth in repr(result)
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
