"""Making every strategy's trades, date by date, on all cores."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from portfolio.backtest.journal import Journal
from portfolio.backtest.result import FRONTIER_COLUMNS
from portfolio.backtest.schedule import period_starts
from portfolio.backtest.strategies import PLANNED
from portfolio.decision import Planner
from portfolio.settings import Settings
from portfolio.support.errors import InputError, SolverError
from portfolio.support.progress import Progress, Steps
from portfolio.support.threads import threads


def replay(
    journals: Sequence[Journal],
    planner: Planner | None,
    settings: Settings,
    *,
    frontier: bool,
    workers: int | None,
    progress: Progress | None,
) -> pd.DataFrame:
    """Make every trade, and return the first date's frontiers.

    The plans of one date share its trees and run side by side. Their bounds and fresh scores change
    no trade, so they are left to whichever core is free. Users' functions run on this thread.
    """
    tape = journals[0].account.tape
    rows = period_starts(tape.days, settings.rebalance).tolist()
    solving = [journal for journal in journals if journal.name in PLANNED]
    steps = Steps(progress, len(rows) + (frontier and bool(solving)))
    by_cvxpy = any(journal.name in ("exact", "single-stage") for journal in solving)
    with threads(planner.terms.workers(workers, by_cvxpy=by_cvxpy) if planner else 1) as submit:
        curves = None
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            trades = [submit(journal.rebalance, row) for journal in solving]
            for journal in journals:
                if journal not in solving:
                    journal.rebalance(row)
            if planner and solving and following:
                with suppress(InputError):  # The strategies will meet it again, and record it.
                    unquoted = set(tape.names[~tape.quoted[following]])
                    _ = planner.scenarios(tape.days[following], without=unquoted).multi_stage
            for journal, trade in zip(solving, trades, strict=True):
                trade.result()
                journal.assess(submit)
            if planner and solving and frontier and curves is None:
                curves = submit(planner.frontier, tape.days[0])
            steps.done()
        for journal in journals:
            journal.collect()
            if reason := journal.failure():
                raise SolverError(f"The strategy '{journal.name}' failed on every date. {reason}")
        table = curves.result() if curves else pd.DataFrame(columns=FRONTIER_COLUMNS)
    steps.finish()
    return table
