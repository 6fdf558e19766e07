"""What `select` found, as plain data."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from rsbench.arrays import Floats
from rsbench.stats.long_run import batched

Status = Literal["selected", "capped", "needs_data", "infeasible"]
MOST_OUTLINES = 200


class Outline(NamedTuple):
    """A series in at most a few hundred batch means."""

    length: int
    means: tuple[float, ...]


def outline(values: Floats) -> Outline:
    return Outline(len(values), tuple(batched(values, count=200).tolist()))


@dataclass(frozen=True)
class SystemResult:
    """What became of one system.

    Attributes
    ----------
    mean : float or None
        Its estimated mean; None if none of it was read.
    observations : int
        Its cost: the observations that the procedure read.
    eliminated_at : int or None
        The length of its run when it was eliminated.
    in_contention : bool
        Whether it is chosen or, where there is no decision, could still be.
    interval : (float, float) or None
        The MCB interval for its mean minus the best of the other means; for `qin-interval`, for its mean.
    more_needed : int or None
        Under `needs_data`, an estimate of how many observations its record lacks.
    warmup : int or None
        The observations that the procedure left out of the mean as warm-up.
    mean_interval : (float, float) or None
        For its own mean, at the stated confidence, where the procedure can give an honest one.
    could_be_best : bool or None
        Whether it is in the subset that the data cannot rule out, where the procedure gives one.
    replications : int or None
        How many replications a record's observations make.
    plain_mean : float or None
        Its ordinary average, where `mean` is a weighted one.
    baseline_interval : (float, float) or None
        For its mean minus the baseline's. These intervals all hold together.
    measures : dict or None
        The means of a model's other outputs.
    feasible : bool or None
        Under constraints, whether it meets them; None if that is undecided.
    """

    name: str
    mean: float | None
    observations: int
    eliminated_at: int | None = None
    in_contention: bool = False
    interval: tuple[float, float] | None = None
    more_needed: int | None = None
    warmup: int | None = None
    mean_interval: tuple[float, float] | None = None
    could_be_best: bool | None = None
    replications: int | None = None
    plain_mean: float | None = None
    baseline_interval: tuple[float, float] | None = None
    measures: dict[str, float] | None = field(default=None, hash=False)
    feasible: bool | None = None


@dataclass(frozen=True)
class Selection:
    """What `select` found. `str()` gives it in plain words.

    Attributes
    ----------
    status : str
        `selected`; `capped`, if the procedure could not finish or a doubt bears on the choice; `needs_data`, if a
        record is too short to decide; or `infeasible`, if no system meets the constraints.
    best : str or None
        The chosen system. Under `capped` it is only the leader, and under the last two it is None.
    guarantee : str
        What can be claimed, in a sentence or two.
    notices : tuple of str
        What the user should know about how the input was read.
    doubts : tuple of str
        Reasons not to trust the answer. If there are any, `guarantee` claims no probability.
    doubt_codes : tuple of str
        A stable short name for each of `doubts`, in the same order.
    read_as : str or None
        For a record, how its columns were understood.
    statistic : str
        What each system's `mean` is: the mean, or a percentile such as p95.
    crn_variance_ratio : float or None
        Under common random numbers, how many times smaller they made the variance of a difference.
    """

    status: Status
    best: str | None
    systems: tuple[SystemResult, ...]
    procedure: str
    goal: str
    delta: float | None
    confidence: float
    seed: int
    guarantee: str
    notices: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    read_as: str | None = None
    statistic: str = "mean"
    baseline: str | None = None
    crn_variance_ratio: float | None = None
    series: tuple[Outline, ...] = field(default=(), repr=False, compare=False)  # for plots
    doubt_codes: tuple[str, ...] = ()

    def __str__(self) -> str:
        from rsbench.selection.views.text import describe  # which is built on this module

        return describe(self)

    @property
    def observations(self) -> int:
        """The cost: everything that the procedure read, from all systems."""
        return sum(system.observations for system in self.systems)

    @property
    def contenders(self) -> tuple[str, ...]:
        return tuple(system.name for system in self.systems if system.in_contention)

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints. A system's fields that do not apply are left out."""
        systems = [
            {key: value for key, value in vars(system).items() if value is not None or key == "mean"}
            for system in self.systems
        ]
        return (
            {"status": self.status, "best": self.best, "observations": self.observations}
            | {key: value for key, value in vars(self).items() if key != "series"}
            | {"systems": systems}
        )
