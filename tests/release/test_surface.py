"""Programs written against a release keep working: its names, arguments and flags remain."""

import inspect
import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import swarm.cli


@pytest.fixture(params=["0.1.0", "0.2.0"])
def surface(request):
    return json.loads((Path(__file__).parent / request.param / "surface.json").read_bytes())


@pytest.mark.parametrize("package", ["portfolio", "swarm"])
def test_every_released_name_takes_its_released_arguments(surface, package):
    module = import_module(package)
    for path, released in surface["python"].items():
        top, name, *attributes = path.split(".")
        if top != package:
            continue
        assert name in module.__all__
        owner = getattr(module, name)
        if released is None and set(attributes) & set(getattr(owner, "__dataclass_fields__", ())):
            continue
        offered = reduce(getattr, attributes, owner)
        if released is not None:
            assert_still_takes(offered, [entry.split(":") for entry in released], path)


def assert_still_takes(function, released, path):
    now = {n: p for n, p in inspect.signature(function).parameters.items() if n != "self"}
    for place, (name, kind, need) in enumerate(released):
        assert name in now, f"{path} lost '{name}'"
        assert now[name].kind.name.lower() == kind, f"{path} takes '{name}' in another way"
        assert need == "required" or now[name].default is not inspect.Parameter.empty, path
        assert kind != "positional_or_keyword" or list(now).index(name) == place, path
    for name in now.keys() - {name for name, *_ in released}:
        assert now[name].default is not inspect.Parameter.empty, f"{path} now needs '{name}'"


def test_every_released_flag_is_offered(surface):
    for name, released in surface["commands"].items():
        program, verb = name.split()
        if program == "swarm":
            command = swarm.cli.main.commands[verb]
        else:
            command = import_module(f"portfolio.cli.{verb}").command
        offered = {flag for each in command.params for flag in each.opts + each.secondary_opts}
        assert set(released) <= offered, name
