from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_results import ODD_NAMES
from report_text import described, table_with
from report_text import words as all_words

from portfolio import PlanResult, Settings, make_plan
from portfolio.report import verdict
from portfolio.report.plan.words import holdings as in_words

pytestmark = pytest.mark.filterwarnings("error::UserWarning:matplotlib")


def random_prices(names, drift=0.002):
    noise = np.random.default_rng(0).normal(size=(400, len(names)))
    growth = np.exp((drift + 0.02 * (noise - noise.mean(axis=0))).cumsum(axis=0))
    return pd.DataFrame(50 * growth, pd.date_range("2010-01-01", periods=400, freq="W"), names)


def exact_plan(prices, holdings=None, frontier=False, branching=(6, 4), **settings):
    settings = Settings(branching=branching, **settings)
    return make_plan(prices, settings, holdings=holdings, solver="exact", frontier=frontier)


@pytest.fixture(scope="module")
def plan():
    return exact_plan(random_prices(["A", "B"]), frontier=True, capital=10_000, goal=1.03)


def test_a_saved_plan_shows_its_weights_orders_goal_and_both_scores(plan, draw, tmp_path):
    plan.save(tmp_path)
    drawn = draw(PlanResult.load(tmp_path), phone=True)
    assert drawn.pictures == {"weights", "fan", "spread", "tree", "later_weights", "frontier"}
    order = plan.orders.iloc[0]
    assert f"A Buy {order['shares']:.0f} {order['price']:.2f} {order['value']:,.2f}" in drawn.text
    assert f"A {plan.today['A']:.1%}" in drawn.pages[0]
    assert f"{plan.goal_chance:.1%} Chance of the goal" in drawn.pages[0]
    for name, score in plan.scores.iterrows():
        assert f"{name.title()} {score['scenarios']:,.0f} {score['objective']:.4f}" in drawn.text


def test_99_holdings_leave_the_settings_on_page_one_and_list_every_order(draw):
    names = [f"A{n}" for n in range(99)]
    result = exact_plan(
        random_prices(names), max_weight=0.0102, cash=False, capital=1e7, branching=(6,)
    )
    drawn = draw(result, phone=True)
    assert "at most 1.02% in an asset" in drawn.pages[0]
    bought = result.orders["asset"][result.orders["shares"] > 0]
    assert len(bought) >= 98
    assert all(f"{name} Buy" in drawn.text for name in bought)


def test_odd_names_are_sold_before_others_are_bought(draw):
    names = [name for name in ODD_NAMES if "\n" not in name]
    holdings = pd.DataFrame({"asset": ["$x$"], "shares": [1000]})
    prices = random_prices(names)
    drawn = draw(exact_plan(prices, holdings, max_weight=0.13, cash=False, risk="semivariance"))
    assert drawn.text.index("$x$ Sell") < drawn.text.index("=1+1 Buy")
    assert "Before trading" in drawn.pages[0]


def test_a_plan_that_stays_in_cash_says_so():
    result = exact_plan(random_prices(["A", "B"], -0.003), branching=(8,), risk="cvar")
    text = all_words(replace(result, notes=("Time ran out.",), solver_notes=("Time ran out.",)))
    assert text.count("Time ran out.") == 1
    assert "stays in cash" in text
    assert "no orders" in text


def test_a_stagewise_plan_shows_a_column_for_each_stage(draw):
    settings = Settings(policy="stagewise", stages=12, paths=20)
    result = make_plan(random_prices(["A", "B"]), settings, frontier=False)
    glide = pd.DataFrame({"A": np.linspace(0.9, 0.35, 12), "B": 0.1}).rename_axis("stage")
    result = replace(result, stage_weights=glide.assign(CASH=0.9 - glide["A"]))
    drawn = draw(result, phone=True)
    assert "Quarter 12 35.0% 10.0% 55.0%" in drawn.text
    assert "Weights by quarter" in drawn.text
    assert "Today 1 2 3 4 5 6 7 8 9 10 11 Quarters ahead" in drawn.text
    assert "convergence" in drawn.pictures
    assert "Equal weights" in drawn.text
    assert "the best constant mix" in drawn.pages[0]


@pytest.mark.parametrize(
    ("gain", "words"), [(0.0, "no better than cvxpy's"), (0.0003, "3.0 bp better than cvxpy's")]
)
def test_a_swarm_is_credited_only_with_what_it_added(plan, gain, words):
    assert words in verdict(replace(plan, solver="dpso", repaired=plan.objective - gain))[-1]


def test_a_plan_without_fresh_scenarios_or_a_bound_admits_it(plan):
    trust = verdict(replace(plan, scores=plan.scores[:1], bound=None, gap_bp=None))[-1]
    assert "no bound" in trust
    assert "may flatter it" in trust


def test_the_assumed_returns_are_shown_with_their_compound_rate():
    given = pd.DataFrame({"asset": ["A", "B"], "return": [0.08, 0.03], "volatility": [0.2, 0.05]})
    given = given.assign(A=[1, 0.3], B=[0.3, 1])
    result = exact_plan(None, assumptions=given, branching=(8,), cash_rate=0.01)
    first, second, cash = (list(row.values()) for row in table_with("Arithmetic mean", result))
    # exp(mu) - 1 for the lognormal year with sigma^2 = log(1 + (0.2 / 1.08)^2).
    compound = np.expm1(np.log(1.08) - np.log1p((0.2 / 1.08) ** 2) / 2)
    assert first == ["A", "8.00%", f"{compound:.2%}", "20.00%", "1.00", "0.30"]
    assert (second[1], second[3], cash[1]) == ("3.00%", "5.00%", "1.00%")


@pytest.mark.parametrize("weights", [(0.456, 0.446, 0.098), (1 / 3,) * 3, (0.4985, 0.4955, 0.006)])
def test_shares_in_a_sentence_add_up(weights):
    said = in_words(pd.Series(weights, ["A", "B", "CASH"]), 4)
    shares = [float(word[:-1]) for word in said.split() if word.endswith("%")]
    assert sum(shares) == pytest.approx(100)
    assert shares == pytest.approx(100 * np.array(weights), abs=0.7)


def test_a_target_volatility_out_of_reach_gets_no_score():
    result = exact_plan(random_prices(["A", "B"]), branching=(6,), target_volatility=0.9)
    assert "out of reach" in verdict(result)[-1]
    assert " bp of the most" not in all_words(result)
    assert "Objective" not in table_with("Scenarios", result)[0]
    assert "convergence" not in [figure.name for figure in described(result).figures]


def test_a_plan_with_a_benchmark_shows_active_weights_and_its_tracking_error(draw):
    prices = random_prices(["A", "B", "C"])
    result = exact_plan(prices, benchmark="A=70,B=30", max_weight=0.5, branching=(8,))
    rows = {row["Asset"]: list(row.values())[1:] for row in table_with("Active weight", result)}
    assert rows["A"] == ["50.0%", "70.0%", "−20.0%"]
    page = draw(result).pages[0]
    assert f"{result.tracking_error:.2%} a year" in page
    assert "70% A and 30% B" in page
    assert "over the benchmark's changes" in page
