"""A macroreplication of `search`: its choice is scored against every design, and its promise against its shortlist."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.experiments.cells import Cell
from rsbench.experiments.scoring import Scorer
from rsbench.procedures.base import Outcome
from rsbench.procedures.defaults.search import Search, Shortlist, replications_of
from rsbench.procedures.parts.regions import regions_of
from rsbench.sampling.seeds import PROCEDURE_LABEL, Seed
from rsbench.streams.base import Streams
from rsbench.systems.system import System

_AMONG_ALL = ("pcs", "pgs", "regret")


class Searcher:
    """Finds a cell's shortlists. `opener` gives, for any cell, a function that opens its streams."""

    def __init__(self, cell: Cell, search: Search, opener: Callable[[Cell], Callable[[Seed], Streams]]) -> None:
        self._cell, self._search, self._opener = cell, search, opener
        self._scorer = Scorer(cell, search) if cell.scored else None
        self._regions = regions_of(cell.systems)
        self._places = {system.name: place for place, system in enumerate(cell.systems)}

    def shortlist(self, seed: Seed) -> Shortlist:
        """Each round is a further run of the macroreplication with this `seed`."""
        task = self._cell.task

        def sample(systems: Sequence[System], round_number: int, count: int) -> Floats:
            with self._opener(self.cell_of(systems))(seed._replace(run=round_number)) as streams:
                return replications_of(streams, task, count)

        shortlist = self._search.explore(self._regions, task, sample, seed.generator(PROCEDURE_LABEL))
        if shortlist.interrupted:
            raise KeyboardInterrupt
        return shortlist

    def cell_of(self, systems: Sequence[System]) -> Cell:
        """The cell, with only these of its systems."""
        task = replace(self._cell.task, k=len(systems), independent=True)
        return replace(self._cell, systems=tuple(systems), task=task)

    def whole_row(self, race: dict[str, Any], shortlist: Shortlist) -> dict[str, Any]:
        """The row of a whole search, from that of its final `race`."""
        choice = self._places[shortlist.systems[race["choice"] - 1].name]
        row = {key: value for key, value in race.items() if key != "signatures"}  # each row's are of other systems
        row["observations"] = row["paper_observations"] = shortlist.spent + race["observations"]
        row |= {"choice": choice + 1, "designs_tried": shortlist.tried}
        if self._scorer:
            scores = self._scorer.score(Outcome(choice, np.empty(0)))
            row |= {key: scores[key] for key in _AMONG_ALL if key in scores}
        return row
