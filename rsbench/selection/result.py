"""What `select` found, as plain data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from rsbench.arrays import Floats
from rsbench.simulators.measures import UNNAMED
from rsbench.stats.long_run import batched

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["selected", "capped", "needs_data", "infeasible"]
Interval = tuple[float, float]
MOST_OUTLINES = 200
OUTPUT = "the values compared"  # the key of their hash in `Selection.hashes`
_POINTS = 200  # in an outline


class Outline(NamedTuple):
    """For plots: a run in at most a few hundred batch means, or its first few hundred replications."""

    length: int
    means: tuple[float, ...]


def outline(values: Floats, independent: bool = False) -> Outline:
    points = values[:_POINTS] if independent else batched(values, count=_POINTS)
    return Outline(len(values), tuple(points.tolist()))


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
        For its own mean, at the stated confidence. It allows for the luck of being chosen.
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
    design : dict or None
        Its settings: a grid's values, or the columns that name it.
    tied : bool or None
        True if it gave exactly what the chosen system gave, and so is as good a choice.
    measure_intervals : dict or None
        For each measure, with the compared one, an interval for its mean.
    measure_differences : dict or None
        For each measure, an interval for its mean minus the baseline's. Each holds by itself.
    difference_means : dict or None
        The estimates that `measure_differences` are for. Under shared seeds they come from the replications that
        both systems have, so they need not equal the difference of the two means.
    minus_best, minus_best_interval : float and (float, float), or None
        In the same way, its mean minus that of `Selection.best`.
    """

    name: str
    mean: float | None
    observations: int
    eliminated_at: int | None = None
    in_contention: bool = False
    interval: Interval | None = None
    more_needed: int | None = None
    warmup: int | None = None
    mean_interval: Interval | None = None
    could_be_best: bool | None = None
    replications: int | None = None
    plain_mean: float | None = None
    baseline_interval: Interval | None = None
    measures: dict[str, float] | None = field(default=None, hash=False)
    feasible: bool | None = None
    design: dict[str, Any] | None = field(default=None, hash=False, compare=False)  # the name already tells it
    tied: bool | None = None
    measure_intervals: dict[str, Interval] | None = field(default=None, hash=False)
    measure_differences: dict[str, Interval] | None = field(default=None, hash=False)
    difference_means: dict[str, float] | None = field(default=None, hash=False)
    minus_best: float | None = None
    minus_best_interval: Interval | None = None


@dataclass(frozen=True)
class Searched:
    """What a search did before it raced its shortlist.

    Attributes
    ----------
    designs : int
        The size of the space.
    exact : bool
        False if `designs` counts the grid's combinations before `allow`.
    replications : int
        Those spent on exploring, which no system of the shortlist counts.
    """

    designs: int
    exact: bool
    replications: int


@dataclass(frozen=True)
class Step:
    """From one design of a front to the next: how each goal's mean changes, and an interval for that."""

    start: str
    end: str
    changes: dict[str, float] = field(hash=False)
    intervals: dict[str, Interval] = field(hash=False)


@dataclass(frozen=True)
class CaseAnswer:
    """Under `for_each`: the values that make one case, and the selection that was made for it."""

    case: dict[str, Any] = field(hash=False)
    answer: "Selection"

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.case.items())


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
    measure : str or None
        The name of the measure that each system's `mean` is of.
    constraints : dict or None
        For each limited measure: its `max` or `min`, or both, and its `tolerance`.
    relative : bool
        Whether `delta` is a fraction of the best mean.
    independent : bool
        Whether the observations are independent replications, and not runs in order of time.
    promise : str
        The start of `guarantee`: how sure the choice is, without what that rests on.
    reused : int
        How many replications came from `out`.
    skipped : dict or None
        For each live model that has any, the replications that were left out for want of a value.
    designs_tried, search : int and Searched, or None
        After a search, whose shortlist is all that `systems` holds.
    front, steps : tuples, or None
        Under several goals: the designs worth choosing from, and what changes from each to the next. `goal` and
        `delta` are then mappings, and `best` is None.
    front_settled : bool or None
        False if the front is only the designs that the data cannot rule out, some of which may yet prove beaten.
    cases : tuple of CaseAnswer, or None
        Under `for_each`, a selection for each case. `systems` is then empty.
    worst_losses, safest : dict and str, or None
        Under `for_each`: how far each design that is feasible throughout falls behind the winner in its worst case,
        and the design for which that is least.
    """

    status: Status
    best: str | None
    systems: tuple[SystemResult, ...]
    procedure: str
    goal: str | dict[str, str] = field(hash=False)
    delta: float | dict[str, float] | None = field(hash=False)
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
    measure: str | None = None
    constraints: dict[str, dict[str, float]] | None = field(default=None, hash=False)
    relative: bool = False
    independent: bool = False
    promise: str = ""
    reused: int = field(default=0, compare=False)
    skipped: dict[str, int] | None = field(default=None, hash=False)
    designs_tried: int | None = None
    search: Searched | None = None
    front: tuple[str, ...] | None = None
    front_settled: bool | None = None
    steps: tuple[Step, ...] | None = None
    cases: tuple[CaseAnswer, ...] | None = None
    worst_losses: dict[str, float] | None = field(default=None, hash=False)
    safest: str | None = None
    hashes: dict[str, str] = field(default_factory=dict, repr=False, compare=False, hash=False)  # for the page

    def __str__(self) -> str:
        from rsbench.selection.views.text import describe  # which is built on this module

        return describe(self)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from rsbench.selection.views.text import formatted

        return formatted(self, "html")

    def to_frame(self) -> "pd.DataFrame":
        """A row for each system, best first, with its settings and every measure's mean and interval."""
        from rsbench.selection.views.frame import frame_of

        return frame_of(self)

    @property
    def goals(self) -> dict[str, str]:
        """Each measure that is compared, with "min" or "max"."""
        return dict(self.goal) if isinstance(self.goal, Mapping) else {self.compared: self.goal}

    @property
    def compared(self) -> str:
        """The key of each system's `mean` in its `measure_intervals`."""
        return self.measure or UNNAMED

    def mean_of(self, system: SystemResult, measure: str) -> float | None:
        """A system's mean of any measure; None if it has none."""
        return system.mean if measure == self.compared else (system.measures or {}).get(measure)

    def broken_limits(self, system: SystemResult) -> list[str]:
        """The measures whose estimated means are on the wrong side of a limit."""
        broken = []
        for measure, limit in (self.constraints or {}).items():
            mean = self.mean_of(system, measure)
            if mean is not None and not limit.get("min", -math.inf) <= mean <= limit.get("max", math.inf):
                broken.append(measure)
        return broken

    @property
    def observations(self) -> int:
        """The cost: everything that the procedure read, from all systems and in all cases."""
        own = sum(system.observations for system in self.systems)
        in_cases = sum(case.answer.observations for case in self.cases or ())
        return own + in_cases + (self.search.replications if self.search else 0)

    @property
    def contenders(self) -> tuple[str, ...]:
        return tuple(system.name for system in self.systems if system.in_contention)

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints. A system's fields that do not apply are left out."""
        settings = {key: _plain(value) for key, value in vars(self).items() if key not in ("series", "hashes")}
        settings["systems"] = list(settings["systems"])
        return {"status": self.status, "best": self.best, "observations": self.observations} | settings


def _plain(value: Any) -> Any:
    """As JSON can hold it. A setting of a design may be any object, and then becomes its text."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Selection):
        return value.to_dict()
    if isinstance(value, SystemResult):
        return {key: _plain(item) for key, item in vars(value).items() if item is not None or key == "mean"}
    if is_dataclass(value) and not isinstance(value, type):
        return {one.name: _plain(getattr(value, one.name)) for one in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    if isinstance(value, list):
        return list(map(_plain, value))
    return getattr(value, "__name__", None) or str(value)
