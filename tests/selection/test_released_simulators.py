"""Calls of `rsbench.simulators` as a program written against the release makes them."""

import pytest
from rsbench.simulators.entries import may_return_replications, read_system, tried
from rsbench.simulators.replications import Resources, Result, attempt
from rsbench.simulators.system import stream_opener

import rsbench
from rsbench.inputs.sections import Section
from rsbench.sampling.seeds import Seed, key_of
from rsbench.simulators.measures import measures_of
from rsbench.simulators.programs import run_once
from rsbench.simulators.watchdog import Silence, watch

pytestmark = pytest.mark.live
MODEL = """
def number(seed): return seed
def rows(rng): return [1.0, 2.0]
def run(rng): yield 1.0
"""


@pytest.fixture
def system(write, tmp_path):
    write("model.py", MODEL)
    return lambda name, **keys: read_system(Section({"python": f"model.py:{name}", **keys}), name, tmp_path)


def test_measures_and_single_calls(tmp_path):
    assert [measures_of(one) for one in (2, {"a": 1, "b": "x"}, [1, 2])] == [{"value": 2}, {"a": 1}, None]
    assert run_once(["echo", "{seed}"], tmp_path, 60, 7) == (7, True)
    result = attempt(lambda seed: ({"a": seed}, False), 3)
    assert (result.measures, result.failure, result.seeded) == ({"a": 3}, "", False)
    assert "ZeroDivisionError" in attempt(lambda seed: 1 / seed, 0).failure
    with pytest.raises(Silence):
        watch(lambda: all(True for _ in iter(int, 1)), lambda: 0, 0.05)


def test_a_system_is_loaded_when_it_is_read_and_one_call_settles_its_kind(system, tmp_path):
    with pytest.raises(rsbench.InputError, match="has no 'absent'"):
        system("absent")
    number = system("number", args={"seed": "{seed}"})
    assert [may_return_replications(one) for one in (number, system("rows"), system("run"))] == [True, True, False]
    settled, result = tried(number, 5, None)
    assert (settled.per_replication, result.measures, number.call()[1]) == (True, {"value": 5}, tmp_path)
    settled, result = tried(system("rows"), 5, None)
    assert (settled.settings.per, result) == ("observation", None)


def test_resources_take_a_way_to_compute_a_store_and_trials(system):
    model, seed = system("number", args={"seed": "{seed}"}, per="replication"), Seed(key_of(1))
    seeds = [seed.of_replication(0, number) for number in range(3)]
    kept, computed = {(model.model_key(), seeds[0]): {"value": -1.0}}, []

    class Store:
        def find(self, model, seed):
            return kept.get((model, seed))

        def keep(self, model, seed, measures):
            kept[model, seed] = measures

    def compute(works, describe):
        computed.extend(works)
        yield from enumerate(work() for work in works)

    resources = Resources(compute, lambda: 2, Store(), trials={("number", seeds[1]): Result({"value": -2.0})})
    with stream_opener([model], [0], "min", resources=resources)(seed) as streams:
        assert streams.read(0, 3).tolist() == [-1, -2, seeds[2]]
    assert (len(kept), len(computed)) == (3, 1)
