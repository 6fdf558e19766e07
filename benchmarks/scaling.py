"""Ten times the work should cost about ten times as much."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cores import run_afresh
from benchmarks.measuring import Figure, best_times, cell_of, command, replicate

SEQUENTIAL = ({"name": "kn++", "n0": 1000, "batch_size": 25}, {"name": "auto"})
OVERLAPPING = {"name": "kn++", "n0": 1000, "batch_size": 25, "estimator": "overlapping"}
AR1 = {"process": "ar1", "phi": 0.9, "k": 5, "configuration": "SC", "delta": 0.15}


def ten_times_the_work() -> Iterator[Figure]:
    config = {"goal": "min", "problems": [AR1], "procedures": [SEQUENTIAL[0]]}
    few, many = best_times(*(partial(run_afresh, config, replications=n, jobs=1) for n in (500, 5000)), rounds=2)
    yield Figure("10 × the replications: time", many / few, 12)
    for procedure in (*SEQUENTIAL, OVERLAPPING):  # so small a δ runs every system to the limit
        tie = AR1 | {"delta": 1e-5}
        cells = [cell_of(tie, procedure | {"max_run_length": length}) for length in (1 << 17, 10 << 17)]
        short, long = best_times(*(partial(replicate, cell, 3) for cell in cells))
        yield Figure(
            f"{procedure['name']} {procedure.get('estimator', '')}, 10 × the run length: time",
            long / short,
            12,
            "131,072 to 1,310,720",
        )
    many = [
        cell_of({"process": "normal", "k": k, "configuration": "SC", "delta": 0.2}, {"name": "kt"})
        for k in (1000, 10_000)
    ]
    few, more = best_times(*(partial(replicate, cell, 5) for cell in many))
    yield Figure("kt, 10 × the systems: time", more / few, 12, "1,000 to 10,000")
    for procedure in SEQUENTIAL:
        cell = cell_of(AR1 | {"k": 1000}, procedure)
        start = time.perf_counter()
        observations = replicate(cell, 3)
        seconds = (time.perf_counter() - start) / 3
        yield Figure(f"{procedure['name']}, k = 1,000: seconds", seconds, 10, f"{observations // 3:,} observations")


def _against_pandas(name: str, path: Path, *flags: str) -> Figure:
    """The whole command, against a program that only reads the file."""
    read = [sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", str(path)]
    select = partial(command, "select", path, "--goal", "min", *flags)
    ours, theirs = best_times(select, partial(subprocess.check_call, read), rounds=7)
    return Figure(f"select on {name}: time over pandas", ours / theirs, 3, f"{ours:.2f} s against {theirs:.2f} s")


def _long_table(rows: int) -> pd.DataFrame:
    """A row for each customer of 20 designs, in 25 replications each, with two columns of text and two measures."""
    rng, place = np.random.default_rng(0), np.arange(rows)
    design, each = place * 20 // rows, rows // 500
    return pd.DataFrame(
        {
            "design": np.array([f"layout {number}" for number in range(20)])[design],
            "replication": place // each % 25,
            "customer": place % each,
            "kind": rng.choice(["booked", "walk-in", "urgent"], rows),
            "wait": rng.exponential(5 + design).round(4),
            "service": rng.exponential(3, rows).round(4),
        }
    )


def ten_times_the_rows() -> Iterator[Figure]:
    """Whole commands, less the time and memory of one on a tiny file."""
    values = np.random.default_rng(0).normal(10, 1, (1_000_000, 10))
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100, 100_000, 1_000_000):
            path = Path(folder, f"{rows}.csv")
            np.savetxt(path, values[:rows], "%.6f", ",", header=",".join("abcdefghij"), comments="")
            runs = [command("select", path, "--goal", "min", "--delta", 0.005) for _ in range(3)]
            costs.append(np.min(runs, axis=0))
        yield _against_pandas("10⁶ rows × 10", path)
        _long_table(2_000_000).to_csv(path, index=False)
        yield _against_pandas("a long table of 2 × 10⁶ rows with text", path, "--measure", "wait")
    for name, ratio in zip(("time", "memory"), (costs[2] - costs[0]) / (costs[1] - costs[0]), strict=True):
        detail = f"10⁶ rows × 10: {costs[2][0]:.1f} s, {costs[2][1]:.0f} MB in all"
        yield Figure(f"select, 10 × the rows: {name}", ratio, 12, detail)
