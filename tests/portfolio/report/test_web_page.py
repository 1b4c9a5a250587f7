import json
import re

import browser
import made_up_results as made_up
import numpy as np
import pandas as pd
import pytest

from portfolio import write_report
from portfolio.report import carriers, style, verdict
from portfolio.report.carriers import web
from portfolio.report.description import Column, Highlights, Lookup, Report, Table

MARKUP = ["<script>", '"><i>&amp;', "</script><!--", "{{ 7*7 }}"]
LOOK = """(page) => {
    const all = (selector) => [...page.querySelectorAll(selector)];
    return {
        text: page.body.innerText,
        title: page.title,
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        strays: all("script, i").length,
        loaded: page.defaultView.performance.getEntriesByType("resource").map((x) => x.name),
        fonts: [...page.fonts].map((font) => font.status),
        scrolling: all("table").map((table) => {
            table.parentNode.scrollLeft = 1000;
            return table.parentNode.scrollLeft > 0;
        }),
        hidden: all(".table td").filter((cell) => {
            const ink = (node) => {
                const range = page.createRange();
                range.selectNodeContents(node);
                return range.getBoundingClientRect();
            };
            const [name, figure] = [ink(cell.parentNode.cells[0]), ink(cell)];
            return figure.width > 0 && figure.left < name.right && figure.top < name.bottom - 1;
        }).length,
        rows: all("tr").map((row) => [...row.cells].map((cell) => cell.innerText)),
        figures: Object.fromEntries(all("figure").map((figure) => {
            const { alt, width, naturalWidth } = figure.querySelector("img");
            return [figure.id, { alt, width, naturalWidth }];
        })),
    };
}"""
SCROLL = """(page) => {
    const [box, table] = [page.querySelector(".table"), page.querySelector(".table table")];
    box.scrollTop = 2000;
    page.defaultView.scrollTo(0, box.offsetTop + (box.scrollTop ? -10 : 1000));
    const top = (row) => table.rows[row].cells[1].getBoundingClientRect().top;
    return { header: top(0), first_row: top(1) };
}"""
TYPE = """(page) => QUESTIONS.map(([form, year, period, amount]) => {
    const section = page.querySelectorAll(".lookup")[form];
    for (const [name, value] of Object.entries({ year, period, amount })) {
        const field = section.querySelector(`[name=${name}]`);
        if (field && value !== null) {
            field.value = value;
            field.dispatchEvent(new Event("input", { bubbles: true }));
        }
    }
    const rows = [...section.querySelector("tbody").rows];
    return {
        text: section.innerText,
        rows: rows.map((row) => [...row.cells].map((cell) => cell.innerText)),
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    };
})"""

# Ten quarters, out of order, with a share in the first asset that tells the stage and the row.
SMALL = pd.DataFrame(
    [
        (stage, wealth, share := (stage + 1) / 100 + row / 10, 0.5, 0.0, 0.5 - share)
        for row, wealth in ((2, 400_000), (0, 100_000), (1, 200_000))
        for stage in range(10)
    ],
    columns=["stage", "wealth", MARKUP[2], "wealth", "Never held", "CASH"],
)
QUARTERLY, YEARLY, LARGE = range(3)
AMOUNTS = {
    **dict.fromkeys(["250,000", "250000", " 250 000 ", "250.000", "250'000"], "250,000"),
    **dict.fromkeys(["$250,000.00", "250.000,00 €", "250k", "0.25M", "2,50,000"], "250,000"),
    **{"1,250,000": "1,250,000", "1,5": "1.50", "12.50": "12.50", "0": "0", "1.125m": "1,125,000"},
}
NO_AMOUNTS = ["", "lots", "-5", "1,250,0", "1e400", "9" * 400]
NO_AMOUNTS += ["30,0000", "30.0000", "3000,000", "30 0000", "1,250k", "1,000.000", "250,00,000"]
QUESTIONS = [
    (QUARTERLY, None, None, None),
    *((QUARTERLY, "2", "3", amount) for amount in ("290,000", "300,000", "310,000", "400,000")),
    *((QUARTERLY, "1", "1", amount) for amount in ("50,000", "900,000", *AMOUNTS, *NO_AMOUNTS)),
    *((QUARTERLY, year, "3", "200,000") for year in ("0", "3", "4", "1.5", "")),
    (YEARLY, "10", None, "100,000"),
    (LARGE, "40", "12", "1,234,567"),
]


@pytest.fixture(scope="module")
def result():
    findings = [{"kind": "gap", "asset": name, "message": f"{name} has a gap."} for name in MARKUP]
    data = {"source": MARKUP[1], "findings": findings}
    strategies = [MARKUP[0], "W" * 120, "single-stage", "equal-weight"]
    return made_up.backtest(strategies, [*MARKUP, "W" * 120], years=1, freq="ME", data=data)


@pytest.fixture(scope="module")
def files(result, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # Only the time that painting takes depends on these.
        for name, dpi in ("png.DPI", 10), ("web._WIDE_DPI", 72), ("web._PHONE_DPI", 72):
            patch.setattr(f"portfolio.report.carriers.{name}", dpi)
        return write_report(result, tmp_path_factory.mktemp("report"), html=True)


@pytest.fixture(scope="module")
def large():
    """Forty years of months, 24 levels of wealth, and 20 assets."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.dirichlet([1] * 21, 480 * 24), columns=[*range(20), "CASH"])
    table.insert(0, "wealth", np.tile(np.geomspace(1e4, 1e7, 24), 480))
    table.insert(0, "stage", np.repeat(range(480), 24))
    return Lookup(table, 12, rng.random(len(table)))


@pytest.fixture(scope="module")
def seen(files, large, tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    quarterly = Lookup(SMALL, 4, SMALL[MARKUP[2]].to_numpy() * 2, amount=123_000)
    years = Table([Column("Year")] * 9, [["1,234,567"] * 9] * 70)
    blocks = [Highlights([("64%", "Chance")] * 4), quarterly, Lookup(SMALL, 1), large, years]
    *_, forms = carriers.write(Report("Plan", "Plan", blocks), folder / "plan.pdf", html=True)
    typing = TYPE.replace("QUESTIONS", json.dumps(QUESTIONS))
    visits = {"phone": (files[-1], 390, LOOK), "desktop": (files[-1], 1200, LOOK)}
    visits["small desktop"] = (files[-1], 840, LOOK)
    visits["long on a phone"] = (forms, 390, SCROLL)
    visits["long on a desktop"] = (forms, 1200, SCROLL)
    return browser.ask(folder, visits | {"forms": (forms, 390, typing)})


@pytest.fixture(scope="module")
def answers(seen):
    return dict(zip(QUESTIONS, seen["forms"], strict=True))


def test_the_page_names_nothing_outside_itself(files):
    assert files[-1].name == "report.html"
    page = files[-1].read_text(encoding="utf-8")
    addresses = re.findall(r"""(?:\b(?:src|srcset|href)=["']?|url\(|@import )(.{5})""", page)
    assert set(addresses) == {"data:"}


@pytest.mark.parametrize("screen", ["phone", "desktop"])
def test_the_page_has_the_verdict_real_tables_and_every_figure(seen, screen, result, files):
    page = seen[screen]
    assert all(sentence in page["text"] for sentence in verdict(result)[1:])
    final = f"{result.metrics['final_wealth']['equal-weight']:.2f}"
    assert ["equal-weight", final] in [row[:2] for row in page["rows"]]
    assert list(page["figures"]) == [path.stem for path in files[1:-1]]
    assert all(figure["alt"] and figure["naturalWidth"] for figure in page["figures"].values())
    assert f"equal-weight {final}" in page["figures"]["wealth"]["alt"]
    assert [name for name in page["loaded"] if not name.startswith("data:")] == []
    assert page["fonts"] == ["loaded", "loaded"]
    assert page["overflow"] == 0


def test_a_phone_gets_narrow_figures_with_legible_type_and_tables_that_scroll(seen):
    phone, desktop = (seen[screen]["figures"]["wealth"] for screen in ("phone", "desktop"))
    assert phone["naturalWidth"] < 1.1 * web.PHONE_WIDTH < desktop["naturalWidth"]
    assert style.TINY * phone["width"] / phone["naturalWidth"] > 9.5
    assert all(seen["phone"]["scrolling"])
    assert seen["phone"]["hidden"] == 0


@pytest.mark.parametrize("screen", ["desktop", "small desktop"])
def test_no_table_is_cut_off_on_a_desktop(seen, screen):
    assert not any(seen[screen]["scrolling"])
    assert seen[screen]["overflow"] == 0


@pytest.mark.parametrize("screen", ["long on a phone", "long on a desktop"])
def test_a_long_table_keeps_its_header_in_view(seen, screen):
    assert 0 <= seen[screen]["header"] < 400
    assert seen[screen]["first_row"] < -500


def test_names_that_look_like_markup_stay_text(seen):
    page = seen["phone"]
    assert page["strays"] == 0
    assert all(f"{name} has a gap." in page["text"] for name in MARKUP)
    assert MARKUP[0] in page["title"]
    assert MARKUP[0] in page["figures"]["wealth"]["alt"]
    assert MARKUP[0] in [row[0] for row in page["rows"]]


def test_the_form_opens_on_year_one_with_the_given_amount(answers):
    assert "For 123,000 in year 1," in answers[QUARTERLY, None, None, None]["text"]
    assert {answer["overflow"] for answer in answers.values()} == {0}


@pytest.mark.parametrize(
    ("amount", "share"), [(290_000, 0.17), (300_000, 0.17), (310_000, 0.27), (400_000, 0.27)]
)
def test_the_answer_is_the_row_of_that_stage_with_the_nearest_wealth(answers, amount, share):
    answer = answers[QUARTERLY, "2", "3", f"{amount:,}"]
    held = {"wealth": 0.5, MARKUP[2]: share, "CASH": 0.5 - share}
    assert sorted(answer["rows"]) == sorted(
        [name, f"{weight:.1%}", f"{weight * amount:,.0f}"] for name, weight in held.items()
    )
    assert f"from there is {2 * share:.1%}" in answer["text"]
    assert "outside" not in answer["text"]


@pytest.mark.parametrize(("typed", "read"), AMOUNTS.items())
def test_an_amount_is_read_as_people_write_it(answers, typed, read):
    text = answers[QUARTERLY, "1", "1", typed]["text"]
    assert f"For {read} in year 1" in text or f"\n{read} is outside" in text


@pytest.mark.parametrize("amount", ["0", "50,000", "900,000"])
def test_an_amount_outside_the_table_gets_no_holdings_and_no_chance(answers, amount):
    answer = answers[QUARTERLY, "1", "1", amount]
    assert "100,000 to 400,000" in answer["text"]
    assert "chance" not in answer["text"]
    assert answer["rows"] == []


def test_a_bad_amount_or_a_time_outside_the_plan_gets_no_holdings(answers):
    refusals = {("1", "1", amount): "Type an amount" for amount in NO_AMOUNTS} | {
        ("0", "3", "200,000"): "Year 0 is outside the plan, which has years 1 to 3.",
        ("4", "3", "200,000"): "Year 4 is outside the plan",
        ("3", "3", "200,000"): "That part of year 3 is outside the plan.",
        ("1.5", "3", "200,000"): "Type a whole year.",
        ("", "3", "200,000"): "Type a whole year.",
    }
    for question, words in refusals.items():
        answer = answers[QUARTERLY, *question]
        assert words in answer["text"]
        assert answer["rows"] == []
        assert "chance" not in answer["text"]


def test_a_yearly_plan_without_chances_asks_for_no_period_and_claims_no_chance(answers):
    answer = answers[YEARLY, "10", None, "100,000"]
    assert [MARKUP[2], "10.0%", "10,000"] in answer["rows"]
    assert "Quarter" in answers[QUARTERLY, None, None, None]["text"]
    assert not re.search("Quarter|Period|chance", answer["text"])


def test_the_largest_policy_answers_for_its_last_month(answers, large):
    last = large.table[large.table["stage"] == 479]
    row = (last["wealth"] - 1_234_567).abs().idxmin()
    answer = answers[LARGE, "40", "12", "1,234,567"]
    money = {name: float(amount.replace(",", "")) for name, _, amount in answer["rows"]}
    expected = 1_234_567 * last.loc[row].iloc[2:].rename(str)
    assert money == pytest.approx(expected[list(money)].to_dict(), abs=1.2)
    assert expected.drop(list(money)).lt(0.001 * 1_234_567).all()
    assert sum(float(share[:-1]) for _, share, _ in answer["rows"]) == pytest.approx(100)
    assert f"{large.chances[row]:.1%}" in answer["text"]
