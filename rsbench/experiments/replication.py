"""One macroreplication of a cell: run the procedure, then score it against the true means."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from rsbench.errors import RsbenchError
from rsbench.experiments.cells import Cell
from rsbench.procedures.base import Outcome, in_users_sign
from rsbench.sampling.seeds import Seed, key_of
from rsbench.simulators.generators import describe_exception
from rsbench.simulators.system import stream_opener
from rsbench.stats.mcb import smallest_of_others
from rsbench.streams.base import Streams
from rsbench.streams.sources import SourceStreams

Row = dict[str, Any]
_ROUNDING = 1e-9  # a system that a configuration put δ away is not "less than δ" away


class Replicator:
    """Prepares a cell once, and then computes any of its replications."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.procedure = cell.procedure.build()
        self._open = stream_opener(cell.systems, range(cell.task.k), cell.goal)
        self._key = key_of(cell.seed, cell.problem_digest)
        true_means = [system.true_mean for system in cell.systems]
        self._scored = None not in true_means
        if self._scored:
            self._true_means = np.array(true_means, np.float64)
            self._prepare_scoring(1 if cell.goal == "min" else -1)

    def _prepare_scoring(self, sign: int) -> None:
        oriented = sign * self._true_means
        behind = oriented - oriented.min()
        zone = self.procedure.indifference_zone(self.cell.task.delta, float(self._true_means[oriented.argmin()]))
        rounding = 4 * np.spacing(np.abs(oriented).max())
        self._is_best = behind <= rounding
        self._is_good = self._is_best | (behind < (zone or 0) * (1 - _ROUNDING) - rounding)
        self._has_zone = zone is not None
        self._targets = sign * (oriented - smallest_of_others(oriented)) if len(oriented) > 1 else self._true_means

    def row(self, replication: int) -> Row:
        """The replication's row; if it fails, a row that holds the error."""
        try:
            return self.compute(replication)
        except (Exception, SystemExit) as error:
            message = str(error) if isinstance(error, RsbenchError) else describe_exception(error)
            return {"replication": replication, "error": " ".join(message.split())}

    def compute(self, replication: int) -> Row:
        with self._open(Seed(self._key, replication)) as streams:
            outcome = self.procedure.apply(streams, self.cell.task)
        return self._row(replication, outcome, int(streams.observations.sum()), streams)

    def rows_together(self, variants: Sequence["Replicator"], replication: int) -> list[Row]:
        """A row for each of the cells that have work in common with this one."""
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
        if self.procedure.selects:
            row["choice"] = int(outcome.best) + 1
        if outcome.batches is not None:
            row["total_batches"] = int(outcome.batches.sum())
        if outcome.batch_sizes is not None:
            row["mean_batch_size"] = int(outcome.batch_sizes.sum()) / self.cell.task.k
        if outcome.intervals is not None and not self.procedure.selects:
            row["half_width"] = float(outcome.intervals[0][1] - outcome.intervals[0][0]) / 2
        if outcome.note:
            row["note"] = outcome.note
        if isinstance(streams, SourceStreams):  # to notice a simulator that repeats itself
            sums = sorted(streams.first_sums.items())
            row["signatures"] = " ".join(f"{i + 1}:{zlib.crc32(repr(total).encode()):x}" for i, total in sums)
        return row | self._score(outcome) if self._scored else row

    def _score(self, outcome: Outcome) -> Row:
        scores: Row = {}
        if outcome.intervals is not None:
            low, high = np.asarray(outcome.intervals).T
            scores["coverage"] = int(((low <= self._targets) & (self._targets <= high)).all())
        if not self.procedure.selects:
            if estimate := float(outcome.means[0]):
                scores["relative_precision"] = abs((estimate - float(self._true_means[0])) / estimate)
            return scores
        chosen = outcome.subset or (outcome.best,)
        good = any(self._is_good[system] for system in chosen)
        scores["pcs"] = int(any(self._is_best[system] for system in chosen))
        if self._has_zone:
            scores["pgs"] = int(good)
        if "coverage" in scores:
            scores["joint"] = scores["coverage"] * good
        return scores
