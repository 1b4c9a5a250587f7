import re
from dataclasses import replace

import made_up_results as made_up
import numpy as np
import pandas as pd
import pytest
import report_text

from portfolio.report import verdict

FIRM_LEAD, FIRM_LOSS = (0.3, 0.2, 0.4, 0.001), (-0.3, -0.4, -0.2, 0.001)
LUCKY_LEAD, LUCKY_LOSS = (0.1, -0.1, 0.3, 0.4), (-0.1, -0.3, 0.1, 0.4)
SLIGHT_LEAD, TIE = (0.016, 0.0003, 0.031, 0.04), (0.001, 0.0006, 0.002, 0.001)
UNTESTED_LEAD = (0.5, np.nan, np.nan, np.nan)


@pytest.fixture(scope="module")
def result():
    return made_up.backtest(["dpso", "single-stage", "equal-weight"], freq="W")


def with_differences(result, *figures):
    rows = [
        ("dpso", baseline, *each)
        for baseline, each in zip(("single-stage", "equal-weight"), figures, strict=True)
    ]
    return replace(result, comparisons=pd.DataFrame(rows, columns=result.comparisons.columns[:6]))


def with_leads(**leads):
    """Strategies that share one path, each with its own extra return a day."""
    path = made_up.backtest(["path"], freq="W").wealth["path"]
    days = np.arange(len(path))
    table = {
        name.replace("_", "-"): path * (1 + lead) ** (5 * days) for name, lead in leads.items()
    }
    return made_up.from_wealth(pd.DataFrame(table))


@pytest.mark.parametrize(
    ("figures", "what", "luck"),
    [
        ((LUCKY_LEAD, LUCKY_LEAD), "beat single-stage and equal", "Both .* could be luck"),
        ((FIRM_LOSS, FIRM_LOSS), "lost to single-stage and equal", "Neither .* luck"),
        ((SLIGHT_LEAD, LUCKY_LOSS), "narrowly beat .* but lost", "borderline.* loss could be luck"),
        (
            (LUCKY_LEAD, FIRM_LEAD),
            "beat .* and equal",
            "single-stage could be.* weights is unlikely",
        ),
        ((TIE, FIRM_LOSS), "matched single-stage and lost", "loss is unlikely"),
        ((TIE, TIE), "matched single-stage and equal", r"ratio\.$"),
        ((UNTESTED_LEAD, UNTESTED_LEAD), "beat single-stage and equal", "too short"),
    ],
)
def test_the_headline_follows_the_figures(result, figures, what, luck):
    assert re.search(f"plan {what}.*{luck}", verdict(with_differences(result, *figures))[0])


def test_an_end_of_the_interval_that_decides_is_not_rounded_to_zero(result):
    paragraph = verdict(with_differences(result, SLIGHT_LEAD, TIE))[1]
    assert "+0.0003 to +0.0310, only just excludes zero" in paragraph


def test_dpso_is_judged_even_if_another_swarm_did_better():
    headline, paragraph, *_ = verdict(with_leads(pso=2e-4, dpso=-2e-4, single_stage=0))
    assert "lost to single-stage" in headline
    assert "a lower Sharpe ratio" in paragraph
    assert "less money" in paragraph


def test_the_swarm_gets_no_credit_for_what_cvxpy_did_too():
    words = verdict(with_leads(dpso=1e-4, exact=1e-4, single_stage=0))
    assert "The swarm added nothing here" in words[-1]


def test_a_third_baseline_that_made_more_is_named():
    words = verdict(with_leads(dpso=1e-4, single_stage=0, equal_weight=0, buy_and_hold=2e-4))
    assert "buy-and-hold ended with more money" in words[-1]


def test_a_ranking_of_negative_sharpe_ratios_comes_with_a_warning():
    assert "favour the riskier" in verdict(with_leads(dpso=-1e-3, single_stage=-2e-3))[-1]
    assert "favour the riskier" not in verdict(with_leads(dpso=2e-3, single_stage=1e-3))[-1]


def test_one_return_ranks_nothing():
    headline, paragraph, *_ = verdict(made_up.backtest(["dpso", "equal-weight"], years=0.003))
    assert "cannot rank" in headline
    assert "the run is too short" in paragraph


def test_a_users_strategy_is_judged_under_its_own_name():
    words = verdict(with_leads(equal_weight=0, mine=2e-4))
    assert words[0].startswith("After costs, mine beat equal weights")
    assert "No multi-stage plan was run" in words[-1]


def test_missing_baselines_one_stage_and_a_short_run_are_admitted():
    words = verdict(made_up.backtest(["dpso"], years=1, stages=1))
    assert "No baseline was run" in words[0]
    for caveat in ("Without single-stage and equal-weight", "With one stage", "under three years"):
        assert caveat in words[-1]


def test_dates_on_which_the_baseline_failed_are_admitted(result):
    decisions = result.decisions.copy()
    decisions.loc[decisions.index[decisions["strategy"] == "single-stage"][:3], "objective"] = None
    words = verdict(replace(result, decisions=decisions))
    assert "On 3 of 21 dates single-stage" in words[-1]


def test_a_plan_under_a_name_and_settings_of_its_own_is_judged_and_explained():
    result = with_leads(equal_weight=0, careful=1e-4, bold=2e-4)
    named = {
        "planners": ["careful", "bold"],
        "strategy_methods": {"careful": "exact", "bold": "exact"},
        "strategy_settings": {"careful": result.settings | {"risk_aversion": 12.0}},
    }
    result = replace(result, settings=result.settings | named)
    headline, *_, remarks = verdict(result)
    assert "careful beat equal weights" in headline
    assert "bold ended with more money" in remarks
    assert "No multi-stage plan" not in remarks
    assert "careful has risk-aversion 12" in report_text.words(result)


def test_timing_and_selection_add_up_to_the_lead_over_equal_weights():
    result = with_leads(dpso=3e-4, equal_weight=0, scaled_equal_weight=1e-4)
    plan, equal, scaled = result.metrics["sharpe"]
    (paragraph,) = [each for each in verdict(result) if "timing" in each]
    assert re.findall(r"\+\d\.\d+", paragraph) == [
        f"{scaled - equal:+.2f}",
        f"{plan - scaled:+.2f}",
    ]
