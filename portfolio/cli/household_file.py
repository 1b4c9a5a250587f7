"""A household as a commented TOML file, which knows whether it has been edited since."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w

from portfolio.household.file import Household
from portfolio.household.reading import NAMED_TABLES

_INTRODUCTION = """\
# Edit this file, then run:  driftfolio household household.toml
# Amounts are a year's, in today's money. A rate is 0.005 or "0.5%". A date is a year or an age.
# A key or table that starts with # is an example: delete the # to use it.
"""
_SEAL = "# As written by driftfolio ({}). Once you edit it, no run will replace it.\n"
_COMMENTS_AT = 30
_FLOW = {
    "from": "the first year of it",
    "until": "the last year of it",
    "year": "paid once, in this year",
    "indexed": "false if it is fixed in money, so that inflation wears it away",
    "grows": "a year, beyond inflation",
}
_COMMENTS = {
    "": {
        "start": "the first year; balances are those at its beginning",
        "years": "a fixed horizon, in place of people",
        "currency": "names the money in the report",
    },
    "people": {
        "born": "the age in a year is that year less this",
        "sex": "chooses the life table; by default the mean of both",
        "last-age": "certainly alive through this age, in place of the life table",
    },
    "accounts": {
        "kind": '"taxable", "deferred" or "tax-free"',
        "value": 'or holdings = "broker.csv"',
        "holdings": "a table of shares or money by fund",
        "basis": "what it cost, for the tax on gains",
    },
    "income": _FLOW
    | {
        "kind": '"pension" or "social-security"',
        "claim": "an age, or a range to choose from",
        "survivor": "the share that outlives its owner",
    },
    "saving": _FLOW | {"amount": "comes in from outside, by default until spending starts"},
    "expenses": _FLOW | {"amount": "fixed, and paid before spending"},
    "spending": {
        "from": "when spending starts; by default the first year",
        "need": "the least that you can live on, after tax and apart from expenses",
        "most": "the most that you would spend",
        "max-cut": "the largest cut in one year, while the money allows",
        "last-year": "what you spent last year, from which a cut is measured",
        "survivor": "what one of a couple spends alone, as a share",
        "rule": "or fixed, percentage, amortised, guardrails or smoothed",
    },
    "preferences": {
        "risk-aversion": "2 is bold, and 8 is wary",
        "legacy": '"none", "some" (10), "much" (25), or a number',
    },
    "investing": {
        "assumptions": '"cautious", "long-run", or a file of returns and volatilities',
        "inflation": "a year",
        "fee": "a year, as a share of savings",
        "cash-rate": "what riskless cash earns beyond inflation",
        "limits": "the least and the most to hold",
        "mix": "a mix that never changes",
        "funds": "the asset that each fund of the holdings stands for",
        "prices": "share prices, for the holdings",
    },
    "tax": {
        "state": "a flat rate",
        "medicare": "the surcharges, from income two years earlier",
        "past-income": "that of the last two years, for the surcharges",
        "brackets": "where each starts, and its rate",
        "gains": "the rate on gains and dividends",
        "conversions": "from deferred to tax-free",
        "heirs": "their rate on deferred money",
        "dividends": "the yield of stocks",
    },
    "search": {
        "seed": "chooses the futures",
        "effort": "the size of the search",
    },
}
_EXAMPLE_KEYS: dict[str, dict[str, Any]] = {
    "": {"currency": "USD"},
    "people": {"sex": "female", "last-age": 95},
    "spending": {"most": 120_000, "max-cut": "10%"},
    "investing": {"limits": {"Stocks": [0.35, 0.65]}},
}


def as_toml(household: Household) -> str:
    """The file's text. It gives every default, so it outlives a change of one."""
    tables = household.as_dict(defaults=True)
    top = {key: value for key, value in tables.items() if key not in _COMMENTS}
    paragraphs = ["\n".join(_lines("", top, explained=True))]
    for kind in list(_COMMENTS)[1:]:
        if not tables.get(kind):
            paragraphs += _example(kind, household)
        elif kind in NAMED_TABLES:
            for number, (name, entry) in enumerate(tables[kind].items()):
                lines = _lines(kind, entry, explained=number == 0)
                paragraphs.append("\n".join([f"[{kind}.{_key(name)}]", *lines]))
        else:
            lines = _lines(kind, tables[kind], explained=True)
            paragraphs.append("\n".join([f"[{kind}]", *lines]))
    body = _INTRODUCTION + "\n" + "\n\n".join(paragraphs) + "\n"
    return _seal(body) + body


def is_as_written(content: bytes) -> bool:
    """Whether a run wrote this, and nobody has changed it."""
    first, _, body = content.decode(errors="replace").partition("\n")
    return f"{first}\n" == _seal(body)


def _seal(body: str) -> str:
    return _SEAL.format(hashlib.sha256(body.encode(errors="replace")).hexdigest()[:8])


def _lines(kind: str, table: Mapping[str, Any], *, explained: bool) -> Iterator[str]:
    comments = _COMMENTS[kind] if explained else {}
    given = {key: value for key, value in table.items() if value not in ({}, [])}
    for key, value in given.items():
        yield _commented(f"{key} = {_value(value)}", comments.get(key))
    for key, value in _EXAMPLE_KEYS.get(kind, {}).items():
        if explained and key not in given:
            yield _commented(f"# {key} = {_value(value)}", comments[key])


def _commented(line: str, comment: str | None) -> str:
    return f"{line + '  ':<{_COMMENTS_AT}}# {comment}" if comment else line


def _example(kind: str, household: Household) -> list[str]:
    examples = {
        "income": ["[income.pension]", "amount = 24_000", f"from = {household.start + 2}"],
        "expenses": [
            "[expenses.mortgage]",
            "amount = 18_000",
            f"until = {household.start + 7}",
            "indexed = false",
        ],
        "tax": ["[tax]", 'system = "us"'],
    }
    if not household.people:
        examples["tax"][1] = 'brackets = [[0, 0], [12_570, "20%"]]'
    return ["\n".join(f"# {line}" for line in examples[kind])] if kind in examples else []


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, bool | str):
        return tomli_w.dumps({"value": value}).removeprefix("value = ").rstrip("\n")
    if value != int(value):
        return repr(value)
    return f"{int(value):_}" if abs(value) >= 10_000 else str(int(value))
