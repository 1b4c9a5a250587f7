import re

import made_up_results as made_up
import pytest
from made_up_results import ODD_NAMES, SEVEN
from report_text import words

# A missing glyph or a collapsed axis is only a warning to matplotlib.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def test_seven_strategies_of_99_assets_over_thirty_years(draw):
    findings = [
        {"kind": kind, "asset": f"A{n}", "message": f"A{n} has a {kind}."}
        for kind, count in (("gap", 90), ("jump", 1))
        for n in range(count)
    ]
    notes = [*(f"Left out: 'A{n}' has {n} prices." for n in range(60)), "A rule of its own."]
    assets = [f"A{n}" for n in range(99)]
    result = made_up.backtest(SEVEN, assets, 30, "ME", data={"findings": findings, "notes": notes})
    drawn = draw(result, phone=True)
    assert drawn.pictures == {
        *("wealth", "drawdown", "rolling_risk", "sharpe", "lead", "forecasts", "yearly_returns"),
        *("monthly_returns", "weights", "gap", "convergence", "frontier"),
    }
    for fact in ("random numbers", "31 Jan 1995", "10 bp", "3 × variance", "91 data warnings"):
        assert fact in drawn.pages[0]
    for name in SEVEN:
        assert f"{name} {result.metrics['final_wealth'][name]:.2f}" in drawn.pages[0]
    for remark in ("A0 has a jump.", "59 more like it", "A rule of its own.", "Assumptions"):
        assert remark in drawn.text.partition("Notes and assumptions")[2]


def test_odd_and_long_names_stay_text(draw, tmp_path):
    strategies = [ODD_NAMES[-1], "$x$", ODD_NAMES[-2], "two\nlines", "single-stage"]
    result = made_up.backtest(strategies, ODD_NAMES, years=1, freq="W", risk="cvar")
    drawn = draw(result, phone=True, pngs=True)
    for name in ("=1+1", "$x$", "[red]", "../a", "_hidden", "two lines"):
        assert name in drawn.pages[0]
    assert "日本" in drawn.text or "[U+65E5][U+672C]" in drawn.text
    assert "95% CVaR" in drawn.pages[0]
    assert len(list(tmp_path.iterdir())) == 1 + len(drawn.pictures)


def test_one_strategy_over_a_few_months_is_not_padded(draw):
    drawn = draw(made_up.backtest(["equal-weight"], years=0.3, freq="ME"))
    assert len(drawn.pages) <= 3
    assert drawn.pictures == {"wealth", "drawdown", "yearly_returns", "monthly_returns", "weights"}
    assert "monthly returns" in drawn.text


def test_a_run_that_stayed_in_cash_claims_nothing(draw):
    drawn = draw(made_up.backtest(["dpso", "single-stage"], years=1, freq="W", in_cash=True))
    assert "never left cash" in drawn.pages[0]
    assert "sharpe" not in drawn.pictures
    assert "nan" not in drawn.text.split()


@pytest.mark.parametrize(
    ("years", "freq", "growth"), [(0.001, "B", 1.0), (100, "YE", 1.26), (3, "ME", 0.6)]
)
def test_one_day_a_century_of_growth_and_ruin_all_fit(draw, years, freq, growth):
    wealth = made_up.backtest(["mine", "equal-weight"], years=years, freq=freq).wealth
    wealth["mine"] *= [growth**step for step in range(len(wealth))]
    assert {"wealth", "lead", "yearly_returns"} <= draw(made_up.from_wealth(wealth)).pictures


def test_a_total_loss_years_before_the_end_is_the_headline(draw):
    wealth = made_up.backtest(["mine", "equal-weight"], years=3, freq="ME").wealth
    wealth.loc["1995-06":, "mine"] = 0.0
    result = made_up.from_wealth(wealth)
    assert result.comparisons["low"].isna().all()
    drawn = draw(result)
    assert "mine lost everything" in drawn.pages[0]
    assert "luck" not in drawn.pages[0]
    assert "nan" not in drawn.text.split()


def test_a_solvers_name_is_explained_where_it_first_appears():
    text = words(made_up.backtest(SEVEN, years=1, freq="W"))
    for name in "dpso", "pso", "ga":
        assert re.search(rf"\b{name}\b", text).start() == text.index(f"({name})") + 1
    assert "--" not in text
