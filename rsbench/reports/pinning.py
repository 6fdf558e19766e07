"""Bring published/pins.csv up to date with a checkout's stored results: `python -m rsbench.reports.pinning results`.

A miss is computed again on another seed, which also shows that it was no accident. A cell that keeps its confidence
is pinned to its stored value. A pin that exists is never changed: to accept a new value, delete its line first.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rsbench.experiments.config import load_experiment
from rsbench.experiments.results import CellResult, Results, find_results, load_results
from rsbench.experiments.runner import run_experiment
from rsbench.files import write_atomically
from rsbench.rendering.spreadsheets import to_csv
from rsbench.reports import published
from rsbench.reports.check_claims import falls_short
from rsbench.reports.check_papers import column_of, compare_with_papers
from rsbench.reports.formatting import cell_names
from rsbench.reports.pins import key_of
from rsbench.reports.promises import is_held, promised, rivals_of

SEED = 13  # which no stored experiment uses
# Only in this experiment is a miss of a promise pinned.
KNOWN_TO_FAIL = Path(__file__).parents[2] / "examples" / "deceptive.yaml"
_MOST_OBSERVATIONS, _LEAST_REPLICATIONS = 3e8, 300  # a costly cell is computed again with fewer replications
_HEADER = ["experiment", "cell", "key", "measure", "seed", "replications", "value", "se"]


@dataclass(frozen=True)
class Wanted:
    """A stored cell that needs pins on these measures. It `misses` its confidence or a published figure, or not."""

    name: str
    cell: CellResult
    measures: list[str]
    misses: bool


def wanted_in(results: Results) -> Iterator[Wanted]:
    """The cells of an experiment that only a pin can hold."""
    rivals = rivals_of(results)
    for cell, name in zip(results.cells, cell_names(results.cells), strict=True):
        measures = promised(cell)
        if measures and is_held(cell):
            failing = [measure for measure in measures if cell[measure] < cell["confidence"]]
            if failing and results.name == KNOWN_TO_FAIL.stem:
                yield Wanted(name, cell, failing, misses=True)
            continue
        misses = any(falls_short(cell, measure) for measure in measures)
        compared = [one for one in compare_with_papers([cell]) if one.z is not None]
        if cell["cell"] in rivals:
            measures += [column_of(one, cell) for one in compared]
            misses |= any(one.verdict == "FAIL" for one in compared)
        if cell["cell"] in rivals or not (measures or compared):
            measures += _scores(cell)
        if measures:
            yield Wanted(name, cell, list(dict.fromkeys(measures)), misses)


def _scores(cell: CellResult) -> list[str]:
    """The PCS, and the PGS if that says something else."""
    if cell["pcs"] is None:
        return []
    return ["pcs"] if cell["pgs"] in (None, cell["pcs"]) else ["pcs", "pgs"]


def _on_another_seed(results: Results, stored: Sequence[CellResult]) -> dict[str, CellResult]:
    """These cells of a shipped config computed afresh, by their keys. A drawn problem stays the one that it was."""
    name, counts = results.name, {}
    for cell in stored:
        affordable = max(_LEAST_REPLICATIONS, round(_MOST_OBSERVATIONS / cell["observations"]))
        counts[key_of(cell)] = min(cell["replications"], affordable)
    experiment = load_experiment(KNOWN_TO_FAIL if name == KNOWN_TO_FAIL.stem else name, seed=results.config["seed"])
    cells = []
    for planned in experiment.cells:
        record = planned.record()
        key = key_of(CellResult(record["problem"], record["procedure"], {}, [], systems=record.get("systems", [])))
        if key in counts:
            cells.append(replace(planned, seed=SEED, replications=counts.pop(key)))
    if counts:
        raise SystemExit(f"{name}: the stored results have cells that the config no longer has; run it again")
    with tempfile.TemporaryDirectory() as folder:
        run_experiment(replace(experiment, cells=cells), Path(folder))
        return {key_of(cell): cell for cell in load_results(folder).cells}


def rows_of(results: Results, known: dict[tuple[str, str], list[str]]) -> Iterator[list[str]]:
    """An experiment's pins. Those that are `known` already, by key and measure, are kept."""
    wanted = list(wanted_in(results))
    lacking = [one for one in wanted if any((key_of(one.cell), measure) not in known for measure in one.measures)]
    misses = [one.cell for one in lacking if one.misses]
    afresh = _on_another_seed(results, misses) if misses else {}
    for one in wanted:
        key = key_of(one.cell)
        cell = afresh.get(key, one.cell)
        seed = SEED if key in afresh else results.config["seed"]
        for measure in one.measures:
            figures = [str(seed), str(cell["replications"]), f"{cell[measure]:.6g}", f"{cell[f'{measure}_se']:.3g}"]
            yield [results.name, one.name, key, measure, *known.setdefault((key, measure), figures)]


def main(folder: str) -> None:
    """Write the pins that the experiments in `folder` need. Those of other experiments stay."""
    rows = [[row[column] for column in _HEADER] for row in published.rows("pins")]
    known = {(row[2], row[3]): row[4:] for row in rows}
    for results in find_results(folder):
        rows = [row for row in rows if row[0] != results.name] + list(rows_of(results, known))
        rows.sort(key=lambda row: row[0])
        write_atomically(Path(published.__file__).with_name("pins.csv"), to_csv([_HEADER, *rows]).encode())


if __name__ == "__main__":
    main(sys.argv[1])
