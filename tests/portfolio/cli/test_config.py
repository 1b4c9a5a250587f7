import json
import shutil
from pathlib import Path

import pytest
from command_line import refusal, succeeds
from made_up_prices import random_walks

BASELINE = 'prices = "prices.csv"\nstrategies = ["equal-weight"]\nno-report = true\n'
BASELINE += 'rebalance = "yearly"\n'
AGAIN = ["backtest", "--config", "reports/backtest.toml", "--no-report", "--out", "again"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_prices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_walks().to_csv("prices.csv")


def settings_of(text, *flags, encoding="utf-8"):
    Path("mine.toml").write_text(BASELINE + text, encoding=encoding)
    succeeds("backtest", "--config", "mine.toml", *flags)
    return json.loads(Path("reports/summary.json").read_bytes())["settings"]


def test_flags_win_over_the_file_and_the_file_over_defaults():
    text = 'cost_bps = 25\nseed = 4\nno-cash = true\nstart = 2020-01-02\nassets = ["B", "A"]'
    settings = settings_of(text, "--seed", "0")
    assert (settings["cost_bps"], settings["seed"], settings["cash"]) == (25, 0, False)
    assert (settings["start"], settings["assets"]) == ("2020-01-02", ["B", "A"])
    assert settings_of("cash = false", "--cash")["cash"] is True


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(encoding):
    assert settings_of('branching = "4,3"\r\n', encoding=encoding)["branching"] == [4, 3]


def test_paths_are_taken_from_the_folder_of_the_file(monkeypatch):
    Path("mine.toml").write_text(BASELINE)
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    succeeds("backtest", "--config", "../mine.toml")
    assert Path("reports/wealth.csv").is_file()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cost-bsp = 5", "Did you mean 'cost-bps'"),
        ("stages = 2.5", "'stages' is wrong"),
        ("stages = true", "cannot be true or false"),
        ('cash = "no"', "must be true or false"),
        ("seed = [1, 2]", "takes one value"),
        ("max-weight = 0.5\nmax_weight = 0.6", "twice"),
        ("[backtest]\nseed = 1", "not an option"),
        ("risk = cvar", "not a TOML settings file"),
        ("format = 4", "Upgrade"),
        ("fingerprints = 3", "must be a table"),
    ],
)
def test_a_mistake_in_the_file_is_named(text, words):
    Path("mine.toml").write_text(text)
    message = refusal("backtest", "--config", "mine.toml")
    assert words in message
    assert "mine.toml" in message


def test_a_file_in_a_code_page_is_refused_with_the_remedy():
    Path("mine.toml").write_text('assets = ["Nestlé"]', encoding="cp1252")
    assert "Save it as UTF-8" in refusal("backtest", "--config", "mine.toml")


def test_a_missing_file_is_named():
    assert "absent.toml" in refusal("backtest", "--config", "absent.toml")


def test_a_run_repeats_after_more_prices_have_come():
    prices = random_walks()
    prices[:"2020-06-30"].to_csv("prices.csv")
    settings_of("")
    prices.to_csv("prices.csv")
    assert "differ" not in succeeds(*AGAIN).err
    assert Path("again/wealth.csv").read_bytes() == Path("reports/wealth.csv").read_bytes()


def test_a_repeat_says_which_input_has_changed():
    Path("limits.csv").write_text("asset,max_weight\nA,0.5\n")
    settings_of('limits = "limits.csv"')
    Path("limits.csv").write_text("asset,max_weight\nA,0.6\n")
    warned = succeeds(*AGAIN).err
    assert "differ in their limits" in warned
    assert "differ in their prices" not in warned
    random_walks(seed=1).to_csv("prices.csv")
    assert "differ in their prices" in succeeds(*AGAIN).err


@pytest.fixture
def project():
    """A folder with inputs in `in`, and in `out` the results of a run on them."""
    Path("project/in").mkdir(parents=True)
    Path("prices.csv").rename("project/in/prices.csv")
    Path("project/in/rates.csv").write_text("date,rate %\n2000-01-03,2\n2020-03-02,1\n")
    inputs = ["--prices", "project/in/prices.csv", "--cash-rate", "project/in/rates.csv"]
    inputs += ["--rebalance", "yearly"]
    succeeds(
        "backtest", *inputs, "--strategies", "equal-weight", "--no-report", "--out", "project/out"
    )
    return Path("project")


def assert_repeats(folder):
    ended = succeeds("backtest", "--config", folder / "backtest.toml", *AGAIN[3:])
    assert "differ" not in ended.err
    assert Path("again/wealth.csv").read_bytes() == (folder / "wealth.csv").read_bytes()


def test_results_copied_with_their_inputs_use_the_copies(project):
    shutil.copytree(project, "far/away")
    random_walks(seed=1).to_csv(project / "in/prices.csv")
    assert_repeats(Path("far/away/out"))
    shutil.rmtree(project)
    assert_repeats(Path("far/away/out"))


def test_results_moved_without_their_inputs_repeat(project):
    assert_repeats((project / "out").rename("elsewhere"))


def test_a_saved_file_with_absolute_paths_repeats_in_place_and_after_a_move(project):
    file = project / "out/backtest.toml"
    text = file.read_text().partition("[fingerprints.paths]")[0]
    file.write_text(text.replace('"../', f'"{project.absolute().as_posix()}/'))
    assert_repeats(project / "out")
    assert_repeats(project.rename("renamed") / "out")


def test_a_settings_file_of_the_user_is_not_written_over():
    Path("backtest.toml").write_text(BASELINE)
    assert "backtest.toml" in refusal("backtest", "--config", "backtest.toml", "--out", ".")
    assert Path("backtest.toml").read_text() == BASELINE
