"""The page for a thousand designs: its size, and the time that it adds to a selection."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import Figure, command


def thousand_designs() -> Iterator[Figure]:
    """Ten replications of 40 × 25 designs, with six measures and a baseline. The time includes loading matplotlib."""
    rng = np.random.default_rng(1)
    keys = [range(1, 41), range(1, 26), range(1, 11)]
    table = pd.MultiIndex.from_product(keys, names=["servers", "buffer", "replication"]).to_frame(index=False)
    table["wait"] = abs(table.servers - 22) + abs(table.buffer - 9) + rng.exponential(0.3, len(table))
    for measure in ("cost", "throughput", "utilisation", "overtime", "lost"):
        table[measure] = rng.gamma(3, size=len(table))
    with tempfile.TemporaryDirectory() as folder:
        record, page = Path(folder) / "designs.csv", Path(folder) / "designs.html"
        table.to_csv(record, index=False)
        select = ["select", record, "--goal=min", "--by=servers,buffer", "--measure=wait"]
        select.append("--baseline=servers=10, buffer=5")
        without, _ = command(*select)
        with_page, _ = command(*select, "--report", page)
        megabytes = page.stat().st_size / 1e6
    detail = f"{with_page:.1f} s in all, against {without:.1f} s without it"
    yield Figure("seconds for the page of 1,000 designs", with_page - without, 5, detail)
    yield Figure("megabytes of that page", megabytes, 5)
