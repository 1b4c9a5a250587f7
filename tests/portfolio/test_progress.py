from portfolio.cli import terminal
from portfolio.support.progress import Steps


def test_a_part_counts_its_share_once_and_an_overrun_is_not_the_end():
    seen = []
    steps = Steps(lambda done, total: seen.append((done, total)), 12)
    part = steps.part(10)
    for done in 1, 2, 1, 4:
        part(done, 4)
    steps.done(3)
    steps.finish()
    assert seen == [(0, 12), (2, 12), (5, 12), (10, 12), (13, 17), (17, 17)]


def test_a_log_gives_the_time_left_at_the_pace_since_the_first_step(monkeypatch, capsys):
    clock = iter([0.0, 90.0, 120.0, 121.0, 600.0])
    monkeypatch.setattr(terminal, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    with terminal.progress("Study") as report:
        for done in 10, 11, 13, 14, 50:
            report(done, 50)
    assert capsys.readouterr().err.splitlines() == [
        "Study: 10 of 50",
        "Study: 11 of 50",
        "Study: 13 of 50, about 9 min left",
        "Study: 50 of 50",
    ]
