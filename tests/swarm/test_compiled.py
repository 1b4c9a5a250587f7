import os
import subprocess
import sys

import numpy as np
import pytest

from swarm.compiled import kernel

HEADER = "from swarm.compiled import is_cached, kernel\n"
INNER = HEADER + "@kernel(allocates=False)\ndef inner(): return {}\n"
OUTER = f"""{HEADER}from inner import inner
@kernel(allocates=False)
def outer(): return inner()
print(is_cached(outer), outer())
"""


def run_outer(folder, **variables):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    command = [sys.executable, "-B", "-c", "import outer"]
    return subprocess.check_output(
        command, cwd=folder, env=environment | variables, text=True
    ).split()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(1))
    (tmp_path / "outer.py").write_text(OUTER)
    return tmp_path


def test_a_kernel_is_kept_until_one_that_it_calls_changes(folder):
    assert [run_outer(folder), run_outer(folder)] == [["False", "1"], ["True", "1"]]
    (folder / "inner.py").write_text(INNER.format(2))
    assert run_outer(folder) == ["False", "2"]


def test_a_kernel_works_where_no_cache_can_be_written(folder):
    blocked = folder / "__pycache__"
    blocked.write_text("a file where the folder should be")
    assert run_outer(folder, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["False", "1"]


def test_fast_kernels_keep_infinity_and_nan():
    @kernel(allocates=False)
    def is_finite(top, bottom):
        return abs(top / bottom) < np.inf

    assert [is_finite(1.0, 2.0), is_finite(1.0, 0.0), is_finite(0.0, 0.0)] == [True, False, False]
