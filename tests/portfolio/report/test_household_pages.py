import json
import re
from dataclasses import replace

import advised_households as advised
import browser
import numpy as np
import pytest
from report_text import table_with

from portfolio import write_report
from portfolio.household.advice.outlook import Outlook
from portfolio.household.advice.run import advise_household
from portfolio.household.planning import plan_household
from portfolio.household.result import HouseholdResult
from portfolio.report import verdict
from portfolio.report.household import comparisons

JARGON = "percentile|utility|swarm|dpso|volatility|median|worth|baseline|aversion|--"
MARKUP = "</script><i>&amp;"


def numbers(text):
    found = re.findall(r"(−?)\$?(\d[\d,]*(?:\.\d+)?)", text)
    return [float(digits.replace(",", "")) * (-1 if minus else 1) for minus, digits in found]


def says(text, amount):
    return any(number == pytest.approx(amount, rel=0.006) for number in numbers(text))


def test_page_one_has_this_years_advice_without_jargon(draw):
    result = advised.retiree()
    drawn = draw(result, phone=True)
    first = drawn.pages[0]
    assert not re.search(JARGON, first, re.IGNORECASE)
    moved = [result.steps(scale=scale).spending for scale in (0.8, 1.2)]
    for amount in result.today.spending, *moved, 400_000, 600_000, 40_000:
        assert says(first, amount), amount
    assert "no tax" in first
    assert {"spending", "spending_sources", "savings", "history", "what_ifs"} <= drawn.pictures
    assert f"worst start was {result.advice['history']['worst'][0]}" in drawn.text
    for baseline in result.baselines.values():
        assert says(drawn.text, baseline.worth)


def test_a_taxed_report_starts_with_the_steps_by_account(draw):
    result = advised.taxed_couple()
    drawn = draw(result, phone=True)
    first = drawn.pages[0]
    today = result.today
    conversions = [amount for *_, amount in today.conversions]
    for amount in today.tax, *today.draws.values(), *conversions:
        assert amount < 200 or says(first, amount), amount
    assert not re.search(JARGON, first, re.IGNORECASE)
    assert f"law of {result.model.law_year}" in first
    assert "long-term care" in first
    assert {"taxes", "balances"} <= drawn.pictures
    assert "STOCKFUND" in drawn.text
    for option in *result.claiming, result.baselines["usual-order"]:
        assert says(drawn.text, option.worth)


@pytest.mark.parametrize("household", [advised.retiree, advised.taxed_couple])
def test_each_year_of_the_table_adds_up(household):
    rows = table_with("Taken from savings", household())
    assert says(rows[0]["Spending"], household().today.spending)
    for row in rows:
        value = {title: numbers(text)[0] for title, text in row.items()}
        paid = value["Spending"] + value["Expenses"] + value.get("Tax", 0)
        assert value["Money coming in"] + value["Taken from savings"] == pytest.approx(paid, 0.012)
        assert value["Spending if poor"] <= value["Spending"] <= value["Spending if good"]


def test_lower_returns_are_those_of_the_same_rule():
    result = advised.retiree()
    worths = [numbers(row["Worth a year"])[0] for row in table_with("Returns", result)]
    expected = [result.score(shift=shift).worth for shift in (0, -0.01, -0.02)]
    assert worths == pytest.approx(expected, rel=0.006)
    assert worths == sorted(worths, reverse=True)


def test_a_loaded_result_says_the_same(tmp_path):
    result = advised.retiree_a_year_on()
    loaded = HouseholdResult.load(result.save(tmp_path))
    assert verdict(loaded) == verdict(result)
    assert loaded.advice == result.advice
    steps = table_with("Step by step", loaded)
    assert says(steps[0]["Spending"], advised.retiree().today.spending)
    assert says(steps[-1]["Spending"], result.today.spending)


def test_a_long_mix_is_listed_in_full(tmp_path):
    names = list("ABCDEFG")
    rows = [[name, "6%", "15%", *(str(int(name == other)) for other in names)] for name in names]
    lines = [["asset", "return", "volatility", *names], *rows]
    (tmp_path / "funds.csv").write_text("\n".join(map(",".join, lines)))
    investing = {"assumptions": tmp_path / "funds.csv"}
    result = plan_household(advised.RETIREE | {"investing": investing}, baselines=False, workers=1)
    shares = {row["Asset"]: numbers(row["Share"])[0] for row in table_with("Share", result)}
    assert shares == pytest.approx(dict.fromkeys(names, 100 / 7), abs=0.1)


def test_a_plan_that_trails_a_named_rule_says_so():
    result = advised.retiree()
    behind = replace(result, worth=0.9 * result.worth, advice={})
    texts = [getattr(block, "text", "") for block in comparisons.rules(behind, Outlook(behind))]
    assert any("a year less than" in text for text in texts)


@pytest.mark.parametrize(
    "tables",
    [
        {"years": 1, "accounts": {"a": {"value": 100}}, "preferences": {"legacy": "none"}},
        {
            "people": {"a": {"born": 1957, "last-age": 80}},
            "accounts": {"a": {"value": 0}},
            "saving": {"work": {"amount": 9000}},
            "expenses": {"boat": {"amount": 90_000, "year": 72}},
            "spending": {"from": 75, "rule": "guardrails"},
        },
    ],
    ids=["one year", "a saver with nothing"],
)
def test_unusual_households_are_drawn(draw, tables):
    result = advise_household({"start": 2027, "search": advised.QUICK} | tables, workers=1)
    assert not re.search(r"\b(nan|inf|None)\b", draw(result).text)


def test_the_form_agrees_with_the_rule_and_keeps_names_as_text(tmp_path):
    people = {MARKUP: {"born": 1937}, "bob": {"born": 1940, "last-age": 92}}
    household = advised.RETIREE | {"people": people, "income": {MARKUP: {"amount": 20_000}}}
    result = advise_household(household, workers=1)
    page = write_report(result, tmp_path, html=True)[-1]
    questions = [("90", "500,000", 0), ("93", "123456", 0), ("93", "300k", 2)]
    refused = [("89", "1000", 0), ("93", "30,0000", 0), ("93", "9999m", 0), ("99", "1000", 2)]
    script = f"""(page) => ({{
        strays: page.querySelectorAll("i").length,
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        answers: {json.dumps(questions + refused)}.map(([age, savings, situation]) => {{
            const form = page.querySelector("form");
            Object.entries({{ age, savings, situation }}).forEach(([k, v]) => form[k].value = v);
            form.dispatchEvent(new Event("input"));
            const text = (selector) => page.querySelector(".lookup " + selector).textContent;
            return [text(".warning"), text(".chance"), text("tbody")];
        }}),
    }})"""
    seen = browser.ask(tmp_path, {"phone": (page, 390, script)})["phone"]
    assert (seen["strays"], seen["overflow"]) == (0, 0)
    cases = [(2027, 500_000, None), (2030, 123_456, None), (2030, 300_000, ["bob"])]
    for (year, savings, alive), (warning, advice, held) in zip(
        cases, seen["answers"], strict=False
    ):
        expected = result.look_up(year, savings, alive=alive)
        assert warning == ""
        assert numbers(advice) == [year, pytest.approx(expected.spending[0], rel=0.01)]
        assert max(numbers(held)) == pytest.approx(100 * np.max(expected.weights), abs=2)
    for warning, advice, held in seen["answers"][len(questions) :]:
        assert warning
        assert advice == held == ""
