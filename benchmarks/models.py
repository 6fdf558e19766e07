"""Replication models: what we add to each call, what workers gain, and what a large journal costs."""

import contextlib
import json
import runpy
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import rsbench
from benchmarks.measuring import Figure, best_times, command
from rsbench.sampling.seeds import Seed, key_of
from rsbench.selection.journal import JOURNAL, open_journal

_CLINIC = Path(__file__).parents[1] / "examples/clinic.yaml"
_MODEL = """\
import time

def quick(rng, mean):
    return rng.normal(mean)

def slow(rng, mean):
    time.sleep(0.4)
    return rng.normal(mean)
"""


@contextlib.contextmanager
def _config(function: str, means: list[float]) -> Iterator[Path]:
    """A model in a file, so that each system gets a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "model.py").write_text(_MODEL)
        systems = {"s": {"python": f"model.py:{function}", "grid": {"mean": means}}}
        (config := Path(folder) / "model.yaml").write_text(
            json.dumps({"goal": "min", "crn": False, "systems": systems})
        )
        yield config


def _timed(config: Path, **options: object) -> tuple[float, int]:
    started = time.perf_counter()
    observations = rsbench.select(config, **options).observations
    return time.perf_counter() - started, observations


def _overhead(means: list[float], budget: int, target: float) -> Figure:
    """The whole call of `select`, with starting and replaying. The model itself takes a microsecond."""
    with _config("quick", means) as config:
        seconds, observations = min(_timed(config, budget=budget) for _ in range(2))
    name = f"overhead on {len(means):,} designs, ms a replication"
    return Figure(name, 1e3 * seconds / observations, target, f"{observations:,} replications")


def _added_to_the_clinic() -> Figure:
    clinic = runpy.run_path(str(_CLINIC.with_suffix(".py")))["clinic"]
    systems = rsbench.select(_CLINIC).systems
    seed_of = partial(Seed(key_of(1)).of_replication, 0)

    def bare() -> None:
        for system, (nurses, beds) in zip(systems, [(n, b) for n in (3, 4) for b in (4, 5, 6)], strict=True):
            for number in range(system.observations):
                clinic(seed_of(number), nurses, beds)

    whole, own = best_times(partial(rsbench.select, _CLINIC), bare, rounds=1)
    return Figure("seconds added to the clinic's own calls", whole - own, 2, f"{whole:.1f} s against {own:.1f} s")


def _four_jobs() -> Figure:
    with _config("slow", [0, 0.01, 0.02, 0.03]) as config:
        one, four = (_timed(config, budget=96, jobs=jobs)[0] for jobs in (1, 4))
    detail = f"{four:.1f} s against {one:.1f} s"
    return Figure("a model that sleeps 0.4 s: speed of four jobs over one", one / four, 3, detail, at_least=True)


def replications() -> Iterator[Figure]:
    yield _overhead([number / 1e4 for number in range(6)], 12_000, 0.2)
    yield _overhead(np.linspace(0, 100, 2000).round(2).tolist(), 40_000, 1)
    yield _added_to_the_clinic()
    yield _four_jobs()
    yield from journals()


def _fill(config: Path, out: Path, each: int, label: int) -> None:
    """Store replications as a selection would have. Under label 0 they are those that shared seeds ask for."""
    rsbench.select(config, budget=20, crn=True, out=out)
    lines = [json.loads(line) for line in (out / JOURNAL).read_text().splitlines()[1:]]
    keys = dict.fromkeys(key for key, seed, *_ in lines if seed)
    seeds = [Seed(key_of(0)).of_replication(label, number) for number in range(each)]
    noise = [np.random.default_rng(seed).normal() for seed in seeds[: each if label == 0 else 20]]
    with open_journal(out, print) as journal:
        for key, mean in zip(keys, (0, 1), strict=True):
            for number, seed in enumerate(seeds):
                journal.keep(key, seed, {"value": mean + noise[(number - each) % len(noise)]})


def journals() -> Iterator[Figure]:
    with _config("quick", [0, 1]) as config:
        seconds = []
        for each in (50, 5000, 50_000):  # the first only warms up
            _fill(config, out := config.with_name(str(each)), each, label=0)
            started = time.perf_counter()
            answer = rsbench.select(config, procedure="equal", budget=2 * each, crn=True, jobs=2, out=out)
            seconds.append(time.perf_counter() - started)
            assert answer.reused == 2 * each
        detail = f"{seconds[2]:.1f} s for 100,000, with two jobs"
        yield Figure("resuming ten times the journal: time", seconds[2] / seconds[1], 12, detail)
        _fill(config, out := config.with_name("large"), 500_000, label=1)
        took, megabytes = command("select", config, "--budget", 40, "--crn", "--out", out)
        yield Figure("40 replications beside a million stored ones, MB", megabytes, 300, f"{took:.1f} s")
