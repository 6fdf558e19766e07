"""Our results against the tables of Ma and Willemain (2004) and of Chen (2009)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rsbench.experiments.results import CellResult
from rsbench.reports import published
from rsbench.reports.check_standard import compare_with_standard_figures
from rsbench.reports.comparison import Comparison, of_means, of_proportions, rounding_of
from rsbench.reports.formatting import Z95, group
from rsbench.reports.published import REPLICATIONS, Row, SetUp

UNDEFINED_ESTIMATOR = (
    "Table 4's KN++ points were published for the estimator B₃, which the paper does not define. "
    "Ours may be another, so agreement here is weaker evidence than in Tables 1 to 3."
)
TUNED_RIVAL = "The config names this entry as a rival. Its settings are not the paper's, so its miss is a finding."
_CHEN_SELECTION = {"T": ("paper_observations", "observations"), "batches": ("total_batches", "batches")}
_CHEN_COVERAGE = {
    "T": ("observations", "observations"),
    "batch size": ("mean_batch_size", "batch_size"),
    "half-width": ("half_width", "half_width"),
    "relative precision": ("relative_precision", "rel_precision"),
}


def _proportion(source: str, name: str, label: str, cell: CellResult, printed: str) -> Comparison:
    ours = cell[label.lower()] or 0.0
    return of_proportions((source, name, label), ours, cell["replications"], float(printed), REPLICATIONS)


def compare_bwm(set_up: SetUp, cell: CellResult, row: Row) -> list[Comparison]:
    source, name = f"Ma and Willemain, Table {set_up.table}", f"P={row['P']} M={row['M']} C={row['C']}"
    pcs = _proportion(source, name, "PCS", cell, row["pcs"])
    ours = cell["paper_observations"] or 0.0, cell["paper_observations_se"] or 0.0
    theirs = float(row["observations"]), float(row["observations_hw95"]) / Z95
    count = of_means((source, name, "observations"), *ours, *theirs, 0.5 * 10 ** (set_up.scale - set_up.decimals))
    if not (pinned := published.pinned(row)):
        return [pcs, count]
    # Both errors come from the pinned run, so that a spoilt run cannot excuse itself by a large error of its own.
    replications, error = int(pinned["replications"]), float(pinned["observations_se"])
    pins = (
        of_proportions((source, name, "PCS"), pcs.ours or 0, cell["replications"], float(pinned["pcs"]), replications),
        of_means(
            (source, name, "observations"),
            ours[0],
            error * math.sqrt(replications / cell["replications"]),
            float(pinned["observations"]),
            error,
        ),
    )
    return [replace(one, pin=pin, remark=pinned["reason"]) for one, pin in zip((pcs, count), pins, strict=True)]


def knpp_curves(set_up: SetUp, cells: Sequence[CellResult]) -> list[list[CellResult]]:
    """The KN++ cells that differ only in their batch size, in order of cost."""
    own = (cell for cell in cells if set_up.has_knpp(cell) and cell["observations_se"] is not None)
    curves = group(own, lambda cell: str([cell.problem, cell.procedure | {"batch_size": None}]))
    return [sorted(curve, key=lambda cell: cell["observations"]) for curve in curves.values()]


def pcs_on_curve(curve: Sequence[CellResult], observations: float) -> float | None:
    """The curve's PCS at a cost, linear in its logarithm between neighbours; None beyond the ends."""
    costs = [cell["observations"] for cell in curve]
    if not costs[0] <= observations <= costs[-1]:
        return None
    return float(np.interp(math.log(observations), np.log(costs), [cell["pcs"] or 0 for cell in curve]))


def compare_knpp(set_up: SetUp, curve: Sequence[CellResult]) -> Iterator[Comparison]:
    """A published point against the curve or, if the sweep stops short of it, against the nearer end.

    One cell is no curve. If its cost lies between the published points, nothing says what its PCS
    should be; otherwise it is held to the nearer point.
    """
    source, points = f"Ma and Willemain, Table {set_up.table}", set_up.knpp_rows()
    low, high = (float(row["observations"]) for row in points)
    for row in points:
        name, cost, pcs = f"KN++ {row['row']}", float(row["observations"]), float(row["pcs"])
        caveat = UNDEFINED_ESTIMATOR if row["estimator"] == "B3" else ""
        end = curve[0] if cost < curve[0]["observations"] else curve[-1]
        if len(curve) == 1 and (end["observations"] > low if cost == low else end["observations"] < high):
            yield Comparison(source, name, "PCS", None, pcs, None, "A KN++ point needs a sweep of batch sizes.")
        elif (ours := pcs_on_curve(curve, cost)) is not None:
            count = min(cell["replications"] for cell in curve)
            point = of_proportions((source, name, f"PCS at {cost:,.0f}"), ours, count, pcs, REPLICATIONS)
            yield replace(point, remark=caveat)
        else:
            their_error, rounding = end["observations_sd"] / math.sqrt(REPLICATIONS), 0.5 * 10 ** (set_up.scale - 2)
            names = source, name, "observations"
            point = of_means(names, end["observations"], end["observations_se"], cost, their_error, rounding)
            yield replace(_proportion(source, name, "PCS", end, row["pcs"]), remark=caveat)
            yield replace(point, remark="The KN++ sweep does not bracket this point, so its nearer end is compared.")


def _chen_means(
    source: str, name: str, cell: CellResult, row: Row, measures: dict[str, tuple[str, str]]
) -> Iterator[Comparison]:
    for label, (measure, column) in measures.items():
        theirs, error = float(row[column]), float(row[f"{column}_sd"]) / math.sqrt(REPLICATIONS)
        ours = cell[measure] or 0.0, cell[f"{measure}_se"] or 0.0
        yield of_means((source, name, label), *ours, theirs, error, rounding_of(row[column]))


def column_of(comparison: Comparison, cell: CellResult) -> str:
    """The column of the summary that a comparison of this cell with a published figure is about."""
    label = comparison.measure.partition(" at ")[0]
    if cell["procedure"] == "bwm" and label == "observations":
        return "paper_observations"
    measures = _CHEN_COVERAGE if cell["procedure"] == "qin-interval" else _CHEN_SELECTION
    return measures[label][0] if label in measures else label.lower()


def published_figures(cell: CellResult) -> dict[str, float]:
    """The figures that were published for this very cell, by the column of the summary that has ours."""
    if cell["procedure"] == "kn++":  # whose published points do not say at which batch size they were found
        return {}
    return {column_of(one, cell): one.theirs for one in compare_with_papers([cell])}


def compare_with_papers(cells: Sequence[CellResult], league: bool = False) -> Iterator[Comparison]:
    """Each published figure that describes one of `cells`. With `league` they are rivals, whose misses are findings."""
    for one in _with_published([cell for cell in cells if cell["observations_se"] is not None]):
        if league and one.verdict == "FAIL" and not one.known:
            yield replace(one, finding=True, remark=TUNED_RIVAL)
        else:
            yield one


def _with_published(cells: Sequence[CellResult]) -> Iterator[Comparison]:
    yield from compare_with_standard_figures(cells)
    for set_up in published.SET_UPS:
        for cell in cells:
            if row := set_up.bwm_row(cell):
                yield from compare_bwm(set_up, cell, row)
        for curve in knpp_curves(set_up, cells):
            yield from compare_knpp(set_up, curve)
    for cell in cells:
        if row := published.chen_selection_row(cell):
            source = f"Chen, Table {row['table']}"
            name = f"{row['system']}{' φ=' if row['phi'] else ''}{row['phi']} b0={row['b0']} k={row['k']}"
            yield _proportion(source, name, "PCS", cell, row["pcs"])
            yield from _chen_means(source, name, cell, row, _CHEN_SELECTION)
        elif row := published.chen_coverage_row(cell):
            yield _proportion("Chen, Table 5", cell["process"], "coverage", cell, row["coverage"])
            yield from _chen_means("Chen, Table 5", cell["process"], cell, row, _CHEN_COVERAGE)
