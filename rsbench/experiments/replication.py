"""One macroreplication of a cell: run the procedure, then score it against the true means."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rsbench.doubts.case import Case
from rsbench.doubts.review import review
from rsbench.doubts.sampling import keep_output, sample_of
from rsbench.errors import RsbenchError
from rsbench.experiments.cells import Cell
from rsbench.experiments.front_scoring import FrontScorer
from rsbench.experiments.interval_scores import interval_scores
from rsbench.experiments.scoring import Scorer
from rsbench.experiments.searching import Searcher
from rsbench.populations.systems import DrawnSystem, drawn_opener
from rsbench.procedures.base import Outcome, Procedure, in_users_sign
from rsbench.procedures.defaults.search import Search
from rsbench.sampling.seeds import Seed, key_of
from rsbench.simulators.calls import describe_exception
from rsbench.streams.base import Streams
from rsbench.streams.samples import Sample
from rsbench.streams.sources import SourceStreams
from rsbench.systems.system import Simulator, stream_opener

Row = dict[str, Any]


class Replicator:
    """Prepares a cell once, and then computes any of its replications. A `procedure` replaces the cell's own."""

    def __init__(self, cell: Cell, procedure: Procedure | None = None) -> None:
        self.cell = cell
        self.procedure = procedure or cell.procedure.build()
        self._reviews = cell.review or self.procedure.returns_samples
        self._open = _opener(cell, fast=self.procedure.returns_samples or not cell.review)
        self._key = key_of(cell.seed, cell.problem_digest)
        self._scorer: Scorer | FrontScorer | None = None
        if cell.scored:
            self._scorer = FrontScorer(cell) if cell.task.goals else Scorer(cell, self.procedure)
        self._searcher = None
        if procedure is None and isinstance(self.procedure, Search):
            self._searcher = Searcher(cell, self.procedure, partial(_opener, fast=True))

    def row(self, replication: int) -> Row:
        """The replication's row; if it fails, a row that holds the error."""
        try:
            return self.compute(replication)
        except (Exception, SystemExit) as error:
            message = str(error) if isinstance(error, RsbenchError) else describe_exception(error)
            return {"replication": replication, "error": " ".join(message.split())}

    def compute(self, replication: int) -> Row:
        if self._searcher:
            shortlist = self._searcher.shortlist(Seed(self._key, replication))
            race = Replicator(self._searcher.cell_of(shortlist.systems), shortlist.race).compute(replication)
            return self._searcher.whole_row(race, shortlist)
        with self._open(Seed(self._key, replication)) as streams:
            if self.cell.review and isinstance(streams, SourceStreams):
                keep_output(streams)
            outcome = self.procedure.apply(streams, self.cell.task)
            if self._reviews:
                outcome = self._reviewed(outcome, streams)
            scores = {}
            if self.cell.intervals and self._scorer and self.procedure.selects:
                scores = interval_scores(
                    self.cell, outcome, self._samples(outcome, streams), streams.counts, replication
                )
        return self._row(replication, outcome, int(streams.observations.sum()), streams) | scores

    def _samples(self, outcome: Outcome, streams: Streams) -> tuple[Sample, ...]:
        if outcome.samples:
            return outcome.samples
        assert isinstance(streams, SourceStreams)
        return tuple(sample_of(streams, system, self.cell.task) for system in range(streams.k))

    def _reviewed(self, outcome: Outcome, streams: Streams) -> Outcome:
        """With the doubts that `select` would raise."""
        task, samples = self.cell.task, self._samples(outcome, streams)
        case = Case(self.cell.procedure.name, self.procedure, task, streams.sign, outcome, samples, streams.counts)
        return replace(outcome, doubts=tuple(raised.doubt for raised in review(case)))

    def rows_together(self, variants: Sequence["Replicator"], replication: int) -> list[Row]:
        """A row for each of the cells that have work in common with this one."""
        if self.cell.review:  # each is reviewed on what it alone has read
            return [variant.row(replication) for variant in variants]
        try:
            with self._open(Seed(self._key, replication)) as streams:
                results = self.procedure.run_together([one.procedure for one in variants], streams, self.cell.task)
        except (Exception, SystemExit):  # the failure may lie beyond what some of them read
            return [variant.row(replication) for variant in variants]
        return [
            variant._row(replication, in_users_sign(outcome, streams.sign), observations, streams)
            for variant, (outcome, observations) in zip(variants, results, strict=True)
        ]

    def _row(self, replication: int, outcome: Outcome, observations: int, streams: Streams) -> Row:
        row: Row = {"replication": replication, "capped": int(outcome.capped), "observations": observations}
        row["paper_observations"] = observations if outcome.paper_observations is None else outcome.paper_observations
        if self.procedure.selects and outcome.front is None:
            row["choice"] = int(outcome.best) + 1
        if outcome.batches is not None:
            row["total_batches"] = int(outcome.batches.sum())
        if outcome.batch_sizes is not None:
            row["mean_batch_size"] = int(outcome.batch_sizes.sum()) / self.cell.task.k
        if outcome.intervals is not None and not self.procedure.selects:
            row["half_width"] = float(outcome.intervals[0][1] - outcome.intervals[0][0]) / 2
        if self.cell.review:
            row["doubted"] = int(bool(outcome.doubts))
        if outcome.note:
            row["note"] = outcome.note
        if isinstance(streams, SourceStreams):  # to notice a simulator that repeats itself
            sums = sorted(streams.first_sums.items())
            row["signatures"] = " ".join(f"{i + 1}:{zlib.crc32(repr(total).encode()):x}" for i, total in sums)
        return row | self._scorer.score(outcome) if self._scorer else row


def _opener(cell: Cell, fast: bool) -> Callable[[Seed], Streams]:
    if drawn := [system for system in cell.systems if isinstance(system, DrawnSystem)]:
        return drawn_opener(drawn, cell.task.crn, cell.goal)
    labels = [0] * cell.task.k if cell.task.crn else range(cell.task.k)
    resources = None
    if any(isinstance(one, Simulator) and one.settings.isolation not in (None, "shared") for one in cell.systems):
        from rsbench.experiments.models import with_hosts  # which most cells need not import

        resources = with_hosts()
    return stream_opener(cell.systems, labels, cell.goal, fast, resources, cell.task.other_measures)
