import json

import made_up_results as made_up
import numpy as np
import pytest
from made_up_results import ODD_NAMES
from report_text import table_with
from report_text import words as all_words

from portfolio import CohortResult, InputError
from portfolio.report import verdict

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

# Two-year cohorts end with 144, 60, 50 and 130 under BOLD, and with 121 under STEADY.
BOLD, STEADY, IDLE = [1.2, 1.2, 0.5, 1.0, 1.3], [1.1] * 5, [1.0] * 5


def test_a_loss_to_a_baseline_is_in_the_headline_and_comes_first():
    growth = {"dpso": BOLD, "constant-mix": STEADY, "equal-weight": IDLE}
    headline, goal, money = verdict(made_up.cohorts(growth, 2, target=120))
    assert "the plan reached the goal in 2 of 4 cohorts" in headline
    assert "but the best baseline, constant-mix, in 4" in headline
    assert "only 2 independent tries" in headline
    assert "50%, where it had predicted 90%" in goal
    assert "less often than constant-mix (4); more often than equal-weight (0)" in goal
    assert "was 95.0: less than constant-mix (121.0) and equal-weight (100.0)" in money
    assert "worst was 50.0, in the cohort of 1952" in money
    assert "started in 1951 and 1952" in goal


def test_cohorts_that_failed_are_named_in_spans_for_their_first_year_of_returns():
    result = made_up.cohorts({"dpso": [0.9, 0.9, 0.9, 1.2, 0.9, 1.2]}, 1, target=110)
    for record in result.records:
        record["start"] = f"{int(record['start'][:4]) - 1}-12-31"
    assert "started in 1950 to 1952 and 1954." in verdict(result)[1]
    assert table_with("Start", result)[0]["Start"] == "1950"


def test_each_years_weights_are_given_in_figures_that_add_up():
    rows = table_with("Start year", made_up.cohorts({"dpso": BOLD}, 2, assets=tuple("ABC")))
    assert list(rows[0].values()) == ["1950", "33.4%", "33.3%", "33.3%", "0.0%"]


def test_another_solver_of_the_same_plan_is_no_baseline():
    words = verdict(made_up.cohorts({"pso": STEADY, "dpso": BOLD}, 2, target=120))
    assert "in 2 of 4 cohorts." in words[0]
    assert "No baseline was run" in words[-1]


def test_ruin_is_counted_and_dated():
    result = made_up.cohorts({"dpso": BOLD, "equal-weight": STEADY}, 2, flow=-55)
    assert "ran out in 2 cohorts, at the earliest in year 1." in verdict(result)[-1]
    assert result.metrics["ran_out"].tolist() == [0.5, 0]
    assert [row["Ran out of money"] for row in table_with("Strategy", result)] == ["2", "0"]
    assert "out in year 2" in all_words(result)


def test_without_a_goal_more_money_comes_with_its_risk():
    risky = [1.5, 1.0, 1.5, 1.0, 1.5]
    result = made_up.cohorts({"dpso": risky, "equal-weight": STEADY}, 2, flow=10)
    headline, *_, risk = verdict(result)
    assert "median of 172.5, and equal-weight with 142.0 at less risk" in headline
    # The deposits are no return.
    volatility = np.std([1.5, 1.0] * 4, ddof=1)
    assert result.metrics["volatility"].tolist() == pytest.approx([volatility, 0])
    assert f"{volatility:.1%} a year: more than equal-weight (0.0%)" in risk
    assert "goal" not in all_words(result)


def test_one_cohort_claims_nothing(draw):
    result = made_up.cohorts(
        {"dpso": BOLD, "glide-path": STEADY, "constant-mix": STEADY}, 5, 0, 150
    )
    headline, goal, _ = verdict(result)
    assert all(part in headline for part in ("1950", "missed", "93.6"))
    assert "cannot tell skill from luck" in headline
    assert "reached by glide-path and constant-mix" in goal
    drawn = draw(result, phone=True)
    assert drawn.pictures == {"wealth_paths", "weights"}
    assert "glide-path, constant-mix" in drawn.pages[0]


def test_a_century_of_cohorts_with_odd_names_fits(draw):
    names = ["dpso", "constant-mix", "glide-path", "single-stage", "equal-weight", ODD_NAMES[-1]]
    growth = np.random.default_rng(0).lognormal(0.05, 0.17, (len(names), 140))
    result = made_up.cohorts(dict(zip(names, growth, strict=True)), 30, 0, 400, ODD_NAMES, 1880)
    drawn = draw(result, phone=True)
    assert drawn.pictures == {"final_wealth", "wealth_paths", "weights"}
    reached = sum(np.prod(growth[0, start : start + 30]) >= 4 for start in range(111))
    for words in (f"{reached} of 111", "4 independent", "Target of 400", "logarithmic"):
        assert words in drawn.pages[0]


@pytest.mark.parametrize("damage", [list.clear, list.pop, lambda rows: rows[0]["wealth"].pop()])
def test_a_file_with_cohorts_missing_is_refused(tmp_path, damage):
    made_up.cohorts({"dpso": BOLD, "equal-weight": STEADY}, 2).save(tmp_path)
    stored = json.loads((tmp_path / "cohorts.json").read_bytes())
    damage(stored["records"])
    (tmp_path / "cohorts.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="damaged"):
        CohortResult.load(tmp_path)
