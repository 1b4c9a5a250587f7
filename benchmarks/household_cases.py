"""The made-up households of the benchmarks. They were fixed before any was planned."""

from typing import Any

Case = dict[str, Any]
START = 2027


def person(age: int, **more: Any) -> dict[str, Any]:
    return {"born": START - age, **more}


def household(people: dict[str, Any] | int, savings: float | dict[str, Any], **tables: Any) -> Case:
    """`people` may be a number of years, and `savings` the table of accounts."""
    lives = {"years": people} if isinstance(people, int) else {"people": people}
    accounts = savings if isinstance(savings, dict) else {"savings": {"value": savings}}
    return {"start": START, **lives, "accounts": accounts, **tables}


def pension(amount: float, first: int, **more: Any) -> dict[str, Any]:
    return {"amount": amount, "from": first, **more}


def three_accounts(taxable: float, deferred: float, tax_free: float) -> dict[str, Any]:
    return {
        "brokerage": {"kind": "taxable", "value": taxable, "basis": 0.6 * taxable},
        "ira": {"kind": "deferred", "owner": "a", "value": deferred},
        "roth": {"kind": "tax-free", "owner": "a", "value": tax_free},
    }


def benefit(owner: str, amount: float, claim: int | list[int]) -> dict[str, Any]:
    return {"kind": "social-security", "owner": owner, "amount": amount, "claim": claim}


UNTAXED: dict[str, Case] = {
    "65, with a pension from 67": household(
        {"a": person(65)},
        800_000,
        income={"pension": pension(24_000, 67)},
        spending={"need": 40_000},
    ),
    "50, with a pension from 70": household(
        {"a": person(50)},
        1_200_000,
        income={"pension": pension(20_000, 70)},
        spending={"need": 36_000},
    ),
    "70, with savings alone": household({"a": person(70)}, 500_000),
    "a man of 80, who leaves nothing": household(
        {"a": person(80, sex="male")},
        300_000,
        income={"pension": pension(18_000, 80)},
        spending={"need": 25_000},
        preferences={"legacy": "none"},
    ),
    "60, rich, who would leave much": household(
        {"a": person(60)}, 4_000_000, spending={"need": 60_000}, preferences={"legacy": "much"}
    ),
    "66, with little to spare": household(
        {"a": person(66, sex="female")},
        250_000,
        income={"pension": pension(20_000, 66)},
        spending={"need": 30_000},
    ),
    "62, bold, on the long-run figures": household(
        {"a": person(62)},
        900_000,
        income={"pension": pension(15_000, 67)},
        preferences={"risk-aversion": 2},
        investing={"assumptions": "long-run"},
    ),
    "64, timid, with a riskless ladder": household(
        {"a": person(64)},
        1_000_000,
        income={"pension": pension(18_000, 67)},
        spending={"need": 35_000},
        preferences={"risk-aversion": 8},
        investing={"cash-rate": 0.015},
    ),
    "35, saving until 64": household(
        {"a": person(35)},
        60_000,
        saving={"work": {"amount": 15_000, "until": 2056}},
        income={"pension": pension(20_000, 67)},
        spending={"from": 2057, "need": 30_000},
    ),
    "58, with a mortgage, a fee and a ceiling": household(
        {"a": person(58)},
        1_100_000,
        income={"pension": pension(22_000, 67, indexed=False)},
        expenses={"mortgage": {"amount": 15_000, "until": 2036, "indexed": False}},
        spending={"need": 30_000, "most": 60_000},
        investing={"fee": "1%"},
    ),
    "a couple at 67 and 63": household(
        {"a": person(67, sex="male"), "b": person(63, sex="female")},
        1_000_000,
        income={"pension": pension(30_000, 67, owner="a", survivor=0.5)},
        spending={"need": 45_000},
    ),
    "an endowment for 50 years, with limits": household(
        50,
        10_000_000,
        preferences={"legacy": "much"},
        investing={"limits": {"Stocks": [0.35, 0.65]}},
    ),
}

_US = {"system": "us"}
_OWN = {"brackets": [[0, 0], [12_570, "20%"], [50_270, "40%"]], "gains": "18%"}


def _taxed(ages: tuple[int, ...], balances: tuple[float, ...], need: float, **more: Any) -> Case:
    """Everyone has Social Security from 67, unless `more` says otherwise."""
    people = {name: person(age) for name, age in zip("ab", ages, strict=False)}
    amounts = zip(people, (36_000, 20_000), strict=False)
    income = {f"{name}-benefit": benefit(name, amount, 67) for name, amount in amounts}
    tables = {"income": income, "spending": {"need": need}, "tax": _US} | more
    return household(people, three_accounts(*balances), **tables)


TAXED: dict[str, Case] = {
    "a couple at 63 and 61": _taxed((63, 61), (400_000, 900_000, 100_000), 70_000),
    "the same, choosing when to claim": _taxed(
        (63, 61),
        (400_000, 900_000, 100_000),
        70_000,
        income={
            name: benefit(name, amount, [63, 70]) for name, amount in (("a", 36e3), ("b", 2e4))
        },
    ),
    "a couple at 60, with 4 million": _taxed((60, 60), (1e6, 2.8e6, 200_000), 100_000),
    "a couple at 66, with 450,000": _taxed((66, 66), (50_000, 380_000, 20_000), 55_000),
    "a couple at 74 and 72": _taxed((74, 72), (300_000, 1_500_000, 50_000), 70_000),
    "a couple at 62, with a state tax": _taxed(
        (62, 62), (600_000, 1_200_000, 200_000), 70_000, tax=_US | {"state": "5%"}
    ),
    "62, mostly deferred": _taxed((62,), (100_000, 1_200_000, 50_000), 45_000),
    "62, mostly taxable": _taxed((62,), (1_000_000, 300_000, 50_000), 45_000),
    "50, before the penalty ends": _taxed((50,), (400_000, 1_100_000, 150_000), 40_000),
    "65, with heirs taxed at 35%": _taxed(
        (65,),
        (500_000, 2_000_000, 100_000),
        60_000,
        tax=_US | {"heirs": "35%"},
        preferences={"legacy": "much"},
    ),
    "60, with brackets of their own": _taxed(
        (60,), (200_000, 600_000, 200_000), 25_000, tax=_OWN, income={"state": pension(12_000, 67)}
    ),
    "55, rich, with brackets of their own": _taxed(
        (55,),
        (800_000, 1_500_000, 300_000),
        40_000,
        tax=_OWN,
        income={"state": pension(12_000, 67)},
    ),
}
