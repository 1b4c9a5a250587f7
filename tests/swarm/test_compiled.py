import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core.compiler import CompileResult

from swarm.compiled import is_cached, kernel

SOURCES = {
    "constants": """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
NAMED, DOTTED, DEEP, DEFAULT, TABLE = 1, 10, 100, 1000, np.array([10000])
class Kind(IntEnum):
    ONLY = 100000
class Pair(NamedTuple):
    left: int; right: int
""",
    "inner": """
from swarm.compiled import kernel
from constants import DEEP, DEFAULT
@kernel(allocates=False)
def inner(extra=DEFAULT): return DEEP + extra + 0
""",
    "outer": """
from swarm.compiled import kernel
import constants
from constants import NAMED, TABLE, Kind, Pair
from inner import inner
@kernel
def outer(pair): return NAMED + constants.DOTTED + inner() + TABLE[0] + Kind.ONLY.value + pair.left
""",
}
TOTAL = 111111


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    yield tmp_path
    for name in SOURCES:
        sys.modules.pop(name, None)


def run():
    """Import the modules afresh, and return whether the disk had the kernel, and its answer."""
    for name in SOURCES:
        sys.modules.pop(name, None)
    module = importlib.import_module("outer")
    answer = module.outer(module.Pair(left=0, right=7))
    return bool(module.outer.stats.cache_hits), answer


def run_apart(folder, **variables):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    code = (
        "from outer import *; from swarm.compiled import is_cached;"
        "print(is_cached(outer), outer(Pair(0, 7)))"
    )
    return subprocess.check_output(
        [sys.executable, "-B", "-c", code], cwd=folder, env=environment | variables, text=True
    ).split()


def test_another_process_finds_the_kernel(folder):
    assert run() == (False, TOTAL)
    assert run_apart(folder) == ["True", str(TOTAL)]


def test_a_kernel_is_kept_until_anything_compiled_into_it_changes(folder):
    assert [run(), run()] == [(False, TOTAL), (True, TOTAL)]
    total = TOTAL
    for module, old, new, gain in [
        ("constants", "= 1,", "= 2,", 1),
        ("constants", " 10,", " 20,", 10),
        ("constants", " 100,", " 200,", 100),
        ("constants", " 1000,", " 2000,", 1000),
        ("constants", "[10000]", "[20000]", 10000),
        ("constants", "= 100000", "= 200000", 100000),
        ("constants", "left: int; right: int", "right: int; left: int", 0),
        ("inner", "+ 0", "+ 3", 3),
    ]:
        path = folder / f"{module}.py"
        path.write_text(path.read_text().replace(old, new))
        total += gain
        assert run() == (False, total), new


def zero_the_middle(data):
    return data[:1000] + bytes(500) + data[1500:]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-9], zero_the_middle])
def test_a_damaged_cache_is_replaced(folder, damage):
    run()
    for path in folder.glob("__pycache__/*.kernel"):
        path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(False, TOTAL), (True, TOTAL)]


def test_code_for_one_signature_is_never_taken_for_another(folder):
    run()
    module = sys.modules["outer"]
    module.outer(module.Pair(left=0.5, right=7.0))
    first, second = folder.glob("__pycache__/outer-*.kernel")
    contents = first.read_bytes()
    first.write_bytes(second.read_bytes())
    second.write_bytes(contents)
    assert [run(), run()] == [(False, TOTAL), (True, TOTAL)]


@pytest.mark.parametrize("private", ["_reduce", "_rebuild"])
def test_a_kernel_works_if_numba_drops_what_the_cache_relies_on(folder, monkeypatch, private):
    monkeypatch.delattr(CompileResult, private)
    assert [run(), run()] == [(False, TOTAL), (False, TOTAL)]


def test_a_kernel_works_when_the_disk_is_full(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert [run(), run()] == [(False, TOTAL), (False, TOTAL)]


def test_a_kernel_works_where_no_cache_can_be_written(folder):
    blocked = folder / "__pycache__"
    blocked.write_text("a file where the folder should be")
    answer = run_apart(folder, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert answer == ["False", str(TOTAL)]


def test_fast_kernels_keep_infinity_and_nan():
    @kernel(allocates=False)
    def is_finite(top, bottom):
        return abs(top / bottom) < np.inf

    assert [is_finite(1.0, 2.0), is_finite(1.0, 0.0), is_finite(0.0, 0.0)] == [True, False, False]
    assert is_cached(is_finite)
