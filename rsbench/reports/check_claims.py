"""Each procedure against the confidence that it claims.

`auto` and `whole-record` claim it on any output, and a proved procedure on the output that its proof assumes: there
a miss fails the check. Where a procedure is tried beyond its assumptions, as a league's rivals are, it is a finding.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rsbench.experiments.results import CellResult
from rsbench.procedures.base import PROVED, Procedure, Task
from rsbench.procedures.registry import PROCEDURES
from rsbench.reports.comparison import Comparison, Yardstick, proportion_error
from rsbench.reports.formatting import below_nominal, problem_labels, procedure_labels

CLAIMS, FINDINGS = "Claimed confidence", "Rivals that miss their confidence"
DECISIVE_LEAD, POWER = 8.0, 0.8  # `whole-record` decides a lead of this many standard errors at least this often
_OFTEN = 0.5  # where choices are rarer they are the flukes, and no procedure can promise that most of those are good
_ON_ANY_OUTPUT = ("auto", "whole-record")


def against_nominal(source: str, name: str, cell: CellResult, measure: str, at_least: bool = True) -> Comparison:
    """A measure that should be there and is not counts as 0."""
    nominal = cell["confidence"]
    yardstick = Yardstick(proportion_error(nominal, cell["replications"]))
    label = f"{measure} {'≥' if at_least else '='} nominal"
    return Comparison(source, name, label, cell[measure] or 0.0, nominal, yardstick, at_least=at_least)


def _leads_by_delta(cell: CellResult) -> bool:
    best, second = np.sort(np.array(cell.true_means, float) * (1 if cell["goal"] == "min" else -1))[:2]
    return bool(cell["delta"]) and cell["width"] != "relative" and second - best >= cell["delta"] * (1 - 1e-3)


def _promised(cell: CellResult, procedure: Procedure) -> list[str]:
    """The measures that the procedure says will reach the confidence on this problem."""
    if not (procedure.basis and procedure.selects) or None in cell.true_means:
        return []
    if cell["procedure"] == "whole-record":  # which may decline to choose
        return ["subset_coverage", "promise_kept"]
    independent = bool(cell["independent"] or cell["per_replication"])
    claim = procedure.claim(Task(cell["k"], cell["delta"] or 0, cell["confidence"], independent=independent))
    measures = ["subset_coverage", "promise_kept"] if cell["procedure"] == "auto" and independent else []
    if claim == "subset":
        return measures or ["subset_coverage"]
    if _leads_by_delta(cell) and not cell["constraints"]:
        return [*measures, "pcs"]
    return [*measures, "pgs"] if claim == "good" and cell["pgs"] is not None else measures


def _procedure_of(cell: CellResult) -> Procedure | None:
    """Enough of one of our own procedures to say what it claims. A user's is never imported."""
    if (kind := PROCEDURES.get(cell["procedure"])) is None:
        return None
    return kind.model_construct(**{key: cell.procedure[key] for key in kind.model_fields if key in cell.procedure})


def _is_claimed(cell: CellResult, procedure: Procedure) -> bool:
    normal = cell["process"] == "normal" and not cell["capped"]
    return cell["procedure"] in _ON_ANY_OUTPUT or (normal and procedure.basis == PROVED)


def _is_plain(cell: CellResult) -> bool:
    """Whether the best system of a record leads every other by DECISIVE_LEAD standard errors of their difference."""
    if cell["procedure"] != "whole-record" or cell["delta"] or None in cell.true_means:
        return False
    if not cell.variance_constants:
        return f"lead of {DECISIVE_LEAD:g}" in cell["problem"]  # for a user's model, only its name can say so
    means, variances = (
        np.array(cell.true_means, float) * (1 if cell["goal"] == "min" else -1),
        np.array(cell.variance_constants),
    )
    errors = np.sqrt((variances + variances[means.argmin()]) / cell["length"])
    return bool(np.count_nonzero(means - means.min() < 0.99 * DECISIVE_LEAD * errors) <= 1 < len(set(means)))


def _among_choices(name: str, cell: CellResult) -> Comparison:
    """The share of the choices made without doubts that are good."""
    good = 1 - (1 - (cell["promise_kept"] or 0)) / cell["decided"]
    yardstick = Yardstick(proportion_error(cell["confidence"], cell["decided"] * cell["replications"]))
    return Comparison(CLAIMS, name, "good if decided ≥ nominal", good, cell["confidence"], yardstick, at_least=True)


def compare_with_claims(cells: Sequence[CellResult]) -> Iterator[Comparison]:
    cells = [cell for cell in cells if cell["replications"]]
    for cell, problem, label in zip(cells, problem_labels(cells), procedure_labels(cells), strict=True):
        name, procedure = f"{problem}, {label}", _procedure_of(cell)
        for measure in _promised(cell, procedure) if procedure else []:
            comparison = against_nominal(CLAIMS, name, cell, measure)
            if procedure and _is_claimed(cell, procedure):
                yield comparison
            elif below_nominal(cell, measure):
                yield replace(comparison, source=FINDINGS, finding=True)
        if cell["procedure"] == "whole-record" and cell["delta"] and (cell["decided"] or 0) >= _OFTEN:
            yield _among_choices(name, cell)
        if _is_plain(cell):
            yardstick = Yardstick(proportion_error(POWER, cell["replications"]))
            yield Comparison(CLAIMS, name, "decided ≥ nominal", cell["decided"] or 0.0, POWER, yardstick, at_least=True)
