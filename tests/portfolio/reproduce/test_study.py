import inspect
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_prices import random_walks
from small_study import SMALL, steady_tables

from portfolio.market import load_market
from portfolio.reproduce.cases import draw_cases
from portfolio.reproduce.design import FULL, QUICK
from portfolio.reproduce.methods import FLAT, PUBLISHED, FlatSearch
from portfolio.reproduce.study import run_study
from portfolio.reproduce.tables import tabulate
from portfolio.solvers import solve
from portfolio.solvers.flat import search_flat
from portfolio.support.errors import InputError
from portfolio.tasks import Runner


def run(folder, prices, design=SMALL):
    with Runner(folder, workers=1) as runner:
        return run_study(prices, design, runner), runner


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tasks")


@pytest.fixture(scope="module")
def study(folder):
    return run(folder, random_walks())[0]


def test_fitness_is_the_return_variance_objective_and_nothing_passes_the_bound(study):
    runs = study.runs
    expected = runs["eta"] * runs["mean"] - (1 - runs["eta"]) * runs["variance"]
    np.testing.assert_allclose(runs["fitness"], expected, atol=1e-12)
    assert runs["gap_bp"].min() > -0.01
    assert runs.loc[runs["method"] == "cvxpy", "gap_bp"].max() < 0.01


def test_the_problems_are_those_of_the_published_figures():
    release = Path(__file__).parents[2] / "release" / "0.1.0"
    published = pd.read_csv(release / "replication" / "fitness.csv").query("method == 'cvxpy'")
    cases = draw_cases(load_market(prices=release / "prices.csv").prices, QUICK).sizes
    optima = [case.eta * solve(case.problem(), "exact").objective for case in cases]
    assert optima == pytest.approx(list(published["best"]), abs=1e-8)


def test_flat_methods_get_equal_budgets_seeds_and_tuning(study):
    flat = study.runs[study.runs["method"].isin(FLAT) & (study.runs["experiment"] != "alpha")]
    effort = [
        own[["experiment", "problem", "eta", "seed", "evaluations", "particles"]].to_numpy()
        for _, own in flat.groupby("method")
    ]
    assert effort[0].tolist() == effort[1].tolist() == effort[2].tolist()


def test_tuning_picks_the_best_and_shares_no_seed_or_tree_with_the_results(study):
    tuning = study.runs["experiment"] == "tuning"
    assert not set(study.runs["seed"][tuning].dropna()) & set(study.runs["seed"][~tuning].dropna())
    same_size = draw_cases(random_walks("AB"), replace(SMALL, tuning_sizes=(SMALL.focus,)))
    assert not np.allclose(same_size.tuning[0].tree.growth, same_size.focus.tree.growth)
    for _, own in tabulate(study)["tuning"].groupby("method"):
        assert own.loc[own["chosen"], "gap_bp"].item() == own["gap_bp"].min()


def test_a_convergence_curve_never_rises_and_ends_at_the_result(study):
    runs = study.of("sizes").query("method in @FLAT")
    curves = np.array(runs["curve"].tolist())
    assert np.nanmax(np.diff(curves)) <= 0
    np.testing.assert_allclose(curves[:, -1], runs["gap_bp"], atol=0.01)


def test_the_summary_of_fitness_is_that_of_the_runs(study):
    row = tabulate(study)["fitness"].iloc[0]
    values = study.of("sizes").query("problem == @row.problem and method == @row.method")["fitness"]
    expected = [len(values), max(values), np.mean(values), np.std(values, ddof=1)]
    assert list(row[["runs", "best", "mean", "deviation"]]) == pytest.approx(expected)


def test_the_defaults_are_the_products_and_among_the_candidates():
    for method in FLAT:
        default = FlatSearch(method, PUBLISHED[method], "project", 10, 100)
        assert default in default.candidates()
        assert default.repair == inspect.signature(search_flat).parameters["repair"].default


@pytest.mark.parametrize("design", [FULL, QUICK])
def test_every_swarm_size_can_spend_the_whole_budget(design):
    assert all(design.budget % size == 0 for size in (design.particles, *design.swarm_sizes))


def test_a_second_run_computes_nothing(study, folder):
    again, runner = run(folder, random_walks())
    assert runner.computed == 0
    assert steady_tables(again) == steady_tables(study)


def test_changed_prices_reuse_nothing(study, folder):
    prices = random_walks()
    prices.iloc[-1] *= 1.0001
    assert run(folder, prices)[1].reused == 0


def test_a_changed_budget_reuses_only_cvxpy(study, folder):
    changed, runner = run(folder, random_walks(), replace(SMALL, budget=120))
    assert set(changed.of("sizes").query("method in @FLAT")["evaluations"]) == {120}
    exact = changed.runs.query("method == 'cvxpy'").drop_duplicates(["problem", "eta"])
    assert runner.reused == len(exact)


def test_few_assets_give_fewer_sizes_and_a_short_history_is_left_out():
    prices = random_walks("ABCD")
    prices.iloc[:-20, 3] = np.nan
    cases = draw_cases(prices, FULL)
    assert [case.label for case in cases.sizes] == [f"3 assets, {k} stages" for k in (2, 3, 4)]
    assert cases.left_out == ["D"]
    with pytest.raises(InputError, match="Too little history"):
        draw_cases(prices.iloc[-20:], FULL)
