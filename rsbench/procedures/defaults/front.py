"""`front`: the designs worth choosing from, under several goals. docs/goals.md has the evidence.

On live replications:

1. Take at least thirty of every design. The members are the designs that no other is estimated to dominate.
2. Bring every member to a hundred, so that a rare event is unlikely to be hidden in a design that is offered.
3. Bound the differences that would show the front to be good: see `front_ledger`.
4. Lengthen only the designs of a pair that is still open, and go back to the choice of members.

A record is looked at once, and its front is the designs that the data cannot rule out.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from rsbench import limits
from rsbench.arrays import Floats, Ints
from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count, spelled
from rsbench.procedures.base import EMPIRICAL, Claim, Outcome, Procedure, Task, require_budget, require_first_stage
from rsbench.procedures.defaults.whole_record import settled
from rsbench.procedures.parts.comparisons import comparisons_of
from rsbench.procedures.parts.evidence import Evidence
from rsbench.procedures.parts.feasibility import BROKEN, MET, UNDECIDED, LimitedMeasure, as_reported, tails, verdicts_on
from rsbench.procedures.parts.front_comparisons import LiveComparisons, WholeComparisons, of_measure
from rsbench.procedures.parts.front_ledger import Ledger
from rsbench.streams.base import Streams
from rsbench.streams.samples import Sample

# A design may be left out on its first stage alone. With fewer than 30, a windfall that comes once in ten is often
# missed. Where there are few designs, a longer first stage costs little.
FIRST_STAGE, FIRST_STAGE_IN_ALL = 30, 400
LONG_LOOK = 100  # replications of every member
GROWTH = 0.25  # of a design's replications, from one look to the next
BUDGET_EACH, BUDGET_EACH_WITH_DELTA = 200, 10_000  # the default budget is k times this

_Allocation = Literal["unsettled", "equal"]


class Front(Procedure):
    """Gives the designs worth choosing from under several goals. The default wherever there is more than one."""

    name = "front"
    averages_rows = True
    basis = EMPIRICAL
    needs_delta = False
    against_crn = ""
    takes_constraints = True
    takes_goals = True
    needs_goals = True

    min_run_length: Count | None = Field(
        None, ge=2, le=limits.RUN_LENGTH, description="The replications that every member must have. By default 100."
    )
    budget: Count | None = Field(
        None, ge=1, description="The most replications in all. It is 200 × k by default, or 10,000 × k with δ."
    )
    allocation: Annotated[_Allocation, spelled(_Allocation)] = Field(
        "unsettled", description="Equal samples every design alike, until the same promise holds. It is for comparing."
    )

    @property
    def takes_whole_samples(self) -> bool:
        return True

    def with_relative_delta(self, task: Task) -> Self:
        raise BadValue("delta", "needs each δ in its own measure's units, not as a percentage")

    def claim(self, task: Task) -> Claim:
        return "good"

    def assumption(self, task: Task, outcome: Outcome) -> str:
        if not outcome.first_look or outcome.replications is None or not outcome.front:
            return "It assumes that whatever matters happened many times in the data."
        fewest = int(outcome.replications[list(outcome.front)].min())
        return (
            f"It assumes that no rare, extreme result is hidden from the {fewest:,} or more replications of each "
            f"design in the front, or the {int(outcome.replications.min()):,} or more of each other design."
        )

    def check(self, task: Task) -> None:
        require_first_stage("max_run_length", 2, self.max_run_length)
        require_budget(self.budget, 2 * task.k, "a first look at 2 of each design")

    def run(self, streams: Streams, task: Task) -> Outcome:
        each = BUDGET_EACH_WITH_DELTA if any(goal.delta for goal in task.goals) else BUDGET_EACH
        wanted_look = self.min_run_length or LONG_LOOK
        budget = self.budget or task.k * max(each, wanted_look)
        long_look = min(wanted_look, self.max_run_length, budget // task.k)
        first_stage = min(max(FIRST_STAGE, FIRST_STAGE_IN_ALL // task.k), long_look)

        comparisons = LiveComparisons(streams, task, first_stage, long_look)
        ledger = Ledger(comparisons, task.k, _deltas(task))
        limited = [LimitedMeasure(limit, task, anytime=True) for limit in task.limits]
        verdicts = np.full(task.k, UNDECIDED if limited else MET)
        lengthened = np.arange(task.k)
        while True:
            if limited:
                verdicts[lengthened] = _live_verdicts(limited, lengthened, streams)
                ledger.in_play &= verdicts != BROKEN
            ledger.choose_members()
            targets = _targets(ledger, comparisons.lengths, verdicts, long_look)
            if (targets == comparisons.lengths).all():
                ledger.drop_needless_members()
                note = ""
                break
            if self.allocation == "equal":
                targets[ledger.in_play] = targets.max()
            targets = np.minimum(targets, self.max_run_length)
            lengthened = np.flatnonzero(targets > comparisons.lengths)
            if not len(lengthened) or targets.sum() > budget:
                limit = f"the budget of {budget:,}" if len(lengthened) else "max_run_length"
                note = f"{limit} was reached before the front was settled; raise it, or give each goal a larger δ"
                break
            for target in np.unique(targets[lengthened]).tolist():
                comparisons.lengthen(lengthened[targets[lengthened] == target], target)

        if note and ledger.members:
            ledger.open_pairs()  # which rules out what it can
        means = comparisons.own_means()[:, 0]
        outcome = _outcome(ledger, means, verdicts, task, capped=bool(note), note=note)
        return replace(outcome, replications=comparisons.lengths, first_look=first_stage)

    def judge(self, samples: Sequence[Sample], task: Task, sign: float) -> Outcome:
        counts = np.array([len(sample.values) for sample in samples])
        if counts.min() < 2:  # nothing is known of the error, so nothing is ruled out
            means = np.array([sample.estimate() if len(sample.values) else np.nan for sample in samples])
            everyone = tuple(range(task.k))
            return Outcome(0, means, subset=everyone, front=everyone, more_needed=np.maximum(0, 5 - counts))
        evidence = [settled(of_measure(samples, task, goal.measure))[0] for goal in task.goals]
        ledger = Ledger(WholeComparisons(evidence, task), task.k, _deltas(task))
        verdicts = _whole_verdicts(samples, task)
        ledger.in_play = verdicts == MET  # only a design that surely meets the limits can rule another out
        ledger.choose_members()
        ledger.in_play = verdicts != BROKEN
        is_good = bool(ledger.members) and not ledger.open_pairs()
        if is_good:
            ledger.drop_needless_members()

        means = np.array([one.estimate for one in evidence[0]])
        outcome = _outcome(ledger, means, verdicts, task)
        if is_good or not _deltas(task).any() or not outcome.front:
            return replace(outcome, note="" if is_good else "some of these designs may yet prove to be beaten")
        return replace(outcome, more_needed=np.zeros(task.k, np.int64), note="more replications would narrow it")


def _deltas(task: Task) -> Floats:
    return np.array([goal.delta for goal in task.goals])


def _live_verdicts(limited: Sequence[LimitedMeasure], designs: Ints, streams: Streams) -> Ints:
    """Each of the designs' verdict on all the limits."""
    verdicts = np.full(len(designs), MET)
    for measure in limited:
        samples = [streams.history(design, measure.limit.measure) for design in designs.tolist()]
        verdicts = np.minimum(verdicts, verdicts_on(measure.limit, measure.bounds(designs, samples)))
    return verdicts


def _whole_verdicts(samples: Sequence[Sample], task: Task) -> Ints:
    verdicts = np.full(task.k, MET)
    for limit in task.limits:
        evidence = [Evidence(sample) for sample in of_measure(samples, task, limit.measure)]
        bounds = comparisons_of(evidence, np.arange(1)).own(tails(task)[1])
        verdicts = np.minimum(verdicts, verdicts_on(limit, bounds))
    return verdicts


def _next_length(lengths: Ints, long_look: int) -> Ints:
    """All designs climb the same steps, of which the long look is one, so that few lengths are ever compared."""
    grown = lengths + np.maximum(2, np.ceil(GROWTH * lengths).astype(np.int64))
    return np.asarray(np.where(lengths < long_look, np.minimum(grown, long_look), grown))


def _targets(ledger: Ledger, lengths: Ints, verdicts: Ints, long_look: int) -> Ints:
    """How many replications each design should have at the next look. None has more if the front is settled."""
    targets, members = lengths.copy(), np.array(ledger.members, np.int64)
    following = _next_length(lengths, long_look)
    undecided = members[verdicts[members] == UNDECIDED]
    targets[undecided] = following[undecided]
    short = members[(lengths[members] < long_look) & (verdicts[members] == MET)]
    targets[short] = long_look
    if (targets > lengths).any() or not len(members):
        return targets
    for member, others in ledger.open_pairs():
        behind = others[lengths[others] <= lengths[member]]
        targets[behind] = following[behind]
        if (lengths[others] >= lengths[member]).any():
            targets[member] = following[member]
    return targets


def _outcome(
    ledger: Ledger, means: Floats, verdicts: Ints, task: Task, capped: bool = False, note: str = ""
) -> Outcome:
    kept = ledger.not_ruled_out()
    front = tuple(kept.tolist())
    return Outcome(
        front[0] if front else 0,
        means,
        capped=capped,
        note=note,
        subset=front,
        front=front,
        could_be_best=np.isin(np.arange(task.k), kept),
        feasible=as_reported(verdicts) if task.limits else (),
    )
