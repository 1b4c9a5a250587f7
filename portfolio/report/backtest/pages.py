"""The order of a backtest's report, and the words between its figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from portfolio.backtest.result import SUMMARY, BacktestResult
from portfolio.backtest.significance import RESAMPLES
from portfolio.report import closing, facts, formats, search, strategies, style
from portfolio.report.backtest import (
    active_verdict,
    baselines,
    benchmark,
    calendar_returns,
    comparison,
    forecasts,
    holdings,
    performance,
    signals,
    solving,
    tables,
    verdict,
)
from portfolio.report.description import Block, Facts, Heading, Paragraph, Report
from portfolio.report.lineup import Lineup
from portfolio.report.style import Pen
from portfolio.report.subject import own_settings
from portfolio.scenarios.tree import CASH

_ASSUMPTIONS = (
    "A backtest does not predict returns. Assets chosen with hindsight, such as today's members "
    "of an index, flatter every strategy, and so does keeping the best of several settings.",
    "Each decision uses only earlier prices and trades at that day's close, in fractional shares. "
    "Only a plan's first step is carried out; the next date plans afresh.",
    "There are no taxes, market impact, short sales or borrowing. Dividends count only if the "
    "prices include them.",
)


def describe(result: BacktestResult) -> Report:
    assets = _assets(result)
    dates = _dates(result)
    rebalanced = f"rebalanced {result.settings['rebalance']}"
    return Report(
        f"Driftfolio backtest of {facts.assets(assets, 4)}, {dates}",
        verdict.headline(result),
        list(_blocks(result)),
        kicker="Driftfolio backtest",
        deck=verdict.luck(result),
        subtitle=f"{facts.assets(assets, 8)}  ·  {dates}  ·  {rebalanced}",
    )


def _blocks(result: BacktestResult) -> Iterator[Block]:
    assets = _assets(result)
    judged = comparison.subject(result)
    held = result.weights.set_index(["date", "asset", "strategy"])["weight"].unstack(fill_value=0)
    lineup = Lineup.of(result.wealth, held, first=judged)
    yield from map(Paragraph, verdict.paragraphs(result))
    yield from strategies.key(list(result.wealth.columns), result.settings)
    is_active = active_verdict.applies(result)
    yield tables.against_benchmark(result, lineup) if is_active else tables.answer(result, lineup)
    # Before the figure, so that however much stands above, they are not pushed off page one.
    yield Facts(_setup(result, len(assets)))
    yield performance.wealth(result, lineup)

    yield from benchmark.section(result, lineup)
    yield from signals.section(result)

    yield Heading("Return and risk")
    yield tables.measures(result, lineup)
    yield performance.drawdowns(result, lineup)
    yield from performance.rolling_risk(result, lineup)

    if comparison.baselines(result):
        yield Heading("Against the baselines")
        if is_active:
            yield from map(Paragraph, verdict.against_baselines(result))
            yield tables.answer(result, lineup)
        yield from baselines.sharpe_differences(result, lineup)
        yield baselines.lead(result, lineup)
    if not result.calibration.empty:
        yield Heading("Were the forecasts right?")
        yield from forecasts.calibration(result, lineup)
        yield from forecasts.predicted_against_realised(result, lineup)

    yield Heading("Year by year")
    yield calendar_returns.by_year(result, lineup)
    yield from calendar_returns.by_month(result)

    yield Heading("What was held")
    yield holdings.weights(result, lineup, assets)

    if not result.plans.empty:
        # Solvers that reach one answer still differ in their time and their gap.
        pens = {name: lineup.colours[name] for name in [judged, *lineup.colours]}
        yield from _optimisation(result, pens)
    yield from _closing(result)


def _dates(result: BacktestResult) -> str:
    return " to ".join(formats.day(result.wealth.index[end]) for end in (0, -1))


def _assets(result: BacktestResult) -> list[str]:
    return [asset for asset in result.weights["asset"].unique() if asset != CASH]


def _setup(result: BacktestResult, assets: int) -> list[tuple[str, str]]:
    settings, data = result.settings, result.data
    cash = f"cash earns {facts.cash(settings)}"
    setup = [
        ("Data", facts.source(data, assets)),
        ("Costs", facts.sentence(facts.costs(settings), cash, facts.inflation(settings))),
    ]
    if not result.plans.empty:
        setup.append(
            ("Objective", facts.sentence(facts.objective(settings), facts.limits(settings)))
        )
        setup.append(("Planning", _planning(result)))
    setup += facts.views(settings)
    return setup + strategies.with_own_settings(list(result.wealth.columns), settings)


def _planning(result: BacktestResult) -> str:
    settings = result.settings
    ahead = ""
    if comparison.is_planned(result):
        ahead = f"{facts.horizon(settings)} ahead, with a {settings['policy']} policy"
        if branching := " × ".join(map(str, settings.get("branching") or ())):
            ahead += f", branching {branching}"
        if settings["search"] != "nested":
            ahead += f", by {settings['search']} search"
    return facts.sentence(ahead, facts.scenarios(settings), facts.seed(settings))


def _optimisation(result: BacktestResult, pens: Mapping[str, Pen]) -> Iterator[Block]:
    when = f"on {formats.day(result.wealth.index[0])}"
    judged = comparison.subject(result)
    yield Heading("Inside the plans")
    yield solving.table(result, pens)
    yield from solving.gaps(result, pens)
    yield from search.convergence(result.convergence, pens, when=when)
    yield from search.frontier(
        result.frontier,
        settings=own_settings(judged, result.settings),
        colour=pens[judged].colour if comparison.is_planned(result) else style.ACCENT,
        when=when,
    )


def _closing(result: BacktestResult) -> Iterator[Block]:
    yield Heading("Notes and assumptions")
    yield from strategies.described(list(result.wealth.columns), result.settings)
    yield from closing.data_warnings(result.data, stored_in=SUMMARY)
    yield from closing.notes(result.data, result.notes, stored_in=SUMMARY)
    names = [*result.wealth.columns, *_assets(result)]
    items = [*_ASSUMPTIONS, *_bootstrap(result)]
    if result.settings["search"] == "nested" and not result.convergence.empty:
        items.append(facts.NESTED_CREDIT)
    yield from closing.assumptions(items, names=names)


def _bootstrap(result: BacktestResult) -> list[str]:
    if not comparison.baselines(result) or result.comparisons["low"].isna().all():
        return []
    return [
        f"Intervals come from {RESAMPLES:,} resamples in blocks of "
        f"{result.comparisons['block'].iloc[0]:g} {performance.period(result)} returns, the same "
        "dates for both strategies. They cover the luck of this history, not that of the seed, "
        "and are not widened for the number of comparisons. A difference is called borderline if "
        "its interval excludes zero but luck would give one as large at least once in a "
        "hundred times."
    ]
