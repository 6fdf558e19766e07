"""Models that keep their settings, or their work, in globals."""

import random

import pytest

import rsbench

pytestmark = pytest.mark.filterwarnings("ignore::rsbench.RsbenchWarning")
MEAN, CALLS, SETTINGS = 0, 0, {"mean": 0}


class Settings:
    mean = 0


def with_globals(rng, mean):
    global MEAN
    MEAN = Settings.mean = SETTINGS["mean"] = mean / 3
    while True:
        yield random.gauss(MEAN + Settings.mean + SETTINGS["mean"], 1)


def test_each_system_keeps_its_own_globals_and_its_own_global_random():
    def select(means):
        return rsbench.select(
            {"s": {"python": with_globals, "grid": {"mean": means}}}, goal="min", delta=0.05, procedure="rinott"
        )

    state, answer = random.getstate(), select([9, 9.3])
    assert [system.mean for system in answer.systems] == pytest.approx([9, 9.3], abs=0.1)
    assert select([9.3, 9]).systems == answer.systems[::-1]
    assert (answer.notices, random.getstate(), MEAN) == ((), state, 0)


def test_a_setting_does_not_leak_between_replication_models_and_a_count_adds_up():
    def usual(rng):
        global CALLS
        CALLS += 1
        return Settings.mean + rng.normal()

    def changed(rng):
        Settings.mean = 5
        return usual(rng)

    answer = rsbench.select({"changed": changed, "usual": usual}, goal="min")
    assert answer.systems[0].mean - answer.systems[1].mean == pytest.approx(5)
    assert answer.observations == CALLS
