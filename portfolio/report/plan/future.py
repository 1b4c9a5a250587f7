"""The plan beyond today: its scenarios, and the weights that it would move to."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from portfolio.plan.result import PlanResult
from portfolio.policies.descriptions import ByStage
from portfolio.report import formats, shares
from portfolio.report.description import Block, Figure
from portfolio.report.figures import outcomes
from portfolio.report.plan.outlook import goal_key, is_wide, wealth_by_stage
from portfolio.report.plan.words import clock, is_relative, money, stage_noun

_MOST_EDGES, _MOST_PATHS, _MOST_COLUMNS = 2000, 60, 60


def shape(result: PlanResult) -> str:
    """The scenarios in a few words, such as "500 paths"."""
    tree = result.tree
    leaves = tree.nodes - tree.decisions
    if _on_paths(result):
        return formats.counted(leaves, "path")
    children = np.diff(tree.first_child)
    counts = [np.unique(children[tree.at_depth(depth)]) for depth in range(tree.stages)]
    even = 1 < tree.stages <= 8 and all(len(count) == 1 for count in counts)
    branching = f", branching {' × '.join(str(count[0]) for count in counts)}" if even else ""
    return f"a tree of {formats.counted(leaves, 'scenario')}{branching}"


def _on_paths(result: PlanResult) -> bool:
    """Whether the scenarios are separate paths, on which no node has a decision of its own."""
    return result.description.is_rule and (result.tree.is_fan or result.tree.stages == 1)


def tree(result: PlanResult, colour: str) -> Figure:
    scenarios = result.tree
    wealth = result.nodes["wealth"].to_numpy()
    paths = scenarios.paths[:, np.argsort(wealth[scenarios.decisions :], kind="stable")]
    separate = _on_paths(result)
    if separate or scenarios.nodes > _MOST_EDGES:
        most = _MOST_PATHS if separate else max(_MOST_PATHS, _MOST_EDGES // 4 // scenarios.stages)
        paths = paths[:, _evenly(paths.shape[1], most)]
    drawn = np.unique(paths[1:])
    what = "Wealth over the benchmark's" if is_relative(result) else "Wealth"
    caption = f"{what} along {shape(result)}" + (", on a log scale." if is_wide(result) else ".")
    if not separate:
        caption += " Each dot is a decision, and likelier branches are heavier."
    if len(drawn) < scenarios.nodes - 1:
        caption += f" {paths.shape[1]} are drawn, from the worst to the best."
    points = np.column_stack([result.nodes["stage"], wealth])
    plot = outcomes.paths(
        np.stack([points[scenarios.parent[drawn]], points[drawn]], axis=1),
        colour,
        wealth_by_stage(result),
        chances=None if separate else result.nodes["probability"].to_numpy()[drawn],
        dots=None if separate else points[[0, *drawn[drawn < scenarios.decisions]]],
    )
    return Figure(
        "tree",
        "The paths" if separate else "The scenario tree",
        caption,
        plot,
        legend=goal_key(result),
    )


def later_weights(result: PlanResult) -> Iterator[Block]:
    if result.tree.stages == 1:
        return
    if isinstance(description := result.description, ByStage):
        yield from _by_stage(result, description)
    else:
        yield _by_branch(result)


def _by_stage(result: PlanResult, description: ByStage) -> Iterator[Block]:
    noun = stage_noun(result)
    weights = description.weights
    yield shares.figure(
        "later_weights",
        f"Weights by {noun}",
        "The plan fixes these today, whatever happens on the way.",
        shares.layers(weights),
        ["Today", *map(str, range(1, len(weights)))],
        f"{noun.capitalize()}s ahead",
    )
    if description.is_constant:
        return
    unit, stages = clock(result)
    starts = weights.iloc[::stages]
    labels = [f"{unit.capitalize()} {number}" for number in range(1, len(starts) + 1)]
    note = f"The weights to hold from the start of each {unit}. {labels[0]} starts today."
    yield shares.table(shares.layers(starts), labels, "Hold in", note)


def _by_branch(result: PlanResult) -> Figure:
    noun = stage_noun(result)
    wealth = result.nodes["wealth"].iloc[result.tree.at_depth(1)].sort_values(kind="stable")
    branches = len(wealth)
    wealth = wealth.iloc[_evenly(branches, _MOST_COLUMNS)]
    which = "each branch" if len(wealth) == branches else f"{len(wealth)} of the branches"
    caption = (
        f"Its weights after one {noun} on {which}, from the worst to the best. They shape "
        "today's decision and are not orders: plan again when the time comes."
    )
    if result.money and not result.per_unit:
        labels = [money(result, value * result.money["unit"]) for value in wealth]
        across = f"Wealth after the first {noun}"
    else:
        labels = [formats.percent(value - 1, signed=True) for value in wealth]
        change = "Lead over the benchmark" if is_relative(result) else "Change in wealth"
        across = f"{change} over the first {noun}"
    layers = shares.layers(result.weights.iloc[wealth.index])
    return shares.figure(
        "later_weights", "How the plan would react", caption, layers, labels, across
    )


def _evenly(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
