"""What a Selection says under several goals: the front, and its promise."""

from dataclasses import replace

from rsbench.procedures.base import Outcome, Task
from rsbench.selection.guarantee import percent
from rsbench.selection.plan import Plan
from rsbench.selection.result import Selection
from rsbench.selection.run import Run


def with_front(selection: Selection, plan: Plan, run: Run) -> Selection:
    """The selection with its goals as mappings and a front in place of a best. With one goal it is unchanged."""
    task, outcome = plan.task, run.outcome
    if not task.goals:
        return selection
    front = [system for system in selection.systems if system.in_contention]
    front.sort(key=lambda system: plan.sign * (system.mean or 0))
    selection = replace(
        selection,
        best=None,
        goal={goal.measure: "min" if goal.sign > 0 else "max" for goal in task.goals},
        delta={goal.measure: goal.delta for goal in task.goals if goal.delta} or None,
        front=tuple(system.name for system in front),
        front_settled=selection.status == "selected" and not outcome.note,
    )
    if selection.doubts or run.ending != "finished" or selection.status == "infeasible":
        return selection
    promise = _promise(task, outcome, plan.all_recorded)
    sentences = [promise, plan.procedure.basis, plan.procedure.assumption(task, outcome)]
    return replace(selection, promise=promise, guarantee=" ".join(filter(None, sentences)))


def _promise(task: Task, outcome: Outcome, recorded: bool) -> str:
    amounts = " and ".join(f"{goal.delta:g} in {goal.measure}" for goal in task.goals if goal.delta)
    left_out = "design that is left out"
    rival = "design"
    if task.limits:
        left_out = "design that is left out, and meets the limits with their tolerances to spare,"
        rival = "such design"
    statement = f"each {left_out} is matched on every goal by one that is kept"
    if amounts:
        statement += f" (to within {amounts})"
    if not outcome.note:  # the front is settled
        beaten = "beats one that is kept on every goal"
        statement += f", and no {rival} {beaten} by more than that" if amounts else f", and no {rival} {beaten}"
    sentences = [f"With a confidence of at least {percent(task.confidence)}, {statement}."]
    if outcome.note:
        sentences.append(f"{outcome.note[0].upper()}{outcome.note[1:]}.")
    if recorded:
        false = percent(1 - task.confidence)
        sentences.append(f"This means that the method makes a false claim in at most {false} of all records.")
    return " ".join(sentences)
