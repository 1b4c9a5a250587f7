"""Runs the manual: its ```python and ```console blocks, page by page, and each example.

A page's blocks run in order in one empty folder, and its Python blocks share their names. In a
console block, each line that starts with `$ ` is a command; the other lines are only shown.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import succeeds

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def named(path):
    return path.relative_to(ROOT).as_posix()


def blocks(page):
    """The language, first line number and text of each block that runs."""
    text = page.read_text(encoding="utf-8")
    return [
        (block[1], text.count("\n", 0, block.start(2)), block[2])
        for block in FENCE.finditer(text)
        if block[1] in ("python", "console")
    ]


def run_command(line):
    if "DRIFTFOLIO_DATA" in line and "DRIFTFOLIO_DATA" not in os.environ:
        pytest.skip("needs the reference data: set DRIFTFOLIO_DATA to its folder")
    ours = re.fullmatch(r"(?:driftfolio |python -m portfolio\.)([^|&;<>$*]*)", line)
    if ours:  # In this process, which has paid for the imports already.
        succeeds(*shlex.split(ours[1], comments=True))
        return
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        line, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{line}\n{done.stderr}"


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    if data := os.environ.get("DRIFTFOLIO_DATA"):
        monkeypatch.setenv("DRIFTFOLIO_DATA", str(Path(data).resolve()))
    for name in "examples", "data":
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=named)
def test_the_blocks_of_a_page_run(page, in_empty_folder):
    names = {"__name__": "__main__"}
    for language, line_number, text in blocks(page):
        if language == "python":
            exec(compile("\n" * line_number + text, page, "exec"), names)
            continue
        commands = re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.MULTILINE)
        assert commands, f"The console block at line {line_number} has no line that starts '$ '."
        for command in commands:
            run_command(command)


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=named)
def test_an_example_runs_and_shows_its_result(example, in_empty_folder, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(example)])
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), f"There is no {path}."
        assert not anchor or anchor in anchors(target), f"{named(target)} has no #{anchor}."
