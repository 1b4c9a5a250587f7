import csv
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import swarm
from swarm.cli import main

OWN_CODE = """
def hill(x): return -((x - 1) ** 2).sum()
def left(x): return x[0] <= 0.5
def snap(x): return x.round(1)
def alpha(progress): return 0.9 - 0.6 * progress
def enough(result): return result.nit == 7
def broken(x): return int("x")
"""


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("own.py").write_text(OWN_CODE)


def command(line):
    runner = CliRunner()
    runner.mix_stderr = False  # Before 8.2, click mixes it into stdout.
    return runner.invoke(main, shlex.split(line), catch_exceptions=False)


def found(line):
    return json.loads(command(f"minimize {line} --json").stdout)


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("", {}),
        ("--method basic --max-speed 1,2,3", {"method": swarm.PSO.basic(), "max_speed": [1, 2, 3]}),
        ("--method constriction:phi=4.2", {"method": swarm.PSO.constriction(phi=4.2)}),
        ("--method social", {"method": swarm.PSO(c1=0)}),
        (
            "--method cognitive --velocities uniform",
            {"method": swarm.PSO(c2=0), "velocities": "uniform"},
        ),
        ("--method pso:inertia=0.9..0.4", {"method": swarm.PSO(inertia=swarm.Linear(0.9, 0.4))}),
        ("--method dpso:alpha=alpha@own.py", {"method": swarm.DPSO(alpha=lambda t: 0.9 - 0.6 * t)}),
        (
            "--method ga:tournament=2:particles=9",
            {"method": swarm.GA(tournament=2), "particles": 9},
        ),
        ("--method adaptive --start sobol", {"method": "adaptive", "start": "sobol"}),
        (
            "--neighbourhood ring --boundary reflect",
            {"neighbourhood": "ring", "boundary": "reflect"},
        ),
        ("--start 1,2,3;0,0,1", {"start": [[1, 2, 3], [0, 0, 1]]}),
        ("--start-bounds 2..3 --target 0.1", {"start_bounds": [(2, 3)] * 3, "target": 0.1}),
        ("--ftol 1 --patience 3 --workers 2", {"ftol": 1, "patience": 3}),
        ("--xtol 9 --evaluations 500", {"xtol": 9, "evaluations": 500}),
    ],
)
def test_options_mean_what_they_do_in_python(line, options):
    levy = swarm.benchmark("levy", 3)
    expected = swarm.minimize(levy, levy.bounds, iterations=20, seed=0, vectorized=True, **options)
    result = found(f"levy --dimensions 3 --iterations 20 {line}")
    assert (result["x"], result["stop"]) == (expected.x.tolist(), expected.stop)


def test_own_objective_constraint_and_repair():
    result = found(
        "own.py:hill --bounds -2..2,0..3 --maximize --constraint own.py:left --repair own.py:snap "
        "--iterations 30"
    )
    assert (result["x"], result["fun"]) == ([0.5, 1], -0.25)


def test_resuming_and_history():
    assert (
        found("--iterations 20 --callback own.py:enough --checkpoint run --history a.csv")["nit"]
        == 7
    )
    assert found("--iterations 20 --resume run --history b.csv") == found("--iterations 20")
    assert np.loadtxt("b.csv", delimiter=",", skiprows=1)[:, 0].tolist() == list(range(40, 801, 40))


def test_compare_is_the_default_and_writes_its_files():
    result = command(
        "--methods pso,ga,pso:particles=20 --neighbourhood ring --dimensions 2 --trials 4 "
        "--evaluations 400"
    )
    assert "| pso:particles=20 |" in result.stdout
    with Path("reports/swarm/rastrigin-trials.csv").open() as file:
        assert [row["evaluations"] for row in csv.DictReader(file)] == ["400"] * 12
    for name in "convergence", "diversity":
        with Image.open(f"reports/swarm/rastrigin-{name}.png") as picture:
            assert picture.width > 600


def test_pictures():
    command("landscape shubert --out here")
    command("animate shubert --iterations 3 --out here")
    assert sorted(path.name for path in Path("here").iterdir()) == [
        "shubert-landscape.png",
        "shubert-trajectories.gif",
        "shubert-trajectories.png",
    ]


def test_the_list_of_functions():
    assert "-959.6407" in command("functions").stdout


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("minimize bowl", "one of sphere"),
        ("minimize eggholder --dimensions 3", "has 2 dimensions"),
        ("minimize --method cma", "one of dpso"),
        ("minimize --method pso,ga", "use compare"),
        ("minimize --method pso:w=1", "inertia, c1, c2"),
        ("minimize --method pso:c1=big", "c1 must be a finite number"),
        ("minimize --method ga --neighbourhood ring", "Only pso and dpso"),
        ("minimize --bounds 5..1", "low must be at most high"),
        ("minimize --bounds 5", "LOW..HIGH"),
        ("minimize --bounds 0..1,0..1 --dimensions 3", "one range or 3"),
        ("minimize --particles 0", "--particles"),
        ("minimize --particles 99999999999999", "Not enough memory"),
        ("minimize --target nan", "target"),
        ("minimize own.py:hill", "needs --bounds"),
        ("minimize own.py:dale --bounds 0..1", "no function called dale"),
        ("minimize gone.py:hill --bounds 0..1", "Cannot load gone.py"),
        ("minimize own.py:hill --bounds 0..1 --vectorized", "shape (40,)"),
        ("minimize --resume gone", "gone: No such file"),
        ("minimize --resume own.py", "not a saved swarm"),
        ("minimize --history gone/a.csv", "no folder gone"),
        ("compare --methods pso,pso", "twice"),
        ("compare --tolerance -1", "tolerance"),
        ("compare --out own.py/inside", "own.py"),
        ("animate --bounds 0..1,0..1,0..1", "one range or 2"),
    ],
)
def test_bad_options_end_with_status_2_and_a_sentence(line, words):
    result = command(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_an_error_in_own_code_is_located():
    result = command("minimize own.py:broken --bounds 0..1")
    assert result.exit_code == 1
    assert "raised ValueError" in result.stderr
    assert "own.py, line 7" in result.stderr


def test_help_does_not_load_the_engine():
    line = [sys.executable, "-X", "importtime", "-m", "swarm", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "Usage: python -m swarm" in done.stdout
    assert "numpy" not in done.stderr


def test_integrality_is_given_once_or_for_each_dimension():
    line = "sphere --bounds 0.5..3,0.5..3 --iterations 60 --integrality"
    assert found(f"{line} 1,0")["x"] == [1, 0.5]
    assert found(f"{line} 1")["x"] == [1, 1]
    assert "for each of the 2 dimensions" in command(f"minimize {line} 1,0,1").stderr
