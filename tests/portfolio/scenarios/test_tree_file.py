import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import random_tree

from portfolio.scenarios import read_tree, tree_file, write_tree
from portfolio.support.errors import InputError

TREE = {
    "format": 1,
    "assets": ["Ä", "B"],
    "parent": [-1, 0, 0],
    "probability": [1, 0.5, 0.5],
    "growth": [[1, 1], [1.25, 1.14], [1.06, 1.12]],
    "cash_growth": [1, 1.01, 1.01],
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "tree.json"


@given(st.integers(0, 999), st.lists(st.integers(1, 3), min_size=1, max_size=3))
def test_a_tree_reads_back_to_the_last_bit(tmp_path_factory, seed, branching):
    path = tmp_path_factory.getbasetemp() / "round_trip.json"
    tree = random_tree(seed, 2, branching, uneven=True)
    write_tree(tree, path)
    back = read_tree(path)
    for name in "assets", "parent", "probability", "growth", "cash_growth":
        assert np.array_equal(getattr(back, name), getattr(tree, name))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows_are_read(path, encoding):
    text = json.dumps(TREE | {"comment": "mine"}, indent=1, ensure_ascii=False)
    path.write_text(text, encoding=encoding, newline="\r\n")
    tree = read_tree(path)
    assert tree.assets == ("Ä", "B")
    assert tree.growth_with_cash[1].tolist() == [1.25, 1.14, 1.01]


def without(key):
    return {name: value for name, value in TREE.items() if name != key}


def test_cash_earns_nothing_unless_told(path):
    path.write_text(json.dumps(without("cash_growth")))
    assert read_tree(path).cash_growth.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TREE | {"parent": [-1, 2, 1]}, "no cycles"),
        (TREE | {"parent": [-1, 0, 7]}, "Node 2"),
        (TREE | {"probability": [1, 0.5, 0.4]}, "sum to 0.9"),
        (TREE | {"probability": [1, 1.5, -0.5]}, "negative probability"),
        (TREE | {"growth": [[1, 1], [float("nan"), 1], [1, 1]]}, "NaN or infinite at node 1"),
        (TREE | {"growth": [[1, 1], [None, 1], [1, 1]]}, "NaN or infinite at node 1"),
        (TREE | {"growth": [[1, 1], [1], [1, 1]]}, "rows of one length"),
        (TREE | {"growth": [[0, 0], [-0.05, 0.1], [0.1, 0.1]]}, "gross return"),
        (TREE | {"growth": {"A": 1}}, "numbers only"),
        (TREE | {"cash_growth": None}, "cash_growth"),
        (TREE | {"assets": ["A", "A"]}, "twice"),
        (TREE | {"assets": ["A", "CASH"]}, "cash account"),
        (TREE | {"assets": {"A": 0, "B": 1}}, "list of names"),
        (TREE | {"assets": ["A", "\ud800"]}, "Retype"),
        (TREE | {"format": 3}, "Upgrade"),
        (without("format"), '"format": 1'),
        (without("growth"), "no 'growth'"),
        (without("cash_growth") | {"cashgrowth": 1.01}, "Did you mean 'cash_growth'"),
        ([TREE], "one JSON object"),
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n", "not Unicode"),
        (b"date,A\n2020-01-01,1\n", "line 1, column 1"),
        (b'{"format": 1, "format": 1}', "twice"),
        pytest.param(b"[" * 200_000, "too deeply", id="nested"),
    ],
)
def test_a_malformed_tree_names_the_file_and_the_cause(path, content, message):
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    with pytest.raises(InputError, match=f"tree.json.*{message}"):
        read_tree(path)


def test_a_missing_or_oversized_file_is_refused(path, monkeypatch):
    with pytest.raises(InputError, match="No such file"):
        read_tree(path)
    path.write_text(json.dumps(TREE))
    monkeypatch.setattr(tree_file, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="limit of 100"):
        read_tree(path)
