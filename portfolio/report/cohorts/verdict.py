"""The answer in words: what became of the plan, where it lost, and how little that proves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from portfolio.backtest.cohorts.naming import cohort_year
from portfolio.backtest.cohorts.result import CohortResult
from portfolio.report import facts, formats
from portfolio.report.formats import brief, counted, is_known, joined, listed, percent
from portfolio.report.subject import called, planners_among, subject_among

_SAME_MONEY, _SAME_RISK = 0.001, 0.02
_MOST_SPANS = 8


def subject(result: CohortResult) -> str:
    return subject_among(list(result.metrics.index), result.settings)


def who(result: CohortResult) -> str:
    """The subject in a sentence."""
    return called(subject(result), subject(result))


def in_money(result: CohortResult) -> Callable[[float], str]:
    """Writes every amount of one result with the same decimals."""
    return partial(formats.number, digits=formats.decimals(result.money["unit"]))


def reached(result: CohortResult) -> pd.Series:
    """By strategy, the number of cohorts that reached the goal."""
    return result.by_start("reached").sum().astype(int)


def sentences(result: CohortResult) -> list[str]:
    return [f"{headline(result)} {evidence(result)}", *paragraphs(result)]


def headline(result: CohortResult) -> str:
    judged = subject(result)
    ending = in_money(result)(result.metrics["median"][judged])
    if result.count == 1:
        opening = f"Started in {cohort_year(result.cohorts['start'].iloc[0])}, {who(result)}"
        if not result.has_goal:
            return f"{opening} ended with {ending}."
        verb = "reached" if reached(result)[judged] else "missed"
        return f"{opening} {verb} its goal and ended with {ending}."
    if result.has_goal:
        counts = reached(result)
        said = f"After costs, {who(result)} reached the goal in {counts[judged]} of {result.count}"
        return f"{said} cohorts{_best_baseline(result, counts, 'in', str)}."
    said = f"Over {result.count} cohorts, {who(result)} ended with a median of {ending}"
    return f"{said}{_best_baseline(result, result.metrics['median'], 'with', in_money(result))}."


def _best_baseline(
    result: CohortResult, scores: pd.Series, how: str, shown: Callable[[float], str]
) -> str:
    """The end of the headline, such as ", but the best baseline, glide-path, in 4"."""
    judged = subject(result)
    others = scores.drop(_plans(result))
    if others.empty:
        return ""
    best = str(others.idxmax())
    if len(others) == 1:
        name = brief(best)
    elif others.nunique() == 1:
        name = "every baseline"
    else:
        name = f"the best baseline, {brief(best)},"
    joint = "but" if others[best] > scores[judged] else "and"
    said = f", {joint} {name} {how} {shown(others[best])}"
    risk = result.metrics["volatility"]
    if not result.has_goal and risk[judged] * (1 - _SAME_RISK) > risk[best]:
        said += " at less risk"
    return said


def evidence(result: CohortResult) -> str:
    """How much the cohorts can show."""
    if result.count == 1:
        return "One cohort is a single draw of history, and cannot tell skill from luck."
    if result.independent == result.count:
        return f"The cohorts share no year, but {result.count} tries leave much to luck."
    tries = "one independent try"
    if result.independent > 1:
        tries = f"{result.independent} independent tries"
    return f"The cohorts overlap, so they hold only {tries}, which leaves much to luck."


def paragraphs(result: CohortResult) -> list[str]:
    judged = subject(result)
    said = [_goal(result, judged), _money(result, judged), _ruin(result, judged)]
    if not result.has_goal:
        said.append(_risk(result, judged))
    if not _is_planned(result):
        said.append("No multi-stage plan was run, so nothing here shows whether one pays.")
    elif result.metrics.drop(_plans(result)).empty:
        said.append("No baseline was run to compare it with.")
    return list(filter(None, said))


def _is_planned(result: CohortResult) -> bool:
    return bool(planners_among([subject(result)], result.settings))


def _plans(result: CohortResult) -> list[str]:
    """The subject, and any other multi-stage plan: all that is no baseline."""
    planners = planners_among(list(result.metrics.index), result.settings)
    return list(dict.fromkeys([subject(result), *planners]))


def _goal(result: CohortResult, judged: str) -> str:
    if not result.has_goal:
        return ""
    said = []
    if result.count > 1:
        said.append("A cohort follows one start year through the returns that really came.")
    said.append(f"Reaching the goal means {facts.goal(result.settings)}.")
    if result.settings["objective"] != "goal":
        said.append("The plan weighed mean against risk, and did not aim at that chance.")
    if result.count == 1:
        return joined(*said, *_goal_of_one(result, judged))
    return joined(*said, *_goal_of_many(result, judged))


def _goal_of_one(result: CohortResult, judged: str) -> Iterator[str]:
    if is_known(chance := result.metrics["predicted_chance"][judged]):
        yield f"At its start, {who(result)} predicted a chance of {percent(chance, 0)}."
    others = reached(result).drop(_plans(result))
    for verb, count in ("reached", 1), ("missed", 0):
        if names := [brief(name) for name in others.index[others == count]]:
            yield f"The goal was {verb} by {listed(names)}."


def _goal_of_many(result: CohortResult, judged: str) -> Iterator[str]:
    record = result.metrics.T[judged]
    counts = reached(result)
    said = f"With {who(result)}, {counts[judged]} of the cohorts did so"
    said += f", or {percent(record['reached'], 0)}"
    if is_known(record["predicted_chance"]):
        said += f", where it had predicted {percent(record['predicted_chance'], 0)} on average"
    yield f"{said}."
    words = ("less often than", "as often as", "more often than")
    if ranked := _ranked(result, counts, str, words, same=0.0):
        yield f"That is {ranked}."
    outcomes = result.by_start("reached")[judged]
    if 0 < counts[judged] < result.count:
        failed = outcomes.index[outcomes == 0]
        noun = "cohort" if len(failed) == 1 else "cohorts"
        yield f"The {noun} that missed it started in {_years(failed)}."


def _years(starts: pd.Index) -> str:
    """Cohorts by name, such as "1929, 1937 and 1964 to 1969"."""
    spans: list[list[int]] = []
    for year in map(cohort_year, starts):
        if spans and year == spans[-1][-1] + 1:
            spans[-1].append(year)
        else:
            spans.append([year])
    names: list[str] = []
    for span in spans:
        names += [f"{span[0]} to {span[-1]}"] if len(span) > 2 else map(str, span)
    if len(names) > _MOST_SPANS:
        names[_MOST_SPANS - 1 :] = ["later years that the table of cohorts marks"]
    return listed(names)


def _money(result: CohortResult, judged: str) -> str:
    metrics = result.metrics
    money = in_money(result)
    words = ("less than", "the same as", "more than")
    own = money(metrics["median"][judged])
    median = _ranked(result, metrics["median"], money, words, same=_SAME_MONEY)
    if result.count == 1:
        return f"The final wealth of {who(result)}, {own}, was {median}." if median else ""
    final = result.by_start("final_wealth")[judged]
    lowest = final.index[final == final.min()]
    when = counted(len(lowest), "cohort") if len(lowest) > 1 else f"the cohort of {_years(lowest)}"
    worst = _ranked(result, metrics["worst"], money, words, same=_SAME_MONEY)
    said = joined(
        _explained(f"The median final wealth of {who(result)} was {own}", median),
        _explained(f"Its worst was {money(final.min())}, in {when}", worst),
    )
    if result.settings["objective"] == "goal" and _is_planned(result):
        said += " A plan that aims at a chance gives up gains when ahead, and gambles when behind."
    return said


def _explained(claim: str, detail: str) -> str:
    return f"{claim}: {detail}." if detail else f"{claim}."


def _ruin(result: CohortResult, judged: str) -> str:
    if not result.has_withdrawals:
        return ""
    years = result.by_start("ruin_year")
    ruined = years.count()
    if not ruined.any():
        return "No strategy ran out of money in any cohort."
    said = f"The money of {who(result)} "
    if not ruined[judged]:
        said += "never ran out."
    elif result.count == 1:
        said += f"ran out in year {years[judged].min():.0f}."
    else:
        said += f"ran out in {counted(ruined[judged], 'cohort')}, "
        said += f"at the earliest in year {years[judged].min():.0f}."
    alike = defaultdict(list)
    for name in ruined.index[ruined > 0].drop(judged, errors="ignore"):
        first = f"year {years[name].min():.0f}"
        alike[first if result.count == 1 else counted(ruined[name], "cohort")].append(brief(name))
    if others := [f"in {when} for {listed(names)}" for when, names in alike.items()]:
        said += f" Money ran out {'; '.join(others)}."
    return said


def _risk(result: CohortResult, judged: str) -> str:
    """Without a goal, money alone would credit whichever strategy ran the most risk."""
    words = ("less than", "the same as", "more than")
    volatility = result.metrics["volatility"]
    if not (ranked := _ranked(result, volatility, percent, words, same=_SAME_RISK)):
        return ""
    return (
        f"Its volatility was {percent(volatility[judged])} a year: {ranked}. More money that came "
        "with more risk is no sign of a better plan."
    )


def _ranked(
    result: CohortResult,
    figures: pd.Series,
    shown: Callable[[float], str],
    words: tuple[str, str, str],
    *,
    same: float,
) -> str:
    """The baselines whose figure is above the subject's, level with it and below it, in turn."""
    own = figures[subject(result)]
    others = figures.drop(_plans(result))
    side = np.sign(own - others).mask(np.isclose(others, own, rtol=same, atol=0), 0)
    parts = []
    for sign, opening in zip((-1, 0, 1), words, strict=True):
        group = others[side == sign].sort_values(ascending=False, kind="stable")
        if group.empty:
            continue
        named = {brief(str(name)): figure for name, figure in group.items()}
        if len(group) == len(others) > 1 and len(set(map(shown, group))) == 1:
            named = {"every baseline": group.iloc[0]}
        names = [f"{name} ({shown(figure)})" if sign else name for name, figure in named.items()]
        parts.append(f"{opening} {listed(names)}")
    return "; ".join(parts)
