"""Lives, income and Social Security."""

import numpy as np
import pytest
from households import START, follow, household, model_of, person

from portfolio.household.social_security import Worker, claiming_factor

YEARS = np.arange(START, START + 40)


@pytest.mark.parametrize(("sex", "expected"), [("male", 17.48), ("female", 20.12)])
def test_life_expectancy_at_65_is_the_published_one(sex, expected):
    model = model_of(household({"me": person(65, sex=sex)}, 1e5))
    assert model.survival.sum() - 0.5 == pytest.approx(expected, abs=0.01)


def test_stories_of_a_couple_average_to_independent_lives():
    lives = model_of(household({"a": person(60), "b": person(71, sex="male")}, 1e5)).lives
    stories = lives.stories((np.arange(4000) + 0.5) / 4000)
    for status in range(3):
        chance = (stories.survival * (stories.status == status)).mean(axis=0)
        np.testing.assert_allclose(chance, lives.chances[:, status], atol=1e-3)


@pytest.mark.parametrize(
    ("born", "age", "share"),
    [(1960, 62, 0.70), (1960, 65, 0.8667), (1964, 70, 1.24), (1954, 62, 0.75), (1957, 70, 1.28)],
)
def test_benefits_by_claiming_age_are_the_published_ones(born, age, share):
    assert claiming_factor(born, age) == pytest.approx(share, abs=1e-4)


def test_a_spouse_is_topped_up_once_both_have_claimed():
    at_once = Worker(1964, 0, 62).top_up(Worker(1964, 40_000, 62), YEARS)
    assert at_once[0] == pytest.approx(0.325 * 40_000)
    later = Worker(1964, 8_000, 62).top_up(Worker(1964, 40_000, 70), YEARS)
    assert later[7:9] == pytest.approx([0, 12_000])


@pytest.mark.parametrize(
    ("claim", "widowed", "share"), [(70, 2040, 1.24), (70, 2029, 1.0), (62, 2040, 0.825)]
)
def test_a_survivor_inherits_what_was_earned(claim, widowed, share):
    survivor = Worker(1964, 5_000, 67)
    paid = survivor.as_survivor(Worker(1964, 40_000, claim), np.array([widowed]), YEARS)
    assert paid[0, -1] == pytest.approx(share * 40_000)


def test_dates_inflation_and_survivors_shape_each_entry():
    tables = household(
        {"bob": person(60, 66), "ann": person(62, 65)},
        1e6,
        income={
            "annuity": {
                "amount": 1_000,
                "owner": "ann",
                "from": 64,
                "indexed": False,
                "survivor": 0.5,
            },
            "own": {"amount": 200, "owner": "ann"},
            "rent": {"amount": 30, "until": START + 5},
        },
        saving={"work": {"amount": 100, "grows": "10%"}},
        expenses={"roof": {"amount": 7_000, "year": 61}},
        spending={"from": START + 2, "rule": {"name": "fixed", "amount": 8_000}},
    )
    books = follow(model_of(tables), 0.0)
    annuity = np.array([0, 0, 1_000, 1_000, 500, 500, 500]) / 1.025 ** np.arange(7)
    assert books.sources["annuity"][0] == pytest.approx(annuity)
    assert books.sources["own"][0].tolist() == [200] * 4 + [0] * 3
    assert books.sources["rent"][0].tolist() == [30] * 6 + [0]
    assert books.sources["work"][0] == pytest.approx([100, 110, 0, 0, 0, 0, 0])
    assert books.expenses[0].tolist() == [0, 7_000, 0, 0, 0, 0, 0]
    assert books.spending[0].tolist() == [0, 0, 8_000, 8_000, 6_000, 6_000, 6_000]
    assert books.alive[0].tolist() == [2, 2, 2, 2, 1, 1, 1]
