"""Ma and Willemain's Tables 1 to 4, and the comparison on total observations that they lack."""

from collections.abc import Sequence

from rsbench.experiments.results import CellResult
from rsbench.rendering.tables import Table
from rsbench.reports import published
from rsbench.reports.check_papers import UNDEFINED_ESTIMATOR, knpp_curves, pcs_on_curve
from rsbench.reports.formatting import Z95, estimate, figure, group, procedure_labels, share, varying
from rsbench.reports.published import Row, SetUp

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
            made.append(_totals_table(set_up, bwm, knpp))
        taken.update(map(id, bwm + knpp))
    return made, [cell for cell in cells if id(cell) not in taken]


def _dominates(set_up: SetUp, observations: float, pcs: float) -> bool:
    """The paper's shading: at least as cheap and as accurate as both published KN++ results."""
    return all(
        observations <= float(row["observations"]) and round(pcs, 3) >= float(row["pcs"]) for row in set_up.knpp_rows()
    )


def _percent(pcs: float, half_width: float) -> str:
    return f"{pcs:.1%} ± {half_width:.1%}"


def _entry(set_up: SetUp, cell: CellResult, row: Row) -> list[tuple[str, str]]:
    """Ours and the published, each as scaled observations over PCS."""
    scale, decimals = 10**set_up.scale, set_up.decimals
    count, margin, pcs = (float(row[key]) for key in ("observations", "observations_hw95", "pcs"))
    marks = "† " * bool(published.known_difference(row)) + "* " * _dominates(
        set_up, cell["paper_observations"], cell["pcs"]
    )
    return [
        (marks + estimate(cell, "paper_observations", scale, decimals), _percent(cell["pcs"], Z95 * cell["pcs_se"])),
        (
            "* " * _dominates(set_up, count, pcs) + f"{count / scale:.{decimals}f} ± {margin / scale:.{decimals}f}",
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
        ours = ", ".join(f"{pcs:.1%}" for pcs in on_curves)
        rows.append([f"published, {row['row']}", f"{cost / scale:.2f}", ours, f"{float(row['pcs']):.1%}"])
    for cell, label in zip(cells, procedure_labels(cells), strict=True):
        rows.append(
            [
                label,
                estimate(cell, "observations", scale, set_up.decimals),
                _percent(cell["pcs"], Z95 * cell["pcs_se"]),
                "",
            ]
        )
    header = ["KN++", f"observations (×{_POWERS[set_up.scale]})", "PCS", "published PCS"]
    notes = ["The paper does not give its batch sizes, so our PCS beside a published point is read off the sweep."]
    if any(row["estimator"] == "B3" for row in set_up.knpp_rows()):
        notes.append(UNDEFINED_ESTIMATOR)
    return Table(f"Table {set_up.table}, KN++ summary", header, rows, notes)


def _totals_table(set_up: SetUp, bwm: Sequence[CellResult], knpp: Sequence[CellResult]) -> Table:
    rows = []
    for cell in bwm:
        as_good = [other for other in knpp if other["pcs"] >= cell["pcs"]]
        rival = min(as_good, key=lambda one: one["observations"], default=None) or max(
            knpp, key=lambda one: one["pcs"], default=None
        )
        against = ["", "", ""]
        if rival:
            against = [
                figure(rival["observations"]),
                f"{rival['pcs']:.1%}",
                f"{cell['observations'] / rival['observations']:.2f}",
            ]
        own = [
            figure(cell["paper_observations"]),
            estimate(cell, "observations"),
            f"{cell['pcs']:.1%}",
            share(cell, "capped"),
        ]
        rows.append([f"{cell['p_value']:g}", str(cell["runs"]), str(cell["confirmations"]), *own, *against])
    header = ["P", "M", "C", "paper's count", "BWM total", "PCS", "capped", "KN++ total", "PCS", "BWM / KN++"]
    notes = [
        WHY_COUNTS_DIFFER,
        "KN++ is the cheapest cell of our sweep with at least BWM's PCS, or else the most accurate.",
    ]
    return Table(f"Table {set_up.table} on total observations", header, rows, notes, labels=3)
