"""Chen's Tables 2 to 5, each with the published figures and the true totals."""

from collections.abc import Sequence

from rsbench.experiments.results import CellResult
from rsbench.rendering.tables import Table
from rsbench.reports import published
from rsbench.reports.formatting import INTERVALS, estimate, figure, group, procedure_labels
from rsbench.reports.published import Row

_COVERAGE_ROWS = {
    "r": ("relative_precision", "rel_precision"),
    "T": ("observations", "observations"),
    "bsize": ("mean_batch_size", "batch_size"),
    "hw": ("half_width", "half_width"),
}
Matched = tuple[CellResult, Row]


def tables(title: str, cells: Sequence[CellResult]) -> tuple[list[Table], list[CellResult]]:
    selection = [(cell, row) for cell in cells if (row := published.chen_selection_row(cell))]
    coverage = [(cell, row) for cell in cells if (row := published.chen_coverage_row(cell))]
    made = [_selection_table(number, own) for number, own in group(selection, lambda pair: pair[1]["table"]).items()]
    if coverage:
        made.append(_coverage_table(coverage))
    taken = {id(cell) for cell, _ in selection + coverage}
    return made, [cell for cell in cells if id(cell) not in taken]


def _with_batches(observations: float | str | None, batches: float | str | None) -> str:
    return "" if observations is None or batches is None else f"{float(observations):.0f} ({float(batches):.0f})"


def _entries(cell: CellResult, row: Row) -> tuple[list[str], list[str]]:
    ours = [
        estimate(cell, "pcs", decimals=3),
        _with_batches(cell["paper_observations"], cell["total_batches"]),
        _with_batches(cell["paper_observations_sd"], cell["total_batches_sd"]),
        f"{cell['observations']:.0f}",
    ]
    theirs = [
        row["pcs"],
        _with_batches(row["observations"], row["batches"]),
        _with_batches(row["observations_sd"], row["batches_sd"]),
        "",
    ]
    return ours, theirs


def _selection_table(number: str, matched: Sequence[Matched]) -> Table:
    order = published.rows("chen_selection")
    matched = sorted(matched, key=lambda pair: order.index(pair[1]))
    sizes = sorted({cell["k"] for cell, _ in matched})
    lines = group(
        matched,
        lambda pair: (
            f"b0 = {pair[1]['b0']}, φ = {pair[1]['phi']}" if pair[1]["phi"] else f"{pair[1]['system']}({pair[1]['b0']})"
        ),
    )
    rows = []
    for name, own in lines.items():
        labels = procedure_labels([cell for cell, _ in own])
        for label, variant in group(zip(labels, own, strict=True), lambda item: item[0]).items():
            by_size = {cell["k"]: _entries(cell, row) for _, (cell, row) in variant}
            entries = [by_size.get(k, ([""] * 4, [""] * 4)) for k in sizes]
            rows.append([name, label.replace("qin-select", "ours"), *(text for ours, _ in entries for text in ours)])
            rows.append(["", "published", *(text for _, theirs in entries for text in theirs)])
    header = ["", "", *(name for k in sizes for name in (f"k = {k}: P(CS)", "T", "stdv(T)", "total"))]
    notes = [
        "P(CS) is the probability of correct selection, and T counts observations. Batches are in parentheses.",
        INTERVALS,
        "T, as in the paper, counts only the batches that selection looked at; the total adds the rest of QIN's pilot.",
    ]
    return Table(f"Chen, Table {number}: {published.CHEN_CAPTIONS[number]}, P* = 0.95", header, rows, notes, labels=2)


def _coverage_table(matched: Sequence[Matched]) -> Table:
    rows = [["μ", *(text for cell, row in matched for text in (f"{cell.true_means[0]:.2f}", row["mean"]))]]
    for name, (measure, column) in _COVERAGE_ROWS.items():
        rows.append(
            [
                f"avg {name}",
                *(text for cell, row in matched for text in (estimate(cell, measure), figure(float(row[column])))),
            ]
        )
        rows.append(
            [
                f"stdv {name}",
                *(
                    text
                    for cell, row in matched
                    for text in (figure(cell[f"{measure}_sd"]), figure(float(row[f"{column}_sd"])))
                ),
            ]
        )
    rows.append(
        [
            "coverage",
            *(text for cell, row in matched for text in (estimate(cell, "coverage", decimals=3), row["coverage"])),
        ]
    )
    labels = procedure_labels([cell for cell, _ in matched])
    names = [
        f"{cell['process'].upper()}(0.9){label.removeprefix('qin-interval')}"
        for (cell, _), label in zip(matched, labels, strict=True)
    ]
    notes = ["r is the relative precision, bsize the batch size and hw the half-width; ± is a 95% half-width."]
    header = ["process", *(text for name in names for text in (name, "published"))]
    return Table("Chen, Table 5: coverage of QIN's 90% confidence intervals", header, rows, notes)
