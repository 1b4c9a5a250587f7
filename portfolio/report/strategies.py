"""What the names of a run's strategies stand for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from portfolio.policies.registry import BASELINES
from portfolio.report import facts
from portfolio.report.description import Block, Bullets, Note, Subheading
from portfolio.report.formats import brief, listed
from portfolio.report.subject import method_of, own_settings, planners_among

_SIMPLER_PLANS = {
    "single-stage": "The best plan one period ahead, with the same estimates, risk, costs and "
    "limits.",
    "constant-mix": "The best mix that never changes, for the same objective and estimates.",
    "glide-path": "The best mix that changes with time but not with wealth, for the same "
    "objective and estimates.",
}
_IN_SHORT = {
    "single-stage": "plans only one period ahead",
    "constant-mix": "is the best mix that never changes",
    "glide-path": "changes its mix only with time",
    "scaled-equal-weight": "adds cash to equal weights to meet the target volatility",
}


def key(names: Sequence[str], settings: facts.Stored) -> Iterator[Note]:
    """For page one, before any table: the names that do not explain themselves."""
    said = []
    if solvers := [name for name in facts.SOLVER_WORDS if name in names]:
        found = listed([f"{facts.SOLVER_WORDS[name]} ({name})" for name in solvers])
        said.append(f"Tables and figures name the plan for the way it was found: by {found}.")
    if simpler := [f"{name} {_IN_SHORT[name]}" for name in names if name in _IN_SHORT]:
        said.append(f"Of the others, {listed(simpler)}.")
    if said:
        yield Note(" ".join(said))


def described(names: Sequence[str], settings: facts.Stored) -> Iterator[Block]:
    """For the last section: all that is known of each strategy."""
    items = []
    for name in names:
        said = _what_it_holds(name, settings)
        if changes := _changes(name, settings):
            said += f" Its own settings: {changes}."
        if said:
            items.append(f"{brief(name)}: {said.strip()}")
    if items:
        yield Subheading("Strategies")
        yield Bullets(items)


def with_own_settings(names: Sequence[str], settings: facts.Stored) -> list[tuple[str, str]]:
    """A fact for page one, since the other facts do not hold for such strategies."""
    changes = {name: _changes(name, settings) for name in names}
    said = [f"{brief(name)} has {words}" for name, words in changes.items() if words]
    return [("Exceptions", "; ".join(said) + ".")] if said else []


def _what_it_holds(name: str, settings: facts.Stored) -> str:
    method = method_of(name, settings)
    if method is None:
        plans = name in planners_among([name], settings)
        return "The multi-stage plan found by a swarm of your own." if plans else ""
    if method in facts.SOLVER_WORDS:
        return f"The multi-stage plan found by {facts.SOLVER_WORDS[method]}."
    if method in _SIMPLER_PLANS:
        return _SIMPLER_PLANS[method]
    said = BASELINES[method].description
    if method == "mix":
        said += f" It holds {facts.mix(own_settings(name, settings))}."
    return said


def _changes(name: str, settings: facts.Stored) -> str:
    """The settings in which a strategy differs from the run, such as "cost-bps 25"."""
    changes = []
    for option, value in own_settings(name, settings).items():
        if value != settings.get(option):
            changes.append(f"{option.replace('_', '-')} {_setting(value)}")
    return ", ".join(changes)


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, float):
        return f"{value:,.10g}"
    if isinstance(value, list | tuple):
        return " and ".join(map(_setting, value)) or "none"
    return "none" if value is None else brief(str(value), 60)
