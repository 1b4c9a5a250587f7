import numpy as np
import pandas as pd
import pytest

from portfolio import InputError
from portfolio.market import LONG_RUN, read_assumptions

HEAD = "asset,return,volatility,A,B\n"
PLAIN = HEAD + "A,0.07,0.18,1,0.2\nB,0.025,0.06,0.2,1\n"


@pytest.mark.parametrize(
    "content",
    [
        HEAD + "A,7%,18%,1,\nB,2.5%,6%,20%,1\n",
        HEAD + "A,0.07,0.18,,0.2\nB,0.025,0.06,,\n",
        "Asset;Return (%);Volatility (%);b;a\nA;7;18;0,2;1\nB;2,5;6;1;0,2\n",
        "asset,return,volatility,A,B\nA,7,18,1,\nB,2.5,6,0.2,1\n",
        "asset,return,volatility,A,B\n,bps,%,,\nA,700,18,1,\nB,250,6,0.2,1\n",
        "Class,10-Year Expected Return (nominal % p.a.),Risk (std dev),Sharpe ratio,Yield,A\n"
        "A,7%,18%,0.3,2%,1\nB,2.5%,6%,0.1,3%,0.2\n",
        "Class,Compound Return 2026,Arithmetic Return 2026,Annualized Volatility,CAGR 2025,A\n"
        "A,5.5,7,18,6,1\nB,2.3,2.5,6,3,0.2\n",
        "asset,return,volatility,Euro area inflation,A\n"
        "Euro area inflation,2%,1%,1,\nA,7%,18%,0.1,1\nB,2.5%,6%,-0.2,0.2\n",
        "My figures\n\nAsset class,Expected return,Std dev,corr A,Note\n"
        "A,0.07,0.18,1,shares\nB,0.025,0.06,0.2,\nSource: my own guess,,,,\n",
    ],
)
def test_each_spelling_gives_the_same_figures(write, content):
    found = read_assumptions(write(content))
    assert found.assets == ("A", "B")
    assert [*found.returns, *found.volatilities] == pytest.approx([0.07, 0.025, 0.18, 0.06])
    assert found.correlations == pytest.approx(np.array([[1, 0.2], [0.2, 1]]))
    assert found.fingerprint == read_assumptions(write(PLAIN)).fingerprint


FRAME = pd.DataFrame({"return": [0.07, 0.025], "volatility": [0.18, 0.06]}, ["A", "B"])
MATRIX = pd.DataFrame([[1, 0.2], [0.2, 1]], ["A", "B"], ["A", "B"])


@pytest.mark.parametrize(
    "given",
    [
        FRAME.join(MATRIX),
        FRAME.join(MATRIX).T,
        FRAME.join(MATRIX).rename_axis("Asset class").reset_index(),
        FRAME.join(MATRIX).rename_axis("anything"),
        FRAME.join(MATRIX).to_dict(),
        FRAME.join(MATRIX).to_dict("index"),
        FRAME.join(MATRIX).rename_axis("asset").reset_index().to_dict("list"),
        FRAME.to_dict() | {"correlations": MATRIX},
        {"returns": FRAME["return"], "volatilities": FRAME["volatility"], "corr": MATRIX.values},
        {"A": (0.07, 0.18), "B": (0.025, 0.06), "correlations": {("A", "B"): 0.2}},
        {
            "A": {"return": "7%", "volatility": "18%"},
            "B": {"return": "2.5%", "volatility": "6%", "correlations": {"A": 0.2}},
        },
    ],
)
def test_python_objects_give_the_same_figures(write, given):
    assert read_assumptions(given).fingerprint == read_assumptions(write(PLAIN)).fingerprint


@pytest.mark.parametrize("given", [{}, {"A": [1, 2, 3]}, {"return": 0.07}, {"A": {"fee": 0.01}}])
def test_a_dict_that_is_no_table_is_refused(given):
    with pytest.raises(InputError):
        read_assumptions(given)


def test_real_returns_are_marked_and_compound_ones_converted(write):
    found = read_assumptions(write("asset,Geometric return (real),volatility\nA,5%,20%\n"))
    assert found.real
    log_variance = np.log1p((0.2 / (1 + found.returns[0])) ** 2)
    assert np.log1p(found.returns[0]) - log_variance / 2 == pytest.approx(np.log(1.05))


def test_a_bare_matrix_gives_only_correlations(write):
    found = read_assumptions(write(MATRIX.to_csv()))
    assert found.correlations[0, 1] == 0.2
    assert np.isnan(found.returns).all()


def test_a_frame_is_read_and_blanks_stay_blank():
    found = read_assumptions(pd.DataFrame({"return": [0.07, None]}, index=["A", "B"]))
    assert found.returns[0] == 0.07
    assert np.isnan([found.returns[1], *found.volatilities, found.correlations[0, 1]]).all()
    assert read_assumptions(found) is found
    assert found.fingerprint != LONG_RUN.fingerprint


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("0.07", "7"), "return on line 2 is 7. If that is 7%, write 7% or 0.07"),
        (PLAIN.replace("0.06", "6"), "volatility on line 3 is 6"),
        (PLAIN.replace("0.07", "7%"), "Others have a percent sign"),
        (PLAIN.replace("return", "return %"), "percent or a fraction"),
        (PLAIN.replace("0.06", "-0.06"), "cannot be negative"),
        (PLAIN.replace("return", "return (excess)"), "in excess of"),
        (PLAIN.replace("volatility", "Vol [weekly]"), "by the week"),
        (PLAIN.replace("return", "return (price only)"), "the word 'price'"),
        (PLAIN.replace("return", "Real return (nominal)"), "before inflation and after"),
        (PLAIN.replace("return", "Annualized return"), "may be a compound"),
        (PLAIN.replace("\nB,", "\nB (real),").replace(",B\n", ",B (real)\n"), "after inflation"),
        ("Real returns for ten years\n" + PLAIN, "say so in brackets"),
        (PLAIN + "All figures are geometric means,,,,\n", "are compound"),
        ("asset,return,volatility\n,(monthly),\nA,1%,4%\n", "by the month"),
        ("asset,return,basis\nA,5%,real\n", "'basis' says 'real'"),
        ("asset,return,fee\nA,5%,1%\n", "'fee' has numbers"),
        ("asset,return,include\nA,5%,yes\nB,2%,no\n", "on or off"),
        ("asset,compound return\nA,5%\n", "no volatility"),
        ("asset,Return 2025,Return 2024\nA,5%,6%\n", "'Return 2025', 'Return 2024'"),
        ("asset,Compound return 2025,Mean 2024,vol\nA,5%,6%,9%\n", "2 columns that may be"),
        ("asset,return,volatility\nA,7,18\nB,0.025,0.06\n", "write 7% or 0.07"),
        ("date,asset,return\n2020-01-31,A,5%\n2021-01-31,A,6%\n", "--signal FILE:MONTHS"),
        ("asset,return,year\nA,5%,2021\n", "--signal"),
        ("date,A,B\n2020-01-31,5%,2%\n2021-01-31,6%,2%\n", "--signal"),
        (PLAIN.replace("volatility", "volatilty"), "Did you mean 'volatility'"),
        (PLAIN.replace("0.2,1", "0.3,1"), "other way round it is 0.3"),
        (PLAIN.replace("0.2", "20"), "from -1 to 1"),
        (PLAIN.replace(",1,", ",0.0324,"), "not covariances"),
        (PLAIN.replace("A,B", "A,C"), "'C' has numbers"),
        (PLAIN + "a,0.01,0.1,,\n", "second time on line 4"),
        (PLAIN + "Cash,0.01,0,,\n", "--cash-rate"),
        (PLAIN + ",0.01,0,,\n", "no asset on line 4"),
        ("A,0.07,0.18\n", "header asset,return,volatility"),
        ("asset,A,B\nA,1,\nB,0.9,1\nC,0.9,-0.5\n", "No market can have.*'A', 'B', 'C'"),
        ("asset,A,B,C\nA,,,\nB,0.9,,\nC,,0.9,\nD,-0.9,,0.9\n", "No market can have"),
    ],
)
def test_a_mistake_is_named(write, content, message):
    with pytest.raises(InputError, match=message):
        read_assumptions(write(content))


def test_correlations_that_are_impossible_only_by_rounding_pass(write):
    found = read_assumptions(write("asset,A,B\nA,1,\nB,0.9,1\nC,0.9,0.61\n"))
    assert np.linalg.eigvalsh(found.correlations)[0] < 0


def test_the_built_in_figures_are_those_of_shillers_series(shared_data):
    returns = pd.read_csv(shared_data / "long" / "us_yearly_real.csv", index_col=0).pct_change()
    assert LONG_RUN.returns == pytest.approx(returns.mean().to_numpy(), abs=5e-4)
    assert LONG_RUN.volatilities == pytest.approx(returns.std().to_numpy(), abs=5e-4)
    assert LONG_RUN.correlations == pytest.approx(returns.corr().to_numpy(), abs=5e-3)
