"""What an outcome promises, in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from rsbench.procedures.base import Limit, Outcome, Procedure, Task
from rsbench.selection.result import SystemResult

NEEDS_DATA = (
    "Nothing is guaranteed yet. Lengthen the same runs and ask again: the procedure will retrace its steps "
    "and carry on. The amounts needed are estimates."
)
DOUBTED = "Nothing is guaranteed, because the data give reason for doubt."
INTERRUPTED = "Nothing is guaranteed: the selection was interrupted."
NONE_STATED = "This procedure states no guarantee."
_ALL_HOLD = "the intervals against the best of the others all hold"


@dataclass(frozen=True)
class Scope:
    """What a promise is about.

    Attributes
    ----------
    noun : str
        What the candidates are called: "system" or "design".
    recorded : bool
        The data were given, so the procedure could not go on until it was sure.
    shortlist : bool
        The candidates are only the shortlist of a search.
    """

    noun: str = "system"
    recorded: bool = False
    shortlist: bool = False

    @property
    def candidate(self) -> str:
        return f"{self.noun} of the shortlist" if self.shortlist else self.noun


def guarantee(procedure: Procedure, task: Task, outcome: Outcome, scope: Scope | None = None) -> str:
    """The promise, and then what it rests on."""
    sentences = [promise(procedure, task, outcome, scope or Scope())]
    if outcome.doubts or not procedure.basis or _says_nothing(outcome):
        return sentences[0]
    sentences += [procedure.basis, procedure.assumption(task, outcome)]
    if outcome.status == "needs_data":
        sentences.append("The amounts needed are estimates.")
    elif outcome.note and outcome.status != "capped":
        sentences.append(f"Note: {outcome.note}.")
    return " ".join(filter(None, sentences))


def promise(procedure: Procedure, task: Task, outcome: Outcome, scope: Scope) -> str:
    """How sure the answer is, in a sentence or two."""
    if outcome.doubts:
        return DOUBTED
    if outcome.status in ("capped", "needs_data"):
        return _undecided(procedure, task, outcome, scope)
    if not procedure.basis:
        return NONE_STATED
    statement = _statement(procedure, task, outcome, scope)
    # A method that may decline to choose errs seldom, but the choices that it does make may be the flukes.
    may_decline = scope.recorded or (procedure.claim(task) == "subset" and not outcome.subset)
    condition = _condition(procedure, task, outcome, scope)
    if not (may_decline and procedure.selects):
        return _capitalised(f"{condition}you can be at least {percent(task.confidence)} sure that {statement}.")
    occasions = "records" if scope.recorded else "studies"
    return _capitalised(
        f"{condition}{statement}, at a confidence of at least {percent(task.confidence)}. This means that the method "
        f"makes a false claim in at most {percent(1 - task.confidence)} of all {occasions}. It is not the chance that "
        "this one choice is right."
    )


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _delta(procedure: Procedure, task: Task) -> str:
    return percent(task.delta) if procedure.relative else f"{task.delta:g}"


def _condition(procedure: Procedure, task: Task, outcome: Outcome, scope: Scope) -> str:
    """What a procedure with an indifference zone takes for granted; empty for the others."""
    has_zone = task.delta and procedure.indifference_zone(task.delta, 1.0) is not None
    if not (procedure.selects and has_zone) or procedure.claim(task) != "correct" or outcome.status == "infeasible":
        return ""
    lead = f"{_delta(procedure, task)} of its mean" if procedure.relative else _delta(procedure, task)
    return f"if {_best(task, scope)} leads the others by {lead} or more, "


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def _says_nothing(outcome: Outcome) -> bool:
    return outcome.status in ("capped", "needs_data") and outcome.could_be_best is None


def _undecided(procedure: Procedure, task: Task, outcome: Outcome, scope: Scope) -> str:
    why = outcome.note or "a run reached max_run_length before a decision"
    if _says_nothing(outcome) or not procedure.basis:
        return f"Nothing is guaranteed: {why}."
    kept = f"{_best(task, scope)} is among those in contention"
    sentence = f"With a confidence of at least {percent(task.confidence)}, {kept}."
    return f"{sentence} {_capitalised(why)}." if outcome.status == "capped" else sentence


def _statement(procedure: Procedure, task: Task, outcome: Outcome, scope: Scope) -> str:
    if not procedure.selects:
        return "the interval holds the true mean"
    if outcome.status == "infeasible":
        return f"there is no {scope.candidate} whose {_limits(task.limits, -1)}"
    if task.delta and procedure.indifference_zone(task.delta, 1.0) is None:
        return _ALL_HOLD

    claim, best = procedure.claim(task), _best(task, scope)
    if claim == "good":
        statement = f"the choice is within {_delta(procedure, task)} of {best}"
    elif claim == "subset" and outcome.subset:
        statement = f"{best} is among those kept"
    elif claim == "subset":
        statement = f"the choice is as good as {best}" if task.limits or outcome.tied else f"the choice is {best}"
    else:
        statement = "it is among those kept" if outcome.subset else "it is the one chosen"
    if task.limits:
        return f"{statement}, and its own {_limits(task.limits, 1)}"
    return statement if outcome.intervals is None else f"{statement}, and {_ALL_HOLD}"


def _best(task: Task, scope: Scope) -> str:
    if not task.limits:
        return f"the best {scope.candidate}"
    return f"the best {scope.candidate} whose {_limits(task.limits, -1)}"


def _limits(limits: Sequence[Limit], tolerances: int) -> str:
    """The limits in figures, each eased by so many of its tolerances."""
    parts = []
    for limit in limits:
        bound = limit.bound + tolerances * limit.sign * limit.tolerance
        parts.append(f"mean {limit.measure} is at {'most' if limit.sign > 0 else 'least'} {bound:,.10g}")
    return " and ".join(parts)


def noun_for(systems: Sequence[SystemResult]) -> str:
    """Systems that have settings are called designs."""
    return "design" if any(system.design for system in systems) else "system"
