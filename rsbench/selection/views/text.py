"""The answer of `select` as text, and in the other formats of a table."""

import json
import textwrap
from collections.abc import Sequence

from rsbench.rendering.spreadsheets import as_csv_text, to_csv
from rsbench.rendering.tables import Table, printable, render
from rsbench.selection.guarantee import percent
from rsbench.selection.result import Selection, SystemResult
from rsbench.selection.views import sheets, wording
from rsbench.selection.views.frame import rows_of
from rsbench.selection.views.sheets import Sheet
from rsbench.selection.views.standings import MOST_ROWS, Standings, listed
from rsbench.selection.views.wording import headline

__all__ = ["describe", "fate", "formatted", "headline"]

_WIDTH = 110  # of a paragraph
_MOST_DOUBTS = 6
_MOST_GAINS = 10  # rows in the table of changes from the baseline
# In the first table. Other measures join the deciding ones only if all of them fit, so that none is picked blindly.
_MOST_MEASURES = 3


def describe(selection: Selection) -> str:
    """The answer in plain words, with a table of the systems that matter most."""
    return formatted(selection, "text")


def fate(selection: Selection, system: SystemResult) -> str:
    """What became of one of the selection's systems, in a few words."""
    return Standings(selection).fate(system)


def formatted(selection: Selection, style: str, everything: bool = False) -> str:
    """The answer as text, markdown, latex, html, csv, excel or json.

    The last three hold every system and measure. The others do so only with `everything`.
    """
    if style == "json":
        return json.dumps(selection.to_dict(), indent=2)
    if style in ("csv", "excel"):  # the second has the byte order mark by which Excel knows UTF-8
        return ("\ufeff" if style == "excel" else "") + _csv(selection)
    tables = _of_cases(selection, everything) if selection.cases else _of_systems(selection, everything)
    tables[0].title = headline(selection)
    tables[0].lead += wording.doubts(selection, None if everything else _MOST_DOUBTS)
    if style == "text":
        for table in tables:
            table.lead, table.notes = _wrapped(table.lead), _wrapped(table.notes)
    return render(tables, style).rstrip("\n")


def _of_systems(selection: Selection, everything: bool) -> list[Table]:
    standings = Standings(selection)
    systems = standings.shown(None if everything else MOST_ROWS)
    deciding, others = standings.deciding_measures, standings.other_measures
    beside, apart = (others, []) if len(deciding) + len(others) <= _MOST_MEASURES else ([], others)

    first = sheets.overview(standings, systems, beside)
    hidden = [sheets.left_out(standings, systems)]
    if apart and not everything:
        hidden.append(f"the other measures ({listed(apart, 8)})")
    if any(hidden):
        first.notes.append(f"--all also shows {' and '.join(filter(None, hidden))}.")
    more = sheets.of_steps(standings, None if everything else MOST_ROWS // 2)
    if everything:
        more += sheets.of_measures(standings, systems, apart)
        more += sheets.of_differences(standings, systems, [*deciding, *others])
    elif apart or len(systems) > _MOST_GAINS:  # there is no room for every system, so the leader stands for them
        more += sheets.of_gains(standings, [*deciding, *others][:_MOST_GAINS])
    else:
        more += sheets.of_differences(standings, systems, [*deciding, *beside])

    tables = [_table(sheet, selection.confidence, bare=["behind by"]) for sheet in [first, *more]]
    tables[0].lead = wording.opening(standings)
    tables[-1].notes += wording.fine_print(standings)
    return tables


def _of_cases(selection: Selection, everything: bool) -> list[Table]:
    summary = [sheets.of_winners(selection), *sheets.of_losses(selection, None if everything else MOST_ROWS // 2)]
    tables = [_table(sheet, selection.confidence) for sheet in summary]
    tables[0].lead = wording.opening_of_cases(selection)
    for case in selection.cases or () if everything else ():
        own = _of_systems(case.answer, everything)
        own[0].title = f"Where {case.name}. {headline(case.answer)}"
        tables += own
    tables[-1].notes += wording.fine_print_of_cases(selection)
    return tables


def _table(sheet: Sheet, confidence: float, bare: Sequence[str] = ()) -> Table:
    """Each column's intervals go in a column of their own, but for the `bare` ones, to keep the lines short."""
    header: list[str] = []
    columns: list[list[str]] = []
    for place, heading in enumerate(sheet.header):
        cells = [row.cells[place] for row in sheet.rows]
        header.append(heading)
        columns.append([cell.text for cell in cells])
        if heading not in bare and any(cell.interval for cell in cells):
            header.append(f"{percent(confidence)} interval")
            columns.append([cell.interval for cell in cells])
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Table(sheet.title, header, rows, sheet.notes, sheet.labels, tight=True)


def _wrapped(paragraphs: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, break_on_hyphens=False, break_long_words=False)
    lines = []
    for paragraph in paragraphs:
        words, command = wording.with_command(printable(paragraph))
        lines += wrapper.wrap(words)
        if command:
            lines.append(f"  {command}")
    return lines


def _csv(selection: Selection) -> str:
    """The columns of `to_frame`, with no title above them, so that a program can read it."""
    header, rows = rows_of(selection)

    def safe(value: object) -> object:
        if value is None or isinstance(value, int | float):
            return value
        return as_csv_text(printable(str(value)))

    return to_csv([[safe(value) for value in row] for row in [header, *rows]]).rstrip("\n")
