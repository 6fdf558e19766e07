"""Progress as plain lines, away from a terminal."""

from types import SimpleNamespace

from rsbench.cli import console


def test_the_time_left_ignores_a_slow_start(monkeypatch, capsys):
    seconds, counts = (0, 10, 20, 25, 30, 60), (0, 1, 2, 52, 102, 402)
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=iter(seconds).__next__))
    with console.progress_bar("study") as show:
        for done in counts:
            show(done, 402)
    assert capsys.readouterr().err.splitlines() == [
        "study: 0 of 402 replications",
        "study: 1 of 402 replications",
        "study: 2 of 402 replications",
        "study: 102 of 402 replications, about 0:00:30 left",
        "study: 402 of 402 replications, in 0:01:00",
    ]


def test_a_users_control_characters_never_reach_the_terminal(capsys):
    console.tell("left out '\x1b]0;title\x07\x9b2J\r'\nnext line")
    assert capsys.readouterr().err == "left out '\\x1b]0;title\\x07\\x9b2J\\x0d'\nnext line\n"
