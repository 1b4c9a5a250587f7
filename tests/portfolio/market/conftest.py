import textwrap

import pytest
from fake_yahoo import clock, yahoo  # noqa: F401


@pytest.fixture
def write(tmp_path):
    def write(content, name="prices.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = textwrap.dedent(content).removeprefix("\n").encode(encoding)
        path.write_bytes(content)
        return path

    return write
