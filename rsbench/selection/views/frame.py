"""The answer as plain rows: one for each system, with unrounded figures."""

from typing import TYPE_CHECKING, Any

from rsbench.selection.result import Interval, Selection, SystemResult
from rsbench.selection.views.standings import Standings

if TYPE_CHECKING:
    import pandas as pd

# A column is known by its kind and its name, so that a user's setting or measure may be called anything.
_Key = tuple[str, str]
_KINDS = ("case", "name", "setting", "result", "measure", "difference", "cost")


def frame_of(selection: Selection) -> "pd.DataFrame":
    import pandas as pd  # which is slow to import

    header, rows = rows_of(selection)
    return pd.DataFrame(rows, columns=header)


def rows_of(selection: Selection) -> tuple[list[str], list[list[Any]]]:
    """The header and the rows, best first. Under `for_each` there is a row for each system in each case."""
    records = []
    for case, answer in [(one.case, one.answer) for one in selection.cases or ()] or [({}, selection)]:
        standings = Standings(answer)
        values = {("case", key): value for key, value in case.items()}
        records += [values | _record(standings, system) for system in standings.ranked]
    filled = {key for record in records for key, value in record.items() if value is not None}
    keys = [key for key in dict.fromkeys(key for record in records for key in record) if key in filled]
    keys.sort(key=lambda key: _KINDS.index(key[0]))
    return _headings(keys), [[record.get(key) for key in keys] for record in records]


def _record(standings: Standings, system: SystemResult) -> dict[_Key, Any]:
    selection = standings.selection
    record: dict[_Key, Any] = {("name", "name"): system.name}
    record |= {("setting", key): value for key, value in (system.design or {}).items()}
    record["result", "outcome"] = standings.fate(system)
    record["result", "feasible"] = system.feasible
    record |= _estimate("result", "mean", system.mean, system.mean_interval)
    record |= _estimate("result", "minus_best", system.minus_best, system.minus_best_interval)
    for measure in dict.fromkeys([*standings.deciding_measures, *standings.other_measures]):
        if measure != selection.compared or selection.measure:
            ends = (system.measure_intervals or {}).get(measure)
            record |= _estimate("measure", measure, selection.mean_of(system, measure), ends)
        unnamed = measure == selection.compared and not selection.measure
        name = "minus_baseline" if unnamed else f"{measure}_minus_baseline"
        ends = (system.measure_differences or {}).get(measure)
        record |= _estimate("difference", name, (system.difference_means or {}).get(measure), ends)
    for name in ("observations", "replications", "warmup", "more_needed"):
        record["cost", name] = getattr(system, name)
    return record


def _estimate(kind: str, name: str, mean: float | None, ends: Interval | None) -> dict[_Key, float | None]:
    low, high = ends or (None, None)
    return {(kind, name): mean, (kind, f"{name}_low"): low, (kind, f"{name}_high"): high}


def _headings(keys: list[_Key]) -> list[str]:
    """Our own columns keep their names. A user's name that is taken has its kind added, as in "mean (setting)"."""
    ours = ("name", "result", "cost")
    taken = {name for kind, name in keys if kind in ours}
    headings = []
    for kind, name in keys:
        heading = name
        while kind not in ours and heading in taken:
            heading += f" ({kind})"
        taken.add(heading)
        headings.append(heading)
    return headings
