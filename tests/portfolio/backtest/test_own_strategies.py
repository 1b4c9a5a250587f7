import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks, weights_of

from portfolio import InputError, run_backtest

PRICES = random_walks(end="2019-08-30")


def answering(answer):
    def mine(prices, weights):
        return answer

    return run_backtest(PRICES, strategies=[mine])


def test_a_function_that_gives_equal_weights_matches_the_built_in_one():
    def mine(prices, weights):
        return pd.Series(1 / 3, prices.columns)

    wealth = run_backtest(PRICES, strategies=iter([mine, "equal-weight"])).wealth
    np.testing.assert_allclose(wealth["mine"], wealth["equal-weight"], rtol=1e-13)
    assert wealth.index[0] == pd.Timestamp("2019-01-01")


def test_a_function_sees_only_earlier_prices_and_cannot_spoil_them():
    seen = []

    def spy(prices, weights):
        seen.append((prices.copy(), weights))
        prices.iloc[:] = 1.0
        return {"A": 0.5}

    run_backtest(PRICES, strategies=[spy])
    for (prices, _), last in zip(seen, ["2018-12-31", "2019-03-29", "2019-06-28"], strict=True):
        np.testing.assert_array_equal(prices, PRICES[:last])
    growth = PRICES.loc["2019-03-29", "A"] / PRICES.loc["2019-01-01", "A"]
    assert list(seen[0][1]) == [0, 0, 0, 1]
    assert seen[1][1]["A"] == pytest.approx(growth / (1 + growth))


def test_cash_takes_what_the_weights_leave():
    assert list(weights_of(answering({"B": 0.25}), "mine").iloc[0]) == [0, 0.25, 0, 0.75]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([0.5, 0.5, 0], "returned a list"),
        ({"A": -0.1}, "Give 0 or more"),
        ({"A": np.nan}, "Give 0 or more"),
        ({"A": "half"}, "Give 0 or more"),
        ({"A": 0.7, "B": 0.7}, "sum to 1.4"),
        ({"A": 0.2, "CASH": 0.2}, "sum to 0.4"),
        ({"a": 1}, "Did you mean 'A'"),
    ],
)
def test_a_bad_answer_is_refused_with_its_date(answer, words):
    with pytest.raises(InputError, match=f"On 2019-01-01, the strategy 'mine'.*{words}"):
        answering(answer)


def test_an_error_in_the_function_is_its_own_with_the_date_added():
    def broken(prices, weights):
        raise KeyError("D")

    with pytest.raises(KeyError) as raised:
        run_backtest(PRICES, strategies=[broken])
    assert "2019-01-01" in raised.value.__notes__[0]


@pytest.mark.parametrize(
    ("strategies", "words"),
    [
        (["dspo"], "Did you mean 'dpso'"),
        ([], "No strategy"),
        (["exact", "exact"], "Two strategies are named 'exact'"),
        ([lambda *_: None, lambda *_: None], "Two strategies"),
        ([pd.DataFrame()], "needs a name"),
    ],
)
def test_a_bad_list_of_strategies_is_refused(strategies, words):
    with pytest.raises(InputError, match=words):
        run_backtest(PRICES, strategies=strategies)


def test_assets_may_be_labelled_by_whole_numbers():
    prices = PRICES.set_axis([7203, 6758, 9984], axis=1)
    result = run_backtest(prices, strategies=[lambda past, weights: {7203: 0.5, "6758": 0.5}])
    assert list(weights_of(result, "<lambda>").iloc[0]) == [0.5, 0.5, 0, 0]
