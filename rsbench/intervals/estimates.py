"""What is asked of the intervals, and what they give."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.procedures.base import Limit
from rsbench.streams.samples import Sample


@dataclass(frozen=True)
class Study:
    """The samples of a finished selection, and how they came about.

    Attributes
    ----------
    samples : sequence of Sample
        One for each system, in the user's own sign. That of a long run may be only its start.
    counts : ndarray
        The observations that each system's mean rests on.
    judged : ndarray
        The observations that each system had when the choice was made. More may have been taken for precision.
    measure : str
        The name of the measure in `Sample.values`.
    sign : float
        1 where the smallest mean is best, and −1 where the largest is.
    leader : int or None
        The system that was chosen, or that leads. None if no one system does.
    sequential : bool
        Whether what the data showed decided how many were taken.
    paired : bool
        Whether replications with the same label may share random numbers.
    feasible : tuple
        Under constraints, for each system: True, False, or None if undecided.
    """

    samples: Sequence[Sample]
    counts: Ints
    judged: Ints
    measure: str
    sign: float
    confidence: float
    leader: int | None
    sequential: bool
    paired: bool
    baseline: int | None = None
    limits: tuple[Limit, ...] = ()
    feasible: tuple[bool | None, ...] = ()

    @property
    def k(self) -> int:
        return len(self.samples)

    @property
    def tail(self) -> float:
        """The chance that one interval misses on one side."""
        return (1 - self.confidence) / 2

    @property
    def joint_tail(self) -> float:
        """The same, for k − 1 intervals that must all hold together (Bonferroni)."""
        return self.tail / max(1, self.k - 1)


class Intervals(NamedTuple):
    """An estimate and the ends of its interval for each system; NaN where there is none."""

    means: Floats
    lower: Floats
    upper: Floats

    def ends(self, system: int) -> tuple[float, float] | None:
        lower, upper = float(self.lower[system]), float(self.upper[system])
        return (lower, upper) if np.isfinite(upper - lower) else None


@dataclass(frozen=True)
class Estimates:
    """Each interval holds by itself at the study's confidence, unless it is said to hold jointly.

    Attributes
    ----------
    own : dict
        For each measure, every system's mean.
    from_leader : Intervals, optional
        For the compared measure, each system's mean minus the leader's.
    from_baseline : dict
        For each measure, each system's mean minus the baseline's.
    jointly_from_baseline : Intervals, optional
        The same for the compared measure, widened so that all hold together.
    """

    own: dict[str, Intervals] = field(default_factory=dict)
    from_leader: Intervals | None = None
    from_baseline: dict[str, Intervals] = field(default_factory=dict)
    jointly_from_baseline: Intervals | None = None
