"""The standard procedures against Hong's table, and against result files that authors published beside their code.

None of these has standard errors, so ours stand in for theirs, at their count of replications.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rsbench.experiments.results import CellResult
from rsbench.reports import published
from rsbench.reports.comparison import Comparison, of_means, of_proportions, rounding_of
from rsbench.reports.published import Row, has

_SDS = {"10 10": "EV", "1 10": "IV", "10 1": "DV"}


def _is_problem(cell: CellResult, row: Row) -> bool:
    """The systems may be listed in any order, and under either goal."""
    if not has(cell, process=row["problem"], k=int(row["k"])):
        return False
    if row["problem"] == "flow_line":
        return has(cell, goal="max")
    k, step = cell["k"], float(row["delta"])
    means = np.array(cell.true_means, float) * (1 if cell["goal"] == "min" else -1)
    theirs = step * (np.arange(k)[::-1] if row["means"] == "MIM" else np.arange(k) < k - 1)  # the last is best
    first, last = map(float, row["sds"].split())
    sds = np.linspace(first, last, k)
    ours = sorted(zip((means - means.min()).round(9), np.sqrt(cell.variances), strict=True))
    return np.allclose(ours, sorted(zip(theirs.round(9), sds, strict=True)))


def _is_procedure(cell: CellResult, row: Row) -> bool:
    settings = {
        key: int(value) if value.isdecimal() else value
        for key, value in (one.split("=") for one in row["settings"].split())
    }
    if "budget_each" in settings and cell["budget"]:
        settings["budget"] = int(settings.pop("budget_each")) * cell["k"]
    if cell["procedure"] != row["procedure"] or cell["crn"] or not has(cell, **settings):
        return False
    if row["procedure"] == "doubling":
        return has(cell, confidence=float(row["confidence"])) and not (cell["use_delta"] and cell["delta"])
    return not row["confidence"] or has(cell, confidence=float(row["confidence"]), delta=float(row["delta"]))


def compare_with_standard_figures(cells: Sequence[CellResult]) -> Iterator[Comparison]:
    for row in published.rows("standard_procedures"):
        for cell in (cell for cell in cells if _is_procedure(cell, row) and _is_problem(cell, row)):
            words = [row["procedure"], f"k={row['k']}", row["means"], _SDS.get(row["sds"])]
            name = " ".join(filter(None, [*words, cell["budget_each"] and f"budget_each={cell['budget_each']}"]))
            count = int(row["replications"])
            if row["observations"]:
                ours, theirs = (cell["observations"], cell["observations_se"]), float(row["observations"])
                error = cell["observations_sd"] / math.sqrt(count)
                yield of_means(
                    (row["source"], name, "observations"), *ours, theirs, error, rounding_of(row["observations"])
                )
            for measure in ("pcs", "pgs") if has(cell, delta=float(row["delta"])) else ("pcs",):
                if row[measure]:  # a share of whole replications, printed exactly
                    names = row["source"], name, measure.upper()
                    yield of_proportions(
                        names, cell[measure] or 0.0, cell["replications"], float(row[measure]), count, 0
                    )
