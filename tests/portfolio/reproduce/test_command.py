import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from command_line import refusal, succeeds
from loopback_cluster import wait_until
from made_up_prices import random_walks
from page_layout import picture_faults, recorded_text, text_faults
from pypdf import PdfReader
from small_study import DECISIVE, SMALL

from portfolio import read_tree
from portfolio.reproduce.cases import Case
from portfolio.reproduce.output import PICTURES
from portfolio.solvers import solve

SUPPORT = Path(__file__).parents[2] / "support"
QUICK = ("reproduce", "--quick", "--workers", "1")
STILL = """
import swarm
class Still(swarm.Rule):
    tuning = {"step": [0.0, 0.2]}
    def __init__(self, step=0.0): self.step = step
    def move(self, particles, rng):
        return particles.positions + self.step * (particles.leader - particles.positions)
"""


def steady_files(folder):
    return {f.name: f.read_text() for f in folder.glob("*.csv") if not f.name.startswith("time")}


@pytest.fixture(scope="module", autouse=True)
def _smaller_than_quick():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("portfolio.cli.reproduce.QUICK", DECISIVE)
        yield


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    out = tmp_path_factory.mktemp("quick")
    with recorded_text() as pages:
        ended = succeeds(*QUICK, "--out", out)
    return out, ended, pages


def test_page_one_and_the_terminal_give_the_verdicts_of_the_tables(quick):
    out, ended, _ = quick
    verdicts = pd.concat(pd.read_csv(out / f"{name}verdicts.csv") for name in ("", "time_"))
    page = PdfReader(out / "replication.pdf").pages[0].extract_text()
    for text in page, ended.out:
        words = "".join(text.split())
        for row in verdicts.itertuples():
            assert f"{row.claim}{row.verdict}{row.ahead}".replace(" ", "") in words
        assert "noevidenceforthepaper'srule" in words
    by_claim = verdicts.set_index("claim")["verdict"]
    assert by_claim["DPSO reaches a better fitness than a classical solver"] == "does not hold"
    assert by_claim["Nested DPSO ends within 1 bp of cvxpy"] == "holds"


def test_nothing_overlaps_or_is_cut_off(quick):
    out, _, pages = quick
    assert {file.name for file in out.glob("*.p*")} == set(PICTURES)
    assert text_faults(pages) == []
    assert [fault for file in out.glob("*.png") for fault in picture_faults(file)] == []
    assert json.loads((out / "replication.json").read_text())["format"] == 1


def test_a_killed_study_resumes_to_the_same_tables(quick, tmp_path):
    # Most tasks are lent by the finished study, to keep the test short.
    shutil.copytree(quick[0] / "tasks", tmp_path / "tasks")
    finished = sorted(tmp_path.glob("tasks/*.json"))
    for file in finished[:100]:
        file.unlink()
    code = (
        "import runpy, small_study, portfolio.cli.reproduce as cli;"
        "cli.QUICK = small_study.DECISIVE;"
        "runpy.run_module('portfolio.reproduce', None, '__main__')"
    )
    command = [sys.executable, "-c", code, *QUICK[1:], "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=SUPPORT) as study:
        try:
            wait_until(lambda: len(list(tmp_path.glob("tasks/*.json"))) > len(finished) - 95)
        finally:
            study.kill()
    saved = {file: file.stat().st_mtime_ns for file in tmp_path.glob("tasks/*.json")}
    assert not steady_files(tmp_path)
    config = quick[0] / "replication.toml"
    ended = succeeds(
        "reproduce", "--config", config, "--workers", 1, "--no-report", "--out", tmp_path
    )
    assert f" {len(saved)} reused" in ended.err
    assert saved == {file: file.stat().st_mtime_ns for file in saved}
    assert steady_files(tmp_path) == steady_files(quick[0])
    assert not list(tmp_path.glob("*.p*"))


def test_one_falling_asset_leaves_every_plan_in_cash_and_still_has_a_report(tmp_path, monkeypatch):
    monkeypatch.setattr("portfolio.cli.reproduce.QUICK", SMALL)
    random_walks("A", drift=-0.3).to_csv(tmp_path / "prices.csv")
    with recorded_text() as pages:
        succeeds(*QUICK, "--prices", tmp_path / "prices.csv", "--out", tmp_path)
    assert text_faults(pages) == []
    frontier = pd.read_csv(tmp_path / "frontiers.csv").query("method == 'cvxpy'")
    assert list(frontier["mean"]) == pytest.approx([1.02**0.5] * 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--seeds", "1"], "--seeds must be"),
        (["--seed", "-1"], "--seed must be"),
        (["--workers", "0"], "--workers must be"),
        (["--scheduler", "nowhere"], "must be an address"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, message):
    assert message in refusal("reproduce", *options, "--out", tmp_path)


def test_an_own_method_is_tuned_and_tested_and_moves_no_other_result(quick, tmp_path):
    shutil.copytree(quick[0] / "tasks", tmp_path / "tasks")
    (tmp_path / "still.py").write_text(STILL)
    succeeds(*QUICK, "--method", f"still={tmp_path}/still.py:Still", "--out", tmp_path)
    verdicts = pd.read_csv(tmp_path / "verdicts.csv")
    yours = verdicts[verdicts["source"] == "yours"]
    assert list(yours["verdict"][:6]) == ["does not hold"] * 6
    assert list(yours["ahead"]) == [0] * 9
    pd.testing.assert_frame_equal(
        verdicts.drop(yours.index), pd.read_csv(quick[0] / "verdicts.csv")
    )
    tuning = pd.read_csv(tmp_path / "tuning.csv").query("method == 'still'")
    assert len(tuning) == 4
    assert tuning.query("chosen")["settings"].item() == "step 0.2"
    assert (
        "still reaches a better" in PdfReader(tmp_path / "replication.pdf").pages[0].extract_text()
    )


def test_the_trees_that_it_writes_give_its_optimum(quick):
    tree = read_tree(quick[0] / "tree_3_assets_2_stages.json")
    runs = pd.read_csv(quick[0] / "runs.csv").query("experiment == 'bound'")
    solved = solve(Case(tree, 0.25).problem(), "exact")
    assert 0.25 * solved.objective == pytest.approx(runs["fitness"].item(), abs=1e-8)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("DPSO", "", "", "another name"),
        ("a", "[0.0, 0.2]", "list(range(17))", "17 combinations"),
        ("a", '"step"', '"stride"', "could not be made"),
    ],
)
def test_an_unfair_or_faulty_entrant_is_refused(name, old, new, words, tmp_path):
    (tmp_path / "still.py").write_text(STILL.replace(old, new))
    method = f"{name}={tmp_path}/still.py:Still"
    assert words in refusal(*QUICK, "--method", method, "--out", tmp_path)
