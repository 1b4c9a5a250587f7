"""A run's data and settings in words, so that a reader can tell what was and was not tested.

A setting that played no part is left out. Results of version 0.1.0 lack the later settings.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from portfolio.payments import Payment, payments
from portfolio.report import formats
from portfolio.settings import (
    ALL_HISTORY,
    DEFAULT_STAGES,
    FORMAT_1_DEFAULTS,
    LONG_RUN_NAME,
    STAGES_A_YEAR,
)

Stored = Mapping[str, Any]
PERIOD_NOUNS = {"monthly": "month", "quarterly": "quarter", "yearly": "year"}
_TAIL_RISKS = {"cvar": "CVaR", "var": "VaR"}
_MEANS = {
    "implied": "means shrunk toward returns in proportion to risk",
    "neutral": "means at which equal weights would be best",
    "bayes-stein": "means shrunk toward a common mean",
}
_RISK_MODELS = {
    "reverting": "risk starting from its current level and reverting to the long run",
    "flat": "risk at its average over that time",
}
SOLVER_WORDS = {
    "dpso": "a drift particle swarm",
    "pso": "a standard particle swarm",
    "ga": "a genetic algorithm",
    "exact": "an exact solver",
}
_MOST_PAYMENTS, _MOST_IN_MIX = 4, 6
NESTED_CREDIT = (
    "The nested search on a tree owes its results to block coordinate descent, smoothing and its "
    "seeding moves, rather than to the swarm's update rule: with that rule taken out, it did about "
    "as well in our benchmarks."
)


def source(data: Stored, count: int) -> str:
    text = formats.counted(count, "asset")
    if data.get("assumed"):
        return f"{text}, with returns from {data['source']}; no prices were used."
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


def cash(settings: Stored, data: Stored | None = None) -> str:
    """The end of "Cash earns ...". `data` tells if all figures are after inflation."""
    rate = settings["cash_rate"]
    if data and data.get("real"):
        return f"{100 * rate:g}% a year above inflation" if rate else "the rate of inflation"
    if not isinstance(rate, str):
        return f"{100 * rate:g}% a year" if rate else "nothing"
    return "the 3-month Treasury bill rate" if rate == "tbill" else f"the rates in {rate}"


def risk(settings: Stored) -> str:
    name = settings["risk"]
    if name in _TAIL_RISKS:
        return f"{100 * settings['confidence']:g}% {_TAIL_RISKS[name]}"
    if name != "shortfall":
        return formats.brief(name)
    return f"shortfall below {target(settings) or 0}"


def objective(settings: Stored) -> str:
    if settings.get("objective") == "goal":
        return f"the highest chance of {goal(settings)}"
    wealth = "expected final wealth"
    if settings.get("benchmark"):
        wealth += " over the benchmark's,"
    if volatility := settings.get("target_volatility"):
        return (
            f"{wealth} less a multiple of {risk(settings)}, chosen to bring the next "
            f"{PERIOD_NOUNS[settings['rebalance']]}'s predicted volatility as near as it can to "
            f"{100 * volatility:g}% a year"
        )
    text = f"{wealth} less {settings['risk_aversion']:g} × {risk(settings)}"
    if settings.get("deposit") or settings.get("flows"):
        text += ", for each 1 put in"
    return text


def benchmark(settings: Stored) -> str:
    """The end of "The benchmark is ..."."""
    given = settings.get("benchmark")
    if given == "equal-weight":
        return "equal weights of the assets"
    if not isinstance(given, str):
        return "a table of weights"
    return _shares(given) or _file(given)


def views(settings: Stored) -> list[tuple[str, str]]:
    """The benchmark and the signals, each under its label, if there are any."""
    said = []
    if given := settings.get("benchmark"):
        words = benchmark(settings)
        said.append(("Benchmark", sentence(words) if given == "equal-weight" else f"{words}."))
    if signals := settings.get("signals"):
        each = formats.listed([_signal(str(given)) for given in signals], _MOST_IN_MIX)
        said.append(("Signals", f"Extra expected returns from {each}."))
    return said


def _signal(given: str) -> str:
    source, _, months = given.removesuffix(" (from Python)").rpartition(":")
    return f"{_file(source)} (half-life {months} {'month' if months == '1' else 'months'})"


def target(settings: Stored) -> str:
    """What is wanted at the end, in money or per unit; empty if nothing is."""
    if settings.get("target"):
        return amount(settings["target"])
    return f"{settings['goal']:g} for each 1 put in" if settings.get("goal") else ""


def goal(settings: Stored) -> str:
    """The end of "The chance of ..."."""
    wanted = target(settings)
    parts = []
    if settings.get("withdraw") or settings.get("solve_for") == "withdrawal" or not wanted:
        parts.append("paying every withdrawal")
    elif settings.get("flows"):
        parts.append("paying any withdrawals")
    if wanted:
        parts.append(f"ending with at least {wanted}")
    return formats.listed(parts)


def amount(value: float) -> str:
    """Money as it was given: 12,000 or 99.50."""
    return formats.number(value, 0 if abs(value) >= 1e4 or round(value, 2) % 1 == 0 else 2)


def years(first: int, last: int | None) -> str:
    """When a yearly payment is made, after a space; empty for the whole of the plan."""
    if last is None:
        return f" from year {first}" if first > 1 else ""
    return f" in year {first}" if first == last else f" in years {first} to {last}"


def money(settings: Stored, data: Stored | None = None) -> str:
    """The capital, flows, target and inflation, joined by semicolons; empty if there are none."""
    capital = settings.get("capital")
    wanted = target(settings)
    parts = [
        "" if capital is None else f"a capital of {amount(capital)}",
        _payments(settings, "deposit", "deposit"),
        _payments(settings, "withdraw", "withdrawal"),
        f"the flows in {_file(settings['flows'])}" if settings.get("flows") else "",
        f"a target of {wanted}" if wanted else "",
        inflation(settings, data),
    ]
    return "; ".join(filter(None, parts))


def _payments(settings: Stored, name: str, noun: str) -> str:
    if settings.get("solve_for") == noun:
        return f"{noun}s solved for a chance of {100 * settings['chance']:g}%"
    given = [_payment(each) for each in payments(name, settings.get(name))]
    return f"{noun}s of {formats.listed(given, _MOST_PAYMENTS)}" if given else ""


def _payment(payment: Payment) -> str:
    yearly = "" if payment.first == payment.last else " a year"
    return f"{amount(payment.amount)}{yearly}{years(payment.first, payment.last)}"


def inflation(settings: Stored, data: Stored | None = None) -> str:
    """Empty if amounts are not adjusted for it."""
    if data and data.get("real"):
        return "all amounts are after inflation"
    if not (rate := settings.get("inflation")):
        return ""
    if isinstance(rate, str):
        return f"all amounts are after inflation, as given by {_file(rate)}"
    return f"all amounts are after inflation of {100 * rate:g}% a year"


def mix(settings: Stored) -> str:
    """The fixed mix, such as "60% SPY and 40% TLT"; empty if there is none."""
    return _shares(settings.get("mix") or "")


def _shares(written: str) -> str:
    """ "A=60,B=40" or "A=0.6,B=0.4" in words; empty for any other text."""
    pairs = re.findall(r"(.+?)=\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*%?\s*(?:,|$)", written)
    total = sum(float(share) for _, share in pairs)
    scale = 100 if total < 1.01 else 1
    shares = [f"{scale * float(share):.3g}% {formats.brief(name)}" for name, share in pairs]
    return formats.listed(shares, _MOST_IN_MIX)


def limits(settings: Stored) -> str:
    wording = {
        "max_weight": (1.0, "at most {percent} in an asset"),
        "min_weight": (0.0, "at least {percent} in any asset held"),
        "max_assets": (None, "at most {value} held"),
        "min_assets": (0, "at least {value} held"),
        "cash": (True, "no cash"),
        "max_turnover": (None, "turnover of at most {percent} a date"),
        "max_tracking_error": (None, "a predicted tracking error of at most {percent} a year"),
        "limits": (None, "bounds and groups from {value}"),
    }
    parts = ["long only"]
    for name, (free, words) in wording.items():
        if (value := settings.get(name, free)) != free:
            share = "" if isinstance(value, str) else f"{100 * value:g}%"
            parts.append(words.format(value=value, percent=share))
    return ", ".join(parts)


def stages(settings: Stored) -> int:
    if settings.get("years"):
        return round(float(settings["years"]) * STAGES_A_YEAR[settings["rebalance"]])
    return len(settings.get("branching") or ()) or settings.get("stages") or DEFAULT_STAGES


def horizon(settings: Stored) -> str:
    """How far a plan looks, such as "3 quarters" or "20 years in quarterly stages"."""
    period = settings["rebalance"]
    count = settings.get("years")
    if not count or period == "yearly":
        return formats.counted(stages(settings), PERIOD_NOUNS[period])
    return f"{_years(count)} in {period} stages"


def _years(count: float) -> str:
    return "1 year" if count == 1 else f"{count:g} years"


def scenarios(settings: Stored, data: Stored | None = None) -> str:
    """Where the scenarios come from. `data` tells if there were no prices."""
    if settings.get("scenarios"):
        return f"scenarios by {settings['scenarios']}"
    settings = {**FORMAT_1_DEFAULTS, **settings}
    given = settings.get("assumptions")
    built_in = given in (None, LONG_RUN_NAME)
    assumed = "the built-in long-run figures" if built_in else f"the assumptions in {_file(given)}"
    if data and data.get("assumed"):
        return f"scenarios of independent, lognormal years from {assumed}"
    lookback = settings["lookback_years"]
    past = f"up to {_years(lookback)} of" if lookback < ALL_HISTORY else "all"
    means = _MEANS[settings["means"]] if settings["shrink"] else "means not shrunk"
    if settings.get("benchmark") and settings["shrink"] and settings["means"] != "bayes-stein":
        means = "means at which the benchmark would be best"
    text = f"scenarios from {past} past prices, with {means}, and "
    text += _RISK_MODELS[settings["risk_model"]]
    if given:
        text += f"; {assumed} replace the estimates that they cover"
    return text


def _file(name: Any) -> str:
    return formats.brief(str(name), 60)


def seed(settings: Stored) -> str:
    return f"seed\N{NO-BREAK SPACE}{settings['seed']}"


def sentence(*parts: str) -> str:
    """The non-empty `parts`, joined by semicolons. The first must not begin with a user's name."""
    text = "; ".join(filter(None, parts))
    return f"{text[:1].upper()}{text[1:]}."
