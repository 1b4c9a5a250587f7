import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from portfolio.reproduce import claims
from portfolio.reproduce.claims import Claim, compare, rank_tests, verdict
from portfolio.reproduce.findings import collapse_threshold
from swarm.comparison import holm


def runs(**gaps_by_method):
    place = {"experiment": "sizes", "problem": "p", "eta": 0.25, "variant": ""}
    return pd.DataFrame(
        {**place, "method": method, "gap_bp": gap}
        for method, gaps in gaps_by_method.items()
        for gap in gaps
    )


def test_holm_matches_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_holm_rejects_just_what_the_step_down_procedure_does(p_values):
    rejected = 0
    for rank, p_value in enumerate(sorted(p_values)):
        if p_value * (len(p_values) - rank) >= 0.05:
            break
        rejected += 1
    assert (holm(p_values) < 0.05).sum() == rejected


def test_ten_wins_in_ten_have_the_chance_of_ten_equal_coin_tosses():
    found = compare(np.zeros(10), np.arange(1.0, 11))
    assert found == {"wins": 10, "losses": 0, "p_value": pytest.approx(2**-9), "leaning": "ahead"}


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=12))
def test_swapping_the_methods_swaps_wins_and_losses(pairs):
    ours, theirs = np.array(pairs, dtype=float).T
    one, other = compare(ours, theirs), compare(theirs, ours)
    assert (one["wins"], one["p_value"]) == (other["losses"], pytest.approx(other["p_value"]))


def test_differences_too_small_to_matter_are_ties():
    assert compare(np.zeros(30), np.full(30, 0.009))["p_value"] == 1
    assert compare(np.full(30, 100.0), np.full(30, 109.0), relative=True)["p_value"] == 1


def test_never_arriving_is_slower_and_a_coarse_clock_is_no_evidence():
    never = compare(np.full(30, np.inf), np.array([0.1]), relative=True)
    assert (never["leaning"], never["losses"]) == ("behind", 30)
    assert never["p_value"] < 1e-6
    assert compare(np.zeros(30), np.zeros(30), relative=True)["p_value"] == 1


def test_the_correction_can_turn_a_lead_into_a_tie():
    table = runs(dpso=np.zeros(6), pso=np.arange(1, 7), ga=np.arange(1, 7))
    both = [Claim(rival, "sizes", "gap_bp", rival) for rival in ("pso", "ga")]
    assert list(rank_tests(table, both[:1])["outcome"]) == ["ahead"]
    assert list(rank_tests(table, both)["outcome"]) == ["level", "level"]


@pytest.mark.parametrize(("gap", "expected"), [(0.5, "holds"), (1.5, "does not hold")])
def test_a_claim_with_an_allowance_against_one_exact_run(gap, expected):
    claim = Claim("close", "sizes", "gap_bp", "cvxpy", "nested", 1.0)
    tests = rank_tests(runs(nested=gap + np.linspace(0, 0.1, 30), cvxpy=[0.0]), [claim])
    assert list(claims.verdicts(tests, [claim])["verdict"]) == [expected]


@pytest.mark.parametrize(
    ("ahead", "level", "behind", "expected"),
    [
        (4, 3, 0, "holds"),
        (3, 3, 0, "unclear"),
        (6, 0, 1, "unclear"),
        (0, 7, 0, "unclear"),
        (3, 0, 3, "unclear"),
        (0, 6, 1, "does not hold"),
        (3, 0, 4, "does not hold"),
    ],
)
def test_verdicts_follow_the_stated_rule(ahead, level, behind, expected):
    assert verdict(ahead, level, behind) == expected


@pytest.mark.parametrize("c", [0.75, 1.0, 1.45])
def test_at_the_collapse_threshold_a_simulated_step_keeps_the_mean_square(c):
    random = np.random.default_rng(0)
    pulls = c * random.random((2, 400_000)).sum(axis=0)
    factor = 1 - pulls + collapse_threshold(c) * random.normal(size=pulls.size)
    assert np.mean(factor**2) == pytest.approx(1, abs=0.01)
