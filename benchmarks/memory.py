"""Peak resident memory, each measured in a process of its own."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure, command
from rsbench.experiments.shipped import shipped_configs

NEVER_PASSES = """
goal: min
replications: 1
problems: [{{process: ar1, phi: 0.9999999}}]
procedures: [{{name: qin-interval, max_run_length: {}}}]
"""


def peaks() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as out:
        megabytes = []
        for number, length in enumerate(("1e6", "1e6", "1e8")):  # the first may compile
            config = Path(out, f"qin{number}.yaml")
            config.write_text(NEVER_PASSES.format(length))
            megabytes.append(command("run", config, "--jobs", 1, "--out", out)[1])
        yield Figure("QIN's memory, 10⁸ over 10⁶ observations", megabytes[2] / megabytes[1], 1.05)
        used = {
            name: command("run", name, "--replications", 3, "--jobs", 1, "--out", out)[1] for name in shipped_configs()
        }
    largest = max(used, key=used.__getitem__)
    yield Figure("a worker's peak MB, shipped configs", used[largest], 500, f"{largest}, at 3 replications")
