"""A policy that depends on wealth: as a form, as a map, and as a few of its rows."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from portfolio.plan.result import PlanResult
from portfolio.policies.descriptions import ByWealth
from portfolio.report import formats, style
from portfolio.report.description import Block, Cell, Column, Figure, Key, Lookup, Table
from portfolio.report.figures import policy_map
from portfolio.report.plan import baselines, words
from portfolio.report.plan.goal import outlook
from portfolio.report.plan.goal.verdict import money_of
from portfolio.scenarios.tree import CASH

_MOST_PANELS = 6
_MOST_DATES = 4
_MOST_NAMED = 3
_FURTHEST = 1.6
_HEADROOM = 1.12
# An asset whose weight stays below this wherever paths go gets no panel.
_WORTH_A_PANEL = 0.02


def blocks(result: PlanResult, policy: ByWealth, colour: str) -> Iterator[Block]:
    yield _form(result, policy)
    yield _map(result, policy.table, colour)
    if result.tree.stages > 1:
        yield _examples(result, policy)


def _form(result: PlanResult, policy: ByWealth) -> Lookup:
    money = money_of(result)
    amount = "what each 1 invested has become" if result.per_unit else "what you have then"
    caption = f"Type a year of the plan, and {amount}, before trading. Year 1 starts today."
    if result.data.get("real") or result.settings.get("inflation"):
        caption += " Give the amount in today's money."
    if policy.knows_chances:
        caption += " The chance is an estimate, and can differ a little from the headline."
    elif result.goal_chance is not None:
        caption += " The search could not tell this plan's chance from the amount alone."
    return Lookup(
        policy.table,
        money["stages_a_year"],
        policy.chances,
        amount=money["initial"],
        title="Look it up",
        caption=caption,
    )


def _map(result: PlanResult, table: pd.DataFrame, colour: str) -> Figure:
    line = outlook.timeline(result)
    rows = table.to_numpy(float)
    stages = rows[:, 0].astype(int)
    wealth = rows[:, 1]
    weights = pd.DataFrame(rows[:, 2:], columns=result.weights.columns)
    top = _HEADROOM * outlook.ceiling(result, "p95", _FURTHEST)
    bottom = min(line.fan["p5"].min(), line.target or np.inf) / _HEADROOM
    if bottom <= top / 3:
        bottom = 0.0
    low = line.fan["p5"].to_numpy()[stages] / _HEADROOM
    high = line.fan["p95"].to_numpy()[stages] * _HEADROOM
    visited = (wealth >= low) & (wealth <= high)
    panels = _panels(weights, weights[visited] if visited.any() else weights)
    caption = (
        "Find the time along the bottom and your wealth up the side. The darker a panel is there, "
        "the larger the share of it to hold. At any time, nine paths in ten lie between the dotted "
        "lines. Blank parts are beyond the plan's table."
    )
    if baselines.by_chance(result):
        caption += " Money that the goal no longer needs is invested again."
    return Figure(
        "later_weights",
        "The policy, by time and wealth",
        caption,
        policy_map.shares(stages, wealth, panels, line, colour, (bottom, top)),
        legend=[
            *_shades(colour),
            Key("Median wealth", policy_map.PATH),
            *outlook.target_key(result),
        ],
        alt="A shaded map of the share to hold, over time and wealth, for each of "
        f"{formats.listed([formats.brief(name) for name, _ in panels])}.",
    )


def _shades(colour: str) -> list[Key]:
    edges = [f"{100 * edge:g}" for edge in policy_map.EDGES]
    spans = [f"Under {edges[0]}", *map(" to ".join, pairwise(edges)), f"Over {edges[-1]}"]
    shades = zip(spans, policy_map.shades(colour), strict=True)
    return [Key(f"{span}%", shade, "box") for span, shade in shades]


def _panels(weights: pd.DataFrame, visited: pd.DataFrame) -> list[tuple[str, np.ndarray]]:
    """The shares of the largest holdings in the `visited` rows, of the rest, and of cash."""
    assets = weights.drop(columns=CASH)
    order = visited.drop(columns=CASH).mean().sort_values(ascending=False, kind="stable").index
    shows_cash = weights[CASH].max() >= _WORTH_A_PANEL
    room = _MOST_PANELS - 1 if shows_cash else _MOST_PANELS
    named = [name for name in order if assets[name].max() >= _WORTH_A_PANEL]
    if len(named) > room:
        named = named[: room - 1]
    panels = [(str(name), assets[name].to_numpy()) for name in named]
    rest = assets.drop(columns=named)
    if len(panels) < room and rest.sum(axis=1).max() >= _WORTH_A_PANEL:
        name = formats.counted(rest.shape[1], "other asset" if named else "asset")
        panels.append((name, rest.sum(axis=1).to_numpy()))
    if shows_cash:
        panels.append(("Cash", weights[CASH].to_numpy()))
    return panels


def _examples(result: PlanResult, policy: ByWealth) -> Table:
    """Some rows of the policy, for a reader on paper."""
    line = outlook.timeline(result)
    starts = np.arange(line.stages, result.tree.stages, line.stages)
    if len(starts) > _MOST_DATES:
        # Next year is the one that a reader will need first.
        starts = starts[np.linspace(0, len(starts) - 1, _MOST_DATES + 1).round().astype(int)]
    columns = [Column("At the\nstart of", "left"), Column("If you\nhave"), Column("Hold", "left")]
    if policy.knows_chances:
        columns.insert(2, Column("Chance\nfrom there", "centre"))
    rows = [
        _example(result, stage, case, with_chance=policy.knows_chances)
        for stage in starts.tolist()
        for case in ("p5", "p50", "p95")
    ]
    return Table(
        columns,
        rows,
        note="Each date has the bad case, the median and the good case of wealth at that time. The "
        f"whole policy is in {policy.file}.",
    )


def _example(result: PlanResult, stage: int, case: str, *, with_chance: bool) -> list[Cell | str]:
    wealth = float(money_of(result)["fan"][case][stage])
    weights, chance = result.look_up(stage, wealth)
    when = words.during(result, stage + 1).capitalize()
    row: list[Cell | str] = [
        Cell(when, bold=True) if case == "p5" else Cell(when, colour=style.MUTED),
        words.money(result, wealth),
        words.holdings(weights, _MOST_NAMED) if wealth else "Nothing",
    ]
    if with_chance:
        row.insert(2, formats.MISSING if chance is None else _odds(chance))
    return row


def _odds(chance: float) -> str:
    """The search estimates a chance from a sample of returns, so it cannot claim certainty."""
    return words.chance(min(max(chance, 1e-4), 1 - 1e-4), 0)
