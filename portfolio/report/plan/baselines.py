"""A plan beside the simpler policies that were scored on the same fresh paths."""

from __future__ import annotations

import numpy as np
import pandas as pd

from portfolio.plan.result import PlanResult
from portfolio.report import facts, formats
from portfolio.report.formats import number
from portfolio.report.plan import words

PLAN = "plan"
# Each policy in a table, and in a sentence.
_NAMES = {
    PLAN: ("This plan", "the plan"),
    "constant-mix": ("Best constant mix", "the best constant mix"),
    "glide-path": ("Best glide path", "the best glide path"),
    "single-stage": ("Single-stage plan", "the single-stage plan"),
    "equal-weight": ("Equal weights", "equal weights"),
    "mix": ("Your mix", "your mix"),
}


def label(name: str) -> str:
    return _NAMES.get(name, (name, name))[0]


def phrase(name: str) -> str:
    return _NAMES.get(name, (name, name))[1]


def by_chance(result: PlanResult) -> bool:
    """Whether the objective is the chance of the goal."""
    return result.settings.get("objective") == "goal"


def others(result: PlanResult) -> pd.DataFrame:
    """The outcomes of the baselines that differ from the plan, the best first."""
    table = result.outcomes
    figures = table[["objective", "mean", "volatility"]].to_numpy(float)
    differs = ~np.isclose(figures, figures[0], rtol=1e-9, atol=1e-9).all(axis=1)
    return table.iloc[np.flatnonzero(differs)].sort_values(
        "objective", ascending=False, kind="stable"
    )


def comparison(result: PlanResult) -> str:
    """Whether the plan beats, ties with or loses to the best baseline; empty if there is none."""
    if result.baselines.empty:
        return ""
    plan = result.outcomes.iloc[0]
    rivals = others(result)
    same = [phrase(name) for name in result.baselines.index if name not in rivals.index]
    opening = f"The plan has the same outcomes as {formats.listed(same)}. " if same else ""
    if rivals.empty:
        return opening.strip()
    best = rivals.iloc[0]
    name = phrase(str(rivals.index[0]))
    lead = plan["objective"] - best["objective"]
    if by_chance(result):
        name += f", whose chance is {words.chance(best['goal_chance'])}"
        # Between the figures as they are printed, so that the reader's subtraction agrees.
        gap = abs(round(100 * plan["objective"], 1) - round(100 * best["objective"], 1))
        size = f"{gap:.1f} points"
    else:
        ours, theirs = number(plan["objective"], 4), number(best["objective"], 4)
        name += f", with an objective of {ours} against {theirs}"
        gap = round(1e4 * abs(round(plan["objective"], 4) - round(best["objective"], 4)))
        size = f"{gap:,} bp"
    opening += "It" if same else "The plan"
    if not gap:
        return f"{opening} ties with {name}."
    if abs(lead) <= 2 * best["lead_error"]:
        side = "lead" if lead > 0 else "loss"
        return f"{opening} ties with {name}. Its {side} of {size} is within sampling error."
    if lead < 0:
        return f"{opening} loses by {size} to {name}."
    return f"{opening} is {size} ahead of {name}."


def table(result: PlanResult) -> tuple[list[str], list[list[str]]]:
    """The titles, which may hold newlines, and a row for the plan and for each baseline."""
    outcomes = result.outcomes
    columns: dict[str, list[str]] = {"Policy": [label(str(name)) for name in outcomes.index]}
    if not by_chance(result):
        columns["Objective"] = [number(value, 4) for value in outcomes["objective"]]
    if result.goal_chance is not None:
        columns["Chance of\nthe goal"] = list(map(words.chance, outcomes["goal_chance"]))
    if _can_run_out(result):
        columns["Money\nruns out"] = list(map(words.chance, outcomes["ruin_chance"]))
    amounts = {"missed_by": "Average\nmiss"} if result.goal_chance is not None else {"mean": "Mean"}
    amounts |= {"p5": "Bad\ncase", "p50": "Median", "p95": "Good\ncase"}
    for name, title in amounts.items():
        if name in outcomes and outcomes[name].notna().any():
            columns[title] = [words.money(result, value) for value in outcomes[name]]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _can_run_out(result: PlanResult) -> bool:
    withdraws = result.money is not None and min(result.money["flows"], default=0) < 0
    return withdraws and "ruin_chance" in result.outcomes


def constant_mix(result: PlanResult) -> str:
    """What the best constant mix holds, for a reader who would rather not follow a policy."""
    mix = result.constant_mix
    return "" if mix is None else f"The best constant mix always holds {words.holdings(mix, 4)}."


def key(result: PlanResult) -> str:
    """What the columns of `table` mean."""
    wealth = "final wealth"
    if words.is_relative(result):
        wealth += " over the benchmark's"
    elif result.per_unit:
        wealth += " for each 1 invested"
    text = f"The bad and good cases are the 5th and 95th percentiles of {wealth}."
    if _can_run_out(result):
        text += " The money runs out if a withdrawal cannot be paid in full."
    if "Average\nmiss" in table(result)[0]:
        text += " The average miss is the money lacking on the paths that fail."
    if not by_chance(result):
        text += f" The objective is {facts.objective(result.settings)}."
    return text


def definitions(result: PlanResult) -> list[str]:
    settings = result.settings
    one_period = facts.objective(
        {**settings, "objective": "mean-risk", "deposit": None, "flows": None}
    )
    if settings["risk"] == "shortfall":
        one_period = "expected wealth less a multiple of its shortfall"
    meanings = {
        "constant-mix": "keeps one set of weights throughout, chosen for the plan's objective",
        "glide-path": "changes its weights with time but never with wealth. If none clearly beats "
        "the best constant mix, it is that mix",
        "single-stage": "looks only one period ahead, again and again, and knows nothing of the "
        f"end date. Its objective is {one_period.replace('final ', '')}",
        "equal-weight": "are restored at every stage, and leave nothing in cash",
        "mix": f"is {facts.mix(settings)}, restored at every stage",
    }
    names = (name for name in result.baselines.index if name in meanings)
    return [facts.sentence(f"{phrase(name)} {meanings[name]}") for name in names]
