import pandas as pd
import pytest

from portfolio.market.benchmark import load_benchmark
from portfolio.support.errors import InputError

DAYS = pd.to_datetime(["2020-01-02", "2020-01-03", "2020-01-06", "2020-01-07"])
EVERY = pd.DataFrame({"A": [1, 2, 2, 1.0], "BRK.B": [1, 1, 2, 2.0], "GC=F": [4, 5, 6, 8.0]}, DAYS)
ASSETS = ["A", "BRK.B"]


def load(given):
    def more(names):
        if not set(names) <= set(EVERY):
            raise InputError("There are no such prices.")
        return EVERY[names]

    return load_benchmark(given, ASSETS, EVERY[ASSETS], more)


@pytest.mark.parametrize(
    ("given", "shares"),
    [
        ("equal-weight", {"A": 0.5, "BRK.B": 0.5}),
        ("brk.b", {"BRK.B": 1}),
        ("GC=F", {"GC=F": 1}),
        ("A=60,cash=40", {"A": 0.6, "CASH": 0.4}),
        ({"A": 0.25, "GC=F": 0.75}, {"A": 0.25, "GC=F": 0.75}),
    ],
)
def test_each_form_gives_its_weights(given, shares):
    assert load(given).weights(DAYS[1], ASSETS).to_dict() == pytest.approx(shares)


def test_dated_weights_count_from_the_day_after_their_own(tmp_path):
    (path := tmp_path / "index.csv").write_text("date,A,BRK.B\n2020-01-02,70,30\n2020-01-06,,100\n")
    benchmark = load(str(path))
    assert benchmark.weights("2020-01-06", ASSETS).to_dict() == {"A": 0.7, "BRK.B": 0.3}
    assert benchmark.weights("2020-01-07", ASSETS).to_dict() == {"BRK.B": 1.0}
    with pytest.raises(InputError, match="earlier row"):
        benchmark.weights("2020-01-02", ASSETS)


def test_its_value_drifts_between_rebalancings():
    cash = [1.0, 1.0, 1.0, 1.0]
    value = load("equal-weight").index(DAYS, DAYS[:2], cash)
    assert list(value) == pytest.approx([1, 1.5, 1.5 * 1.5, 1.5 * 1.25])
    assert list(load("GC=F").index(DAYS, DAYS[:2], cash)) == pytest.approx([1, 1.25, 1.5, 2])


@pytest.mark.parametrize(
    ("given", "hint"),
    [
        ("equal-weights", "'equal-weight'"),
        ("BRKB", "'BRK.B'"),
        ("A=60,BRK.B=30", "--benchmark add up to 90"),
        ("index.csv", "no such file"),
        (pd.DataFrame({"A": [0.5], "BRK.B": [0.3]}, DAYS[:1]), "add up to 0.8"),
        (pd.DataFrame({"A": [1.5], "BRK.B": [-0.5]}, DAYS[:1]), "negative"),
        (3, "must be"),
    ],
)
def test_a_wrong_benchmark_is_refused(given, hint):
    with pytest.raises(InputError, match=hint):
        load(given)
