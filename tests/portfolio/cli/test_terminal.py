import sys

from portfolio.cli import terminal


def test_names_are_shown_and_never_obeyed(capsys):
    terminal.table(["Asset", "Weight"], [["[red]", "1"], ["日本", "22"], ["a\x1b[2J\n", "333"]])
    assert capsys.readouterr().out.splitlines()[:4] == [
        "Asset       Weight",
        "[red]            1",
        "日本            22",
        r"a\x1b[2J\n     333",
    ]


def test_a_narrow_terminal_gets_the_columns_in_blocks(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "16")
    terminal.table(["x", "first", "second", "third"], [["a", "1", "2", "3"]])
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line.startswith("a")]
    assert rows == [["a", "1", "2"], ["a", "3"]]


def test_a_log_gets_few_lines_of_progress(capsys):
    with terminal.progress("Work") as progress:
        for done in range(101):
            progress(done, 100)
    assert capsys.readouterr() == ("", "Work: 0 of 100\nWork: 100 of 100\n")
