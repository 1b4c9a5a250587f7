"""Named rules against their published definitions, and the shape of the tuned one."""

import numpy as np
import pytest
from households import SIXTY_FORTY, follow, household, model_of, person, untuned_rule
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.household.objective import Objective
from portfolio.household.steps import look_up


def spending_under(rule, returns, years=30, **tables):
    tables["spending"] = tables.get("spending", {}) | {"rule": rule}
    padded = np.pad(np.array(returns, dtype=float), (0, years - len(returns)))
    return follow(model_of(household(years, 1e6, **tables)), padded)


def test_variable_percentage_matches_its_table():
    books = spending_under({"name": "amortised", "return": "3.72%", "years": 35}, [0.1, -0.2], 35)
    shares = books.spending[0] / books.savings[0]
    assert shares[[0, 5, 34]] == pytest.approx([0.0497, 0.0539, 1], abs=5e-5)


def test_yale_blends_last_years_spending_with_a_share_of_savings():
    rule = {"name": "smoothed", "rate": "5.25%", "memory": 0.8}
    books = spending_under(rule, [0.1, -0.2, 0.3], spending={"last-year": 40_000})
    before = np.append(40_000, books.spending[0, :9])
    assert books.spending[0, :10] == pytest.approx(
        0.8 * before + 0.2 * 0.0525 * books.savings[0, :10]
    )


def test_guardrails_freeze_cut_and_raise():
    rule = {"name": "guardrails", "rate": "5%", "band": "20%", "step": "10%"}
    spent = spending_under(rule, [0.05, -0.05, -0.3, 1.5]).spending[0]
    frozen = 1 / 1.025
    assert spent[0] == pytest.approx(50_000)
    assert spent[1:5] / spent[:4] == pytest.approx([1, frozen, 0.9 * frozen, 1.1])


def test_guardrails_cut_nothing_in_the_last_15_years():
    rule = {"name": "guardrails", "rate": "5%", "band": "20%", "step": "10%"}
    returns = [0.05 / 0.95] * 13 + [-0.4]
    spent = spending_under(rule, returns, investing=SIXTY_FORTY | {"inflation": 0}).spending[0]
    assert spent[13:17] == pytest.approx([50_000, 45_000, 45_000, 45_000])


def test_four_percent_is_steady_at_sixty_forty_whatever_the_frontier():
    books = spending_under("four-percent", [0.2, -0.1], 20, investing={})
    assert books.spending[0] == pytest.approx([40_000] * 20)
    assert [books.weights[asset][0, 3] for asset in books.weights] == pytest.approx([0.6, 0.4, 0])


def test_a_named_rule_bridges_the_years_before_a_pension():
    pension = {"pension": {"amount": 20_000, "from": 2031}}
    spent = spending_under("four-percent", [0.0], 20, income=pension).spending[0]
    assert spent == pytest.approx([spent[0]] * 20)
    assert spent[0] == pytest.approx(20_000 + 0.04 * (1e6 - 5 * 20_000), rel=0.01)


COUPLE = household(
    {"ann": person(63), "bob": person(58)},
    7e5,
    income={"pension": {"amount": 30_000, "owner": "ann", "from": 67}},
    expenses={"roof": {"amount": 250_000, "year": 2033}},
    spending={"need": 25_000},
    investing={"limits": {"Stocks": [0.2, 0.8]}},
)


@pytest.fixture(scope="module")
def couple():
    return model_of(COUPLE)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(2026, 2080), st.sampled_from([None, "ann", "bob"]))
def test_whatever_its_numbers_a_rule_spends_no_less_with_more(couple, seed, year, alive):
    savings = np.geomspace(1e3, 1e8, 200)
    advice = look_up(couple, untuned_rule(couple, seed), year, savings, 0.0, alive, None)
    assert np.diff(advice.spending).min() > -1e-6
    assert advice.weights.sum(axis=1) == pytest.approx(1)
    assert 0.2 - 1e-12 <= advice.weights[:, 0].min() <= advice.weights[:, 0].max() <= 0.8 + 1e-12


def test_looking_up_gives_what_the_simulator_does(couple):
    rule = untuned_rule(couple, 1)
    books = follow(couple, 0.04, rule)
    for t in 0, 6, 7, 30:
        advice = look_up(couple, rule, 2026 + t, books.savings[0, t], 0.0, None, None)
        assert advice.spending[0] == pytest.approx(books.spending[0, t])
        assert advice.weights[0, 0] == pytest.approx(books.weights["Stocks"][0, t])


@given(
    st.sampled_from([0.5, 1, 4, 12]),
    st.sampled_from([0, 10]),
    st.sampled_from([0, 1_000, 40_000]),
    st.floats(100, 150_000),
)
def test_worth_is_the_steady_spending_that_scores_the_same(aversion, legacy, need, spending):
    objective = Objective(aversion, legacy, need, unit=50_000, years=20)
    estate = legacy * max(spending - need, 0)
    score = 20 * objective.year_score(spending) + objective.estate_score(estate)
    assert objective.worth(score) == pytest.approx(spending, rel=1e-6)
