"""Whole runs: two jobs against one, and the waits that a user meets."""

import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import rsbench
from benchmarks.measuring import Figure, best_times, command

UNEVEN = {  # the dearest cell costs over 100 times the cheapest
    "goal": "min",
    "replications": 400,
    "problems": [
        {"process": "normal", "k": 2, "configuration": "SC", "delta": 0.5},
        {"process": "ar1", "phi": 0.9, "k": 5, "configuration": "SC", "delta": 0.15},
        {"process": "mm1", "rho": 0.9, "k": 10, "configuration": "SC", "delta": 1.2},
    ],
    "procedures": [{"name": "auto"}],
}


def run_afresh(config: dict[str, Any], **options: Any) -> None:
    with tempfile.TemporaryDirectory() as out:
        rsbench.run(config, out, **options)


def two_jobs() -> Iterator[Figure]:
    one, two = best_times(partial(run_afresh, UNEVEN, jobs=1), partial(run_afresh, UNEVEN, jobs=2), rounds=2)
    yield Figure("two jobs: speed over one", one / two, 1.7, f"{two:.1f} s against {one:.1f} s", at_least=True)


def guides() -> Iterator[Figure]:
    yield Figure("rsbench --help, seconds", min(command("--help")[0] for _ in range(3)), 0.3)
    with tempfile.TemporaryDirectory() as out:
        command("run", "gkmn_ar1", "--replications", 2, "--out", f"{out}/warm")
        yield Figure("a warm gkmn_ar1 on all cores, seconds", command("run", "gkmn_ar1", "--out", out)[0], 30)
