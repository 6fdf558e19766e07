"""What a cell's procedure promises on its problem, and whether it can be held to that there."""

import numpy as np

from rsbench.arrays import Floats
from rsbench.experiments.results import CellResult, Results
from rsbench.procedures.base import PROVED, Procedure, Task
from rsbench.procedures.registry import PROCEDURES

# These may decline to choose. What they promise is about their own answer: a subset, a shortlist or a front.
_DECLINING = ("whole-record", "search", "front")
DEFAULTS = ("auto", *_DECLINING)  # they promise their confidence on any output


def _procedure_of(cell: CellResult) -> Procedure | None:
    """Enough of one of our own procedures to say what it claims. A user's is never imported."""
    if (kind := PROCEDURES.get(cell["procedure"])) is None:
        return None
    return kind.model_construct(**{key: cell.procedure[key] for key in kind.model_fields if key in cell.procedure})


def oriented_means(cell: CellResult) -> Floats:
    """The true means, with the sign that makes the smallest the best."""
    means = np.array(cell.true_means, np.float64)
    return means if cell["goal"] == "min" else -means


def _leads_by_delta(cell: CellResult) -> bool:
    best, second = np.sort(oriented_means(cell))[:2]
    return bool(cell["delta"]) and cell["width"] != "relative" and second - best >= cell["delta"] * (1 - 1e-3)


def promised(cell: CellResult) -> list[str]:
    """The measures that the procedure says will reach the confidence on this problem."""
    procedure = _procedure_of(cell)
    if None in cell.true_means or cell["k"] < 2:
        return []
    if procedure is None:  # a user's own, which was asked for the usual promise
        return ["pcs"] if _leads_by_delta(cell) and not cell["constraints"] else []
    if not (procedure.basis and procedure.selects):
        return []
    if cell["procedure"] in _DECLINING:
        return ["subset_coverage", "promise_kept"]
    independent = bool(cell["independent"] or cell["per_replication"])
    measures = []
    if cell["procedure"] == "auto" and independent:
        measures = ["subset_coverage", "promise_kept"]
    elif cell["procedure"] == "auto" and cell["promise_kept"] is not None and _leads_by_delta(cell):
        measures = ["promise_kept"]
    if cell["procedure"] == "auto" and cell["family"]:
        return measures or ["promise_kept"]
    claim = procedure.claim(Task(cell["k"], cell["delta"] or 0, cell["confidence"], independent=independent))
    if claim == "subset":
        return measures or ["subset_coverage"]
    is_promised = claim == "good" or _leads_by_delta(cell)
    if cell["doubted"] is not None and is_promised and not measures:  # doubts would excuse a low PCS, but not this
        measures = ["promise_kept"]
    if _leads_by_delta(cell) and not cell["constraints"]:
        return [*measures, "pcs"]
    if claim == "good" and cell["pgs"] is not None:
        return [*measures, "pgs"]
    return measures


def is_held(cell: CellResult) -> bool:
    """Whether the promise covers this output: a default's covers any, and a proof covers normal output."""
    if cell["procedure"] in DEFAULTS:
        return True
    procedure = _procedure_of(cell)
    return procedure is not None and procedure.basis == PROVED and cell["process"] == "normal"


def capped_share(cell: CellResult) -> float:
    return float(cell["capped"] / cell["replications"])


def excused(cell: CellResult, measure: str) -> float:
    """The share of replications whose answer did not promise this measure, and which may so count as right."""
    if measure == "promise_kept":  # which already counts them so
        return 0.0
    if measure == "subset_coverage":  # a run that is cut short still names the systems that could be best
        return float(cell["doubted"] or 0.0)
    undecided = 0.0 if cell["decided"] is None else 1 - cell["decided"]
    return float(max(capped_share(cell), undecided))


def rivals_of(results: Results) -> set[str]:
    """The identifiers of the cells that the config names as rivals.

    Results that were stored before a config could name any have rivals only in a league: all but the defaults.
    """
    if "rivals" in results.config:
        return set(results.config["rivals"])
    if results.config["layout"] != "league":
        return set()
    return {cell["cell"] for cell in results.cells if cell["procedure"] not in DEFAULTS}
