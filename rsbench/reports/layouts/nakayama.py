"""Regenerative and STS cells, with the limits of Nakayama's (2006) theorems beside the measured values."""

from collections.abc import Sequence

from rsbench.experiments.results import CellResult
from rsbench.rendering.tables import Table
from rsbench.reports.check_theory import (
    NATURAL_TIME,
    first_stage,
    known_variance_length,
    limiting_length,
    regenerative_twin,
)
from rsbench.reports.formatting import (
    BELOW_NOMINAL,
    capped,
    estimate,
    figure,
    group,
    problem_labels,
    procedure_labels,
    proportion,
)
from rsbench.reports.layouts.columns import tables_of_columns
from rsbench.reports.layouts.general import footnotes

_NOTES = [
    "T is the total over all systems. Scaled T is T over Σγ²σ²/w², with w = δ, or δ × the true difference "
    "for a relative width; its limit is for δ → 0.",
    "Over regen. is the mean T of a cell that uses standardized time series (STS), over that of the regenerative "
    "cell with the same first stage.",
    BELOW_NOMINAL,
]


def tables(title: str, cells: Sequence[CellResult]) -> tuple[list[Table], list[CellResult]]:
    """Only for a study of these procedures alone: among others they belong in one general table."""
    if not all(cell["procedure"] in NATURAL_TIME and cell.variance_constants for cell in cells):
        return [], list(cells)
    made = []
    for (width, rate), part in group(cells, lambda cell: (cell["width"], cell["lambda"])).items():
        labels = {"problem": problem_labels(part), "procedure": procedure_labels(part)}
        rows = [_figures(cell, part) for cell in part]
        heading = f"{title}: {width} width" + (f", λ = {rate:g}" if rate else "")
        figures = {name: [row[name] for row in rows] for name in rows[0]}
        made += tables_of_columns(heading, labels, figures, footnotes(part))
    if made:
        made[-1].notes += _NOTES
    return made, []


def _ratio(top: float | None, bottom: float | None) -> str:
    return f"{top / bottom:.3f}" if top and bottom else ""


def _figures(cell: CellResult, cells: Sequence[CellResult]) -> dict[str, str]:
    known, limit, twin = known_variance_length(cell), limiting_length(cell), regenerative_twin(cell, cells)
    return {
        "T₀": f"{first_stage(cell):,.0f}",
        "coverage": proportion(cell, "coverage"),
        "joint": proportion(cell, "joint"),
        "mean T": figure(cell["observations"]),
        "sd": figure(cell["observations_sd"]),
        "median": figure(cell["observations_median"]),
        "capped": capped(cell),
        "scaled T": estimate(cell, "observations", known, 3) if known else "",
        "limit": _ratio(limit, known),
        "over regen.": _ratio(cell["observations"], twin["observations"]) if twin else "",
        "its limit": _ratio(limit, limiting_length(twin)) if twin else "",
    }
