"""What a sweep shows, and why its best row should not be believed."""

from __future__ import annotations

import math

import pandas as pd

from portfolio.report import formats
from portfolio.sweep.grid import describe
from portfolio.sweep.run import Sweep

HEADER = ("Settings", "Strategy", "Sharpe", "Lowest", "Highest", "Growth", "Drawdown", "Turnover")


def labelled(sweep: Sweep) -> pd.DataFrame:
    """The table, with each row's varied settings as one text, `settings`."""
    rows = sweep.table.to_dict("records")
    labels = [describe({name: row[name] for name in sweep.varied}) for row in rows]
    return sweep.table.assign(settings=labels)


def over_seeds(sweep: Sweep) -> pd.DataFrame:
    """Means by settings and strategy, and the `lowest` and `highest` Sharpe ratio of any seed."""
    groups = labelled(sweep).groupby(["settings", "strategy"], sort=False)
    halves = ["sharpe_first_half", "sharpe_second_half"]
    means = groups[["sharpe", "cagr", "max_drawdown", "turnover", *halves]].mean()
    return means.assign(lowest=groups["sharpe"].min(), highest=groups["sharpe"].max())


def shown_rows(sweep: Sweep) -> list[list[str]]:
    """`over_seeds` as text, under `HEADER`."""
    return [
        [
            row["settings"],
            row["strategy"],
            *(formats.number(row[name]) for name in ("sharpe", "lowest", "highest")),
            *(formats.percent(row[name]) for name in ("cagr", "max_drawdown")),
            formats.percent(row["turnover"], 0),
        ]
        for row in over_seeds(sweep).reset_index().to_dict("records")
    ]


def cautions(sweep: Sweep) -> list[str]:
    """The warning about picking the best of many, in this sweep's own numbers."""
    means, table = over_seeds(sweep), sweep.table
    span = pd.Timestamp(table["end"].min()) - pd.Timestamp(table["start"].max())
    warning = (
        f"The best of many backtests is partly the luckiest. This sweep has "
        f"{formats.counted(len(means), 'combination')} of settings and strategy, all on the same "
        "prices, so the best of them overstates what to expect."
    )
    if span.days > 0:
        error = formats.number(math.sqrt(365.25 / span.days))
        warning += f" One Sharpe ratio over these dates has a standard error of about {error}."
    sentences = [warning + " Test your choice on dates that the sweep has not seen."]
    halves = means.dropna(subset=["sharpe_first_half", "sharpe_second_half"]).reset_index()
    if len(halves) > 1:
        first, second = halves["sharpe_first_half"], halves["sharpe_second_half"]
        winner = halves.iloc[int(first.argmax())]
        place = 1 + int((second > winner["sharpe_second_half"]).sum())
        sentences.append(
            f"The best Sharpe ratio in the first half of the dates was that of "
            f"{winner['strategy']} with {winner['settings']}. In the second half it ranked "
            f"{place} of {len(halves)}."
        )
    if table["start"].nunique() > 1:
        sentences.append(
            f"The backtests start on different dates, from {table['start'].min()} to "
            f"{table['start'].max()}. Give a --start on which all can begin to compare them."
        )
    return sentences
