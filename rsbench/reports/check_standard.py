"""The standard procedures against Hong's table, and against result files that authors published beside their code.

None of these has standard errors, so ours stand in for theirs, at their count of replications.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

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


def _settings(row: Row) -> dict[str, Any]:
    pairs = (one.split("=") for one in row["settings"].split())
    return {key: float(value) if value[0].isdecimal() else value for key, value in pairs}


def _budget(settings: CellResult | dict[str, Any], k: int) -> float:
    """In all, whichever way it is given; 0 if there is none."""
    return float(settings["budget"] or (settings["budget_each"] or 0) * k)


def _is_procedure(cell: CellResult, row: Row) -> bool:
    if cell["procedure"] != row["procedure"] or cell["crn"]:
        return False
    settings = _settings(row)
    budgets = {key: settings.pop(key, None) for key in ("budget", "budget_each")}
    if "phi" in settings:  # the column of that name belongs to the autoregressive processes
        settings["procedure_phi"] = settings.pop("phi")
    if not has(cell, **settings) or _budget(cell, cell["k"]) != _budget(budgets, cell["k"]):
        return False
    if row["procedure"] == "doubling":
        return has(cell, confidence=float(row["confidence"])) and not (cell["use_delta"] and cell["delta"])
    return not row["confidence"] or has(cell, confidence=float(row["confidence"]), delta=float(row["delta"]))


def _name(row: Row) -> str:
    settings = [one for one in row["settings"].split() if one.startswith(("budget", "phi=", "explore="))]
    words = [row["procedure"], f"k={row['k']}", row["means"], _SDS.get(row["sds"]) if row["observations"] else ""]
    return " ".join(filter(None, [*words, *settings]))


def _rounding_of_share(printed: str, count: int) -> float:
    """A share of 1,000 replications is exact in three decimals, and one of 100,000 is not."""
    return rounding_of(printed) if count > 10_000 else 0.0


def compare_with_standard_figures(cells: Sequence[CellResult]) -> Iterator[Comparison]:
    for row in published.rows("standard_procedures"):
        name, count = _name(row), int(row["replications"])
        for cell in (cell for cell in cells if _is_procedure(cell, row) and _is_problem(cell, row)):
            if row["observations"]:
                ours, theirs = (cell["observations"], cell["observations_se"]), float(row["observations"])
                error = cell["observations_sd"] / math.sqrt(count)
                yield of_means(
                    (row["source"], name, "observations"), *ours, theirs, error, rounding_of(row["observations"])
                )
            for measure in ("pcs", "pgs") if has(cell, delta=float(row["delta"])) else ("pcs",):
                if printed := row[measure]:
                    names, rounding = (row["source"], name, measure.upper()), _rounding_of_share(printed, count)
                    yield of_proportions(
                        names, cell[measure] or 0.0, cell["replications"], float(printed), count, rounding
                    )
