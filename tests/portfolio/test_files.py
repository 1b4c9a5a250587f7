import pandas as pd
import pytest

from portfolio.errors import InputError
from portfolio.files import check_writable, read_table, staged, write_table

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


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="--out"):
        check_writable(tmp_path / "out")
