import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from portfolio.support.errors import DriftfolioError, InputError
from portfolio.support.files import check_writable, read_table, staged, write_table

NAMES = ["=1+1", "-x", "@a", "'=b", "'c", "NA", "007", "日本", "a,b"]


def test_text_is_escaped_for_spreadsheets_and_reads_back(tmp_path):
    table = pd.DataFrame({"asset": NAMES, "=w": [-0.1] * len(NAMES)})
    write_table(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8").startswith("asset,'=w\n'=1+1,-0.1\n")
    assert read_table(tmp_path / "t.csv", text=("asset",)).to_dict() == table.to_dict()


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failure_midway_leaves_the_earlier_files(tmp_path, failure):
    (tmp_path / "a").write_text("old")
    with pytest.raises(failure), staged(tmp_path) as draft:
        (draft / "a").write_text("new")
        raise failure
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a": "old"}


def test_stale_files_go_and_the_users_own_stay(tmp_path):
    for name in ("a", "stale", "mine"):
        (tmp_path / name).write_text("old")
    with staged(tmp_path, replaces=("a", "stale")) as draft:
        (draft / "a").write_text("new")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {
        "a": "new",
        "mine": "old",
    }


def texts(folder):
    return {file.name: file.is_file() and file.read_text() for file in folder.iterdir()}


def write_anew(folder):
    with staged(folder, replaces=("c-stale",)) as draft:
        for name in "a", "b-new", "d", "e":
            (draft / name).write_text("new")


@pytest.fixture
def earlier(tmp_path):
    for name in "a", "c-stale", "d", "e":
        (tmp_path / name).write_text("old")
    return texts(tmp_path)


def refuse_moves(monkeypatch, refused):
    real = Path.replace

    def replace(source, target):
        if refused(source, target):
            raise PermissionError(13, "Permission denied")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)


@pytest.mark.parametrize("locked", ["a", "d", "e"])
def test_a_file_held_open_rolls_the_others_back(tmp_path, monkeypatch, earlier, locked):
    refuse_moves(monkeypatch, lambda _, target: target.name == locked)
    with pytest.raises(DriftfolioError, match=rf"{locked}': Permission denied.*as they were"):
        write_anew(tmp_path)
    assert texts(tmp_path) == earlier


def test_a_folder_in_place_of_a_result_is_named_and_kept(tmp_path, earlier):
    (tmp_path / "b-new").mkdir()
    with pytest.raises(DriftfolioError, match="b-new"):
        write_anew(tmp_path)
    assert texts(tmp_path) == earlier | {"b-new": False}


def test_earlier_files_that_cannot_go_back_are_kept(tmp_path, monkeypatch, earlier):
    refuse_moves(monkeypatch, lambda file, _: file.name == "d" or file.read_text() == "old")
    with pytest.raises(DriftfolioError, match="from the new run: a, c-stale"):
        write_anew(tmp_path)
    assert texts(next(tmp_path.glob("earlier-*"))) == earlier


@pytest.mark.skipif(os.name == "nt", reason="without locks, a draft must be an hour old")
def test_the_draft_of_a_killed_run_is_cleared_and_that_of_a_live_run_is_not(tmp_path):
    (tmp_path / ".draft-of-my-book").mkdir()
    script = (
        "from portfolio.support.files import staged\n"
        f"with staged({str(tmp_path)!r}) as draft: (draft / 'a').touch(); input(draft.name + '\\n')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as other:
        draft = tmp_path / other.stdout.readline().strip()
        check_writable(tmp_path)
        assert (draft / "a").exists()
        other.kill()
    check_writable(tmp_path)
    assert list(texts(tmp_path)) == [".draft-of-my-book"]


def test_only_old_part_files_are_cleared(tmp_path):
    old, recent = (tmp_path / f".{digit * 32}.part" for digit in "01")
    old.touch()
    recent.touch()
    os.utime(old, (0, 0))
    check_writable(tmp_path)
    assert list(tmp_path.iterdir()) == [recent]


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="--out"):
        check_writable(tmp_path / "out")
