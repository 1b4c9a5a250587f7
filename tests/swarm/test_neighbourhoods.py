import numpy as np
import pytest

import swarm
from swarm.neighbourhoods import find_guides


def followers(neighbourhood, particles, progress=0.0):
    """Row i: the particles that follow particle i when it is the best."""
    flock = swarm.Swarm("pso", [(0, 1)], particles=particles, swarms=particles, seed=0)
    flock.tell(-np.eye(particles))
    return find_guides(neighbourhood, flock._state, progress) == np.arange(particles)[:, None]


def test_ring():
    assert np.flatnonzero(followers("ring", 10)[0]).tolist() == [0, 1, 9]


def test_von_neumann_is_a_grid():
    assert np.flatnonzero(followers("von-neumann", 25)[12]).tolist() == [7, 11, 12, 13, 17]


@pytest.mark.parametrize("particles", [7, 13, 20, 40])
def test_von_neumann_links_go_both_ways_for_any_count(particles):
    links = followers("von-neumann", particles)
    assert (links == links.T).all()
    assert (links.sum(axis=1) == 5).all()


def test_growing_goes_in_a_line_from_a_ring_to_everyone():
    sizes = [followers("growing", 19, progress)[0].sum() for progress in np.linspace(0, 1, 5)]
    assert sizes == [3, 7, 11, 15, 19]
    assert followers("growing", 20, 1.0).all()


def test_random_has_three_informants_that_change():
    assert followers("random", 300).sum(axis=1).mean() == pytest.approx(4, abs=0.4)
    flock = swarm.Swarm("pso", [(0, 1)], seed=0)
    flock.tell(np.arange(40))
    first, second = (find_guides("random", flock._state, 0) for _ in range(2))
    assert (first <= np.arange(40)).all()
    assert (first != second).any()


def test_a_particle_moves_towards_its_best_neighbour_only():
    start = np.array([0.0, 0, 1, 0, 0, 0, -1, 0]).reshape(1, 8, 1)
    flock = swarm.Swarm(swarm.PSO(c1=0), [(-9, 9)], start=start, neighbourhood="ring", seed=0)
    flock.tell([5, 5, 1, 5, 5, 5, 0, 5])
    assert np.sign(flock.ask() - start).ravel().tolist() == [0, 1, 0, 1, 0, -1, 0, -1]


@pytest.mark.parametrize("neighbourhood", ["ring", "von-neumann", "random", "growing"])
@pytest.mark.parametrize("method", ["pso", "dpso"])
def test_every_neighbourhood_solves_the_sphere(method, neighbourhood):
    sphere = swarm.benchmark("sphere", 5, shifted=True)
    options = {"seed": 0, "vectorized": True, "neighbourhood": neighbourhood}
    assert swarm.minimize(sphere, sphere.bounds, method, 20, 500, **options).fun < 1e-8
    assert swarm.minimize(sphere, sphere.bounds, method, 1, 3, **options).nfev == 3
