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
    estimate,
    figure,
    group,
    problem_labels,
    procedure_labels,
    proportion,
    share,
)
from rsbench.reports.layouts.general import footnotes

_HEADER = ["problem", "procedure", "T₀", "coverage", "joint", "mean T", "sd", "median", "capped",
           "scaled T", "limit", "over regen.", "limit"]  # fmt: skip
_NOTES = [
    "T is the total over all systems. Scaled T is T over Σγ²σ²/w², with w = δ, or δ × the true difference "
    "for a relative width; its limit is for δ → 0.",
    "Over regen. is an STS cell's mean T over that of the regenerative cell with the same first stage.",
    BELOW_NOMINAL,
]


def tables(title: str, cells: Sequence[CellResult]) -> tuple[list[Table], list[CellResult]]:
    """Only for a study of these procedures alone: among others they belong in one general table."""
    if not all(cell["procedure"] in NATURAL_TIME and cell.variance_constants for cell in cells):
        return [], list(cells)
    made = []
    for (width, rate), part in group(cells, lambda cell: (cell["width"], cell["lambda"])).items():
        labels = zip(part, problem_labels(part), procedure_labels(part), strict=True)
        rows = [[problem, procedure, *_figures(cell, part)] for cell, problem, procedure in labels]
        heading = f"{title}: {width} width" + (f", λ = {rate:g}" if rate else "")
        made.append(Table(heading, _HEADER, rows, footnotes(part), labels=2))
    if made:
        made[-1].notes += _NOTES
    return made, []


def _ratio(top: float | None, bottom: float | None) -> str:
    return f"{top / bottom:.3f}" if top and bottom else ""


def _figures(cell: CellResult, cells: Sequence[CellResult]) -> list[str]:
    known, limit, twin = known_variance_length(cell), limiting_length(cell), regenerative_twin(cell, cells)
    return [
        f"{first_stage(cell):,.0f}",
        proportion(cell, "coverage"),
        proportion(cell, "joint"),
        figure(cell["observations"]),
        figure(cell["observations_sd"]),
        figure(cell["observations_median"]),
        share(cell, "capped"),
        estimate(cell, "observations", known, 3) if known else "",
        _ratio(limit, known),
        _ratio(cell["observations"], twin["observations"]) if twin else "",
        _ratio(limit, limiting_length(twin)) if twin else "",
    ]
