"""The papers' figures, and which cells they describe. They are for comparing only.

A cell matches by the parameters that the paper prints. Those that are our reading of it, such as
`tails`, are left free, so that the check judges them.
"""

import csv
import math
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from rsbench.experiments.results import CellResult

REPLICATIONS = 1000  # behind every published figure
Row = dict[str, str]


@cache
def rows(name: str) -> list[Row]:
    """One file's rows, as printed."""
    return list(csv.DictReader((files(__name__) / f"{name}.csv").read_text("utf-8").splitlines()))


def has(cell: CellResult, **wanted: Any) -> bool:
    """Whether the cell has these parameters. A tuple lists alternatives, and δ may be rounded."""

    def same(ours: Any, theirs: Any) -> bool:
        if isinstance(theirs, tuple):
            return ours in theirs
        if isinstance(theirs, float) and isinstance(ours, int | float):
            return math.isclose(ours, theirs, rel_tol=5e-4, abs_tol=1e-12)
        return bool(ours == theirs)

    return all(same(cell[key], value) for key, value in wanted.items())


def _is_problem(cell: CellResult, delta: float | None, length: int | None, **wanted: Any) -> bool:
    """The papers minimise. δ is given, or is the best system's standard error at a run length."""
    if not has(cell, goal="min", gap=None, **wanted):
        return False
    return has(cell, delta=delta or math.sqrt(cell.variance_constants[0] / (length or 1)))


_SLIPPAGE = ("SC", "LFC")


@dataclass(frozen=True)
class SetUp:
    """One of Ma and Willemain's four problems."""

    table: str
    caption: str
    scale: int  # of the printed counts, as a power of ten
    decimals: int
    standard_error_at: int
    problem: dict[str, Any]

    def holds(self, cell: CellResult) -> bool:
        return _is_problem(cell, None, self.standard_error_at, **self.problem)

    def bwm_row(self, cell: CellResult) -> Row | None:
        if cell["procedure"] != "bwm" or not self.holds(cell) or cell["start"] not in (None, "empty"):
            return None
        for row in rows("ma_willemain_bwm"):
            printed = {"n0": "n0", "gulp": "g", "resamples": "B", "p_value": "P", "runs": "M", "confirmations": "C"}
            if row["table"] == self.table and has(cell, **{key: float(row[name]) for key, name in printed.items()}):
                return row
        return None

    def has_knpp(self, cell: CellResult) -> bool:
        return has(cell, procedure="kn++", confidence=0.95) and self.holds(cell)

    def knpp_rows(self) -> list[Row]:
        return [row for row in rows("ma_willemain_knpp") if row["table"] == self.table]


SET_UPS = (
    SetUp("1", "ten AR(1) processes, φ = 0.9, evenly spaced means", 4, 2, 1000,
          {"process": "ar1", "phi": 0.9, "k": 10, "configuration": "MDM"}),
    SetUp("2", "ten MA(1) processes, θ = 0.9, evenly spaced means", 4, 3, 55,
          {"process": "ma1", "theta": 0.9, "k": 10, "configuration": "MDM"}),
    SetUp("3", "five M/M/1 queues, ρ ≥ 0.9, evenly spaced means", 5, 2, 24_000,
          {"process": "mm1", "rho": 0.9, "k": 5, "configuration": "MDM"}),
    SetUp("4", "ten M/M/1 queues, ρ ≥ 0.6, one ahead of nine equals", 4, 2, 1200,
          {"process": "mm1", "rho": 0.6, "k": 10, "configuration": _SLIPPAGE}),
)  # fmt: skip

CHEN_CAPTIONS = {"2": "independent processes", "3": "AR(1) processes", "4": "EAR(1) processes"}
_CHEN_INDEPENDENT: dict[str, tuple[float, dict[str, Any]]] = {
    "normal": (0.2, {"process": "normal", "sd": 1.0}),
    "uniform": (0.1, {"process": "uniform", "low": 0.0, "high": 1.0}),
    "expon": (0.2, {"process": "exponential", "mean": 1.0}),
}
_CHEN_STANDARD_ERROR_AT = {"0.3": 70, "0.9": 1000}
_CHEN_COVERAGE: dict[str, dict[str, Any]] = {
    "ar1_phi0.9": {"process": "ar1", "phi": 0.9, "mean": 2.0, "sd": 1.0},
    "ear1_phi0.9": {"process": "ear1", "phi": 0.9, "mean": 2.0, "sd": 1.0},
    "mm1_rho0.9": {"process": "mm1", "rho": 0.9, "service_rate": 1.0},
}
_QIN = {"batches": 180, "independence_level": 0.9, "normality_level": 0.9}


def chen_selection_row(cell: CellResult) -> Row | None:
    """The cell's row of Chen's Tables 2 to 4."""
    if not has(cell, procedure="qin-select", confidence=0.95, configuration=_SLIPPAGE, best_designs=1, **_QIN):
        return None
    for row in rows("chen_selection"):
        delta, process = _CHEN_INDEPENDENT.get(row["system"]) or (
            None,
            {"process": row["system"], "phi": float(row["phi"])},
        )
        length = _CHEN_STANDARD_ERROR_AT.get(row["phi"])
        if _is_problem(cell, delta, length, k=int(row["k"]), initial_batches=int(row["b0"]), **process):
            return row
    return None


def chen_coverage_row(cell: CellResult) -> Row | None:
    """The cell's column of Chen's Table 5."""
    if not has(cell, procedure="qin-interval", confidence=0.9, **_QIN):
        return None
    return next((row for row in rows("chen_coverage") if has(cell, **_CHEN_COVERAGE[row["system"]])), None)


def pinned(row: Row) -> Row | None:
    """For a BWM cell that is known not to reproduce: our own figures, from configs/known_differences.yaml."""
    keys = ("table", "P", "M", "C")
    return next((one for one in rows("known_differences") if all(one[key] == row[key] for key in keys)), None)


def known_difference(row: Row) -> str:
    """Why a BWM cell is known not to reproduce; empty for every other."""
    return (pinned(row) or {}).get("reason", "")
