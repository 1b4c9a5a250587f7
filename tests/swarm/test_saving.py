import json

import numpy as np
import pytest

import swarm

BOX = [(-5, 5), (2, 2), (-5, 5), (-5, 5)]
SETTINGS = [
    {"method": "dpso"},
    {"method": swarm.PSO(inertia=swarm.Linear(0.9, 0.4)), "max_speed_share": 0.2},
    {"method": "pso", "neighbourhood": "random", "boundary": "redraw", "velocities": "uniform"},
    {"method": "dpso", "neighbourhood": "growing", "boundary": "reflect", "start": "latin"},
    {"method": "ga"},
    {"method": "ga", "bounds": [(None, 5)] * 4, "start_bounds": [(0, 1)] * 4},
    {"method": "adaptive"},
    {"method": "adaptive", "bounds": [(-5, 5)] * 70},
]


def rugged(x):
    return (x**2 - 3 * np.cos(5 * x)).sum(axis=-1)


def advance(flock, steps):
    for _ in range(steps):
        flock.tell(rugged(flock.ask()))
    return flock


def run(**options):
    defaults = {"fun": rugged, "bounds": BOX, "particles": 8, "iterations": 100, "seed": 3}
    return swarm.minimize(**defaults | options, vectorized=True)


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "run"


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("asked", [False, True])
def test_50_steps_and_50_more_are_100_steps(settings, asked, saved):
    settings = {"bounds": BOX, "swarms": 2, "particles": 8, "iterations": 100, "seed": 3} | settings
    whole, half = advance(swarm.Swarm(**settings), 100), advance(swarm.Swarm(**settings), 50)
    if asked:
        half.ask()
    half.save(saved)
    resumed = advance(swarm.Swarm.load(saved), 50)
    assert (resumed.best_x == whole.best_x).all()
    assert (resumed.ask() == whole.ask()).all()


@pytest.mark.parametrize("settings", SETTINGS)
def test_minimize_resumes_with_its_history(settings, saved):
    whole = run(**settings, history="positions")
    run(**settings, history="positions", checkpoint=saved, callback=lambda now: now.nit == 50)
    resumed = run(**settings, history="positions", resume=saved)
    assert (resumed.fun, resumed.nfev) == (whole.fun, 800)
    assert (resumed.history.positions == whole.history.positions).all()
    assert (resumed.history.best == whole.history.best).all()


def test_a_finished_run_can_be_given_more_iterations(saved):
    run(method="pso", iterations=50, checkpoint=saved)
    assert run(method="pso", iterations=50, resume=saved, fun=pytest.fail).nit == 50
    assert (run(method="pso", resume=saved).x == run(method="pso").x).all()


def test_an_interrupted_run_loses_nothing(saved):
    calls = []

    def interrupted(x):
        calls.append(x)
        if len(calls) == 31:
            raise KeyboardInterrupt
        return rugged(x)

    options = {"repair": lambda x: 0.9 * x, "patience": 40, "ftol": 1.0}
    with pytest.raises(KeyboardInterrupt):
        run(fun=interrupted, checkpoint=saved, **options)
    assert swarm.Swarm.load(saved).nit == 30
    resumed, whole = run(resume=saved, **options), run(**options)
    assert (resumed.fun, resumed.nit, resumed.stop) == (whole.fun, whole.nit, "stalled")


def test_a_long_run_is_saved_as_it_goes(saved, monkeypatch):
    monkeypatch.setattr("swarm.run._SECONDS_BETWEEN_SAVES", 0)
    seen = []
    run(iterations=3, checkpoint=saved, callback=lambda _: seen.append(swarm.Swarm.load(saved).nit))
    assert seen == [1, 2, 3]
    assert list(saved.parent.iterdir()) == [saved]


def test_a_function_for_a_schedule_must_be_given_again(saved):
    rule = swarm.DPSO(alpha=lambda progress: 1 - progress**2)
    flock = advance(swarm.Swarm(rule, BOX, seed=0), 5)
    flock.save(saved)
    with pytest.raises(ValueError, match="Give it again"):
        swarm.Swarm.load(saved)
    assert (swarm.Swarm.load(saved, rule).ask() == flock.ask()).all()


@pytest.mark.parametrize(
    "change", [{"method": "pso"}, {"particles": 9}, {"bounds": [(-5, 5)] * 4}, {"maximize": True}]
)
def test_other_settings_are_refused_and_the_file_is_kept(change, saved):
    run(iterations=5, checkpoint=saved)
    before = saved.read_bytes()
    with pytest.raises(ValueError, match=next(iter(change))):
        run(resume=saved, checkpoint=saved, **change)
    assert saved.read_bytes() == before


def test_a_checkpoint_that_cannot_be_written_fails_before_any_work(saved):
    with pytest.raises(FileNotFoundError, match="inner"):
        run(fun=pytest.fail, checkpoint=saved / "inner")


def test_a_checkpoint_does_not_replace_some_other_file(saved):
    saved.write_text("notes")
    with pytest.raises(ValueError, match="not a saved swarm"):
        run(checkpoint=saved)
    assert saved.read_text() == "notes"


def test_damaged_files_are_refused(saved):
    run(iterations=5, checkpoint=saved)
    whole = saved.read_bytes()
    flipped = bytearray(whole)
    flipped[len(whole) // 2 : len(whole) // 2 + 300] = bytes(300)
    for contents in b"", b"text", whole[:-200], flipped:
        saved.write_bytes(contents)
        with pytest.raises(ValueError, match="damaged"):
            swarm.Swarm.load(saved)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"header": json.dumps({"format": 2})}, "has format 2"),
        ({"header": json.dumps({"format": 1})}, "damaged"),
        ({"leaders": np.array([[99]])}, "damaged"),
        ({"memory": np.zeros((1, 2, 3))}, "damaged"),
        ({"memory": np.array([print], dtype=object)}, "damaged"),
    ],
)
def test_files_with_wrong_contents_are_refused(change, words, saved):
    run(iterations=5, checkpoint=saved)
    with np.load(saved) as archive:
        np.savez(saved.with_suffix(".npz"), **dict(archive) | change)
    with pytest.raises(ValueError, match=words):
        swarm.Swarm.load(saved.with_suffix(".npz"))
