"""Systems that tie exactly with the chosen one. That is no reason for doubt, but the user should know."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from rsbench.doubts.case import Case
from rsbench.doubts.review import Raised
from rsbench.phrases import first_few
from rsbench.selection.run import Run

_MOST_NAMED = 5


def with_ties(run: Run, case: Case, doubts: Sequence[Raised], notify: Callable[[str], None]) -> Run:
    """The run with `Outcome.tied` filled in, whatever the procedure. `notify` takes the notice."""
    is_decided = run.outcome.status == "selected" and not any(raised.doubt.decisive for raised in doubts)
    if not is_decided or case.task.goals or not case.procedure.selects or not case.tied:
        return run
    names = first_few(map(case.quoted, case.tied), _MOST_NAMED)
    notify(
        f"{case.quoted(run.outcome.best)} ties with {names}: they gave exactly the same values, so what differs "
        "between them had no effect on this measure"
    )
    return replace(run, outcome=replace(run.outcome, tied=case.tied))
