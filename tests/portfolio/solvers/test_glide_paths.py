"""The stagewise policy over many stages."""

import numpy as np
import pytest
from exhaustive import mixes
from goal_cases import on_fresh_paths, posed, small_samples, solved
from made_up_prices import random_walks

from portfolio.policies.stagewise import StagewisePolicy
from portfolio.solvers.stagewise.fan import FanScorer
from portfolio.solvers.stagewise.judging import Judge

MONEY = {"capital": 100, "years": 6, "deposit": "9:5-6", "withdraw": "28:1-4", "paths": 64}


@pytest.mark.parametrize("objective", ["goal", "mean-risk"])
@pytest.mark.parametrize("cost_bps", [0, 10, 500])
def test_the_quick_scores_are_the_simulators(objective, cost_bps):
    problem, _ = posed(**MONEY, objective=objective, cost_bps=cost_bps, policy="stagewise")
    plans = np.random.default_rng(0).dirichlet(np.ones(3), (4, 6))
    # Some sell an asset in full, go without it for a stage, and buy it again.
    plans[:2, 1:3, 0] = 0.0
    plans /= plans.sum(axis=2, keepdims=True)
    outcomes = [problem.evaluate(StagewisePolicy(plan)).outcomes for plan in plans]
    assert all(np.any(each.unpaid) for each in outcomes)
    expected = [problem.search_objective(each) for each in outcomes]
    assert -FanScorer(problem).losses(plans) == pytest.approx(expected, abs=1e-4)


def test_over_twenty_years_it_is_no_worse_than_any_constant_mix_on_fresh_paths():
    settings = {"policy": "stagewise", "stages": 20, "rebalance": "yearly", "cost_bps": 0}
    solution, scenario_source = solved(random_walks("AB", "2010-01-01", drift=0.05), **settings)
    ours = on_fresh_paths(solution, scenario_source, 2000)
    constants = (StagewisePolicy(np.tile(mix, (20, 1))) for mix in mixes(3, 8))
    best = max(solution.problem.evaluate(each, ours.outcomes.tree).objective for each in constants)
    assert ours.objective > best - 0.002
    assert np.abs(np.diff(solution.policy.weights, axis=0)).max() < 0.05


@pytest.mark.parametrize(("standard_errors", "is_chosen"), [(1.5, False), (2.5, True)])
def test_a_glide_path_must_lead_by_two_standard_errors(standard_errors, is_chosen, monkeypatch):
    luck = np.tile([-0.01, 0.01], 4)
    lead = luck + standard_errors * luck.std(ddof=1) / np.sqrt(luck.size)

    def scores(judge, policy):
        return lead if np.ptp(policy.weights, axis=0).any() else np.zeros(8)

    monkeypatch.setattr(Judge, "scores", scores)
    with small_samples():
        solution, _ = solved(**MONEY, policy="stagewise")
    assert np.ptp(solution.policy.weights, axis=0).any() == is_chosen


def test_a_turnover_limit_that_withdrawals_must_pass_does_not_drive_it_to_cash():
    money = {"capital": 100, "withdraw": 13.5, "years": 8, "policy": "stagewise", "paths": 128}
    with small_samples():
        free, limited = (
            on_fresh_paths(*solved(**money, max_turnover=limit), 4000) for limit in (None, 0.5)
        )
    assert limited.breach.any()
    assert limited.objective == pytest.approx(free.objective, abs=0.02)
    assert limited.objective > 0.7
