"""OMNeT++'s scalars: its `.sca` files, and what `opp_scavetool` exports from them as CSV.

A run's settings are its configuration and its iteration variables, and its `repetition` is its replication. A scalar is
called by its own name, or by `module.name` where several modules record it.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rsbench.errors import InputError
from rsbench.inputs.text import open_text
from rsbench.records import headings
from rsbench.records.cells import column_of_cells
from rsbench.records.numerals import Figure
from rsbench.records.options import FileOptions
from rsbench.records.source import Source
from rsbench.records.table import Known, Notify, Table

_RECORDS = ["run", "type", "module", "name", "attrname", "attrvalue"]  # the first columns of the CSV-R export
_WORD = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
_VARIABLE = re.compile(r"\$(\w+)=(.*?)(?=, \$\w+=|$)")
_MOST_MEASURES = 300  # that are read beside the one that is asked for


@dataclass
class _Run:
    row: int
    settings: dict[str, str] = field(default_factory=dict)
    repetition: str = "0"
    scalars: dict[tuple[str, str], str] = field(default_factory=dict)  # by module and name

    def add_attribute(self, name: str, value: str) -> None:
        if name == "configname":
            self.settings[name] = value
        elif name == "repetition":
            self.repetition = value
        elif name == "iterationvars":  # all that versions before 5 have
            self.settings |= dict(_VARIABLE.findall(value))


def read(source: Source) -> Table | None:
    sheet = source.sheet
    if sheet.delimiter is None:
        return None
    with open_text(source.path, sheet.encoding) as file:
        start = file.read(200)
        file.seek(0)
        if re.match(r"version \d+\s+run \S", start):
            return _table(source.name, _runs_in_sca(file), source.options)
        if start.startswith(",".join(_RECORDS)):
            return _table(source.name, _runs_in_records(source.name, file), source.options)
    return None


def recognise(table: Table, options: FileOptions, notify: Notify) -> Table | None:
    """The CSV-S export, which has a row for each scalar and a column for each iteration variable."""
    columns = {column.name.lower(): column for column in table.columns}
    repetition = columns.pop("repetition", None) or columns.pop("replication", None)
    if repetition is None or not {"module", "name", "value"} <= set(columns):
        return None
    module, name, value = (columns.pop(key) for key in ("module", "name", "value"))
    settings = [column for key, column in columns.items() if key != "run" and not headings.counts_rows(column.name)]
    runs: dict[tuple[str, ...], _Run] = {}
    for place, row in enumerate(table.rows.tolist()):
        own = {column.name: column.text(column.values[place]) for column in settings}
        number = repetition.text(repetition.values[place]).lstrip("#")
        run = runs.setdefault((number, *own.values()), _Run(row, own, number))
        scalar = module.text(module.values[place]), name.text(name.values[place])
        if scalar in run.scalars:  # its columns do not tell the runs apart, so it is not that export
            return None
        run.scalars[scalar] = value.text(value.values[place])
    return _table(table.source, list(runs.values()), options)


def _runs_in_sca(lines: Iterable[str]) -> list[_Run]:
    runs: list[_Run] = []
    statistic = None  # whose fields follow
    in_header = False
    for number, line in enumerate(lines, 1):
        kind, *words = [re.sub(r"\\(.)", r"\1", quoted) or bare for quoted, bare in _WORD.findall(line)] or [""]
        if kind == "run":
            runs.append(_Run(number))
            in_header = True
        elif len(words) < 2:
            continue
        elif kind == "attr" and in_header:
            runs[-1].add_attribute(words[0], words[1])
        elif kind == "itervar":
            runs[-1].settings[words[0]] = words[1]
        elif kind in ("scalar", "statistic", "par", "vector"):
            in_header = False
            statistic = (words[0], f"{words[1]}:mean") if kind == "statistic" else None
            if kind == "scalar" and len(words) > 2:
                runs[-1].scalars[words[0], words[1]] = words[2]
        elif kind == "field" and words[0] == "mean" and statistic:
            runs[-1].scalars.setdefault(statistic, words[1])
    return runs


def _runs_in_records(source: str, lines: Iterable[str]) -> list[_Run]:
    runs: dict[str, _Run] = {}
    reader = csv.DictReader("\n" if ",vector," in line[:500] else line for line in lines)  # those are very long
    try:
        for record in reader:
            run = runs.setdefault(record["run"], _Run(reader.line_num))
            if record["type"] == "runattr":
                run.add_attribute(record["attrname"] or "", record["attrvalue"] or "")
            elif record["type"] == "itervar":
                run.settings[record["attrname"] or ""] = record["attrvalue"] or ""
            elif record["type"] == "scalar":
                run.scalars[record["module"], record["name"]] = record.get("value") or ""
            elif record["type"] in ("statistic", "histogram"):
                run.scalars.setdefault((record["module"], f"{record['name']}:mean"), record.get("mean") or "")
    except csv.Error as error:
        raise InputError(f"{source}, row {reader.line_num}: {error}") from None
    return list(runs.values())


def _table(source: str, runs: Sequence[_Run], options: FileOptions) -> Table:
    """A row for each run."""
    scalars = list(dict.fromkeys(scalar for run in runs for scalar in run.scalars))
    if not scalars:
        raise InputError(f"{source}: OMNeT++ results with no scalars. Give the .sca files, or an export of them")
    settings = dict.fromkeys(name for run in runs for name in run.settings if name != "repetition")
    seeds = [name for name in settings if headings.holds_seeds(name)]
    rows = [run.row for run in runs]
    columns = [column_of_cells(name, [run.settings.get(name) or "-" for run in runs], rows, True) for name in settings]
    repetitions = [", ".join([run.repetition, *(run.settings.get(name, "") for name in seeds)]) for run in runs]
    columns.append(column_of_cells("repetition", repetitions, rows, True))
    measures = _names(scalars, ",".join(options.columns or []))
    for scalar, name in measures.items():
        columns.append(column_of_cells(name, [Figure(run.scalars.get(scalar, "")) for run in runs], rows, False))
    varied = [name for name in settings if name not in seeds]
    flags = {"replication": "repetition"}
    known = Known("OMNeT++'s scalars", flags, varied, list(measures.values()), seeds, one_run_each=True)
    return Table(source, columns, np.array(rows), known=known)


def _names(scalars: Sequence[tuple[str, str]], wanted: str) -> dict[tuple[str, str], str]:
    """What to call each scalar. If there are very many, those that are like the `wanted` one come first."""
    modules = Counter(name for _, name in scalars)
    names = {}
    for module, name in scalars:
        in_full = f"{module}.{name}"
        names[module, name] = in_full if modules[name] > 1 or in_full == wanted else name
    ranked = sorted(names, key=lambda scalar: (names[scalar] != wanted, scalar[1] != wanted))
    return {scalar: names[scalar] for scalar in ranked[:_MOST_MEASURES]}
