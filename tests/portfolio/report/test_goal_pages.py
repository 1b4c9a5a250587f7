"""The report of a plan with an end date, held against the plan's own files."""

import json
from dataclasses import replace

import browser
import numpy as np
import pandas as pd
import pytest
from goal_cases import small_samples
from reference import random_tree

from portfolio import PlanResult, Settings, make_plan, write_report
from portfolio.report import verdict
from portfolio.report.figures.policy_map import nearest_rows
from portfolio.report.plan import words
from portfolio.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning:matplotlib")

# Names that are markup, or that a column of policy.csv has already.
ODD = pd.DataFrame(
    {"asset": ["<script>", "wealth"], "return": [0.08, 0.03], "volatility": [0.18, 0.06]}
).assign(**{"<script>": [1, 0.1], "wealth": [0.1, 1]})
QUESTIONS = [(1, 100_000), (2, 86_000), (3, 52_345), (4, 45_000), (5, 15_000), (5, 23_000)]
ASK = """(page) => QUESTIONS.map(([year, amount]) => {
    const form = page.querySelector(".lookup form");
    [form.year.value, form.amount.value] = [year, amount];
    form.dispatchEvent(new Event("input"));
    const rows = [...page.querySelector(".lookup tbody").rows];
    return {
        shares: Object.fromEntries(rows.map((row) => [0, 1].map((n) => row.cells[n].innerText))),
        chance: page.querySelector(".lookup .chance").innerText,
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        scripts: page.scripts.length,
        hold: [...page.querySelectorAll("h3")].find((h) => h.innerText.startsWith("Today, hold"))
            .getBoundingClientRect().bottom,
    };
})""".replace("QUESTIONS", json.dumps(QUESTIONS))


def planned(source=None, **settings):
    with small_samples(coarse=True):
        return make_plan(source, Settings(paths=64, **settings), frontier=False)


def rounded(amount):
    return f"{float(f'{amount:.3g}'):,.0f}"


def changed(result, money=None, **scores):
    fresh = result.scores.iloc[-1:].assign(**scores)
    return replace(result, scores=fresh, money=result.money | (money or {}))


@pytest.fixture(scope="module")
def saver():
    return planned(
        capital=100_000, deposit=12_000, years=5, target=190_000, mix="Stocks=60,CASH=40"
    )


@pytest.fixture(scope="module")
def retiree():
    return planned(assumptions=ODD, capital=100_000, withdraw=22_000, years=5)


def test_page_one_is_in_money_and_beside_every_baseline(saver, draw, tmp_path):
    saver.save(tmp_path)
    stored = json.loads((tmp_path / "plan.json").read_bytes())
    drawn = draw(PlanResult.load(tmp_path), phone=True)
    page, fresh = drawn.pages[0], stored["scores"]["fresh"]
    assert f"The chance of reaching 190,000 in 5 years is {fresh['goal_chance']:.0%}." in page
    error = 2 * np.sqrt(fresh["goal_chance"] * (1 - fresh["goal_chance"]) / 4000)
    assert f"±{100 * error:.1f} points" in page
    labels = "This plan", "Best constant mix", "Best glide path", "Single-stage plan"
    rows = [fresh, *stored["baselines"].values()]
    for label, row in zip([*labels, "Equal weights", "Your mix"], rows, strict=True):
        amounts = " ".join(rounded(160_000 * row[n]) for n in ("missed_by", "p5", "p50", "p95"))
        assert f"{label} {row['goal_chance']:.1%} {amounts}" in page
    lower = stored["money"]["lower_returns"]
    assert f"chance is {lower['0.01']:.1%} or {lower['0.02']:.1%}" in page
    assert f"Stocks Buy {saver.orders['value'][0]:,.2f}" in page
    for said in "pay in 60,000", "gambles when it is behind", "gives that up", "luckiest markets":
        assert said in page
    assert page.index("Today, hold") < page.index("You start with")
    assert "household" not in page
    assert drawn.pictures == {"fan", "spread", "later_weights"}
    assert "Your mix is 60% Stocks and 40% CASH" in drawn.text


def test_a_retiree_learns_when_the_money_runs_out(retiree):
    said, score = " ".join(verdict(retiree)), retiree.scores.loc["fresh"]
    assert "The chance of paying out 22,000 a year for 5 years" in said
    assert score["ruin_chance"] == pytest.approx(1 - score["goal_chance"])
    assert f"{score['ruin_chance']:.1%} of the paths, typically in year 5" in said
    assert "Nothing is taken off for inflation" in said
    assert "luckiest" not in said
    assert "driftfolio household" in said


@pytest.mark.parametrize(("ruin", "p5"), [(0.04, 0.0418), (0.06, 0.0)])
def test_the_bad_case_is_the_same_in_the_table_and_in_the_text(retiree, ruin, p5):
    said = " ".join(verdict(changed(retiree, ruin_chance=ruin, goal_chance=1 - ruin, p5=p5)))
    assert ("In the bad case the money runs out" in said) == (p5 == 0)
    assert ("one path in twenty ends with 4,180" in said) == (p5 > 0)
    assert f"on {ruin:.1%} of the paths" in said


def test_the_form_answers_as_policy_csv_does_on_a_phone(retiree, tmp_path, monkeypatch):
    for name in "png.DPI", "web._WIDE_DPI", "web._PHONE_DPI":
        monkeypatch.setattr(f"portfolio.report.carriers.{name}", 50)
    retiree.save(tmp_path)
    *_, page = write_report(PlanResult.load(tmp_path), tmp_path, html=True)
    rows = np.loadtxt(tmp_path / "policy.csv", delimiter=",", skiprows=1)
    chances = json.loads((tmp_path / "plan.json").read_bytes())["policy_chances"]
    answers = browser.ask(tmp_path, {"phone": (page, 390, ASK)})["phone"]
    for (year, amount), answer in zip(QUESTIONS, answers, strict=True):
        row = min(np.flatnonzero(rows[:, 0] == year - 1), key=lambda n: abs(rows[n, 1] - amount))
        shown = [float(answer["shares"].get(name, "0%")[:-1]) for name in (*ODD["asset"], "CASH")]
        assert shown == pytest.approx(100 * rows[row, 2:], abs=0.101)
        chance = float(answer["chance"].split()[-1].removesuffix("%."))
        assert chance == pytest.approx(100 * chances[row], abs=0.101)
        assert (answer["overflow"], answer["scripts"]) == (0, 2)
        weights, chance = retiree.look_up(year - 1, amount)
        assert [*weights, chance] == pytest.approx([*rows[row, 2:], chances[row]])
    assert answers[0]["hold"] < 600
    assert len({str(answer["shares"]) for answer in answers}) > 2


@pytest.mark.parametrize("question", [(5, 1.0), (-1, 1.0), (0, -1.0), (0, "lots"), (0, np.nan)])
def test_a_look_up_outside_the_plan_is_refused(saver, question):
    with pytest.raises(InputError, match=r"stages 0 to 4|amount of 0 or more"):
        saver.look_up(*question)


def test_the_map_shades_each_amount_by_its_nearest_row_and_none_beyond_them():
    stages, wealth = np.array([0, 0, 1, 1, 1]), np.array([10.0, 20, 5, 15, 40])
    rows = nearest_rows(stages, wealth, np.array([7.0, 14, 16, 30, 41]))
    assert rows.T.tolist() == [[-1, 0, 1, -1, -1], [2, 3, 3, 4, -1]]


@pytest.mark.parametrize(
    ("lead", "said"),
    [
        (0.05, "The plan is 5.0 points ahead of your mix, whose chance is 90.0%."),
        (-0.05, "The plan loses by 5.0 points to your mix, whose chance is 90.0%."),
        (-0.01, "Its loss of 1.0 points is within sampling error."),
        (0.0, "The plan ties with your mix, whose chance is 90.0%."),
    ],
)
def test_wins_losses_and_ties_are_told_against_the_best_baseline(saver, lead, said):
    chances = [0.1, 0.2, 0.3, 0.4, 0.9]
    rivals = saver.baselines.assign(objective=chances, goal_chance=chances, lead_error=0.01)
    result = changed(saver, objective=0.9 + lead, goal_chance=0.9 + lead)
    assert said in verdict(replace(result, baselines=rivals))[1]


def test_the_error_of_a_lead_is_that_of_the_paired_difference():
    """With all in stocks or all in cash, the difference is a draw of a known chance."""
    result = planned(capital=100, years=1, target=100, cost_bps=0, mix="Stocks=100")
    chance, error = result.baselines.loc["mix", ["goal_chance", "lead_error"]]
    assert result.goal_chance == pytest.approx(1)
    assert error == pytest.approx(np.sqrt(chance * (1 - chance) / 4000), rel=0.3)


@pytest.mark.parametrize(("chance", "said"), [(0.0, "out of reach"), (1.0, "all but certain")])
def test_a_hopeless_or_a_certain_goal_gets_a_sentence(saver, chance, said):
    assert said in " ".join(verdict(changed(saver, goal_chance=chance)))
    assert said not in " ".join(verdict(saver))


def test_a_chance_is_never_rounded_to_certainty():
    said = [words.chance(value, 0) for value in (0.0004, 0.004, 0.5, 0.996, 0.9996, 1.0)]
    assert said == ["under 0.1%", "0.4%", "50%", "99.6%", "over 99.9%", "100%"]


@pytest.mark.parametrize(
    ("kind", "amount", "said"),
    [
        ("deposit", 12_300, "Save 12,300 a year, and the chance of reaching 190,000"),
        ("deposit", 0, "With no deposits, the chance"),
        ("withdrawal", 12_300, "You can withdraw 12,300 a year for 4 years and leave 190,000"),
    ],
)
def test_an_amount_that_was_solved_for_leads(saver, kind, amount, said):
    solved = {"for": kind, "amount": amount, "chance": 0.9, "first_year": 2, "last_year": 5}
    result = replace(
        changed(saver, {"solved": solved}), settings=saver.settings | {"solve_for": kind}
    )
    assert verdict(result)[0].startswith(said)
    assert f"{kind} of {amount:,} a year" in repr(result)


def test_the_repr_is_in_money(saver):
    median = 160_000 * saver.scores["p50"]["fresh"]
    title = f"chance of the goal {saver.goal_chance:.1%}, median final wealth {median:,.0f}"
    assert repr(saver).splitlines()[0].endswith(title)
    assert "constant-mix" in saver._repr_html_()


def test_a_tree_that_starts_with_nothing_says_what_to_buy_first(draw):
    result = planned(capital=0, deposit=1000, years=2, policy="tree", branching=(6, 4))
    drawn = draw(result)
    assert "There is nothing to invest today." in drawn.pages[0]
    assert "at the end of year 1, hold" in drawn.pages[0]
    assert "block coordinate descent" in drawn.text


def test_a_given_tree_without_money_is_per_unit_and_claims_no_fresh_paths(draw):
    drawn = draw(planned(random_tree(0, 8, (12, 3)), policy="dynamic", max_weight=0.2), phone=True)
    assert "After 2 stages, each 1 invested typically ends at" in drawn.pages[0]
    assert "scored on no others" in drawn.pages[0]
    assert "other assets" in drawn.text
    assert "block coordinate descent" not in drawn.text
