"""Each rule's single step against its formula."""

import numpy as np
import pytest
from scipy import stats

import swarm
from swarm import DPSO, GA, PSO, Linear

SHAPE = (3, 201, 7)  # odd sizes that straddle the blocks in which numbers are drawn
WIDE = [(-1e6, 1e6)] * SHAPE[2]


def staged(rule, **options):
    """A swarm whose X, V and P all differ, and which is about to draw the same numbers."""
    random = np.random.default_rng(0)
    best, position, velocity = random.normal(size=(3, *SHAPE))
    values = random.random(SHAPE[:2])
    flock = swarm.Swarm(rule, WIDE, start=best, seed=1, **options)
    flock.tell(values)
    flock._state.positions[:], flock._state.velocities[:] = position, velocity
    leader = best[np.arange(SHAPE[0]), values.argmin(axis=1)][:, None]
    return flock, position, velocity, best, leader


def step(rule, **options):
    flock, position, *_ = staged(rule, **options)
    return flock.ask() - position


_, X, V, P, G = staged("pso")
C = P.mean(axis=1, keepdims=True)


@pytest.fixture(scope="module")
def pso_draws():
    """With every other term switched off, a step gives its random numbers away."""
    r1 = step(PSO(inertia=0, c1=1, c2=0)) / (P - X)
    r2 = step(PSO(inertia=0, c1=0, c2=1)) / (G - X)
    return r1, r2


@pytest.fixture(scope="module")
def dpso_draws():
    phi = step(DPSO(alpha=1, c1=0, c2=0)) / abs(C - X)
    r1 = step(DPSO(alpha=0, c1=1, c2=0)) / (P - X)
    r2 = step(DPSO(alpha=0, c1=0, c2=1)) / (G - X)
    return r1, r2, phi


def test_the_draws_are_uniform_normal_and_independent(pso_draws, dpso_draws):
    for draws in pso_draws, dpso_draws:
        for sample, law in zip(draws, ["uniform", "uniform", "norm"], strict=False):
            assert stats.kstest(sample.ravel(), law).pvalue > 0.001
        shifted = [np.roll(sample, 1, axis) for sample in draws for axis in range(3)]
        correlation = np.corrcoef([sample.ravel() for sample in [*draws, *shifted]])
        assert abs(correlation - np.eye(len(correlation))).max() < 4 / np.sqrt(X.size)


@pytest.mark.parametrize(
    ("rule", "w", "c1", "c2"),
    [
        ("pso", 0.729, 1.494, 1.494),
        (PSO(inertia=0.4, c1=2.5, c2=0.5), 0.4, 2.5, 0.5),
        (PSO.basic(phi1=1.5, phi2=2.5), 1, 1.5, 2.5),
        (PSO(c1=0), 0.729, 0, 1.494),
        (PSO(c2=0), 0.729, 1.494, 0),
    ],
)
def test_pso_step(pso_draws, rule, w, c1, c2):
    r1, r2 = pso_draws
    flock = staged(rule)[0]
    velocity = w * V + c1 * r1 * (P - X) + c2 * r2 * (G - X)
    np.testing.assert_allclose(flock.ask(), X + velocity, atol=1e-9)
    np.testing.assert_allclose(flock._state.velocities, velocity, atol=1e-9)


def test_constriction_step(pso_draws):
    r1, r2 = pso_draws
    chi = PSO.constriction().inertia
    assert chi == pytest.approx(0.7298, abs=5e-5)
    velocity = chi * (V + 2.05 * r1 * (P - X) + 2.05 * r2 * (G - X))
    np.testing.assert_allclose(step(PSO.constriction()), velocity, atol=1e-9)


@pytest.mark.parametrize(
    ("rule", "alpha", "c1", "c2"),
    [("dpso", 0.9, 1.45, 1.45), (DPSO(alpha=0.5, c1=1, c2=2), 0.5, 1, 2)],
)
def test_dpso_step(dpso_draws, rule, alpha, c1, c2):
    r1, r2, phi = dpso_draws
    velocity = alpha * abs(C - X) * phi + c1 * r1 * (P - X) + c2 * r2 * (G - X)
    np.testing.assert_allclose(step(rule), velocity, atol=1e-9)


@pytest.mark.parametrize("method", ["pso", "dpso"])
def test_speed_limits_cut_each_coordinate(method):
    limit = np.linspace(0.1, 2, SHAPE[2])
    expected = step(method).clip(-limit, limit)
    np.testing.assert_allclose(step(method, max_speed=limit), expected, atol=1e-12)
    np.testing.assert_allclose(step(method, max_speed_share=limit / 2e6), expected, atol=1e-12)


def test_a_linear_schedule_runs_from_the_first_move_to_the_last():
    rule = PSO(inertia=Linear(0.9, 0.4), c1=0, c2=0)
    flock = swarm.Swarm(rule, [(-99, 99)], start=np.zeros((1, 1, 1)), iterations=7)
    flock._state.velocities[:] = 1
    path = []
    for _ in range(9):
        path.append(flock.ask().item())
        flock.tell([0])
    inertias = [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.4, 0.4]
    np.testing.assert_allclose(np.diff(path), np.cumprod(inertias))


@pytest.mark.parametrize(
    ("kind", "name"),
    [(PSO, "inertia"), (PSO, "c1"), (PSO, "c2"), (DPSO, "alpha"), (DPSO, "c1"), (DPSO, "c2")]
    + [(GA, name) for name in ("crossover", "blend", "mutation", "mutation_scale")],
)
def test_any_coefficient_can_be_a_function(kind, name):
    def run(coefficient):
        rule = kind(**{name: coefficient})
        return swarm.minimize(np.linalg.norm, [(-1, 1)] * 3, rule, 6, 20, seed=0).fun

    assert run(lambda progress: 0.75 - 0.5 * progress) == run(Linear(0.75, 0.25)) != run(0.75)


def children(rule, parents, values):
    flock = swarm.Swarm(rule, [(-50, 50)] * parents.shape[1], start=parents[None], seed=2)
    flock.tell(values)
    return flock.ask()[0]


def test_ga_tournaments_take_the_best_of_their_picks():
    ranks = np.arange(5000.0) / 5000
    chosen = children(GA(tournament=3, crossover=0, mutation=0), ranks[:, None], ranks)[:, 0]
    assert np.isin(chosen, ranks).all()
    assert stats.kstest(chosen, stats.beta(1, 3).cdf).pvalue > 0.001


def test_ga_blends_over_the_widened_interval():
    parents = np.tile([[0.0], [1.0]], (2000, 2))
    genes = children(GA(tournament=1, crossover=0.8, blend=0.25, mutation=0), parents, [0] * 4000)
    blended = genes[~np.isin(genes[:, 0], [0, 1])]
    assert len(blended) / 4000 == pytest.approx(0.8 / 2, abs=0.03)
    assert stats.kstest(blended.ravel(), stats.uniform(-0.25, 1.5).cdf).pvalue > 0.001
    assert abs(np.corrcoef(blended.T)[0, 1]) < 0.1


def test_ga_mutates_one_gene_a_child_by_a_normal_step():
    genes = children(GA(mutation_scale=0.02), np.zeros((4000, 5)), [0] * 4000)
    assert np.mean(genes != 0) == pytest.approx(1 / 5, abs=0.01)
    assert stats.kstest(genes[genes != 0], stats.norm(0, 2).cdf).pvalue > 0.001


def test_ga_breeds_from_the_best_point_ever_seen():
    rule = GA(tournament=200, crossover=0, mutation=0)
    flock = swarm.Swarm(rule, [(0, 9)], start=np.arange(4.0).reshape(1, 4, 1), seed=0)
    flock.tell([5, 1, 5, 5])
    flock.ask()[:] = 9
    flock.tell([7, 7, 7, 7])
    assert (flock.ask() == 1).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: PSO(c1=-1), "c1 must be at least 0"),
        (lambda: PSO(inertia="high"), "inertia must be a finite number"),
        (lambda: DPSO(alpha=Linear(1, -1)), "alpha must be at least 0"),
        (lambda: Linear(0, np.nan), "end of a schedule"),
        (lambda: PSO.constriction(phi=3), "phi must be at least 4"),
        (lambda: GA(crossover=2), "crossover must be from 0 to 1"),
        (lambda: GA(tournament=0), "tournament must be a whole number"),
        (lambda: step(PSO(c1=lambda _: np.nan)), "schedule gave nan"),
    ],
)
def test_bad_coefficients_are_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()
