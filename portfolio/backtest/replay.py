"""Making every strategy's trades, date by date, on all cores."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest

import pandas as pd

from portfolio.backtest.journal import Journal
from portfolio.backtest.result import FRONTIER_COLUMNS
from portfolio.decision import Planner
from portfolio.support.errors import InputError, SolverError
from portfolio.support.progress import Progress, Steps
from portfolio.support.threads import threads


def replay(
    journals: Sequence[Journal],
    *,
    frontier_of: Planner | None,
    workers: int | None,
    progress: Progress | None,
) -> pd.DataFrame:
    """Make every trade, and return the first date's frontiers, if there is a planner for them.

    The plans of one date share its trees and run side by side. Their bounds and fresh scores change
    no trade, so they are left to whichever core is free. Users' functions run on this thread.
    """
    rows = sorted({row for journal in journals for row in journal.rows})
    steps = Steps(progress, len(rows) + 1 if frontier_of else len(rows))
    with threads(_workers(journals, workers)) as submit:
        curves = None
        for row, following in zip_longest(rows, rows[1:]):
            due = [journal for journal in journals if row in journal.rows]
            solving = {each: submit(each.rebalance, row) for each in due if each.strategy.solves}
            for journal in due:
                if journal not in solving:
                    journal.rebalance(row)
            _draw_ahead(journals, following)
            for journal, trade in solving.items():
                trade.result()
                journal.assess(submit)
            if frontier_of and curves is None:
                curves = submit(frontier_of.frontier, journals[0].tape.days[0])
            steps.done()
        for journal in journals:
            journal.collect()
            if reason := journal.failure():
                raise SolverError(f"The strategy '{journal.name}' failed on every date. {reason}")
        table = curves.result() if curves else pd.DataFrame(columns=FRONTIER_COLUMNS)
    steps.finish()
    return table


def _workers(journals: Sequence[Journal], wanted: int | None) -> int | None:
    """One thread if any strategy needs to be alone, as a user's own rule may."""
    solving = [journal for journal in journals if journal.strategy.solves]
    for journal in solving:
        name = journal.strategy.built_in
        by_cvxpy = name in ("exact", "single-stage")
        if name is None or journal.conditions.builder.workers(wanted, by_cvxpy=by_cvxpy) == 1:
            return 1
    return wanted if solving else 1


def _draw_ahead(journals: Sequence[Journal], row: int | None) -> None:
    """Build the next date's trees while this date's plans are being solved."""
    for journal in journals:
        planner = journal.conditions.planner
        if planner and journal.strategy.solves and row is not None and row in journal.rows:
            day = journal.tape.days[row]
            with suppress(InputError):  # The strategies will meet it again, and record it.
                _ = planner.scenarios(day, without=journal.tape.unquoted(row)).multi_stage
