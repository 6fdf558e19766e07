"""The layout for a study of the intervals of `select`: how often each kind holds its true value, and how wide it is."""

from collections.abc import Sequence

from rsbench.experiments.claims import entry_of
from rsbench.experiments.results import CellResult
from rsbench.rendering.tables import Table
from rsbench.reports.formatting import group, pooled_figure, problem_labels
from rsbench.reports.layouts.columns import tables_of_columns

_HEADINGS = {
    "mean_covered": "any mean",
    "choice_covered": "choice",
    "gain_covered": "gain",
    "lead_covered": "lead",
    "other_covered": "other measure",
    "other_gain_covered": "its gain",
    "choice_width": "choice's width",
    "gain_width": "gain's width",
}
_NOTES = [
    "Each share is how often an interval held its true value. The gain is the choice's difference from a baseline, and "
    "the lead its difference from the next best. The other measure is one of the choice's that has a limit.",
    "A width is a multiple of that of Student's t interval on the same replications.",
]


def tables(title: str, cells: Sequence[CellResult]) -> tuple[list[Table], list[CellResult]]:
    """The tables of the cells whose intervals were scored, and the cells that are left."""
    scored = [cell for cell in cells if cell["choice_covered"] is not None]
    if not scored:
        return [], list(cells)
    made = []
    families = group(scored, lambda cell: (cell["family"] or cell["problem"], entry_of(cell.procedure)))
    if len(families) < len(scored):
        made += _tables(f"{title}: by family", "family", [name for name, _ in families], list(families.values()))
    made += _tables(f"{title}: each problem", "problem", problem_labels(scored), [[cell] for cell in scored])
    made[0].notes += _NOTES
    return made, [cell for cell in cells if cell["choice_covered"] is None]


def _tables(title: str, first: str, names: Sequence[str], groups: Sequence[Sequence[CellResult]]) -> list[Table]:
    """A row for each of the `groups` of cells, with its name in a column that is headed `first`."""
    labels = {first: names, "procedure": [entry_of(cells[0].procedure) for cells in groups]}
    figures = {"replications": [f"{sum(cell['replications'] for cell in cells):,}" for cells in groups]}
    for measure, heading in _HEADINGS.items():
        figures[heading] = [pooled_figure(cells, measure) for cells in groups]
    return tables_of_columns(title, labels, figures)
