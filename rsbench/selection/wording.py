"""The answer of `select` in plain words."""

import math
import textwrap
from collections.abc import Callable

from rsbench.procedures.base import Outcome, Procedure, Task
from rsbench.rendering.tables import Table, render
from rsbench.selection.answer import Answer, SystemResult

NEEDS_DATA = (
    "Nothing is guaranteed yet. Lengthen the same runs and ask again: the procedure will retrace its steps "
    "and carry on. The amounts needed are estimates."
)


def guarantee(procedure: Procedure, task: Task, outcome: Outcome) -> str:
    if outcome.capped:
        return f"Nothing is guaranteed: {outcome.note or 'a run reached max_run_length before a decision'}."
    if not procedure.basis:
        return "This procedure states no guarantee."
    chance = f"with probability at least {100 * task.confidence:g}%"
    choice = "among those chosen" if outcome.subset else "the one chosen"
    if not procedure.selects:
        claim = f"The interval holds the true mean {chance}."
    elif procedure.indifference_zone(task.delta, 1.0) is None:
        claim = f"The intervals all hold {chance}."
    else:
        lead = f"{100 * task.delta:g}% of its mean" if procedure.relative else f"{task.delta:g}"
        also = ", and the intervals all hold," if outcome.intervals is not None else ""
        claim = f"If the best system leads the others by {lead} or more, it is {choice}{also} {chance}."
    return " ".join(filter(None, [claim, procedure.basis, outcome.note and f"Note: {outcome.note}."]))


def headline(selection: Answer) -> str:
    if selection.status == "needs_data":
        return f"No decision: the recorded output ran out. Still in contention: {', '.join(selection.contenders)}."
    if len(selection.systems) == 1:
        return f"{'The' if selection.status == 'selected' else 'An unfinished'} estimate for {selection.best}"
    if selection.status == "capped":
        return f"No decision. The leader so far is {selection.best}."
    others = [name for name in selection.contenders if name != selection.best]
    kept = f"; also kept: {', '.join(others)}" if others else ""
    return f"Best: {selection.best} ({'smallest' if selection.goal == 'min' else 'largest'} mean{kept})"


def fate(selection: Answer, system: SystemResult) -> str:
    if system.in_contention:
        return "chosen" if selection.status == "selected" else "in contention"
    return "not chosen" if system.eliminated_at is None else f"eliminated at {system.eliminated_at:,}"


def describe(selection: Answer) -> str:
    systems = selection.systems
    size = max((abs(system.mean or 0) for system in systems), default=0) or 1
    decimals = max(0, 3 - math.floor(math.log10(size)), 1 - math.floor(math.log10(selection.delta or size)))
    versus = "interval" if len(systems) == 1 else f"mean − {selection.goal} of the others"
    columns: dict[str, Callable[[SystemResult], str]] = {
        "system": lambda system: system.name,
        "outcome": lambda system: fate(selection, system),
        "mean": lambda system: "" if system.mean is None else f"{system.mean:,.{decimals}f}",
        "observations": lambda system: f"{system.observations:,}",
        "of which warm-up": lambda system: f"{system.warmup:,}" if system.warmup else "",
        versus: lambda system: "[{:.{n}f}, {:.{n}f}]".format(*system.interval, n=decimals) if system.interval else "",
        "more needed": lambda system: "" if system.more_needed is None else f"{system.more_needed:,}",
    }
    filled = {name: texts for name, show in columns.items() if any(texts := [show(system) for system in systems])}
    rows = [list(row) for row in zip(*filled.values(), strict=True)]
    notes = [
        *textwrap.wrap(selection.guarantee, 100),
        f"Cost: {selection.observations:,} observations, by {selection.procedure}.",
    ]
    return render([Table(headline(selection), list(filled), rows, notes, labels=2)], "text").rstrip("\n")
