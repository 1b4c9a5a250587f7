"""Carrying out one strategy's decisions, and keeping the record of them."""

from __future__ import annotations

import re
from collections import defaultdict
from concurrent.futures import Future
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio.backtest.ledger import Ledger
from portfolio.backtest.result import CONVERGENCE_COLUMNS, DECISION_COLUMNS
from portfolio.backtest.series import years_spanned
from portfolio.backtest.strategies import Decide, Decision
from portfolio.model.limits.turnover import CONFLICT
from portfolio.support.threads import Submit

# A period cut shorter than this share of a stage is not what the plan predicted.
_FULL_ENOUGH = 0.75


@dataclass(frozen=True, eq=False)
class _Entry:
    row: int
    decision: Decision
    wealth_before: float
    turnover: float
    cost: float
    weights: NDArray[np.float64]


class Journal:
    """A strategy with its account. The tables give money per unit of initial wealth."""

    def __init__(self, name: str, decide: Decide, account: Ledger) -> None:
        self.name, self.account, self._decide = name, account, decide
        self._capital = float(account.wealth[0])
        self._entries: list[_Entry] = []
        self._pending: dict[int, Future[Decision]] = {}

    def rebalance(self, row: int) -> None:
        account = self.account
        account.advance_to(row)
        before = float(account.wealth[row])
        decision = (
            self._decide(account)
            if before > 0
            else Decision(notes=("Everything has been lost, so nothing was traded.",))
        )
        order, turnover, cost = decision.order, 0.0, 0.0
        fill = order and account.rebalance(order.names, order.targets, order.rules)
        weights = account.at_close / (account.wealth[row] or 1.0)
        if fill:
            turnover, cost = fill.traded / before, fill.cost
            # The step's own weights, so that not even a last digit depends on today's prices.
            weights.update(fill.weights * (1 - weights.drop(fill.weights.index).sum()))
            if fill.breach and CONFLICT not in decision.notes:
                decision = replace(decision, notes=(*decision.notes, CONFLICT))
        elif order:
            excuse = "The fees would have taken everything, so nothing was traded."
            decision = replace(decision, notes=(*decision.notes, excuse))
        self._entries.append(_Entry(row, decision, before, turnover, cost, weights.to_numpy()))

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
        days = self.account.tape.days
        self.account.advance_to(len(days) - 1)
        return pd.Series(self.account.wealth / self._capital, days, name=self.name)

    def weights(self) -> pd.DataFrame:
        tape = self.account.tape
        dates = tape.days[[entry.row for entry in self._entries]]
        return pd.DataFrame(
            {
                "date": dates.repeat(len(tape.names)),
                "strategy": self.name,
                "asset": np.tile(tape.names, len(dates)),
                "weight": np.concatenate([entry.weights for entry in self._entries]),
            }
        )

    def decisions(self, stage_years: float) -> pd.DataFrame:
        wealth = self.wealth() * self._capital
        rows = []
        for entry, following in zip(self._entries, [*self._entries[1:], None], strict=True):
            # From just before this trade to just before the next, as the plan counts a stage.
            path = wealth.iloc[entry.row : following.row + 1 if following else None].copy()
            path.iloc[-1] = following.wealth_before if following else path.iloc[-1]
            path.iloc[0] = entry.wealth_before
            is_full = (
                path.iloc[:-1].all() and years_spanned(path.index) >= _FULL_ENOUGH * stage_years
            )
            rows.append(
                {
                    "date": path.index[0],
                    "strategy": self.name,
                    **entry.decision.facts,
                    **(_realised(path.to_numpy()) if is_full else {}),
                    "turnover": entry.turnover,
                    "cost": entry.cost / self._capital,
                    "note": " ".join(entry.decision.notes),
                }
            )
        table = pd.DataFrame(rows, columns=DECISION_COLUMNS)
        return table.astype(
            dict.fromkeys(set(DECISION_COLUMNS) - {"date", "strategy", "note"}, float)
        )

    def convergence(self) -> pd.DataFrame:
        """On the first date, when every swarm faces the same problem."""
        points = np.reshape(list(self._entries[0].decision.convergence), (-1, 2))
        table = pd.DataFrame(points, columns=CONVERGENCE_COLUMNS[2:])
        first_day = self.account.tape.days[:1].repeat(len(table))
        return table.assign(date=first_day, strategy=self.name)[CONVERGENCE_COLUMNS]

    def notes(self) -> list[str]:
        """Each kind of note once, with the number of dates it was made on."""
        kinds = defaultdict(list)
        for entry in self._entries:
            for note in entry.decision.notes:
                kinds[re.sub(r"[-\d.,]+", "", note)].append((entry.row, note))
        days, total = self.account.tape.days, len(self._entries)
        return [
            f"{self.name}, on {len(made)} of {total} dates, first on {days[made[0][0]].date()}: "
            + made[0][1]
            for made in kinds.values()
        ]


def _realised(wealth: NDArray[np.float64]) -> dict[str, float]:
    returns = wealth[1:] / wealth[:-1] - 1
    deviation = returns.std(ddof=1) * np.sqrt(returns.size) if returns.size > 1 else np.nan
    return {"realised_return": wealth[-1] / wealth[0] - 1, "realised_volatility": deviation}
