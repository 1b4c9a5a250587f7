"""Runs the manual: its ```python and ```console blocks, page by page, and each example.

A page's blocks run in order in one empty folder, and its Python blocks share their names. In a
console block, each line that starts with `$ ` is a command, and the lines after it are some
of its output, which the command must still print. A block that follows "save this as `NAME`:"
is written to that file. Reports have their own tests, so none is drawn here.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from command_line import succeeds

import portfolio

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
# Its readers may have only the installed package, so it gets no files of the clone.
TUTORIAL = ROOT / "docs" / "first-steps.md"
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
LINK = re.compile(r"\[([^]]*)\]\(([^)#]*)#?([^)]*)\)")
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SAVED = re.compile(r"save this as `([\w.]+)`:\n\n```\w+\n(.*?)```", re.DOTALL)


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
    """Return what it printed."""
    ours = re.fullmatch(r"(?:driftfolio |python -m portfolio\.)([^|&;<>$*]*)", line)
    if ours:  # In this process, which has paid for the imports already.
        return succeeds(*shlex.split(ours[1], comments=True), "--no-report").out
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        line, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{line}\n{done.stderr}"
    return done.stdout


def numbers(text):
    return [float(number.replace(",", "")) for number in NUMBER.findall(text)]


def allowed(quoted):
    """Each number, give or take what another machine's search might change."""
    for number, value in zip(NUMBER.finditer(quoted), numbers(quoted), strict=True):
        is_share = number[0].isdigit() and quoted.startswith("% in ", number.end())
        yield pytest.approx(value, abs=2) if is_share else pytest.approx(value, rel=0.03)


def is_printed(quoted, output):
    return any(
        NUMBER.sub("", line).split() == NUMBER.sub("", quoted).split()
        and numbers(line) == list(allowed(quoted))
        for line in output.splitlines()
    )


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=named)
def test_the_blocks_of_a_page_run(page, in_empty_folder):
    if page != TUTORIAL:
        for name in "examples", "data":
            Path(name).symlink_to(ROOT / name)
    for name, text in SAVED.findall(page.read_text(encoding="utf-8")):
        Path(name).write_text(text, encoding="utf-8")
    names = {"__name__": "__main__"}
    for language, line_number, text in blocks(page):
        if language == "python":
            exec(compile("\n" * line_number + text, page, "exec"), names)
            continue
        commands = re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]
        assert commands, f"The console block at line {line_number} has no line that starts '$ '."
        for command, *quoted in map(str.splitlines, commands):
            output = run_command(command)
            for line in filter(None, quoted):
                assert is_printed(line, output), f"'{line}' is not in:\n{output}"


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=named)
def test_an_example_runs_and_shows_its_result(example, in_empty_folder, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(example)])
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out


def sections(page):
    """By anchor: the text under a heading, with its subsections. The whole page is under ""."""
    text = FENCE.sub("", page.read_text(encoding="utf-8"))
    found = {"": text}
    for heading in re.finditer(r"^(#+) (.*)", text, re.MULTILINE):
        anchor = re.sub(r"[^\w -]", "", heading[2].lower()).replace(" ", "-")
        next_heading = re.compile(rf"^#{{1,{len(heading[1])}}} ", re.MULTILINE)
        found[anchor] = next_heading.split(text[heading.end() :])[0]
    return found


@pytest.mark.parametrize("page", [*PAGES, ROOT / "data" / "README.md"], ids=named)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), f"There is no {path}."
        assert not anchor or anchor in sections(target), f"{named(target)} has no #{anchor}."


def test_each_headline_figure_links_to_a_section_in_which_it_stands():
    table = sections(ROOT / "README.md")["headline-figures"].partition("|---|---|\n")[2]
    assert LINK.search(table)
    assert not NUMBER.findall(LINK.sub("", table)), "Make each figure the text of a link."
    for figure, path, anchor in LINK.findall(table):
        source = " ".join(sections(ROOT / path)[anchor].split())
        if digits := NUMBER.findall(figure):
            assert set(digits) <= set(NUMBER.findall(source)), f"{path} lacks '{figure}'."
        else:
            assert figure in source, f"{path} lacks '{figure}'."


@pytest.mark.parametrize("name", ["backtest", "plan"])
def test_every_option_is_listed(name):
    listed = re.findall(r"`(--[\w-]+)", (ROOT / "docs" / "options.md").read_text(encoding="utf-8"))
    options = import_module(f"portfolio.cli.{name}").command.params
    assert {flag for option in options for flag in option.opts + option.secondary_opts} <= {*listed}


def test_every_public_name_is_listed():
    listed = re.findall(r"`(\w+)`", sections(ROOT / "docs" / "python.md")["the-supported-names"])
    assert set(portfolio.__all__) <= set(listed)


def test_the_readme_lists_every_page():
    listed = {path for _, path, _ in LINK.findall(sections(ROOT / "README.md")["manual"])}
    assert {named(page) for page in PAGES[1:]} <= listed
