"""The interface of a procedure. It is all that a user's own procedure needs."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from rsbench import limits
from rsbench.arrays import Flags, Floats, Ints
from rsbench.doubt import Doubt
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count, Parameters, spelled
from rsbench.inputs.sections import Section
from rsbench.streams.base import Streams
from rsbench.streams.samples import Sample

RunLimit = Annotated[
    Count, Field(ge=1, le=limits.RUN_LENGTH, description="The most observations in one run of one system.")
]


Claim = Literal["correct", "good", "subset", ""]
_Width = Literal["absolute", "relative"]
Width = Annotated[_Width, spelled(_Width)]
PROVED = "This is proved for independent normal observations, and fails for autocorrelated ones."
EMPIRICAL = "This guarantee is empirical: it held in simulation studies, and is not proved."
NO_RELATIVE_WIDTH = "needs δ in the output's units; a percentage needs a relative width, as batch-mcb has"


class Limit(NamedTuple):
    """A constraint on the mean of another measure: sign × mean ≤ sign × bound, to within the tolerance."""

    measure: str
    sign: int
    bound: float
    tolerance: float


class Goal(NamedTuple):
    """One of several goals: make sign × the measure's mean small. `delta` is 0 if none was given."""

    measure: str
    sign: int
    delta: float


@dataclass(frozen=True)
class Task:
    """Find the best of `k` systems with probability `confidence`, if it leads by `delta`.

    Attributes
    ----------
    delta : float
        0 if none was given, which only a procedure without `needs_delta` meets.
    crn : bool
        The systems share random numbers.
    independent : bool
        Each observation is known to be an independent replication.
    limits : tuple of Limit
        Constraints, for a procedure with `takes_constraints`.
    goals : tuple of Goal
        Two or more, for a procedure with `takes_goals`; otherwise empty. The streams give the first.
    """

    k: int
    delta: float
    confidence: float
    crn: bool = False
    independent: bool = False
    limits: tuple[Limit, ...] = ()
    goals: tuple[Goal, ...] = ()

    @property
    def other_measures(self) -> list[str]:
        """The measures that are needed beside the one in the streams: those of the limits, and the further goals."""
        names = [limit.measure for limit in self.limits] + [goal.measure for goal in self.goals[1:]]
        return list(dict.fromkeys(names))


@dataclass(frozen=True)
class Wishes:
    """What the user of `select` asked for beyond the task. A procedure adapts itself to these, or refuses them.

    Attributes
    ----------
    budget : int, optional
        The most observations in all.
    relative : bool
        δ was given as a percentage.
    percentile : float, optional
        What to compare, from 0 to 100, if it is not the mean.
    recorded : bool
        Every system is a record, so all of the data are there already.
    """

    budget: int | None = None
    relative: bool = False
    percentile: float | None = None
    recorded: bool = False


class Precision(NamedTuple):
    """Standard errors of independent means, each of which differs from the truth by its error × Student's t."""

    errors: Floats
    df: int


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
    doubts : tuple of Doubt
        Reasons not to trust the answer. With any, no probability is claimed. Our own procedures leave this to
        the review in `rsbench.doubts`.
    could_be_best : ndarray, optional
        Flags on the subset that holds the best system with the stated confidence.
    mean_intervals : ndarray, optional
        A row [low, high] for each system's own mean.
    precision : Precision, optional
        From which intervals are made for each mean, and for each difference from a baseline.
    plain_means : ndarray, optional
        The ordinary averages, where `means` are weighted.
    more_needed : ndarray, optional
        Set if the data were too few to decide: how many more observations each system is likely to need.
    feasible : tuple, optional
        Under constraints, for each system: True, False, or None if undecided.
    first_look : int
        The run length before which nothing was decided, where the guarantee depends on it.
    tied : tuple of int
        The other systems that gave exactly what `best` gave, and so are as good a choice.
    samples : tuple of Sample
        The whole samples that it judged in one look, in the user's own sign. They are reviewed for doubts.
    close : bool
        With `samples`: margins twice as wide would have changed the answer.
    front : tuple of int, optional
        Under several goals, the designs worth choosing from. They are in `subset` too, and `best` is only the first.
    replications : ndarray, optional
        For each system, the independent replications that the answer rests on.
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
    doubts: tuple[Doubt, ...] = ()
    could_be_best: Flags | None = None
    mean_intervals: Floats | None = None
    precision: Precision | None = None
    plain_means: Floats | None = None
    more_needed: Ints | None = None
    feasible: tuple[bool | None, ...] = ()
    first_look: int = 0
    tied: tuple[int, ...] = ()
    samples: tuple[Sample, ...] = field(default=(), repr=False)
    close: bool = False
    front: tuple[int, ...] | None = None
    replications: Ints | None = None

    @property
    def status(self) -> Literal["selected", "capped", "needs_data", "infeasible"]:
        if self.feasible and all(one is False for one in self.feasible):
            return "infeasible"
        if self.capped or any(doubt.decisive for doubt in self.doubts):
            return "capped"
        return "selected" if self.more_needed is None else "needs_data"


class Procedure(Parameters):
    """A way to choose the system with the smallest mean. Its fields are its parameters."""

    name: ClassVar[str] = ""
    basis: ClassVar[str] = ""  # a sentence on what its promise rests on; without one it promises nothing
    selects: ClassVar[bool] = True  # false if it only estimates one system's mean
    needs_cycles: ClassVar[bool] = False
    needs_delta: ClassVar[bool] = True
    compares_with_baseline: ClassVar[bool] = False  # its outcome has a `precision`, which gives exact intervals
    averages_rows: ClassVar[bool] = False  # rows that a function returns are one replication to it, and not a run
    takes_constraints: ClassVar[bool] = False
    takes_goals: ClassVar[bool] = False  # it can weigh several
    needs_goals: ClassVar[bool] = False  # it cannot do with one
    returns_samples: ClassVar[bool] = False  # its outcome has the `samples` that it judged
    # Why it is not valid under common random numbers; empty if it is.
    against_crn: ClassVar[str] = "its class does not say that it allows them, by setting against_crn to an empty text"

    max_run_length: RunLimit = 1_000_000_000

    @abstractmethod
    def run(self, streams: Streams, task: Task) -> Outcome:
        """Read from the streams until the system with the smallest mean is known."""

    def judge(self, samples: Sequence[Sample], task: Task, sign: float) -> Outcome:
        """For a procedure with `takes_whole_samples`: its outcome, in the user's own sign, on all of a record."""
        raise NotImplementedError

    @property
    def takes_whole_samples(self) -> bool:
        """Whether a record is to be given to `judge` at once, in place of being streamed to `run`."""
        return False

    @classmethod
    def read_with_budget(cls, section: Section, budget: int | None) -> Self:
        """Validate the parameters in `section`. The `budget` of a selection replaces the procedure's own."""
        if budget and "budget" in cls.model_fields:
            section = section.without("budget_each").overridden({"budget": budget})
        return cls.read(section)

    def adapted(self, wishes: Wishes, task: Task) -> Self:
        """A copy that honours the wishes for this task.

        Raises
        ------
        BadValue
            For a wish that it cannot honour. The reason is worded to follow the procedure's name.
        """
        procedure = self
        if wishes.budget:
            procedure = procedure.within_budget(wishes.budget, task)
        if wishes.relative and not procedure.relative:
            procedure = procedure.with_relative_delta(task)
        if wishes.recorded and procedure.takes_whole_samples:
            return procedure  # the samples themselves give percentiles and differences
        if wishes.percentile:
            procedure = procedure.for_percentile(wishes.percentile)
        return procedure

    def within_budget(self, budget: int, task: Task) -> Self:
        """A copy that takes at most `budget` observations. Without a budget of its own, each run gets an even share."""
        if "budget" in type(self).model_fields:
            return self.model_copy(update={"budget": budget})
        share = budget // (task.k * self.independent_runs)
        limit = min(self.max_run_length or share, share)
        return self.model_copy(update={"max_run_length": max(1, limit)})

    def with_relative_delta(self, task: Task) -> Self:
        """A copy that takes δ for a fraction. It needs a `width` that the user has not set."""
        if "width" not in type(self).model_fields or "width" in self.model_fields_set:
            raise BadValue("delta", NO_RELATIVE_WIDTH)
        return self.model_copy(update={"width": "relative"})

    def for_percentile(self, percentile: float) -> Self:
        """A copy that compares this percentile, from 0 to 100."""
        raise BadValue("statistic", "compares means; leave the procedure out, or use quantile-mcb")

    @property
    def compared_percentile(self) -> float | None:
        """The percentile that it compares in the streams; None for the mean."""
        return None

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
        return delta * abs(best_mean) if self.relative else delta

    def wants_delta(self, task: Task) -> bool:
        return self.needs_delta

    def claim(self, task: Task) -> Claim:
        """What holds with the stated confidence.

        `correct`: the best is chosen if it leads by δ. `good`: the choice is within δ of the best, whatever the
        means. `subset`: the best is among those that could be best, so a lone one is the best.
        """
        return "correct" if self.basis else ""

    def assumption(self, task: Task, outcome: Outcome) -> str:
        """A sentence to follow `basis`, on what this one answer takes for granted."""
        return ""

    def independent_stretch(self, outcome: Outcome, counts: Ints) -> Ints | int | None:
        """How many observations make a batch that it takes to be independent and normal. `select` tests this."""
        return None

    def first_stage(self, task: Task) -> Ints | int | None:
        """The observations from which it estimates each variance once and for all. `select` sees that they vary."""
        return None

    def least_run_length(self, task: Task) -> int | None:
        """The observations of each system that it waits for, if `min_run_length` can lower that number."""
        return None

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
    changes: dict[str, Any] = {}
    for name in ("means", "plain_means", "intervals", "mean_intervals"):
        if (values := getattr(outcome, name)) is not None:
            changes[name] = 0.0 - (np.asarray(values)[:, ::-1] if "intervals" in name else np.asarray(values))
    return replace(outcome, **changes)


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


def require_budget(budget: int | None, needed: int, what: str, key: str = "budget") -> None:
    if budget is not None and budget < needed:
        raise BadValue(key, f"a budget of {budget:,} in all is too small: {what} takes {needed:,}")


def require_few_pairs(task: Task, name: str, most: int = limits.SYSTEMS_COMPARED_IN_PAIRS) -> None:
    if task.k > most:
        raise BadValue("name", f"{name} compares every pair and takes at most {most:,} systems, not {task.k:,}")


def leader(means: Floats, systems: Ints) -> int:
    """The one of `systems` with the smallest mean; the first of them in a tie."""
    return int(systems[means[systems].argmin()])
