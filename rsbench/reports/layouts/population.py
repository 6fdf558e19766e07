"""Problems that were drawn from a population: a row for each family, and the worst problems."""

import statistics
from collections.abc import Sequence

from rsbench.experiments.claims import entry_of
from rsbench.experiments.results import CellResult
from rsbench.experiments.summary import OPTIONAL
from rsbench.rendering.tables import Table
from rsbench.reports.check_claims import WORST
from rsbench.reports.formatting import (
    INTERVALS,
    by_problem,
    cell_names,
    figure,
    group,
    pooled_figure,
    problem_labels,
    promises,
    with_interval,
)
from rsbench.reports.layouts.columns import table_of

_MEANINGS = (
    "Wrong is the share of replications that gave a guarantee and chose a system that is not good. Doubted is the "
    "share that gave a reason for doubt in its place, and undecided the share that gave no choice with a guarantee, "
    "for that reason or any other."
)
_NO_PROMISE = "A fixed budget gives no guarantee. Wrong is the share of its choices that are not good."


def wrong_share(cell: CellResult) -> float | None:
    """How often a wrong choice came with a guarantee or, for a procedure that promises nothing, was made at all."""
    measures = ("promise_kept", "pgs", "pcs") if promises(cell) else ("pgs", "pcs")
    right = next((cell[key] for key in measures if cell[key] is not None), None)
    return None if right is None else 1 - right


def is_drawn(cell: CellResult) -> bool:
    return bool(cell["family"]) and wrong_share(cell) is not None


def _undecided(cell: CellResult) -> float | None:
    return None if cell["decided"] is None or not promises(cell) else 1 - cell["decided"]


def _pooled(cells: Sequence[CellResult], shares: Sequence[float | None]) -> float | None:
    if None in shares:
        return None
    return statistics.fmean([share or 0 for share in shares], [cell["replications"] for cell in cells])


def _percentage(share: float | None) -> str:
    return "" if share is None else f"{share:.1%}"


def _figures(cells: Sequence[CellResult]) -> dict[str, str]:
    count = sum(cell["replications"] for cell in cells)
    wrong = _pooled(cells, [wrong_share(cell) for cell in cells]) or 0
    allowed = _pooled(cells, [1 - cell["confidence"] for cell in cells]) or 0
    mark = "! " if promises(cells[0]) and wrong > allowed + 1e-9 else ""
    further = [measure for measure in OPTIONAL if measure != "doubted"]
    return {
        "replications": f"{count:,}",
        "wrong": mark + with_interval(wrong, count, ".1%"),
        "doubted": _percentage(_pooled(cells, [cell["doubted"] for cell in cells])),
        "undecided": _percentage(_pooled(cells, [_undecided(cell) for cell in cells])),
        "observations": figure(statistics.median(cell["observations"] for cell in cells)),
        **{measure.replace("_", " "): pooled_figure(cells, measure) for measure in further},
    }


def _columns(rows: Sequence[dict[str, str]]) -> dict[str, list[str]]:
    return {name: [row[name] for row in rows] for name in rows[0]}


def _families(title: str, cells: Sequence[CellResult]) -> Table:
    families = dict(sorted(group(cells, lambda cell: str(cell["family"])).items()))
    groups = [*families.values(), cells]
    rows = []
    for own in groups:
        worst = max(wrong_share(cell) or 0 for cell in own)
        rows.append({"problems": f"{len(by_problem(own)):,}", **_figures(own), "wrong at worst": _percentage(worst)})
    notes = [
        _MEANINGS if promises(cells[0]) else _NO_PROMISE,
        "Observations are those of the median problem.",
        INTERVALS,
    ]
    if any(row["wrong"].startswith("!") for row in rows):
        notes.append("! more than the confidence allows. `rsbench check` says whether chance explains it.")
    return table_of(f"{title}, by family", {"family": [*families, "all together"]}, _columns(rows), notes)


def _worst(title: str, cells: Sequence[CellResult]) -> Table:
    has_sweep = len(by_problem(cells)) < len(cells)
    named = list(zip(cell_names(cells) if has_sweep else problem_labels(cells), cells, strict=True))
    worst = sorted(named, key=lambda pair: -(wrong_share(pair[1]) or 0))[:WORST]
    labels = {"problem": [name for name, _ in worst], "family": [str(cell["family"]) for _, cell in worst]}
    notes = ["The worst of many problems looks worse than it is, since some were unlucky. summary.csv has them all."]
    columns = _columns([_figures([cell]) for _, cell in worst])
    return table_of(f"{title}, the worst {len(worst)} of {len(cells):,} cells", labels, columns, notes)


def tables(title: str, cells: Sequence[CellResult]) -> tuple[list[Table], list[CellResult]]:
    """Two tables for each entry that met drawn problems, and the `cells` that are left."""
    made = []
    for entry, own in group(filter(is_drawn, cells), lambda cell: entry_of(cell.procedure)).items():
        made += [_families(f"{title}: {entry}", own), _worst(f"{title}: {entry}", own)]
    return made, [cell for cell in cells if not is_drawn(cell)]
