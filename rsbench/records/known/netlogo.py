"""NetLogo's BehaviorSpace, as a table or as a spreadsheet.

The table has `[run number]`, the settings, `[step]` and the reporters. The spreadsheet has the same with a group of
columns for each run: first a row for each setting, and at the end a block of the reporters' values.
"""

import contextlib
import itertools
from dataclasses import replace

import numpy as np

from rsbench.errors import InputError
from rsbench.records import headings, summaries
from rsbench.records.cells import column_of_cells
from rsbench.records.options import FileOptions
from rsbench.records.rows import Row
from rsbench.records.sheet_table import read_sheet
from rsbench.records.source import Source
from rsbench.records.table import Known, Notify, Table

_RUN, _STEP = "[run number]", "[step]"
_STEPS = ("[steps]", "[total steps]")
_BLOCKS = ("[all run data]", "[initial & final values]", "[final value]")
_REMEDY = "Run the experiment again with the table output, which has a row for each run"


def read(source: Source) -> Table | None:
    if not "".join(source.sheet.first_cells[:1]).startswith("BehaviorSpace results"):
        return None
    with contextlib.closing(source.sheet.rows) as rows:
        top = next((row for row in itertools.islice(rows, 10) if row[1][0] == _RUN), None)
        if top is None:
            raise summaries.refusal(source.name, "BehaviorSpace's statistics and lists are", _REMEDY)
        if _STEP not in top[1]:
            return _spreadsheet(source.name, top[1], list(rows), source.options.take)
    return read_sheet(source.sheet, source.options.adding({"header_row": top[0]}), source.notify)


def recognise(table: Table, options: FileOptions, notify: Notify) -> Table | None:
    names = table.names
    if _RUN not in names or _STEP not in names:
        return None
    first, last = names.index(_RUN), names.index(_STEP)
    settings = [*names[:first], *names[first + 1 : last]]
    settings = [name for name in settings if not headings.counts_rows(name) or names.index(name) > first]
    seeds = [name for name in settings if headings.holds_seeds(name) and len(table.find(name).levels) > 1]
    flags = {"replication": seeds[0] if len(seeds) == 1 else _RUN, "weight": "row"}
    measures = names[last + 1 :]
    if len(table.find(_RUN).levels) < len(table):
        flags["clock"] = _STEP
    elif _STEP in (options.columns or []) or not measures:
        measures.append(_STEP)
    settings = [name for name in settings if name not in seeds]
    known = Known("NetLogo's BehaviorSpace output", flags, settings, measures, [_RUN, _STEP, *seeds], stepwise=True)
    return replace(table, known=known)


def _spreadsheet(source: str, runs: list[str], rows: list[Row], take: str | None) -> Table:
    """The same table as BehaviorSpace would have written."""
    places: dict[str, list[int]] = {}  # of each run's columns
    for place, run in enumerate(runs[1:], 1):
        if run.strip():
            places.setdefault(run, []).append(place)
    rows = [(number, cells + [""] * (len(runs) - len(cells))) for number, cells in rows]
    top = itertools.takewhile(lambda row: not row[1][0].startswith("["), rows)
    settings = {cells[0]: _of_each_run(cells, places) for _, cells in top}
    steps = next((row for row in rows if row[1][0] in _STEPS), None)
    if not places or steps is None:
        raise InputError(f"{source}: a BehaviorSpace spreadsheet with no finished run")
    start = next((place for place, (_, cells) in enumerate(rows) if cells[0] in _BLOCKS), None)
    if start is None:  # there are no reporters
        reporters, values, every_step = [_STEP] * len(runs), [steps], False
    else:
        reporters, values, every_step = rows[start][1], rows[start + 1 :], rows[start][1][0] == _BLOCKS[0]
        values = values or _results_of_runs(rows, take)
    measures = [reporters[place] for place in next(iter(places.values()))]
    table, numbers = [], []
    for run, own in places.items():
        if [reporters[place] for place in own] != measures:
            raise InputError(f"{source}: run {run} has other reporters than the first run")
        filled = [(number, [cells[place] for place in own]) for number, cells in values]
        filled = [(number, cells) for number, cells in filled if any(cells)]
        for turn, (number, cells) in enumerate(filled if every_step else filled[-1:]):
            if measures[0] != _STEP:  # older versions leave it out
                cells = [str(turn) if every_step else steps[1][own[0]], *cells]
            table.append([run, *(setting[run] for setting in settings.values()), *cells])
            numbers.append(number)
    if not table:
        raise InputError(f"{source}: a BehaviorSpace spreadsheet with no values; {_REMEDY.lower()}")
    names = [_RUN, *settings, _STEP, *(name for name in measures if name != _STEP)]
    columns = [
        column_of_cells(name, cells, numbers) for name, cells in zip(names, zip(*table, strict=True), strict=False)
    ]
    return Table(source, columns, np.array(numbers))


def _of_each_run(cells: list[str], places: dict[str, list[int]]) -> dict[str, str]:
    """A setting's values. Each stands once for its run, though not always in the run's first column."""
    values = [cell for cell in cells[1:] if cell]
    if len(values) != len(places):
        values = [cells[own[0]] for own in places.values()]
    return dict(zip(places, values, strict=True))


def _results_of_runs(rows: list[Row], take: str | None) -> list[Row]:
    """For a spreadsheet that has no steps: the row of each run's final values, or that of its means."""
    wanted = "[final]" if take == "last" else "[mean]"
    return [row for row in rows if row[1][0] == wanted]
