"""The layout for any config: a row for each cell, and the measures that apply."""

import json
from collections.abc import Callable, Sequence

from rsbench.experiments.results import CellResult
from rsbench.rendering.tables import Table
from rsbench.reports.formatting import (
    BELOW_NOMINAL,
    estimate,
    figure,
    group,
    problem_labels,
    procedure_labels,
    promises,
    proportion,
    setting,
    share,
    varying,
)


def _chosen(cell: CellResult) -> str:
    if cell["pcs"] is not None or not cell["chosen"]:
        return ""
    return ", ".join(f"{name} {part:.1%}" for name, part in json.loads(cell["chosen"]).items())


def _if_different(
    measure: str, other: str, show: Callable[[CellResult, str], str], cells: Sequence[CellResult]
) -> Callable[[CellResult], str]:
    differs = any(cell[measure] not in (None, cell[other]) for cell in cells)
    return lambda cell: show(cell, measure) if differs else ""


def tables(title: str, cells: Sequence[CellResult]) -> list[Table]:
    uneven = len({cell["replications"] for cell in cells}) > 1
    columns: dict[str, Callable[[CellResult], str]] = {
        "replications": lambda cell: f"{cell['replications']:,}" if uneven else "",
        "PCS": lambda cell: proportion(cell, "pcs"),
        "PGS": _if_different("pgs", "pcs", proportion, cells),
        "coverage": lambda cell: proportion(cell, "coverage"),
        "joint": _if_different("joint", "coverage", proportion, cells),
        "best in subset": lambda cell: proportion(cell, "subset_coverage"),
        "subset size": lambda cell: estimate(cell, "subset_size"),
        "decided": lambda cell: estimate(cell, "decided", decimals=3),
        "promise kept": lambda cell: proportion(cell, "promise_kept"),
        "regret": lambda cell: "" if promises(cell) else estimate(cell, "regret"),
        "observations": lambda cell: estimate(cell, "observations"),
        "sd": lambda cell: figure(cell["observations_sd"]),
        "median": lambda cell: figure(cell["observations_median"]),
        "paper's count": _if_different("paper_observations", "observations", estimate, cells),
        "half-width": lambda cell: estimate(cell, "half_width"),
        "capped": lambda cell: share(cell, "capped") if cell["capped"] else "",
        "failed": lambda cell: f"{cell['failed']:,}" if cell["failed"] else "",
        "chosen": _chosen,
    }
    filled = {name: texts for name, show in columns.items() if any(texts := [show(cell) for cell in cells])}
    rows = [list(row) for row in zip(problem_labels(cells), procedure_labels(cells), *filled.values(), strict=True)]
    notes = ["± is a 95% half-width. Observations are totals over all systems and runs."]
    if any(text.startswith("!") for texts in filled.values() for text in texts):
        notes.append(BELOW_NOMINAL)
    return [Table(title, ["problem", "procedure", *filled], rows, notes + footnotes(cells), labels=2)]


def footnotes(cells: Sequence[CellResult]) -> list[str]:
    """The parameters that no label shows, and what the procedures remarked."""
    notes = []
    for name, own in group(cells, lambda cell: cell["procedure"]).items():
        hidden = {"procedure", "max_run_length", *varying([cell.procedure for cell in own])}
        if words := [f"{key}={setting(value)}" for key, value in own[0].procedure.items() if key not in hidden]:
            notes.append(f"For {name}: {', '.join(words)}.")
        if remark := next((cell["note"] for cell in own if cell["note"]), None):
            notes.append(f"In some replications of {name}, {remark}.")
    return notes
