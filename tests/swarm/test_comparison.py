"""Comparisons, and the pictures."""

import io

import numpy as np
import pytest
from PIL import Image

import swarm
from swarm.comparison import rank_test

SPHERE = swarm.benchmark("sphere", shifted=True)
# Older Matplotlib calls pyparsing by names that it has deprecated.
pytestmark = pytest.mark.filterwarnings(
    "error", r"ignore:'\w+' (argument is )?deprecated(,| -) use '"
)


def contenders():
    methods = {"alone": swarm.PSO(c2=0), "pso": "pso", "$^$": "dpso"}
    return {
        name: swarm.Swarm(method, SPHERE.bounds, swarms=9, particles=10, iterations=150, seed=0)
        for name, method in methods.items()
    }


@pytest.fixture(scope="module")
def comparison():
    return swarm.compare(SPHERE, contenders())


@pytest.fixture(scope="module")
def runs():
    return {
        method: swarm.minimize(SPHERE, SPHERE.bounds, method, 4, steps, 0, history="positions")
        for method, steps in (("pso", 6), ("dpso", 4))
    }


def test_success_rates_and_tests(comparison):
    alone, pso, dpso = comparison.methods.values()
    assert (alone.success_rate, pso.success_rate, dpso.success_rate) == (0, 1, 1)
    assert alone.p_value < 0.001
    assert (pso.p_value, dpso.p_value) == (None, 1)
    assert len(np.unique(alone.errors[:, -1])) == 9


def test_the_table_gives_the_evaluations_that_a_success_took(comparison):
    needed = [10 * (1 + (errors > 1e-4).sum()) for errors in comparison.methods["pso"].errors]
    cells = [cell.strip() for cell in str(comparison).splitlines()[3].split("|")]
    assert (cells[1], cells[2], cells[6]) == ("pso", "9/9", f"{np.median(needed):,.0f}")


def test_an_unknown_optimum_is_the_least_value_found():
    found = swarm.compare(lambda x: SPHERE(x) + 7, contenders(), vectorized=True)
    assert found.optimum == pytest.approx(7)
    assert found.methods["pso"].success_rate == 1


def test_the_rank_test_against_counting():
    # Two samples of 5 that do not overlap: 2 of the 252 arrangements are as extreme.
    low = np.arange(5.0)
    assert rank_test({"b": low + 10, "a": low}) == {"b": pytest.approx(2 / 252)}
    three = rank_test({"a": low, "b": low + 10, "c": low + 20})
    assert three == pytest.approx({"b": 3 * 2 / 252, "c": 3 * 2 / 252})


def test_swarms_that_have_run_are_refused():
    flocks = contenders()
    flocks["pso"].tell(np.zeros((9, 10)))
    with pytest.raises(ValueError, match="not yet run"):
        swarm.compare(SPHERE, flocks)


@pytest.mark.parametrize(("name", "field"), [("convergence", "errors"), ("diversity", "diversity")])
def test_curves_are_medians_within_quartiles(comparison, name, field):
    figure = getattr(swarm.plots, name)(comparison)
    figure.savefig(io.BytesIO())
    values = getattr(comparison.methods["alone"], field)
    line, band = figure.axes[0].lines[0], figure.axes[0].collections[0].get_paths()[0].vertices
    np.testing.assert_allclose(line.get_ydata(), np.median(values, axis=0))
    assert line.get_xdata()[-1] == 1500
    np.testing.assert_allclose(band[:, 1].max(), np.quantile(values, 0.75, axis=0).max())


def test_the_landscape_marks_the_optimum():
    relief, plan, _ = swarm.plots.landscape(SPHERE, SPHERE.bounds).axes
    assert relief.name == "3d"
    assert (plan.lines[0].get_xydata() == SPHERE.best_x).all()


def test_flat_or_undefined_ground_can_be_drawn():
    def fun(x):
        return np.where(x[:, 0] > 0, np.nan, 1.0)

    figure = swarm.plots.landscape(fun, [(-1, 1)] * 2, vectorized=True)
    assert figure.axes[1].collections[0].levels.tolist() == [0, 2]


def test_trajectories_show_every_move(runs):
    figure = swarm.plots.trajectories(SPHERE, SPHERE.bounds, runs)
    for axes, (name, run) in zip(figure.axes, runs.items(), strict=True):
        moves = np.array(axes.collections[1].get_segments())
        assert axes.get_title() == name
        assert (moves[:, 1] == run.history.positions[1:].reshape(-1, 2)).all()


def test_the_animation_has_a_frame_for_each_iteration(runs, tmp_path):
    swarm.plots.animate(SPHERE, SPHERE.bounds, runs, tmp_path / "flight.gif")
    with Image.open(tmp_path / "flight.gif") as gif:
        assert (gif.format, gif.n_frames, gif.info["loop"]) == ("GIF", 6, 0)


def test_what_cannot_be_drawn_is_explained():
    with pytest.raises(ValueError, match="two dimensions"):
        swarm.plots.landscape(SPHERE, [(0, 1)] * 3)
    forgetful = {"run": swarm.minimize(SPHERE, SPHERE.bounds, iterations=1)}
    with pytest.raises(ValueError, match="history='positions'"):
        swarm.plots.trajectories(SPHERE, SPHERE.bounds, forgetful)
