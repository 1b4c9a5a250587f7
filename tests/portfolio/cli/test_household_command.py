import json
import re
import tomllib
from pathlib import Path

import pytest
from advised_households import EXAMPLE, made_up_history
from command_line import contents, refusal, succeeds

from portfolio.cli.household import command
from portfolio.cli.household_file import as_toml, is_as_written
from portfolio.household import file
from portfolio.household.reading import read_household, with_values

ROOT = Path(__file__).parents[3]
FAST = ("--effort", 0.01, "--workers", 1, "--no-report")
QUICK = ("household", "--years", 6, "--savings", "300k", "--need", "30,000", *FAST)


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(folder):
    return json.loads(Path(folder, "household.json").read_text())


def test_the_saved_file_repeats_the_run_from_another_folder(tmp_path, monkeypatch):
    Path("mine.csv").write_text("asset,return,volatility,A,B\nA,8%,18%,1,\nB,4%,6%,0.1,1\n")
    Path("rule.py").write_bytes((ROOT / "examples" / "quantum.py").read_bytes())
    ended = succeeds(
        *QUICK, "--assumptions", "mine.csv", "--seed", 3, "--solver", "q=rule.py:Quantum"
    )
    first = saved("reports")
    assert (first["seed"], first["solver"]) == (3, "q")
    assert f"{round(first['today']['spending'], -2):,.0f}" in ended.out.splitlines()[0]
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    succeeds("household", "../reports/household.toml", "--no-report", "--workers", 1)
    for name in "futures.csv", "household.toml":
        assert contents(Path("reports"))[name] == contents(Path("../reports"))[name]
    assert saved("reports")["worth"] == first["worth"]


def test_the_quick_flags_describe_a_couple():
    succeeds(
        *("household", "--start", 2030, "--age", "88,86", "--sex", "female,male", "--retire", 89),
        *("--savings", 2e5, "--save", 5000, "--pension", "9000:90", "--pension", 7000, *FAST),
    )
    household = read_household("reports/household.toml")
    assert [(each.born, each.sex) for each in household.people.values()] == [
        (1942, "female"),
        (1944, "male"),
    ]
    assert [(each.amount, each.first, each.owner) for each in household.income.values()] == [
        (9000, 90, "you"),
        (7000, None, "partner"),
    ]
    assert (household.first_spending_year, saved("reports")["today"]["spending"]) == (2031, 0)


def test_an_edited_file_is_never_replaced():
    succeeds(*QUICK)
    path = Path("reports/household.toml")
    edited = path.read_text().replace("30_000", "25_000") + "# Ask Bob.\n"
    path.write_text(edited)
    assert "--out" in refusal(*QUICK)
    succeeds("household", path, "--seed", 5, *FAST)
    as_run = read_household("reports/household-as-run.toml")
    assert (as_run.search.seed, as_run.spending.need) == (5, 25_000)
    succeeds("household", path, *FAST)
    assert path.read_text() == edited
    assert not Path("reports/household-as-run.toml").exists()


def test_tables_come_and_go_with_their_questions_and_the_users_own_stay():
    made_up_history().to_csv("past.csv", index=False)
    succeeds(*QUICK, "--history", "past.csv", "--vary", "fee=1%", "--out", ".")
    assert {"history_cohorts.csv", "what_ifs.csv"} <= set(contents(Path()))
    Path("what_ifs.csv").write_text("my own")
    assert "what_ifs.csv" in refusal(*QUICK, "--vary", "fee=1%", "--out", ".")
    assert "--since" in refusal(*QUICK, "--since", ".", "--out", ".")
    succeeds(*QUICK, "--out", ".")
    assert not Path("history_cohorts.csv").exists()
    assert Path("what_ifs.csv").read_text() == "my own"
    Path("futures.csv").write_text("date,WHEAT\n")
    assert "futures.csv" in refusal(*QUICK, "--out", ".")


def test_the_report_is_drawn_again_from_the_folder_alone():
    succeeds(*QUICK, "--out", "last")
    succeeds(*QUICK, "--savings", 250_000, "--since", "last", "--out", "this")
    Path("this/household.toml").unlink()
    succeeds("report", "this", "--html")
    assert "accounts.savings.value" in Path("this/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("--age 65", "--savings"),
        ("--age 65 --savings 800.000", "800000"),
        ("--age 65 --savings 800000 --need 0.04", "--need"),
        ("--age 65 --savings 800000 --need 4%", "--need"),
        ("--age 65 --savings 800000 --pension 24000:67-80", "--pension"),
        ("--age 65 --savings 800000 --fee 1", "investing.fee"),
        ("--age 65 --savings 1000 --need 90000", "spending.need"),
        ("--age 30 --savings 0 --save 9000", "--retire"),
        ("--age 65 --years 9 --savings 9000", "--years"),
        ("--age 65,63 --sex male --savings 9000", "--sex"),
        ("--age 65 --savings 9000 --prices p.csv", "holdings"),
        ("--age 65 --savings 9000 --history absent.csv", "absent.csv"),
        ("--age 65 --savings 9000 --since absent", "absent"),
        ("--age 65 --savings 9000 --solver exact", "dpso"),
        ("absent.toml", "absent.toml"),
        (f"{EXAMPLE} --age 70", "--age"),
        (f"{EXAMPLE} --savings 9000", "accounts.ira.value"),
    ],
)
def test_bad_input_is_refused_by_name_with_nothing_written(arguments, named):
    assert named in refusal("household", *arguments.split())
    assert not any(Path().glob("reports/*"))


def test_the_written_file_keeps_odd_names_and_its_examples_work():
    odd = 'a.b "c"\n# é'
    household = with_values(
        read_household(EXAMPLE),
        {
            "expenses": {odd: {"amount": 1234.56, "grows": "0.7%"}},
            "investing.funds": {odd: "Bonds"},
        },
    )
    text = as_toml(household)
    again = read_household(tomllib.loads(text))
    assert again.as_dict(defaults=True) == household.as_dict(defaults=True)
    assert is_as_written(text.encode())
    assert not is_as_written(text.replace("1234.56", "1234").encode())
    bare = as_toml(
        read_household({"people": {"a": {"born": 1960}}, "accounts": {"b": {"value": 9}}})
    )
    with_examples = read_household(tomllib.loads(re.sub(r"(?m)^# (?=\[|[a-z-]+ = )", "", bare)))
    assert with_examples.tax.system == "us"


def test_the_manual_has_every_option_and_key():
    manual = (ROOT / "docs" / "household.md").read_text(encoding="utf-8")
    sections = [kind for kind in vars(file).values() if isinstance(kind, type)]
    keys = {
        field.alias
        for kind in sections
        if issubclass(kind, file.Section)
        for field in kind.model_fields.values()
    }
    flags = {flag for each in command.params for flag in each.secondary_opts or each.opts[:1]}
    assert [
        name
        for name in (keys | flags) - {"file", "--version"}
        if not re.search(rf"(`\[?|{{ ){name}\b", manual)
    ] == []
