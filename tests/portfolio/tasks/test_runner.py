import json
import os
import signal
import socket
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import toy_tasks as toys
from loopback_cluster import LoopbackCluster, wait_until
from made_up_prices import random_walks
from small_study import SMALL, steady_tables

from portfolio.reproduce.study import run_study
from portfolio.support.errors import DriftfolioError, InputError
from portfolio.tasks import Runner, Task
from portfolio.tasks.identity import code_versions
from portfolio.tasks.task import execute


@pytest.fixture(scope="module")
def _shared_cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    with LoopbackCluster(tmp_path_factory.mktemp("dask")) as started:
        yield started


@pytest.fixture
def cluster(_shared_cluster):
    _shared_cluster.keep_workers(2)
    return _shared_cluster


@pytest.fixture
def empty_cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    with LoopbackCluster(tmp_path_factory.mktemp("dask")) as started:
        yield started


def run(folder, tasks, **options):
    with Runner(folder / "tasks", **options) as runner:
        return runner.run(tasks), runner


def draws(seeds):
    return [Task(toys.draw, (seed,), f"Seed {seed}") for seed in seeds]


def starts(folder):
    """The seed and process of every start of a logged task."""
    return [tuple(map(int, file.stem.split("-")[:2])) for file in folder.glob("*.start")]


def halfway(folder):
    """Four tasks are saved, and both workers are held inside later ones."""
    return len(list(folder.glob("tasks/*.json"))) == 4 and len(starts(folder)) == 6


def assert_whole_and_nothing_redone(folder, results):
    assert results == [toys.draw(seed) for seed in range(8)]
    counts = Counter(seed for seed, _ in starts(folder))
    assert [counts[seed] for seed in range(4)] == [1, 1, 1, 1]


def test_answers_come_in_order_and_equal_tasks_run_once(tmp_path):
    seen = []
    with Runner(tmp_path, workers=1) as runner:
        results = runner.run(draws([3, 1, 3]), lambda *step: seen.append(step))
    assert results == [toys.draw(3), toys.draw(1), toys.draw(3)]
    assert seen == [(0, 2), (1, 2), (2, 2)]


def test_a_larger_study_does_only_the_new_tasks(tmp_path):
    run(tmp_path, draws(range(3)), workers=1)
    results, runner = run(tmp_path, draws(range(5)), workers=1)
    assert (runner.reused, runner.computed) == (3, 2)
    assert results == [toys.draw(seed) for seed in range(5)]


@pytest.mark.parametrize("damage", ["", "{", "[]", '{"format": 1, "key": "other", "result": 0}'])
def test_a_damaged_result_is_computed_again(tmp_path, damage):
    run(tmp_path, draws([1]), workers=1)
    next(tmp_path.glob("tasks/*.json")).write_text(damage)
    assert run(tmp_path, draws([1]), workers=1)[0] == [toys.draw(1)]


def test_a_newer_format_is_refused_and_kept(tmp_path):
    run(tmp_path, draws([1]), workers=1)
    file = next(tmp_path.glob("tasks/*.json"))
    file.write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        run(tmp_path, draws([1]), workers=1)
    assert json.loads(file.read_text()) == {"format": 2}


@pytest.mark.parametrize("place", ["this process", "processes", "cluster"])
def test_every_place_has_one_thread_and_names_a_failing_task(tmp_path, request, place):
    if place == "cluster":
        options = {"scheduler": request.getfixturevalue("cluster").address}
    else:
        options = {"workers": 1 if place == "this process" else 2}
    with Runner(tmp_path, **options) as runner:
        assert runner.run([Task(toys.blas_threads, (k,), "") for k in range(3)]) == [[1]] * 3
        with pytest.raises(InputError, match=r"^Seed 9: too few prices"):
            runner.run([Task(toys.refuse, (), "Seed 9")])
        for kind, text in ("disk", "OSError.*No space left"), ("own", "TwoPartError: pump: too"):
            with pytest.raises(DriftfolioError, match=f"^Seed 8 failed with {text}"):
                runner.run([Task(toys.fail, (kind,), "Seed 8")])


def test_one_process_all_cores_and_a_cluster_give_the_same_tables(tmp_path, cluster):
    places = [{"workers": 1}, {"workers": 2}, {"scheduler": cluster.address}]
    tables = []
    for number, place in enumerate(places):
        with Runner(tmp_path / str(number), **place) as runner:
            tables.append(steady_tables(run_study(random_walks(), SMALL, runner)))
        assert runner.reused == 0
    assert tables[0] == tables[1] == tables[2]


def test_the_test_cluster_listens_on_loopback_only(cluster):
    processes = [psutil.Process(each.pid) for each in [cluster.scheduler, *cluster.workers]]
    assert {link.laddr.ip for each in processes for link in each.net_connections()} == {"127.0.0.1"}


def test_a_worker_with_other_code_refuses():
    with pytest.raises(DriftfolioError, match=r"numpy .*, not 0\.1"):
        execute(draws([1])[0], {**code_versions(), "numpy": "0.1"})


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
@pytest.mark.parametrize("how", ["kill", "ctrl-c"])
def test_a_stopped_study_leaves_no_process_and_resumes(tmp_path, how):
    study = subprocess.Popen(
        [sys.executable, toys.__file__, str(tmp_path), "2"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and so would its children.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: halfway(tmp_path))
        children = psutil.Process(study.pid).children(recursive=True)
        if how == "kill":
            study.kill()
        else:
            os.killpg(study.pid, signal.SIGINT)
        assert b"Traceback" not in study.communicate(timeout=120)[1]
    finally:
        study.kill()
    assert len(children) >= 2
    wait_until(lambda: not any(map(is_alive, children)))
    (tmp_path / "go").touch()
    results, runner = run(tmp_path, toys.logged_tasks(tmp_path), workers=1)
    assert (runner.reused, runner.computed) == (4, 4)
    assert_whole_and_nothing_redone(tmp_path, results)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("place", ["processes", "cluster"])
def test_a_study_survives_a_killed_worker(tmp_path, request, place):
    options = {"workers": 2}
    if place == "cluster":
        options = {"scheduler": request.getfixturevalue("cluster").address}
    tasks = toys.logged_tasks(tmp_path)
    with ThreadPoolExecutor() as background:
        run(tmp_path, tasks[:4], workers=1)
        study = background.submit(run, tmp_path, tasks, **options)
        try:
            held = wait_until(lambda: [start for start in starts(tmp_path) if start[0] >= 4])
            seed, worker = held[0]
            psutil.Process(worker).kill()
        finally:
            (tmp_path / "go").touch()
        results, _ = study.result(timeout=180)
    assert_whole_and_nothing_redone(tmp_path, results)
    assert sum(started == seed for started, _ in starts(tmp_path)) == 2


def test_a_task_that_always_kills_its_worker_ends_the_study(tmp_path):
    with pytest.raises(DriftfolioError, match="died 3 times"):
        run(tmp_path, [Task(toys.die, (), "")], workers=2)


def test_a_cluster_without_workers_and_a_lost_one_are_reported(
    tmp_path, empty_cluster, monkeypatch, capfd
):
    monkeypatch.setattr("portfolio.tasks.cluster.WORKERLESS_SECONDS", 0.1)
    monkeypatch.setattr("portfolio.tasks.cluster.CONNECT_SECONDS", 4.0)
    with Runner(tmp_path, scheduler=empty_cluster.address) as runner:
        with pytest.raises(DriftfolioError, match="no workers"):
            runner.run(draws([1]))
        empty_cluster.stop()
        with pytest.raises(DriftfolioError, match="was lost"):
            runner.run(draws([1]))
    assert "Traceback" not in capfd.readouterr().err


def test_a_connection_that_closes_between_two_tasks_is_a_lost_scheduler(
    tmp_path, cluster, monkeypatch
):
    from distributed import Client

    submit = Client.submit

    def submit_too_late(client, *arguments, **options):
        client.close()
        return submit(client, *arguments, **options)

    monkeypatch.setattr(Client, "submit", submit_too_late)
    with pytest.raises(DriftfolioError, match="was lost"):
        run(tmp_path, draws([1]), scheduler=cluster.address)


def test_an_unreachable_scheduler_is_bad_input(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("portfolio.tasks.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Bound but not listening: nobody else can take the port.
        with pytest.raises(InputError, match="No Dask scheduler answered"):
            Runner(tmp_path, scheduler=f"127.0.0.1:{ours.getsockname()[1]}")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheduler": "tcp://127.0.0.1:8786"}, r"driftfolio\[dask\]"),
        ({"scheduler": ""}, "must be an address"),
        ({"scheduler": "127.0.0.1"}, "must be an address"),
        ({"scheduler": "127.0.0.1:99999"}, "must be an address"),
        ({"scheduler": "127.0.0.1:8786", "workers": 2}, "Give one"),
        ({"workers": 0}, "1 or more"),
        ({"workers": 10**10}, "more processes than can be started"),
    ],
)
def test_bad_options_and_missing_dask(tmp_path, monkeypatch, options, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=message):
        Runner(tmp_path, **options)
