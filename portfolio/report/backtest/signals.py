"""The section on signals: how well each predicted, and how fast it really faded."""

from __future__ import annotations

from collections.abc import Iterator

from portfolio.backtest import signal_record
from portfolio.backtest.result import BacktestResult
from portfolio.report import style
from portfolio.report.description import Block, Figure, Heading, Key, Paragraph
from portfolio.report.figures import signals as plots

_MOST_PANELS = 8


def section(result: BacktestResult) -> Iterator[Block]:
    if result.signals.empty:
        return
    yield Heading("Did the signals predict?")
    yield from map(Paragraph, signal_record.sentences(result.signals))
    by_signal = list(result.signal_decay.groupby("signal", sort=False))
    if not by_signal:
        return
    caption = (
        "The return that followed in each later month, for each unit of the signal. If its size "
        "and its half-life are right, the dots lie along the dark line. A bar spans two standard "
        "errors each way."
    )
    if len(by_signal) > _MOST_PANELS:
        caption += f" Only the first {_MOST_PANELS} signals are drawn."
    yield Figure(
        "signal_decay",
        "How each signal faded",
        caption,
        plots.decay({str(name): rows for name, rows in by_signal[:_MOST_PANELS]}),
        legend=[
            Key("Return that followed", style.ACCENT, "dot"),
            Key("By your half-life", style.INK),
            Key("Left in the signal's later rows", plots.OWN, "dashed"),
        ],
    )
