"""Rivals against the published figures. A rival's settings are the study's own, so its miss is a finding."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rsbench.experiments.results import CellResult
from rsbench.reports import pins
from rsbench.reports.check_papers import column_of, compare_with_papers
from rsbench.reports.comparison import Comparison
from rsbench.reports.formatting import group


def compare_rivals(cells: Sequence[CellResult]) -> Iterator[Comparison]:
    """The rivals' cells against the papers, with each finding held to its pin."""
    sweeps = group(cells, lambda cell: str([cell.problem, cell.systems, cell.procedure | {"batch_size": None}]))
    for sweep in sweeps.values():  # a KN++ point is read off a whole sweep, and every other figure off one cell
        pinned = pins.against_pins(sweep[0]) if len(sweep) == 1 else {}
        for one in compare_with_papers(sweep, league=True):
            yield replace(one, pin=pinned.get(column_of(one, sweep[0]))) if one.finding else one
