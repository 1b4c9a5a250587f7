import importlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from portfolio.tasks import identity
from portfolio.tasks.identity import Keys

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("ab1", max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.booleans(), inner),
    max_leaves=4,
)


@dataclass(frozen=True)
class Options:
    rate: float


def key(*arguments):
    return Keys().of(len, arguments)


def prices():
    return pd.DataFrame(
        {"A": [1.0, np.nan], "B": [3.0, 4.0]}, pd.date_range("2020-01-01", periods=2)
    )


@given(VALUES, VALUES)
def test_keys_are_equal_just_when_the_values_are(first, second):
    assert (key(first) == key(second)) == (repr(first) == repr(second))


def test_equal_data_in_other_objects_have_the_same_key():
    assert key(prices(), Options(0.1)) == key(prices(), Options(0.1))


def test_any_change_of_data_or_setting_changes_the_key():
    variants = [
        prices(),
        prices().replace(4.0, np.nextafter(4.0, 5)),
        prices().rename(columns={"A": "a"}),
        prices().shift(freq="D"),
        prices()["A"],
        prices().to_numpy(),
        prices().to_numpy().ravel(),
        Options(0.1),
        Options(0.2),
    ]
    assert len({key(variant) for variant in variants}) == len(variants)


@pytest.mark.parametrize("opaque", [object(), lambda: 1, {1, 2}])
def test_what_cannot_be_compared_is_refused(opaque):
    with pytest.raises(TypeError, match="cannot take"):
        key(opaque)


def test_our_source_is_part_of_the_key_but_for_what_only_shows_results(tmp_path, monkeypatch):
    monkeypatch.setattr(identity, "_ROOT", tmp_path)
    monkeypatch.setattr(identity, "code_versions", identity.code_versions.__wrapped__)
    keys = [key()]
    for name in "swarm/rules.py", "portfolio/solvers/flat.py", "portfolio/report/style.py":
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("x = 1")
        keys.append(key())
    assert len(set(keys)) == 3
    assert keys[2] == keys[3]


def test_the_file_of_an_outside_function_is_part_of_the_key(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    keys = set()
    for answer in "1", "22":
        (tmp_path / "outside_task.py").write_text(f"def answer(): return {answer}")
        module = importlib.reload(importlib.import_module("outside_task"))
        keys.add(Keys().of(module.answer, ()))
    assert len(keys) == 2
