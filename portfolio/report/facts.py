"""A run's data and settings in words, so that a reader can tell what was and was not tested."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from portfolio.report import formats
from portfolio.settings import DEFAULT_STAGES

Stored = Mapping[str, Any]
PERIOD_NOUNS = {"monthly": "month", "quarterly": "quarter", "yearly": "year"}
_TAIL_RISKS = {"cvar": "CVaR", "var": "VaR"}


def source(data: Stored, count: int) -> str:
    text = formats.counted(count, "asset")
    text += f" from {formats.brief(data.get('source', 'an unnamed source'), 200)}"
    if data.get("currency"):
        text += f", in {data['currency']}"
    if data.get("first_date"):
        first, last = (date.fromisoformat(data[end]) for end in ("first_date", "last_date"))
        text += f"; prices from {formats.day(first)} to {formats.day(last)}"
    text += "."
    if data.get("sample"):
        text += " These stocks were picked with hindsight and serve only as an example."
    if warnings := len(data.get("findings", ())):
        text += f" The last section has {formats.counted(warnings, 'data warning')}."
    return text


def assets(names: Sequence[str], most: int) -> str:
    """Up to `most` of the names, fewer if they are long."""
    names = [formats.brief(name) for name in names]
    while most > 2 and sum(map(len, names[:most])) > 9 * most + 40:
        most -= 1
    return formats.listed(names, most)


def costs(settings: Stored) -> str:
    text = f"{settings['cost_bps']:g} bp of the money traded"
    if settings.get("fixed_fee"):
        text += f", plus a fee of {settings['fixed_fee']:,g} for each asset traded"
        if settings.get("capital"):
            text += f" on a capital of {formats.number(settings['capital'], 0)}"
    if settings.get("limits"):
        text += ", unless the table of limits gives an asset its own cost"
    return text


def cash(settings: Stored) -> str:
    rate = settings["cash_rate"]
    if not isinstance(rate, str):
        return f"{100 * rate:g}% a year" if rate else "nothing"
    return "the 3-month Treasury bill rate" if rate == "tbill" else f"the rates in {rate}"


def risk(settings: Stored) -> str:
    name = settings["risk"]
    if name in _TAIL_RISKS:
        return f"{100 * settings['confidence']:g}% {_TAIL_RISKS[name]}"
    return f"shortfall below {settings['goal']:g}" if name == "shortfall" else formats.brief(name)


def objective(settings: Stored) -> str:
    return f"expected final wealth less {settings['risk_aversion']:g} × {risk(settings)}"


def limits(settings: Stored) -> str:
    wording = {
        "max_weight": (1.0, "at most {percent} in an asset"),
        "min_weight": (0.0, "at least {percent} in any asset held"),
        "max_assets": (None, "at most {value} held"),
        "min_assets": (0, "at least {value} held"),
        "cash": (True, "no cash"),
        "max_turnover": (None, "turnover of at most {percent} a date"),
        "limits": (None, "bounds and groups from {value}"),
    }
    parts = ["long only"]
    for name, (free, words) in wording.items():
        if (value := settings.get(name, free)) != free:
            share = "" if isinstance(value, str) else f"{100 * value:g}%"
            parts.append(words.format(value=value, percent=share))
    return ", ".join(parts)


def stages(settings: Stored) -> int:
    return len(settings.get("branching") or ()) or settings.get("stages") or DEFAULT_STAGES


def scenarios(settings: Stored) -> str:
    if settings.get("scenarios"):
        return f"scenarios by {settings['scenarios']}"
    means = "shrunk" if settings["shrink"] else "not shrunk"
    return (
        f"scenarios from up to {settings['lookback_years']:g} years of past prices, means {means}"
    )


def seed(settings: Stored) -> str:
    return f"seed\N{NO-BREAK SPACE}{settings['seed']}"


def sentence(*parts: str) -> str:
    """The non-empty `parts`, joined by semicolons. The first must not begin with a user's name."""
    text = "; ".join(filter(None, parts))
    return f"{text[:1].upper()}{text[1:]}."
