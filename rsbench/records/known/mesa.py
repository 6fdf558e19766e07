"""Mesa's `batch_run`, saved from a DataFrame.

Its columns are `RunId`, `iteration` and `Step`, the model's parameters, the model's reporters, and then perhaps
`AgentID` and the agents' reporters. Nothing marks the last parameter. But every combination of parameters is run once
in each iteration, so the parameters that vary are the fewest first columns that, with `iteration`, tell the runs apart.
"""

from dataclasses import replace

from rsbench.records import headings
from rsbench.records.options import FileOptions
from rsbench.records.table import Column, Known, Notify, Table, codes_of, count_of, is_fixed_within

_SIGNATURE = ["RunId", "iteration", "Step"]
_COMPLETE = 0.8  # the share of its runs that a batch must hold, to show which columns are parameters


def recognise(table: Table, options: FileOptions, notify: Notify) -> Table | None:
    names = table.names
    if "RunId" not in names or names[names.index("RunId") :][:3] != _SIGNATURE:
        return None
    start = names.index("RunId")
    run, iteration, _, *rest = table.columns[start:]
    parameters = _parameters(run, iteration, rest)
    if parameters is None:
        return None
    seeds = [one.name for one in rest if headings.holds_seeds(one.name)]
    swept = [one.name for one in parameters if one.name in seeds and len(one.levels) > 1]
    flags = {"replication": swept[0] if len(swept) == 1 else "iteration", "weight": "row"}
    labels = [*names[:start], *_SIGNATURE, "AgentID", *seeds]
    if len(run.levels) < len(table) and "Step" not in (options.columns or []):
        flags["clock"] = "Step"
    settings = [one.name for one in parameters if one.name not in labels]
    measures = [one.name for one in rest[len(parameters) :] if one.name not in labels]
    known = Known("Mesa's batch_run output", flags, settings, measures or ["Step"], labels, stepwise=True)
    return replace(table, known=known)


def _parameters(run: Column, iteration: Column, columns: list[Column]) -> list[Column] | None:
    """None if the runs are not one batch, as when several were joined."""
    runs = codes_of(run.values)
    count = count_of(runs)
    if not is_fixed_within(iteration.values, runs):
        return None
    parameters: list[Column] = []
    combinations = runs * 0
    for column in columns:
        if count_of(combinations, iteration.values) == count or not is_fixed_within(column.values, runs):
            break
        parameters.append(column)
        if not (headings.holds_seeds(column.name) and len(column.levels) == count and len(iteration.levels) > 1):
            combinations = codes_of(combinations, column.values)
    told_apart = count_of(combinations, iteration.values) == count
    complete = count >= _COMPLETE * count_of(combinations) * len(iteration.levels)
    return parameters if told_apart and complete else None
