"""The layout for any config: a row for each cell, the measures that apply, and any published figure beside ours."""

import json
from collections.abc import Callable, Sequence

from rsbench.experiments.results import CellResult
from rsbench.experiments.summary import AVERAGES, PROPORTIONS
from rsbench.rendering.tables import Table
from rsbench.reports.check_papers import published_figures
from rsbench.reports.formatting import (
    BELOW_NOMINAL,
    INTERVALS,
    PCS,
    PGS,
    capped,
    estimate,
    figure,
    group,
    named_setting,
    problem_labels,
    procedure_labels,
    promises,
    proportion,
    varying,
)
from rsbench.reports.layouts.columns import is_sparse, table_of, tables_of_columns

# A measure that is not named here is headed by its own name.
_HEADINGS = {
    "pcs": "PCS",
    "pgs": "PGS",
    "subset_coverage": "best in subset",
    "paper_observations": "paper's count",
    "half_width": "half-width",
}
_PROMISED = ("pcs", "pgs", "coverage", "joint", "subset_coverage", "promise_kept")  # marked where they fall short
_MINOR = ("total_batches", "mean_batch_size", "relative_precision")  # shown only beside a published figure
_OFTEN_EQUAL = {"pgs": "pcs", "joint": "coverage", "paper_observations": "observations"}  # shown where they differ


def _heading(measure: str) -> str:
    return _HEADINGS.get(measure, measure.replace("_", " "))


def _text(cell: CellResult, measure: str) -> str:
    if measure in _PROMISED:
        return proportion(cell, measure)
    if measure == "observations" and cell["observations_sd"] == 0:  # a budget or a record's length
        return f"{cell[measure]:,.0f}"
    return estimate(cell, measure)


def _published_text(value: float | None, measure: str) -> str:
    return f"{value:.3f}" if value is not None and measure in PROPORTIONS else figure(value)


def _is_telling(measure: str, cells: Sequence[CellResult]) -> bool:
    if measure in _OFTEN_EQUAL:
        return any(cell[measure] not in (None, cell[_OFTEN_EQUAL[measure]]) for cell in cells)
    if measure == "regret":
        return any(cell["procedure"] == "search" or not promises(cell) for cell in cells)
    if measure in ("decided", "promise_kept"):  # where a choice is always made, these only repeat PCS or PGS
        return any(cell["decided"] not in (None, 1) for cell in cells)
    return measure not in _MINOR


def _chosen(cell: CellResult) -> str:
    if cell["pcs"] is not None or not cell["chosen"]:
        return ""
    return ", ".join(f"{name} {part:.1%}" for name, part in json.loads(cell["chosen"]).items())


def _labels(cells: Sequence[CellResult]) -> dict[str, list[str]]:
    return {"problem": problem_labels(cells), "procedure": procedure_labels(cells)}


def _published(cells: Sequence[CellResult]) -> dict[str, list[str]]:
    """For each measure that some cell has a published figure of, the column of those figures."""
    figures = [published_figures(cell) for cell in cells]
    measures = [measure for measure in (*PROPORTIONS, *AVERAGES) if any(measure in own for own in figures)]
    return {measure: [_published_text(own.get(measure), measure) for own in figures] for measure in measures}


def beside_published(title: str, cells: Sequence[CellResult]) -> list[Table]:
    """A table of only those `cells` that have published figures, if any has."""
    theirs = _published(cells)
    rows = [row for row in range(len(cells)) if any(texts[row] for texts in theirs.values())]
    figures = {}
    for measure, texts in theirs.items():
        figures[_heading(measure)] = [_text(cells[row], measure) for row in rows]
        figures[f"published {_heading(measure)}"] = [texts[row] for row in rows]
    labels = {name: [texts[row] for row in rows] for name, texts in _labels(cells).items()}
    return [table_of(f"{title}: beside the published figures", labels, figures)] if rows else []


def tables(title: str, cells: Sequence[CellResult]) -> list[Table]:
    """The tables of any `cells`: one in most cases, and more where some measure applies to few of them."""

    def column(show: Callable[[CellResult], str]) -> list[str]:
        return [show(cell) for cell in cells]

    theirs = _published(cells)
    apart = any(map(is_sparse, theirs.values()))
    figures = {}
    if len({cell["replications"] for cell in cells}) > 1:
        figures["replications"] = column(lambda cell: f"{cell['replications']:,}")
    for measure in (*PROPORTIONS, *AVERAGES):
        beside = measure in theirs and not apart
        if beside or _is_telling(measure, cells):
            figures[_heading(measure)] = [_text(cell, measure) for cell in cells]
        if beside:
            figures[f"published {_heading(measure)}"] = theirs[measure]
        if measure == "observations" and any(cell["observations_sd"] for cell in cells):
            figures["sd"] = column(lambda cell: figure(cell["observations_sd"]))
            figures["median"] = column(lambda cell: figure(cell["observations_median"]))
    figures["capped"] = column(capped)
    figures["failed"] = column(lambda cell: f"{cell['failed']:,}" if cell["failed"] else "")
    figures["chosen"] = column(_chosen)
    made = tables_of_columns(title, _labels(cells), figures, _notes(figures) + footnotes(cells))
    return made + beside_published(title, cells) if apart else made


def _notes(figures: dict[str, list[str]]) -> list[str]:
    meanings = [meaning for name, meaning in (("PCS", PCS), ("PGS", PGS)) if any(figures.get(name, []))]
    notes = [" ".join([*meanings, "Observations are totals over all systems and runs."]), INTERVALS]
    if any(text.startswith("!") for texts in figures.values() for text in texts):
        notes.append(BELOW_NOMINAL)
    return notes


def footnotes(cells: Sequence[CellResult]) -> list[str]:
    """The parameters that no label shows, and what the procedures remarked."""
    notes = []
    for name, own in group(cells, lambda cell: cell["procedure"]).items():
        hidden = {"procedure", "entry", "max_run_length", *varying([cell.procedure for cell in own])}
        if words := [named_setting(key, value) for key, value in own[0].procedure.items() if key not in hidden]:
            notes.append(f"For {name}: {', '.join(words)}.")
        if remark := next((cell["note"] for cell in own if cell["note"]), None):
            notes.append(f"In some replications of {name}, {remark}.")
    return notes
