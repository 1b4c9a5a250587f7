import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks

from portfolio import InputError, Settings, make_plan


def plan_with(generator, **options):
    settings = Settings(scenarios=generator, branching=(4, 3), cash_rate=0.02)
    return make_plan(random_walks(), settings, solver="exact", frontier=False, **options)


def favour_b(request):
    noise = request.rng.normal(0, 0.001, (request.draws, 3))
    return request.tree(pd.DataFrame(np.add([1.05, 1, 1], noise), columns=["B", "A", "C"]))


def test_the_plan_follows_the_generator_and_repeats():
    plan = plan_with(favour_b)
    assert plan.today["B"] == pytest.approx(1)
    assert plan.scores.loc["fresh", "mean"] == pytest.approx(1.05**2 / 1.001, abs=1e-4)
    assert np.array_equal(plan.tree.growth, plan_with(favour_b).tree.growth)
    assert plan.settings["scenarios"] == "favour_b (from Python)"


def test_a_generator_sees_only_the_past_and_cannot_spoil_it():
    seen = []

    def vandal(request):
        seen.append((request.prices.index[-1], request.prices.iloc[0, 0], request.cash_growth))
        request.prices.iloc[:] = 0.0
        return favour_b(request)

    plan_with(vandal, as_of="2020-06-10")
    assert seen == [(pd.Timestamp("2020-06-09"), random_walks().iloc[0, 0], 1.02**0.25)] * 2


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        (lambda request: np.ones((request.draws, 3)), "returns a Tree"),
        ("bootstrap", "must be a function"),
        (lambda request: request.tree(np.ones((5, 3))), r"needs \(16, 3\)"),
        (lambda request: favour_b(request).first_stage(), "asked for 2 stages"),
        (lambda request: request.tree(-np.ones((request.draws, 3))), "gross return"),
    ],
)
def test_a_wrong_generator_is_told_what_to_return(generator, message):
    with pytest.raises(InputError, match=message):
        plan_with(generator)
