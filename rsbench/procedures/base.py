"""The interface of a procedure. It is all that a user's own procedure needs."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field

from rsbench import limits
from rsbench.arrays import Floats, Ints
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count, Parameters
from rsbench.streams.base import Streams

RunLimit = Annotated[
    Count, Field(ge=1, le=limits.RUN_LENGTH, description="The most observations in one run of one system.")
]


@dataclass(frozen=True)
class Task:
    """Find the best of `k` systems with probability `confidence`, if it leads by `delta`."""

    k: int
    delta: float
    confidence: float


@dataclass(frozen=True)
class Outcome:
    """What a procedure found. The streams count the observations.

    Attributes
    ----------
    best : int
        The chosen system.
    means : ndarray
        The estimate of each system's mean.
    capped : bool
        The procedure could not finish, so `best` is only the leader. `note` says why, unless the
        reason is `max_run_length`.
    intervals : ndarray, optional
        A row [low, high] for each system: for μᵢ − the best of the others or, if k = 1, for μ.
    subset : tuple of int
        All the chosen systems, where the procedure returns several.
    paper_observations : int, optional
        The count as the procedure's paper defines it, if that is not the total.
    batches, batch_sizes, warmups : ndarray, optional
        For each system: the batches used, their size, and the observations dropped as warm-up.
    """

    best: int
    means: Floats
    capped: bool = False
    note: str = ""
    intervals: Floats | None = None
    subset: tuple[int, ...] = ()
    paper_observations: int | None = None
    batches: Ints | None = None
    batch_sizes: Ints | None = None
    warmups: Ints | None = None


class Procedure(Parameters):
    """A way to choose the system with the smallest mean. Its fields are its parameters."""

    name: ClassVar[str] = ""
    basis: ClassVar[str] = "Whether it does so is up to the procedure's author."  # what the promise rests on
    selects: ClassVar[bool] = True  # false if it only estimates one system's mean
    needs_cycles: ClassVar[bool] = False

    max_run_length: RunLimit = 1_000_000_000

    @abstractmethod
    def run(self, streams: Streams, task: Task) -> Outcome:
        """Read from the streams until the system with the smallest mean is known."""

    def check(self, task: Task) -> None:
        """Raise `BadValue` if the parameters do not suit the task. Called before any simulation."""

    @property
    def relative(self) -> bool:
        """Whether δ is a fraction and not an amount."""
        return False

    @property
    def independent_runs(self) -> int:
        """How many runs of each system it needs."""
        return 1

    def indifference_zone(self, delta: float, best_mean: float) -> float | None:
        """How far from the best mean a choice is still good; None if δ sets no such zone."""
        return delta

    def common_work(self) -> Hashable:
        """In an experiment, variants for which this is equal and not None are given to `run_together`."""
        return None

    def run_together(self, variants: Sequence[Self], streams: Streams, task: Task) -> list[tuple[Outcome, int]]:
        """The outcome and the observations that each variant would have had alone."""
        raise NotImplementedError

    def apply(self, streams: Streams, task: Task) -> Outcome:
        """Run, and give the means and intervals in the user's own sign."""
        outcome = self.run(streams, task)
        if not isinstance(outcome, Outcome) or outcome.best not in range(task.k):
            raise TypeError(f"run() must return an Outcome whose best is from 0 to {task.k - 1}")
        return in_users_sign(outcome, streams.sign)


def in_users_sign(outcome: Outcome, sign: float) -> Outcome:
    if sign > 0:
        return outcome
    intervals = None if outcome.intervals is None else 0.0 - np.asarray(outcome.intervals)[:, ::-1]
    return replace(outcome, means=0.0 - np.asarray(outcome.means), intervals=intervals)


def require_first_stage(key: str, length: float, max_run_length: int, held: int = 1) -> None:
    """Refuse a first stage beyond the run limit, or of which `held` copies would not fit in memory."""
    if length > max_run_length:
        raise BadValue(key, f"a first stage of {length:,.0f} is over max_run_length, {max_run_length:,}")
    if length * held > limits.OBSERVATIONS_HELD:
        raise BadValue(
            key,
            f"the first stage would hold {length * held:,.0f} observations in memory, "
            f"over the limit of {limits.OBSERVATIONS_HELD:,}",
        )


def require_few_pairs(task: Task, name: str, most: int = limits.SYSTEMS_COMPARED_IN_PAIRS) -> None:
    if task.k > most:
        raise BadValue("name", f"{name} compares every pair and takes at most {most:,} systems, not {task.k:,}")


def leader(means: Floats, systems: Ints) -> int:
    """The one of `systems` with the smallest mean; the first of them in a tie."""
    return int(systems[means[systems].argmin()])
