import numpy as np
import pandas as pd
import pytest
from advised_households import QUICK, RETIREE, made_up_history, retiree

from portfolio.household.advice.history import read_history
from portfolio.household.advice.real_returns import read_real_returns
from portfolio.household.advice.run import advise_household
from portfolio.household.model import Model
from portfolio.household.reading import read_household
from portfolio.support.errors import InputError

ASSETS = ["Stocks", "Bonds"]
MONTHS = pd.date_range("1999-06-30", "2002-03-31", freq="ME")


def read(tmp_path, text, unit=None):
    (tmp_path / "past.csv").write_text(text)
    return read_real_returns(tmp_path / "past.csv", ASSETS, unit).table


@pytest.mark.parametrize(
    "text",
    [
        "year,Stocks,Bonds\n2000,0.1,0.02\n2001,-0.2,0.05\n2002,0.25,-0.04\n",
        "Year;BONDS;stocks\n2002;-4%;25%\n2001;5%;-20%\n2000;2%;10%\n",
        "year,Stocks (real),Bonds (real)\n2000,10,2\n2001,-20,5\n2002,25,-4\n",
        "year,Stocks,Bonds\n1999,100,100\n2000,110,102\n2001,88,107.1\n2002,110,102.816\n",
        "date,Stocks,Bonds\n1999-12-31,1,1\n2000-12-29,1.1,1.02\n2001-12-31,0.88,1.071\n"
        "2002-12-31,1.1,1.02816\n",
    ],
)
def test_returns_and_indices_give_the_same_years(tmp_path, text):
    table = read(tmp_path, text)
    assert list(table.index) == [2000, 2001, 2002]
    assert table[ASSETS].to_numpy() == pytest.approx(
        np.array([[0.1, 0.02], [-0.2, 0.05], [0.25, -0.04]])
    )


def test_months_are_compounded_into_whole_years_only():
    monthly = pd.DataFrame({"Stocks": np.resize([0.02, -0.01], len(MONTHS))}, MONTHS)
    table = read_real_returns(monthly, ASSETS).table
    assert table["Stocks"].to_dict() == pytest.approx(
        dict.fromkeys([2000, 2001], (1.02 * 0.99) ** 6 - 1)
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("year,Stocks,Inflation\n2000,8,2\n2001,-3,3\n2002,12,1\n", "inflation"),
        ("year,Stocks (nominal)\n2000,8\n2001,-3\n2002,12\n", "nominal"),
        ("year,SPY\n2000,8\n2001,-3\n2002,12\n", "'SPY'"),
    ],
)
def test_a_history_of_something_else_is_refused(tmp_path, text, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path, text)


def test_an_asset_that_may_be_held_needs_a_column():
    only_stocks = made_up_history().drop(columns="Bonds")
    with pytest.raises(InputError, match="'Bonds'"):
        read_history(only_stocks, retiree().model)
    all_stocks = read_household(RETIREE | {"investing": {"mix": {"Stocks": 1}}})
    assert read_history(only_stocks, Model.of(all_stocks)).table.notna().all(axis=None)


def test_the_worst_cohort_starts_with_the_crash_and_every_rule_meets_every_year():
    history = retiree().advice["history"]
    cohorts = pd.DataFrame(history["cohorts"])
    assert history["worst"][0] in (1969, 1970)
    assert set(cohorts["rule"]) == {"plan", *retiree().baselines}
    for _, own in cohorts.groupby("rule"):
        assert list(own["start"]) == list(range(1960, 2000))
        assert list(own["start"][own["complete"]]) == list(range(1960, 1985))


def test_a_fixed_rule_through_a_history_with_a_gap_matches_a_plain_loop():
    past = made_up_history().set_index("year")
    past.loc[1990, "Bonds"] = np.nan
    household = {
        "years": 12,
        "accounts": {"fund": {"value": 1000}},
        "spending": {"need": 70, "rule": {"name": "fixed", "amount": 70}},
        "investing": {"assumptions": "long-run", "mix": {"Stocks": 0.6, "Bonds": 0.4}, "fee": 0.01},
        "search": QUICK,
    }
    advice = advise_household(household, history=past.reset_index(), workers=1).advice
    cohorts = [each for each in advice["history"]["cohorts"] if each["rule"] == "plan"]
    assert [each["start"] for each in cohorts if each["complete"]] == list(range(1960, 1979))
    assert any(each["short_years"] for each in cohorts)
    for cohort in cohorts:
        savings = 1000.0
        short = []
        for year in range(cohort["start"], cohort["start"] + cohort["years"]):
            short += [year] if savings < 70 else []
            savings = max(savings - 70, 0) * (1 + past.loc[year] @ [0.6, 0.4]) * 0.99
        assert cohort["savings_at_end"] == pytest.approx(savings, abs=0.01)
        assert cohort["first_short_year"] == min(short, default=None)
        assert cohort["short_years"] == len(short)
