"""Each procedure against the confidence that it claims.

`auto` claims it on any output, and a proved procedure on the output that its proof assumes: there a miss fails the
check. Where a procedure is tried beyond its assumptions, as the rivals in a league are, a miss is a finding.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rsbench.experiments.results import CellResult
from rsbench.procedures.registry import PROCEDURES
from rsbench.reports.comparison import Comparison, Yardstick, proportion_error
from rsbench.reports.formatting import below_nominal, problem_labels, procedure_labels

CLAIMS, FINDINGS = "Claimed confidence", "Rivals that miss their confidence"
_ON_ANY_OUTPUT = ("auto",)
_ON_INDEPENDENT_NORMALS = ("kn",)


def against_nominal(source: str, name: str, cell: CellResult, measure: str, at_least: bool = True) -> Comparison:
    """A measure that should be there and is not counts as 0."""
    nominal = cell["confidence"]
    yardstick = Yardstick(proportion_error(nominal, cell["replications"]))
    label = f"{measure} {'≥' if at_least else '='} nominal"
    return Comparison(source, name, label, cell[measure] or 0.0, nominal, yardstick, at_least=at_least)


def _leads_by_delta(cell: CellResult) -> bool:
    best, second = np.sort(np.array(cell.true_means, float) * (1 if cell["goal"] == "min" else -1))[:2]
    return bool(cell["delta"]) and cell["width"] != "relative" and second - best >= cell["delta"] * (1 - 1e-3)


def _promised(cell: CellResult) -> list[str]:
    """The measures that the procedure says will reach the confidence on this problem."""
    kind = PROCEDURES.get(cell["procedure"])
    if kind is None or not (kind.basis and kind.selects) or None in cell.true_means:
        return []
    return ["pcs"] if _leads_by_delta(cell) else []


def _is_claimed(cell: CellResult) -> bool:
    normal = cell["process"] == "normal" and not cell["capped"]
    return cell["procedure"] in _ON_ANY_OUTPUT or (normal and cell["procedure"] in _ON_INDEPENDENT_NORMALS)


def compare_with_claims(cells: Sequence[CellResult]) -> Iterator[Comparison]:
    cells = [cell for cell in cells if cell["replications"]]
    for cell, problem, procedure in zip(cells, problem_labels(cells), procedure_labels(cells), strict=True):
        for measure in _promised(cell):
            comparison = against_nominal(CLAIMS, f"{problem}, {procedure}", cell, measure)
            if _is_claimed(cell):
                yield comparison
            elif below_nominal(cell, measure):
                yield replace(comparison, source=FINDINGS, finding=True)
