"""Progress as plain lines, away from a terminal."""

from types import SimpleNamespace

from rsbench.cli import console


def test_the_time_left_ignores_a_slow_start(monkeypatch, capsys):
    seconds, counts = (0, 20, 25, 30, 60), (0, 5, 55, 105, 405)
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=iter(seconds).__next__))
    with console.progress_bar("study") as show:
        for done in counts:
            show(done, 405)
    assert capsys.readouterr().err.splitlines() == [
        "study: 0 of 405 replications",
        "study: 5 of 405 replications",
        "study: 105 of 405 replications, about 0:00:30 left",
        "study: 405 of 405 replications, in 0:01:00",
    ]
