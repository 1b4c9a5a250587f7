"""The tables and the mix that settings name: read, and matched to the assets at hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from portfolio.market import (
    LONG_RUN,
    Assumptions,
    CashRate,
    Flows,
    Market,
    as_market,
    check_price_basis,
    load_cash_rate,
    load_inflation,
    names,
    read_assumptions,
    read_flows,
    read_limits,
)
from portfolio.market.benchmark import Benchmark, LoadPrices, load_benchmark
from portfolio.market.market import Date
from portfolio.market.reading.grid import listed, quoted
from portfolio.market.signals import read_signals
from portfolio.options.mix import Mix
from portfolio.scenarios.tree import CASH
from portfolio.settings import LONG_RUN_NAME, Settings
from portfolio.support.errors import InputError, did_you_mean

_FIRST_CALENDAR_YEAR = 1000


def assumptions_of(settings: Settings) -> Assumptions | None:
    given = settings.assumptions
    if isinstance(given, str) and given == LONG_RUN_NAME:
        return LONG_RUN
    return None if given is None else read_assumptions(given)


def benchmark_of(
    settings: Settings, market: Market, load: LoadPrices | None = None
) -> Benchmark | None:
    """The benchmark with its members' prices. `load` fetches those that `market` lacks."""
    if settings.benchmark is None:
        return None
    return load_benchmark(settings.benchmark, list(market.prices.columns), market.prices, load)


def with_benchmark_read(settings: Settings, market: Market, source: object) -> Settings:
    """`settings` with their benchmark, for later steps that do not know where prices came from.

    `source` is what `market` was loaded from, and may have assets that were left out of it.
    """

    def load(members: list[str]) -> pd.DataFrame:
        return as_market(source, members).prices

    benchmark = benchmark_of(settings, market, None if isinstance(source, Market) else load)
    return replace(settings, benchmark=benchmark)


def cash_rate_of(settings: Settings, market: Market | None, *, offline: bool = False) -> CashRate:
    """What cash earns beside the run's inflation, once its tables agree on what money means."""
    if market is not None:
        cash = load_cash_rate(settings.cash_rate, market, offline=offline)
    elif isinstance(settings.cash_rate, float):
        cash = CashRate.constant(settings.cash_rate)
    else:
        raise InputError("Without prices, --cash-rate must be a number, such as 0.02.")
    assumptions = assumptions_of(settings)
    if market is None:
        assumptions = assumptions or LONG_RUN
    inflation = load_inflation(settings.inflation)
    notes = check_price_basis(inflation, market, assumptions, flows_of(settings))
    cash = cash.beside(inflation, real_assumptions=bool(assumptions and assumptions.real))
    return replace(cash, notes=tuple(dict.fromkeys([*cash.notes, *notes])))


def flows_of(settings: Settings) -> Flows | None:
    """The table of flows, with its years counted from the one in which the plan starts."""
    if settings.flows is None:
        return None
    flows = read_flows(settings.flows)
    past = settings.flows_from - 1
    if not past or min(flows.years) >= _FIRST_CALENDAR_YEAR:
        return flows
    rows = zip(flows.years, flows.amounts, strict=True)
    left = {year - past: amount for year, amount in rows if year > past}
    note = f"The plan starts in year {settings.flows_from} of the flows; earlier rows are skipped."
    left = left or {1: 0.0}  # A table has at least one row.
    return replace(
        flows, years=tuple(left), amounts=tuple(left.values()), notes=(*flows.notes, note)
    )


def views_on(settings: Settings, assets: Sequence[str]) -> Assumptions | None:
    """The assumptions that replace estimates. A slip in a name must not drop one in silence."""
    views = assumptions_of(settings)
    if views is None:
        return None
    found = {name: names.find(name, assets) for name in views.assets}
    unused = [name for name, asset in found.items() if asset is None]
    for name in unused:
        hint = did_you_mean(name, set(assets) - set(found.values()))
        if hint or len(unused) == len(found):
            raise InputError(
                f"The assumptions name {quoted(name)}, which is not among the assets."
                f"{hint or names.suggestion(name, assets)} Correct the name, or delete its row."
            )
    notes = list(views.notes)
    if unused:
        notes.append(f"The assumptions on {listed(unused)} are not used: there are no such prices.")
    matched = tuple(asset or name for name, asset in found.items())
    return replace(views, assets=matched, notes=tuple(notes))


def with_mix_matched(settings: Settings, assets: Sequence[str]) -> Settings:
    """`settings` with the names in their mix spelled as those of `assets`."""
    given = settings.search_options.mix
    if not given:
        return settings
    mix = Mix()
    for name, share in given.items():
        asset = names.find(name, [*assets, CASH])
        if asset is None:
            raise InputError(
                f"--mix names {quoted(name)}, which is not among the assets."
                + names.suggestion(name, assets)
            )
        mix[asset] = mix.get(asset, 0.0) + share
    return replace(settings, mix=mix)


def input_fingerprints(
    settings: Settings, assets: Sequence[str] = (), before: Date | None = None
) -> dict[str, str]:
    """Of the tables that `settings` name, so that a repeat can tell if one has changed.

    Signals and a benchmark are matched to `assets`, and count only with their rows `before` a date.
    """
    assumptions = assumptions_of(settings)
    fingerprints = {
        "assumptions": assumptions.fingerprint if assumptions else "",
        "flows": "" if settings.flows is None else read_flows(settings.flows).fingerprint,
        "inflation": load_inflation(settings.inflation).fingerprint,
    }
    signals = read_signals(settings.signals, assets)
    if before is not None:
        signals = tuple(signal.before(before) for signal in signals)
    fingerprints["signals"] = "-".join(signal.fingerprint for signal in signals)
    if settings.benchmark is not None:
        benchmark = load_benchmark(settings.benchmark, assets)
        known = benchmark if before is None else benchmark.before(before)
        fingerprints["benchmark"] = known.fingerprint
    return {name: fingerprint for name, fingerprint in fingerprints.items() if fingerprint}


def with_inputs_read(settings: Settings, market: Market, *, offline: bool = False) -> Settings:
    """`settings` with the content of each file that they name, which a worker could not open."""
    read: dict[str, Any] = {
        "cash_rate": cash_rate_of(settings, market, offline=offline),
        "inflation": load_inflation(settings.inflation),
        "assumptions": assumptions_of(settings),
        "signals": read_signals(settings.signals, list(market.prices.columns)),
        "benchmark": benchmark_of(settings, market),
    }
    if settings.limits is not None:
        read["limits"] = read_limits(settings.limits, list(market.prices.columns))
    if settings.flows is not None:
        read["flows"] = read_flows(settings.flows)
    return replace(settings, **read)
