"""What the `household` command prints."""

from __future__ import annotations

from portfolio.cli import terminal
from portfolio.household.advice.outlook import Outlook
from portfolio.household.result import HouseholdResult
from portfolio.report.household import tables, verdict


def show(result: HouseholdResult) -> None:
    """Page one of the report, and then the answer to each further question."""
    terminal.notes(result.notes)
    for record in result.advice.values():
        terminal.notes(record["notes"] if isinstance(record, dict) else ())
    outlook = Outlook(result)
    terminal.say(verdict.headline(result))
    terminal.say(verdict.deck(result, outlook))
    terminal.say()
    for number, step in enumerate(verdict.steps(result), start=1):
        terminal.say(f"{number}. {step}")
    terminal.say()
    moves = verdict.if_savings_move(result, outlook) if result.model.savings > 0 else []
    for sentence in *verdict.safety(result, outlook), *moves, verdict.taxes(result):
        terminal.say(f"- {sentence}")
    terminal.say()
    _table(tables.WORTH, tables.rules(result))
    _advice(result)


def _advice(result: HouseholdResult) -> None:
    advice = result.advice
    if "orders" in advice and (orders := tables.orders(advice["orders"])).rows:
        _table(tables.set_aside(result, advice["orders"]), orders)
    if "since" in advice:
        since = advice["since"]
        _table(tables.since_in_brief(result, since), tables.causes(result, since))
        if since["changes"]:
            _print(tables.changes(since))
    if "what_ifs" in advice:
        _table("Each what-if is planned on the same futures.", tables.what_ifs(advice["what_ifs"]))
    if "history" in advice:
        history = advice["history"]
        _table(tables.history_in_brief(result, history), tables.worst_cohorts(history))
        _print(tables.history_by_rule(result, history))


def _table(introduction: str, table: tables.TextTable) -> None:
    terminal.say(introduction)
    terminal.say()
    _print(table)


def _print(table: tables.TextTable) -> None:
    terminal.table([title.replace("\n", " ") for title in table.header], table.rows)
