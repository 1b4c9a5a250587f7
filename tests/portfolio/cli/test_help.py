import os
import re
import shlex
import subprocess
import sys
from dataclasses import fields
from importlib import import_module
from importlib.metadata import version

import pytest
from command_line import driftfolio, refusal, succeeds

from portfolio import Settings

COMMANDS = ["backtest", "plan", "household", "reproduce", "sweep", "report"]
SLOW_TO_IMPORT = {"numpy", "pandas", "scipy", "numba", "cvxpy", "matplotlib", "yfinance", "rich"}


def command(name):
    return import_module(f"portfolio.cli.{name}").command


def test_help_imports_no_heavy_library():
    script = f"""
import contextlib, sys
from portfolio.cli import main
for name in [None, *{COMMANDS}]:
    with contextlib.suppress(SystemExit):
        main(["--help"], command=name)
print(*sys.modules, file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.count("Examples:") == 1 + len(COMMANDS)
    assert not SLOW_TO_IMPORT & set(done.stderr.split())


@pytest.mark.parametrize("arguments", [[], *([name] for name in COMMANDS)])
def test_the_version_is_that_of_the_installed_package(arguments):
    assert succeeds(*arguments, "--version").out == f"driftfolio {version('driftfolio')}\n"


def test_without_a_command_the_commands_are_listed():
    assert re.findall(r"^  (\w+)  +[A-Z]", succeeds().out, re.MULTILINE) == COMMANDS
    assert "Did you mean 'backtest'" in refusal("bactest")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_in_the_help_use_real_options(name):
    lines = succeeds(name, "--help").out.partition("Examples:")[2].strip().splitlines()
    flags = {word for line in lines for word in shlex.split(line, True) if word.startswith("--")}
    assert lines
    assert flags <= {flag for p in command(name).params for flag in p.opts + p.secondary_opts}


@pytest.mark.parametrize("name", ["backtest", "plan"])
def test_every_setting_is_an_option(name):
    offered = {option.name for option in command(name).params}
    assert {field.name for field in fields(Settings)} - offered == {"scenarios"}


def test_the_offline_flag_holds_for_the_whole_command_and_no_longer(tmp_path, monkeypatch):
    seen = []

    def load_market(*_, **__):
        seen.append(os.environ.get("PORTFOLIO_OFFLINE"))
        raise KeyboardInterrupt

    monkeypatch.setattr("portfolio.market.load_market", load_market)
    monkeypatch.setenv("PORTFOLIO_OFFLINE", "0")
    driftfolio("backtest", "--offline", "--out", tmp_path)
    assert (seen, os.environ["PORTFOLIO_OFFLINE"]) == (["1"], "0")
