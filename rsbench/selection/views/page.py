"""`--report`: the answer as one page that needs no other file and no network."""

import base64
import hashlib
from collections.abc import Sequence
from importlib import resources
from typing import Any

import jinja2

from rsbench.rendering.tables import printable
from rsbench.selection.guarantee import percent
from rsbench.selection.result import Selection
from rsbench.selection.views import sheets, wording
from rsbench.selection.views.plot import panels_of, svg_of
from rsbench.selection.views.sheets import Sheet
from rsbench.selection.views.standings import MOST_ROWS, Standings

_MOST_ROWS = 2000  # in a table
_MOST_CELLS = 30_000  # in all tables, which keeps the page within a few megabytes
_MOST_MEASURES = 4  # in the first table


def page(selection: Selection, repeating: Sequence[tuple[str, str]] = ()) -> str:
    """The page's HTML. `repeating` has a name and a value for each thing that is needed to repeat the selection."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["sentence"] = wording.sentence
    environment.filters["with_command"] = wording.with_command
    template, style, script = (_asset(name) for name in ("page.html", "page.css", "page.js"))
    return environment.from_string(template).render(
        selection=selection,
        headline=wording.headline(selection),
        settled=selection.status == "selected" and not selection.doubts,
        confidence=percent(selection.confidence),
        figures=[(panel.caption, base64.b64encode(svg_of(panel)).decode()) for panel in panels_of(selection)],
        repeating=repeating,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **(_of_cases(selection) if selection.cases else _of_systems(selection)),
    )


def _asset(name: str) -> str:
    return (resources.files("rsbench.selection.views") / "assets" / name).read_text(encoding="utf-8")


def _of_systems(selection: Selection) -> dict[str, Any]:
    standings = Standings(selection)
    first, later = _tables(standings, _MOST_CELLS)
    return {
        "opening": wording.opening(standings),
        "tables": first,
        "later_tables": later,
        "cases": [],
        "fine_print": wording.fine_print(standings),
    }


def _of_cases(selection: Selection) -> dict[str, Any]:
    cases = []
    for case in selection.cases or ():
        standings = Standings(case.answer)
        first, later = _tables(standings, _MOST_CELLS // len(selection.cases or ()))
        sentences = [*wording.opening(standings), *wording.fine_print(standings)]
        cases.append((case.name, wording.headline(case.answer), sentences, first + later))
    return {
        "opening": wording.opening_of_cases(selection),
        "tables": [sheets.of_winners(selection), *sheets.of_losses(selection, _MOST_ROWS // len(cases))],
        "later_tables": [],
        "cases": cases,
        "fine_print": wording.fine_print_of_cases(selection),
    }


def _tables(standings: Standings, most_cells: int) -> tuple[list[Sheet], list[Sheet]]:
    """The tables that come before the plots, and those that come after."""
    deciding, others = standings.deciding_measures, standings.other_measures
    beside, apart = (others, []) if len(deciding) + len(others) <= _MOST_MEASURES else ([], others)
    copies = 2 if standings.baseline else 1

    systems = standings.shown(max(MOST_ROWS, min(_MOST_ROWS, most_cells // (copies * _MOST_MEASURES + 6))))
    overview = sheets.overview(standings, systems, beside)
    if hidden := sheets.left_out(standings, systems):
        overview.notes.append(f"--format csv also gives {hidden}.")
    first = [*sheets.of_steps(standings), overview]
    differences = sheets.of_differences(standings, systems, [*deciding, *beside])

    fewer = standings.shown(max(MOST_ROWS, min(len(systems), most_cells // (2 * copies * max(1, len(apart))))))
    later = [*sheets.of_measures(standings, fewer, apart), *sheets.of_differences(standings, fewer, apart)]
    if later and len(fewer) < len(standings.ranked):
        later[-1].notes.append(f"These are the first {len(fewer):,} {standings.noun}s. --format csv gives them all.")
    if len(systems) > MOST_ROWS // 2:  # a second long table would push the plots out of sight
        return first, differences + later
    return first + differences, later
