"""Ma and Willemain's Tables 1 to 4, and the comparison on total observations that they lack."""

from collections.abc import Sequence

from rsbench.experiments.results import CellResult
from rsbench.rendering.tables import Table
from rsbench.reports import published
from rsbench.reports.check_papers import UNDEFINED_ESTIMATOR, knpp_curves, pcs_on_curve
from rsbench.reports.formatting import (
    PCS,
    Z95,
    capped,
    estimate,
    figure,
    group,
    procedure_labels,
    varying,
    with_interval,
)
from rsbench.reports.layouts.columns import tables_of_columns
from rsbench.reports.published import REPLICATIONS, Row, SetUp

WHY_COUNTS_DIFFER = (
    "The paper counts one system's observations for BWM (M × the final run length) but all k systems' "
    "for KN++, so only totals compare the two fairly."
)
_POWERS = {4: "10⁴", 5: "10⁵"}


def tables(title: str, cells: Sequence[CellResult]) -> tuple[list[Table], list[CellResult]]:
    made: list[Table] = []
    taken: set[int] = set()
    for set_up in published.SET_UPS:
        bwm = [cell for cell in cells if set_up.bwm_row(cell)]
        curves = knpp_curves(set_up, cells)
        if not bwm and not any(len(curve) > 1 for curve in curves):
            continue
        knpp = [cell for curve in curves for cell in curve]
        free = [
            key
            for key in varying([cell.problem | cell.procedure for cell in bwm])
            if key not in ("p_value", "runs", "confirmations")
        ]
        for variant, own in group(bwm, lambda cell: "".join(f", {key}={cell[key]}" for key in free)).items():  # noqa: B023
            made.append(_bwm_table(set_up, own, variant))
        made.append(_knpp_table(set_up, curves))
        if bwm:
            made += _totals_tables(set_up, bwm, knpp)
        taken.update(map(id, bwm + knpp))
    return made, [cell for cell in cells if id(cell) not in taken]


def _dominance(set_up: SetUp, observations: float, pcs: float) -> str:
    """A star for the paper's shading: at least as cheap and as accurate as both published KN++ results."""
    points = [(float(row["observations"]), float(row["pcs"])) for row in set_up.knpp_rows()]
    return "* " if all(observations <= cost and round(pcs, 3) >= theirs for cost, theirs in points) else ""


def _percent(pcs: float, half_width: float) -> str:
    return f"{pcs:.1%} ± {half_width:.1%}"


def _our_pcs(cell: CellResult) -> str:
    """As the paper prints it. With fewer replications than the paper's, a ± 0.0% would mislead."""
    if cell["replications"] < REPLICATIONS:
        return with_interval(cell["pcs"], cell["replications"], ".1%")
    return _percent(cell["pcs"], Z95 * cell["pcs_se"])


def _entry(set_up: SetUp, cell: CellResult, row: Row) -> list[tuple[str, str]]:
    """Ours and the published, each as scaled observations over PCS."""
    scale, decimals = 10**set_up.scale, set_up.decimals
    count, margin, pcs = (float(row[key]) for key in ("observations", "observations_hw95", "pcs"))
    marks = _dominance(set_up, cell["paper_observations"], cell["pcs"])
    if published.known_difference(row):
        marks = f"† {marks}"
    return [
        (marks + estimate(cell, "paper_observations", scale, decimals), _our_pcs(cell)),
        (
            _dominance(set_up, count, pcs) + f"{count / scale:.{decimals}f} ± {margin / scale:.{decimals}f}",
            _percent(pcs, float(row["pcs_hw95"])),
        ),
    ]


def _bwm_table(set_up: SetUp, cells: Sequence[CellResult], variant: str) -> Table:
    confirmations = sorted({cell["confirmations"] for cell in cells})
    rows, reasons = [], set()
    for (level, runs), own in sorted(group(cells, lambda cell: (cell["p_value"], cell["runs"])).items()):
        entries = {count: [("", ""), ("", "")] for count in confirmations}
        for cell in own:
            row = set_up.bwm_row(cell) or {}
            entries[cell["confirmations"]] = _entry(set_up, cell, row)
            reasons.add(published.known_difference(row))
        pairs = [pair for entry in entries.values() for pair in entry]
        rows += [[f"{level:g}", str(runs), *(pair[0] for pair in pairs)], ["", "", *(pair[1] for pair in pairs)]]
    first, count = cells[0], min(cell["replications"] for cell in cells)
    notes = [
        f"g = {first['gulp']}, n0 = {first['n0']}, B = {first['resamples']}, R = {count}; ± is a 95% half-width.",
        f"{PCS} BWM is the paper's bootstrap, with a p-value P, M runs of each system and C confirmations.",
        "* dominates both published KN++ results, on the paper's count.",
        *(f"† known difference. {reason}" for reason in sorted(reasons) if reason),
    ]
    content = f"BWM's observations (×{_POWERS[set_up.scale]}) over its PCS"
    title = f"Ma and Willemain, Table {set_up.table}: {content}; {set_up.caption}{variant}"
    header = ["P", "M", *(name for count in confirmations for name in (f"C = {count}", "published"))]
    return Table(title, header, rows, notes, labels=2)


def _knpp_table(set_up: SetUp, curves: Sequence[Sequence[CellResult]]) -> Table:
    scale = 10**set_up.scale
    cells = [cell for curve in curves for cell in curve]
    rows = []
    for row in set_up.knpp_rows():
        cost = float(row["observations"])
        on_curves = [pcs for curve in curves if (pcs := pcs_on_curve(curve, cost)) is not None]
        rows.append([f"published, {row['row']}", f"{cost / scale:.2f}", f"{float(row['pcs']):.1%}"])
        if on_curves:
            rows.append(["ours at that cost", f"{cost / scale:.2f}", ", ".join(f"{pcs:.1%}" for pcs in on_curves)])
    for cell, label in zip(cells, procedure_labels(cells), strict=True):
        ours = with_interval(cell["pcs"], cell["replications"], ".1%")
        rows.append([label, estimate(cell, "observations", scale, set_up.decimals), ours])
    header = ["KN++", f"observations (×{_POWERS[set_up.scale]})", "PCS"]
    notes = ["The paper does not give its batch sizes, so our PCS at a published cost is read off the sweep."]
    if any(row["estimator"] == "B3" for row in set_up.knpp_rows()):
        notes.append(UNDEFINED_ESTIMATOR)
    return Table(f"Table {set_up.table}, KN++ summary", header, rows, notes)


def _cheapest_as_good(cell: CellResult, knpp: Sequence[CellResult]) -> CellResult:
    """The cheapest of the KN++ cells with at least this cell's PCS, or else the most accurate."""
    if as_good := [other for other in knpp if other["pcs"] >= cell["pcs"]]:
        return min(as_good, key=lambda other: other["observations"])
    return max(knpp, key=lambda other: other["pcs"])


def _totals_tables(set_up: SetUp, bwm: Sequence[CellResult], knpp: Sequence[CellResult]) -> list[Table]:
    keys = {"P": "p_value", "M": "runs", "C": "confirmations"}
    labels = {name: [f"{cell[key]:g}" for cell in bwm] for name, key in keys.items()}
    theirs = [set_up.bwm_row(cell) or {} for cell in bwm]
    figures = {
        "our count": [figure(cell["paper_observations"]) for cell in bwm],
        "published count": [figure(float(row["observations"])) for row in theirs],
        "BWM total": [estimate(cell, "observations") for cell in bwm],
        "PCS": [f"{cell['pcs']:.1%}" for cell in bwm],
        "published PCS": [f"{float(row['pcs']):.1%}" for row in theirs],
        "capped": [capped(cell) for cell in bwm],
    }
    notes = [f"Our count is made as the paper's is. {WHY_COUNTS_DIFFER}"]
    if knpp:
        pairs = [(cell, _cheapest_as_good(cell, knpp)) for cell in bwm]
        figures["KN++ total"] = [figure(rival["observations"]) for _, rival in pairs]
        figures["its PCS"] = [f"{rival['pcs']:.1%}" for _, rival in pairs]
        figures["BWM / KN++"] = [f"{cell['observations'] / rival['observations']:.2f}" for cell, rival in pairs]
        notes.append("KN++ is the cheapest cell of our sweep with at least BWM's PCS, or else the most accurate.")
    return tables_of_columns(f"Table {set_up.table} on total observations", labels, figures, notes)
