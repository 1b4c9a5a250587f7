"""Carrying out one strategy's decisions, and keeping the record of them."""

from __future__ import annotations

import re
from collections import defaultdict
from concurrent.futures import Future
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.backtest.conditions import Conditions
from portfolio.backtest.deciding import Decide, Decision
from portfolio.backtest.ledger import Fill, Ledger
from portfolio.backtest.result import CONVERGENCE_COLUMNS, DECISION_COLUMNS
from portfolio.backtest.schedule import period_starts
from portfolio.backtest.series import years_spanned
from portfolio.backtest.tape import Tape
from portfolio.model.limits.turnover import CONFLICT
from portfolio.options import STAGES_A_YEAR
from portfolio.support.threads import Submit

# A period cut shorter than this share of a stage is not what the plan predicted.
_FULL_ENOUGH = 0.75
_ALL_LOST = "Everything has been lost, so nothing was traded."
_FEES_TOO_HIGH = "The fees would have taken everything, so nothing was traded."


@dataclass(frozen=True, eq=False)
class _Entry:
    row: int
    decision: Decision
    wealth_before: float
    fill: Fill | None
    weights: NDArray[np.float64]


class Journal:
    """A strategy with its ledger. The tables give money per unit of initial wealth.

    `rows` are the rows of the tape on which it rebalances.
    """

    def __init__(self, name: str, decide: Decide, conditions: Conditions, tape: Tape) -> None:
        settings = conditions.settings
        self.name = name
        self.conditions = conditions
        self.strategy = conditions.strategies[name]
        self.tape = tape
        self.rows: list[int] = period_starts(tape.days, settings.rebalance).tolist()
        self._decide = decide
        self._capital = settings.capital or 1.0
        self._ledger = Ledger(tape, self._capital, conditions.builder.costs, settings.fixed_fee)
        self._entries: list[_Entry] = []
        self._pending: dict[int, Future[Decision]] = {}

    def rebalance(self, row: int) -> None:
        ledger = self._ledger
        ledger.advance_to(row)
        before = float(ledger.wealth[row])
        decision = self._decide(ledger) if before > 0 else Decision(notes=(_ALL_LOST,))
        fill = None
        if order := decision.order:
            fill = ledger.rebalance(order.names, order.targets, order.rules)
        if order and not fill:
            decision = replace(decision, notes=(*decision.notes, _FEES_TOO_HIGH))
        if fill and fill.breach and CONFLICT not in decision.notes:
            decision = replace(decision, notes=(*decision.notes, CONFLICT))
        weights = fill.weights if fill else ledger.weights
        self._entries.append(_Entry(row, decision, before, fill, weights))

    def assess(self, submit: Submit) -> None:
        """Have the last decision's bound and fresh score worked out, and let go of its plan."""
        entry = self._entries[-1]
        if entry.decision.assess:
            self._pending[len(self._entries) - 1] = submit(entry.decision.assess)
        self._entries[-1] = replace(
            entry, decision=replace(entry.decision, order=None, assess=None)
        )

    def collect(self) -> None:
        """Wait for those, and enter them."""
        for index, future in self._pending.items():
            entry = self._entries[index]
            notes = tuple(dict.fromkeys((*entry.decision.notes, *future.result().notes)))
            self._entries[index] = replace(entry, decision=replace(future.result(), notes=notes))

    def failure(self) -> str | None:
        """Why the first decision failed, if every one did: such a run shows nothing."""
        decisions = [entry.decision for entry in self._entries]
        return decisions[0].notes[0] if all(decision.failed for decision in decisions) else None

    def wealth(self) -> pd.Series:
        self._ledger.advance_to(len(self.tape.days) - 1)
        return pd.Series(self._ledger.wealth / self._capital, self.tape.days, name=self.name)

    def weights(self) -> pd.DataFrame:
        dates = self.tape.days[[entry.row for entry in self._entries]]
        return pd.DataFrame(
            {
                "date": dates.repeat(len(self.tape.names)),
                "strategy": self.name,
                "asset": np.tile(self.tape.names, len(dates)),
                "weight": np.concatenate([entry.weights for entry in self._entries]),
            }
        )

    def trades(self) -> pd.DataFrame:
        fills = {entry.row: entry.fill for entry in self._entries if entry.fill}
        rows = [row for row, fill in fills.items() for _ in fill.traded]
        columns = [column for fill in fills.values() for column in fill.traded]
        amounts = [amount for fill in fills.values() for amount in fill.amounts]
        costs = [cost for fill in fills.values() for cost in fill.costs]
        return pd.DataFrame(
            {
                "date": self.tape.days[rows],
                "strategy": self.name,
                "asset": self.tape.names[columns],
                "amount": np.array(amounts) / self._capital,
                "cost": np.array(costs) / self._capital,
            }
        )

    def decisions(self, benchmark: pd.Series | None) -> pd.DataFrame:
        wealth = self.wealth().to_numpy() * self._capital
        rows = []
        for entry, following in zip_longest(self._entries, self._entries[1:]):
            row = {
                "date": self.tape.days[entry.row],
                "strategy": self.name,
                "turnover": 0.0,
                "cost": 0.0,
                "note": " ".join(entry.decision.notes),
                **entry.decision.facts,
                **self._realised(entry, following, wealth, benchmark),
            }
            if entry.fill:
                row["turnover"] = np.abs(entry.fill.amounts).sum() / entry.wealth_before
                row["cost"] = entry.fill.cost / self._capital
            rows.append(row)
        figures = set(DECISION_COLUMNS) - {"date", "strategy", "note"}
        return pd.DataFrame(rows, columns=DECISION_COLUMNS).astype(dict.fromkeys(figures, float))

    def _realised(
        self,
        entry: _Entry,
        following: _Entry | None,
        wealth: NDArray[np.float64],
        benchmark: pd.Series | None,
    ) -> dict[str, float]:
        """From just before this trade to just before the next, as the plan counts a stage."""
        period = slice(entry.row, following.row + 1 if following else None)
        path = wealth[period].copy()
        if following:
            path[-1] = following.wealth_before
        path[0] = entry.wealth_before
        stages_a_year = STAGES_A_YEAR[self.conditions.settings.rebalance]
        stages = years_spanned(self.tape.days[period]) * stages_a_year
        if stages < _FULL_ENOUGH or not path[:-1].all():
            return {}
        growth = path[1:] / path[:-1]
        figures = {
            "realised_return": path[-1] / path[0] - 1,
            "realised_volatility": _deviation_of_sum(growth),
        }
        if benchmark is not None:
            levels = benchmark.to_numpy()[period]
            active = growth - levels[1:] / levels[:-1]
            figures["realised_tracking_error"] = _deviation_of_sum(active)
        return figures

    def convergence(self) -> pd.DataFrame:
        """On the first date, when every swarm faces the same problem."""
        points = np.reshape(list(self._entries[0].decision.convergence), (-1, 2))
        table = pd.DataFrame(points, columns=CONVERGENCE_COLUMNS[2:])
        first_day = self.tape.days[:1].repeat(len(table))
        return table.assign(date=first_day, strategy=self.name)[CONVERGENCE_COLUMNS]

    def notes(self) -> list[str]:
        """Each kind of note once, with the number of dates it was made on."""
        kinds = defaultdict(list)
        for entry in self._entries:
            for note in entry.decision.notes:
                kinds[re.sub(r"[-\d.,]+", "", note)].append((entry.row, note))
        notes = []
        for made in kinds.values():
            row, note = made[0]
            when = f"on {len(made)} of {len(self._entries)} dates"
            notes.append(f"{self.name}, {when}, first on {self.tape.days[row].date()}: {note}")
        return notes


def _deviation_of_sum(returns: NDArray[np.float64]) -> float:
    return returns.std(ddof=1) * np.sqrt(returns.size) if returns.size > 1 else np.nan
