"""Models that keep their settings, or their work, in globals."""

import random
import textwrap

import pytest

import rsbench
from rsbench.simulators.global_state import places_of
from rsbench.simulators.sequences import SharedSequence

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


def model_of(source):
    exec("import collections, types, numpy as np\n" + textwrap.dedent(source), space := {"__name__": "__main__"})
    return space


def systems(model, **more):
    return rsbench.select({"s": {"python": model, "grid": {"m": [1, 0, 2]}}}, goal="min", delta=0.1, **more).systems


PLACES = {
    "a list": ("P = [0.0]", "P[0]"),
    "an array": ("P = np.full((2, 2), np.nan)", "P[1, 0]"),
    "a view of an array": ("P = np.zeros(4); V = P[::2]", "V[1]"),
    "a private name in a script": ("_P = {'mean': 0}", "_P['mean']"),
    "a list of lists": ("P = [[0, 0], [0, 0]]", "P[1][0]"),
    "a nested mapping": ("P = {'service': {'mean': 0}}", "P['service']['mean']"),
    "a mapping in a class": ("class g: params = {'mean': 0}", "g.params['mean']"),
    "an object in a tuple": ("P = (types.SimpleNamespace(mean=0),)", "P[0].mean"),
}


@pytest.mark.parametrize(("declared", "place"), PLACES.values(), ids=PLACES)
@pytest.mark.parametrize("procedure", ["kn", "auto"])
def test_a_setting_that_is_changed_in_place_gives_the_answer_of_a_local_one(declared, place, procedure):
    source = "{0}\ndef f(rng, m):\n    {1} = m\n    while True:\n        yield rng.normal({1})"
    shared, local = (model_of(source.format(declared, where))["f"] for where in (place, "mean"))
    assert systems(shared, procedure=procedure) == systems(local, procedure=procedure)


@pytest.mark.parametrize("kind", ["list", "collections.deque"])
def test_results_that_wait_in_a_global_queue_go_to_their_own_system(kind):
    source = f"""
        WAITS = {kind}()
        def f(rng, m, waits=None):
            waits = WAITS if waits is None else waits
            while True:
                waits.extend(rng.normal(m, 1, 700))
                while waits:
                    yield waits.pop()
    """
    space = model_of(source)
    assert systems(space["f"], procedure="kn") == systems(lambda rng, m: space["f"](rng, m, []), procedure="kn")


def test_a_key_that_one_system_adds_is_not_seen_by_another():
    space = model_of("""
        P = {}
        def f(rng, m):
            if m:
                P["extra"] = m
            return P.get("extra", 0) + rng.normal()
    """)
    assert systems(space["f"]) == systems(lambda rng, m: m + rng.normal())


@pytest.mark.parametrize("entries", [1, 50_000])
def test_a_log_keeps_every_entry_a_count_adds_up_and_a_setting_is_put_back(entries):
    space = model_of(f"""
        LOG, CALLS, P = ["start"], [0], [7]
        def f(rng, m):
            LOG.extend([m] * {entries})
            CALLS[0] += 1
            P[0] = m
            return rng.normal(m)
    """)
    calls = [system.observations for system in systems(space["f"])]
    assert (space["CALLS"], space["P"]) == ([sum(calls)], [7])
    assert [space["LOG"].count(m) for m in ("start", 1, 0, 2)] == [1, *(entries * count for count in calls)]


def test_what_is_appended_between_turns_is_not_lost():
    shared = SharedSequence(log := [])
    for system in "abab":
        shared.enter(system)
        log.append(system)
        shared.leave(system)
        log.append("outside")
    shared.close()
    assert sorted(log) == [*"aabb", *["outside"] * 4]


def test_tables_of_data_are_not_searched_to_their_end_and_hide_no_setting():
    space = model_of("""
        TABLES = [[[0.0] for _ in range(300)] for _ in range(300)]
        P = {"service": {"mean": 0}}
        def f(rng): ...
    """)
    holders, sequences = places_of(space["f"])
    assert any(holder is space["P"]["service"] for holder in holders)
    assert len(sequences) < 4000
