"""A plan as tables on the screen."""

from __future__ import annotations

import math

import pandas as pd

from portfolio.cli import terminal
from portfolio.plan.result import SMALLEST_SHOWN, PlanResult
from portfolio.policies.descriptions import ByStage
from portfolio.report.plan import baselines
from portfolio.report.plan.goal import verdict as goal
from portfolio.scenarios.tree import CASH

_MOST_STAGES = 11
_MOST_STAGE_ASSETS = 8
_MOST_ACTIVE = 12
_LOOSE_BP = 1.0
_SCORES = {
    "scenarios": ("Scenarios", ",.0f"),
    "objective": ("Objective", ".4f"),
    "mean": ("Mean", ".4f"),
    "volatility": ("Standard deviation", ".4f"),
    "risk": ("Risk ({})", ".4f"),
    "p5": ("5th percentile", ".4f"),
    "p25": ("25th percentile", ".4f"),
    "p50": ("Median", ".4f"),
    "p75": ("75th percentile", ".4f"),
    "p95": ("95th percentile", ".4f"),
    "goal_chance": ("Chance of the goal", ".1%"),
}


def show(result: PlanResult, *, frontier: bool) -> None:
    dated = f" for {result.as_of}" if result.as_of else ""
    terminal.say(f"{result.tree.stages}-stage plan{dated}, by {result.solver}\n")
    if result.money is not None:
        _in_money(result, frontier=frontier)
        return
    _holdings(result)
    if result.active_weights is not None:
        _against_benchmark(result.active_weights, result)
    if isinstance(result.description, ByStage):
        _stages(result.description.weights)
    _scores(result)
    if len(result.baselines):
        _baselines(result)
        terminal.say(f"{baselines.comparison(result)}\n")
    if frontier:
        _frontier(result.frontier, result.settings["risk"])
    if result.has_objective:
        _search(result)
    for note in result.solver_notes:
        terminal.say(note)


def _in_money(result: PlanResult, *, frontier: bool) -> None:
    """What page one of the report says, in its words."""
    opening = goal.headline(result), baselines.comparison(result), goal.reach(result)
    for sentence in filter(None, opening):
        terminal.say(sentence)
    terminal.say(f"\n{goal.situation(result)}\n")
    _baselines(result)
    terminal.say(" ".join(goal.today(result)) + "\n")
    if goal.money_of(result)["initial"]:
        _holdings(result)
    policy = result.description
    if isinstance(policy, ByStage) and not policy.is_constant:
        _stages(policy.weights)
    if frontier:
        _frontier(result.frontier, result.settings["risk"])
    for sentence in *goal.risks(result), *goal.warnings(result):
        terminal.say(f"- {sentence}")
    terminal.say()
    if result.bound is not None:
        _search(result)
    if policy.file:
        terminal.say(f"What to hold later, for each stage and wealth, is in {policy.file}.")


def _baselines(result: PlanResult) -> None:
    titles, rows = baselines.table(result)
    terminal.table([title.replace("\n", " ") for title in titles], rows)
    if mix := baselines.constant_mix(result):
        terminal.say(mix + "\n")


def _holdings(result: PlanResult) -> None:
    if result.orders is None or result.order_totals is None:
        _weights(result.today)
    else:
        _orders(result.orders.set_index("asset"), result.order_totals)


def _weights(today: pd.Series) -> None:
    assets = today.drop(CASH).sort_values(ascending=False, kind="stable")
    shown = today[[*assets.index[assets >= SMALLEST_SHOWN], CASH]]
    terminal.table(["Asset", "Weight today"], [[str(a), f"{w:.2%}"] for a, w in shown.items()])


def _orders(orders: pd.DataFrame, totals: dict[str, float]) -> None:
    assets = orders.drop(CASH).sort_values("target_weight", ascending=False, kind="stable")
    shown = (assets["target_weight"] >= SMALLEST_SHOWN) | (assets["value"] != 0)
    orders = orders.loc[[*assets.index[shown | (assets["value_before"] > 0)], CASH]]
    traded = orders["action"].isin(["buy", "sell"])
    money = ",.2f" if totals["wealth"] > 10 else ".4f"
    shares = orders["shares"].abs().where(traded)
    columns = {
        "Target": _cells(orders["target_weight"], ".2%"),
        "Order": list(orders["action"].where(orders.index != CASH, "")),
        "Shares": [cell.rstrip("0").rstrip(".") for cell in _cells(shares, ",.6f")],
        "Price": _cells(orders["price"], ",.2f" if orders["price"].min() >= 1 else ",.6f"),
        "Value": _cells(orders["value"].abs().where(traded), money),
        "Cost": _cells(orders["cost"].where(traded), money),
        "Held after": _cells(orders["value_after"], money),
        "Weight after": _cells(orders["weight_after"], ".2%"),
    }
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    terminal.table(["Asset", *filled], zip(orders.index, *filled.values(), strict=True))
    wealth, bought, sold, costs, left = (
        format(totals[name], money) for name in ("wealth", "bought", "sold", "costs", "cash_left")
    )
    action = f"buy {bought} and sell {sold} at a cost of {costs}" if traded.any() else "no trade"
    terminal.say(f"Wealth {wealth}: {action}.")
    terminal.say(f"Cash left: {left}. Distance from the target: {totals['distance']:.2%}.\n")


def _against_benchmark(active: pd.Series, result: PlanResult) -> None:
    shown = active[active.abs() >= SMALLEST_SHOWN]
    largest = shown[shown.abs().nlargest(_MOST_ACTIVE).index].sort_values(ascending=False)
    if len(largest):
        rows = [[str(asset), f"{weight:+.2%}"] for asset, weight in largest.items()]
        title = "Asset" if len(largest) == len(shown) else f"The largest {len(largest)}"
        terminal.table([title, "Weight less the benchmark's"], rows)
    terminal.say(f"Predicted tracking error: {result.tracking_error:.2%} a year.\n")


def _stages(weights: pd.DataFrame) -> None:
    assets = weights.drop(columns=CASH)
    means = assets.mean()[assets.max() >= SMALLEST_SHOWN]
    names = list(means.nlargest(_MOST_STAGE_ASSETS).index)
    columns = [(name, assets[name]) for name in names]
    if len(means) > len(names):
        columns.append((f"{len(means) - len(names)} more", assets.drop(columns=names).sum(axis=1)))
    columns.append((CASH, weights[CASH]))
    last = len(weights) - 1
    stages = sorted({*range(0, last, math.ceil(len(weights) / _MOST_STAGES)), last})
    terminal.table(
        ["Stages ahead", *(name for name, _ in columns)],
        [[str(stage), *(f"{column[stage]:.1%}" for _, column in columns)] for stage in stages],
    )


def _scores(result: PlanResult) -> None:
    scores = result.scores.dropna(axis=1, how="all")
    if not result.has_objective:
        scores = scores.drop(columns="objective")
    unit = "per unit" if result.benchmark_weights is None else "over the benchmark's"
    terminal.table(
        [f"Final wealth, {unit}", *(f"{name} scenarios".capitalize() for name in scores.index)],
        [
            [title.format(result.settings["risk"]), *_cells(scores[name], spec)]
            for name, (title, spec) in _SCORES.items()
            if name in scores
        ],
    )


def _frontier(frontier: pd.DataFrame, risk: str) -> None:
    if frontier.empty:
        terminal.say("There is no frontier for a goal, for flows or for a dynamic policy.\n")
        return
    specs = {"risk_aversion": "g", "mean": ".4f", "risk": ".4f", "volatility": ".4f"}
    terminal.table(
        ["Frontier", "Risk aversion", "Mean", f"Risk ({risk})", "Standard deviation"],
        zip(frontier["curve"], *(_cells(frontier[n], s) for n, s in specs.items()), strict=True),
    )


def _search(result: PlanResult) -> None:
    line = f"Objective {result.objective:.6f}, found in {result.seconds:.2f} s"
    if result.bound is None:
        terminal.say(f"{line}. This kind of plan has no bound to compare it with.")
    else:
        terminal.say(f"{line}. Bound {result.bound:.6f}, gap {result.gap_bp:z.2f} bp.")
    if result.repaired is not None and (result.gap_bp or 0) > _LOOSE_BP:
        terminal.say("The problem is not convex, so the bound may be out of any plan's reach.")
    if result.repaired is not None:
        terminal.say(
            f"The repaired convex solution scores {result.repaired:.6f}; the plan gains "
            f"{result.gain_bp:z.2f} bp on it."
        )


def _cells(values: pd.Series, spec: str) -> list[str]:
    return ["" if pd.isna(value) else format(value, spec) for value in values]
