"""Proposes the flags for a table's shape, where its measures or its systems run down the rows."""

from typing import Any

from rsbench.records import headings
from rsbench.records.options import FileOptions
from rsbench.records.questions import Offer, Unclear
from rsbench.records.reshaping import replication_columns
from rsbench.records.table import Column, Table
from rsbench.records.wide import as_systems

_MOST_LISTED = 60


def propose_shape(table: Table, options: FileOptions, one_series: bool) -> dict[str, Any]:
    """`measures_in`, if the wanted measure is named in a column's cells and not by a heading."""
    if options.transpose:
        return {}
    wanted = ",".join(options.columns or [])
    given = options.measures_in or (table.known.flags.get("measures_in") if table.known else None)
    across = replication_columns(table)
    if given and wanted and not options.measures_in and table.get(wanted):  # a column was asked for after all
        return {}
    if given and wanted:
        return {"measures_in": given}
    if given:
        raise _which_row(table, table.find_all(given)[0], [])
    texts = [column for column in table.columns if column.is_text]
    if not wanted and len(across) > 1 and texts and not options.by:
        offers = [] if one_series and len(table) > 1 else [Offer({"transpose": True}, "if each row is a system")]
        names = next((one for one in texts if headings.names_measures(one.name)), texts[0])
        raise _which_row(table, names, offers)
    if not wanted or table.get(wanted):
        return {}
    holders = [column for column in texts if wanted in (column.labels or [])]
    values = [column for column in table.columns if not column.is_text and headings.holds_values(column.name)]
    if holders and len(across) > 1:
        return {"measures_in": holders[0].name}
    if holders and len(values) == 1:
        return {"measures_in": f"{holders[0].name},{values[0].name}"}
    sharing = [one for one in table.columns if not one.is_text and wanted.casefold() in one.name.casefold()]
    if len(sharing) > 1 and len(options.columns or []) == 1 and not wanted[0].isdigit():
        offers = [] if one_series else as_systems(sharing, share_a_measure=True)
        offers += [Offer({"columns": [column.name]}) for column in sharing[:_MOST_LISTED]]
        listed = ", ".join(column.name for column in sharing[:8])
        raise Unclear(f"no column is called '{wanted}', but several hold that name ({listed})", offers)
    return {}


def _which_row(table: Table, names: Column, offers: list[Offer]) -> Unclear:
    labels = list(dict.fromkeys(map(names.text, names.levels)))
    what = f"this is {table.known.name}" if table.known else "its columns are replications"
    problem = f"{what}, and '{names.name}' says what each row holds. Choose a measure with --measure"
    if offers:
        problem += ", or give --transpose if the rows are systems"
    offers = offers + [Offer({"columns": [label]}) for label in labels[:_MOST_LISTED]]
    return Unclear(problem, offers, dict.fromkeys(labels, f"a row of '{names.name}'"))
