import pickle
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import ks_2samp

import swarm
import swarm.cli
from swarm.batch import advance, new_batch, restart, schedule_of
from swarm.rule import RuleError
from swarm.user_rules import read_rule

QUANTUM = f"{Path(__file__).parents[2] / 'examples' / 'quantum.py'}:Quantum"
BOX = [(-5, 5)] * 3


def sphere(x):
    return ((x - 0.3) ** 2).sum(axis=-1)


def rule_of(move):
    return type("Mine", (swarm.Rule,), {"move": lambda self, *given: move(*given)})()


def run_batch(rule, start, iterations):
    swarms, particles, dimensions = start.shape
    batch = new_batch(rule, swarms + 1, particles, dimensions, seed=3)
    batch.positions[:swarms] = start
    restart(batch, swarms)
    for iteration in range(iterations):
        batch.values[:] = sphere(batch.positions)
        advance(batch, swarms, schedule_of(rule, iterations, dimensions), iteration)
    return batch.positions[:swarms]


def test_the_example_finds_an_optimum_and_a_seed_repeats_it():
    name, rule = read_rule(f"qpso={QUANTUM}")
    sent = pickle.loads(pickle.dumps(rule))
    first, second = (
        swarm.minimize(sphere, BOX, each, 20, 100, seed=1, vectorized=True) for each in (rule, sent)
    )
    assert name == "qpso"
    np.testing.assert_allclose(first.x, 0.3, atol=1e-5)
    assert np.array_equal(first.x, second.x)


def test_a_rule_sees_its_neighbourhood_its_last_step_and_the_progress():
    seen = []

    def move(particles, rng):
        seen.append(particles)
        return particles.positions + 100

    start = np.arange(5.0).reshape(1, 5, 1)
    engine = swarm.Swarm(
        rule_of(move), [(0, 5)], start=start, iterations=3, neighbourhood="ring", max_speed=2
    )
    for _ in range(3):
        engine.tell(engine.ask()[..., 0])
    first, second = seen
    assert first.leader.ravel().tolist() == [0, 0, 1, 2, 0]
    assert second.positions.ravel().tolist() == [2, 3, 4, 5, 5]
    assert second.velocities.ravel().tolist() == [2, 2, 2, 2, 1]
    assert np.array_equal(second.best, start)
    assert [first.progress, second.progress] == [0, 1]


@pytest.mark.parametrize("kind", [swarm.DPSO, swarm.PSO])
def test_a_subclass_moves_by_its_own_method_which_can_build_on_the_published_one(kind):
    class Mirrored(kind):
        def move(self, particles, rng):
            return -super().move(particles, rng)

    def second_step(rule):
        start = np.tile([[0.0], [1.0], [3.0]], (2000, 1, 1))
        engine = swarm.Swarm(rule, [(-50, 50)], start=start, seed=0)
        engine.tell(engine.ask()[..., 0])
        return engine.ask()[:, 2, 0]

    assert ks_2samp(second_step(kind()), -second_step(Mirrored())).pvalue > 0.01


def test_a_compiled_batch_makes_the_same_moves_as_the_engine():
    rule = read_rule(QUANTUM)[1]
    start = np.random.default_rng(0).random((2, 6, 3))
    engine = swarm.Swarm(rule, [(0, 1)] * 3, start=start, iterations=8, seed=3)
    for _ in range(8):
        engine.tell(sphere(last := engine.ask()))
    assert np.array_equal(run_batch(rule, start, 8), last)


@pytest.mark.parametrize(
    ("move", "error", "words"),
    [
        (lambda particles, _: particles.positions[..., 0], RuleError, "shape"),
        (lambda particles, _: particles.positions * np.nan, RuleError, "NaN"),
        (lambda particles, _: None, RuleError, "NoneType"),
        (lambda particles, _: (particles.positions, particles.velocities), RuleError, "tuple"),
        (lambda particles, _: particles.speed, AttributeError, "speed"),
    ],
)
def test_a_faulty_move_is_reported_from_python_and_from_compiled_code(move, error, words):
    with pytest.raises(error, match=words):
        swarm.minimize(sphere, BOX, rule_of(move))
    with pytest.raises(error, match=words):
        run_batch(rule_of(move), np.zeros((1, 4, 2)), 3)


def test_a_checkpoint_of_an_own_rule_carries_on_to_the_same_end(tmp_path):
    rule = read_rule(QUANTUM)[1]
    options = {"method": rule, "particles": 8, "iterations": 20, "seed": 1}
    path = tmp_path / "run.npz"
    swarm.minimize(sphere, BOX, **options, checkpoint=path, callback=lambda now: now.nit == 7)
    resumed = swarm.minimize(sphere, BOX, **options, resume=path)
    assert np.array_equal(resumed.x, swarm.minimize(sphere, BOX, **options).x)
    with pytest.raises(ValueError, match="Give it again"):
        swarm.Swarm.load(path)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("class Mine: pass", "subclass of swarm.Rule"),
        ("class Mine(swarm.Rule): pass", "no method move"),
        ("class Other(swarm.Rule): pass", "no rule called Mine"),
        ("class Mine(swarm.Rule):\n def move(self, p, rng): return 1 / 0", "line 3"),
        ("class Mine(swarm.Rule):\n def __init__(self, beta): pass", "a default"),
    ],
)
def test_the_command_names_a_fault_in_the_file(source, words, tmp_path):
    (tmp_path / "mine.py").write_text(f"import swarm\n{source}")
    arguments = ["minimize", "sphere", "--method", f"m={tmp_path}/mine.py:Mine"]
    ended = CliRunner().invoke(swarm.cli.main, arguments)
    assert ended.exit_code == 2
    assert words in ended.output
