"""What an outcome promises, in words."""

from rsbench.procedures.base import Outcome, Procedure, Task

NEEDS_DATA = (
    "Nothing is guaranteed yet. Lengthen the same runs and ask again: the procedure will retrace its steps "
    "and carry on. The amounts needed are estimates."
)
DOUBTED = "Nothing is guaranteed, because the data give reason for doubt."
INTERRUPTED = "Nothing is guaranteed: the selection was interrupted."


def guarantee(procedure: Procedure, task: Task, outcome: Outcome) -> str:
    if outcome.doubts:
        return DOUBTED
    chance = f"with probability at least {100 * task.confidence:g}%"
    basis = " ".join(filter(None, [procedure.basis, procedure.assumption(task, outcome)]))
    if outcome.status in ("capped", "needs_data"):
        why = outcome.note or "a run reached max_run_length before a decision"
        if outcome.could_be_best is None or not procedure.basis:
            return f"Nothing is guaranteed: {why}."
        why = "the amounts needed are estimates" if outcome.status == "needs_data" else why
        best = "best feasible system" if task.limits else "best system"
        return f"The {best} is among those in contention, {chance}. {basis} Note: {why}."
    if not procedure.basis:
        return "This procedure states no guarantee."
    note = outcome.note and f"Note: {outcome.note}."
    return " ".join(filter(None, [_claim(procedure, task, outcome, chance), basis, note]))


def _claim(procedure: Procedure, task: Task, outcome: Outcome, chance: str) -> str:
    if not procedure.selects:
        return f"The interval holds the true mean {chance}."
    if outcome.status == "infeasible":
        return f"No system meets every limit with its tolerance to spare, {chance}."
    if task.delta and procedure.indifference_zone(task.delta, 1.0) is None:
        return f"The intervals all hold {chance}."
    claim = procedure.claim(task)
    delta = f"{100 * task.delta:g}%" if procedure.relative else f"{task.delta:g}"
    best, also = "the best", ", and the intervals all hold" * (outcome.intervals is not None)
    if task.limits:
        best = "the best that meets the limits with their tolerances to spare"
        also = ", and breaks none by more than its tolerance"
    if claim == "good":
        return f"Whatever the means, the chosen system is within {delta} of {best}{also}, {chance}."
    if claim == "subset":
        best = f"as good as {best}" if task.limits else best
        return f"The data rule out the others: the chosen system is {best}{also}, {chance}."
    lead = f"{delta} of its mean" if procedure.relative else delta
    choice = "among those chosen" if outcome.subset else "the one chosen"
    return f"If the best system leads the others by {lead} or more, it is {choice}{also + ',' * bool(also)} {chance}."
