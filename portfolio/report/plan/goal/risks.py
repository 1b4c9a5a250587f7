"""What a plan with an end date risks and gives up, in words."""

from __future__ import annotations

import pandas as pd

from portfolio.plan.result import PlanResult
from portfolio.report import formats
from portfolio.report.plan import baselines, words

# Amounts within this share of each other are not worth telling apart.
_ALIKE = 0.02


def sentences(result: PlanResult) -> list[str]:
    """The bad case, the good case, and the chance with lower returns."""
    said = _bad_case(result), _good_case(result), _lower_returns(result)
    return [sentence for sentence in said if sentence]


def bad_case_is_ruin(result: PlanResult) -> bool:
    """Whether the money runs out so often that the 5th percentile is among those paths."""
    score = result.scores.iloc[-1]
    return bool(score.get("ruin_chance", 0.0) >= 0.05 and not score["p5"])


def _bad_case(result: PlanResult) -> str:
    plan = result.outcomes.iloc[0]
    worst = f"In the bad case, one path in twenty ends with {words.money(result, plan['p5'])}"
    worst += " or less." if plan["p5"] else "."
    if not formats.is_known(plan.get("missed_by")):
        return worst
    if bad_case_is_ruin(result):
        said = f"In the bad case the money runs out. That happens {_ruin(result)}."
    elif plan["ruin_chance"]:
        said = f"{worst} The money runs out {_ruin(result)}."
    else:
        said = worst
    return formats.joined(said, _misses(result))


def _ruin(result: PlanResult) -> str:
    """How often the money runs out, and when."""
    score = result.scores.iloc[-1]
    usual = words.during(result, score["ruin_stage"])
    early = words.during(result, score["ruin_stage_early"])
    said = f"on {words.chance(score['ruin_chance'])} of the paths, typically in {usual}"
    if early != usual:
        said += f"; on one in twenty of those, it happens by {early}"
    return said


def _misses(result: PlanResult) -> str:
    """How much a failing path lacks, beside the best simpler policy."""
    plan = result.outcomes.iloc[0]
    rivals = baselines.others(result)
    failing = "fails" if plan["ruin_chance"] else "misses the target"
    said = f"A path that {failing} falls short by {words.money(result, plan['missed_by'])}"
    said += " on average"
    deeper = False
    if len(rivals) and formats.is_known(theirs := rivals["missed_by"].iloc[0]):
        said += f", against {words.money(result, theirs)} for {baselines.phrase(rivals.index[0])}"
        deeper = plan["missed_by"] > (1 + _ALIKE) * theirs
    can_gamble = result.description.reacts and result.tree.stages > 1
    if not (can_gamble and baselines.by_chance(result) and result.goal_chance):
        return f"{said}."
    gambles = "To raise its chance, the plan gambles when it is behind"
    return f"{said}. {gambles}, so its misses are deeper." if deeper else f"{said}. {gambles}."


def _good_case(result: PlanResult) -> str:
    plan = result.outcomes.iloc[0]
    rivals = baselines.others(result)
    best = words.money(result, plan["p95"])
    said = f"In the good case, one path in twenty ends with {best} or more"
    if not plan["p95"]:
        said = "Even in the good case, nothing is left at the end"
    if rivals.empty:
        return f"{said}."
    richer = rivals[rivals["p95"] > (1 + _ALIKE) * plan["p95"]]
    if richer.empty:
        return f"{said}. No simpler policy does much better there."
    rival = richer.iloc[0]
    said += f", against {words.money(result, rival['p95'])} for {baselines.phrase(richer.index[0])}"
    if rival["p50"] > (1 + _ALIKE) * plan["p50"]:
        ours = words.money(result, plan["p50"])
        said += f"; the median is {ours} against {words.money(result, rival['p50'])}"
    return f"{said}. {_why_it_is_given_up(result, rival)}"


def _why_it_is_given_up(result: PlanResult, rival: pd.Series) -> str:
    if baselines.by_chance(result):
        said = "The plan gives that up, as money beyond the goal adds nothing to its chance."
        has_target = result.money and result.money["target"]
        return said if has_target else f"{said} To leave more at the end, give a --target."
    if result.outcomes["risk"].iloc[0] < rival["risk"]:
        return "The plan gives up that upside for less risk."
    return "The plan gives up that upside."


def _lower_returns(result: PlanResult) -> str:
    chances = result.money["lower_returns"] if result.money else {}
    if not chances:
        return ""
    cuts = " or ".join(f"{100 * float(cut):g}" for cut in chances)
    lower = " or ".join(dict.fromkeys(map(words.chance, chances.values())))
    return (
        f"If returns are {cuts} points a year lower than assumed, on everything but cash, this "
        f"plan's chance is {lower}."
    )
