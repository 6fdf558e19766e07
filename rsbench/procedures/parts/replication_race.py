"""A race among replication models, on paired differences, with bounds that hold at every look.

1. Take a first stage of every system. The leader has the best mean among the feasible systems with the most data.
2. A rival is settled once its bound shows that it does not beat the leader by δ, or that it is behind the runner-up.
   It then pauses. The leader and the unsettled rivals get about a seventh more replications at each look.
3. When none is left, judge every rival again, against the present leader, and resume those that are not settled.
4. When all are settled, look longer for rare events (see `long_look.py`), and go back to step 3.

Unless one of the best system's k − 1 bounds fails, it could be best to the end, and the choice is within δ of it.
"""

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.procedures.base import Outcome, Task
from rsbench.procedures.parts import feasibility
from rsbench.procedures.parts.drawn import Drawn
from rsbench.procedures.parts.long_look import LongLook
from rsbench.procedures.parts.standings import Standings
from rsbench.streams.base import Streams

FIRST_STAGE = 10
BUDGET_EACH, BUDGET_EACH_WITH_DELTA = 200, 10_000  # the default budget is k times this
GROWTH = 0.15  # from look to look. Less saves few replications, and leaves workers idle


def race(
    streams: Streams,
    task: Task,
    first_stage: int | None = None,
    budget: int | None = None,
    max_run_length: int = 1_000_000_000,
    relative: bool = False,
) -> Outcome:
    """Race the systems until one is chosen, or a limit is reached.

    Parameters
    ----------
    first_stage : int, optional
        The replications that every system gets. It takes the place of the long look.
    budget : int, optional
        The most replications in all. A small one shortens the long look, and does not prevent a decision.
    max_run_length : int
        The most replications of one system.
    relative : bool
        δ is a fraction of the best mean.
    """
    each = BUDGET_EACH_WITH_DELTA if task.delta else BUDGET_EACH
    total = budget or task.k * max(first_stage or FIRST_STAGE, each)
    data = Drawn(streams, total, max_run_length)
    first_look = data.begin(first_stage or FIRST_STAGE)
    long_look = LongLook(task, first_stage)
    standings = Standings(data, task, relative, patience=long_look.length)
    streams.expect(lambda: _forecast(standings, long_look))
    decided = _run(standings, long_look)

    note = ""
    if not decided:
        reached = "max_run_length"
        if data.counts.max() < max_run_length:
            reached = f"the budget of {total:,}" if budget else f"the default budget of {total:,}"
        advice = "raise it" if task.delta else "raise it, or give a δ"
        note = f"{reached} was reached before a decision; {advice}"
    streams.stop(np.flatnonzero(standings.out))
    own = standings.own_bounds(standings.everyone)
    best, *tied = standings.winners()
    return Outcome(
        best,
        own.means,
        capped=not decided,
        note=note,
        could_be_best=~standings.out,
        mean_intervals=np.column_stack([own.lower, own.upper]),
        feasible=feasibility.as_reported(standings.verdicts) if task.limits else (),
        first_look=first_look,
        tied=tuple(tied) if decided else (),
        replications=data.counts.copy(),
    )


def _run(standings: Standings, long_look: LongLook) -> bool:
    """Race to the end; true if that is a decision."""
    data, everyone = standings.data, standings.everyone
    standings.judge(everyone)
    reviewed_at = data.counts.max()
    while (grown := data.lengthen(_wanted(standings, long_look))).any():
        standings.judge(np.flatnonzero(grown | ~standings.settled | (everyone == standings.leader)))
        due = standings.settled.all() or data.counts.max() >= 2 * reviewed_at
        if due and not grown.all():
            standings.judge(everyone)
        if due:
            reviewed_at = data.counts.max()
    if not standings.settled.all():  # there is no room for more
        standings.patience = 0
        standings.judge(everyone)
        data.require(_next_counts(standings))
    return bool(standings.settled.all())


def _wanted(standings: Standings, long_look: LongLook) -> Ints:
    """The counts at the next look."""
    if standings.settled.all():  # the long look is taken in steps, since the standings may change on the way
        return np.minimum(long_look.counts(standings), 2 * standings.data.counts)
    wanted = _next_counts(standings)
    standings.data.require(wanted)
    return wanted


def _next_counts(standings: Standings) -> Ints:
    """A step more for each unsettled system. The leader keeps up with them, and one that is ahead of it catches up."""
    leaders_count = standings.data.counts[standings.leader]
    compared = np.minimum(standings.data.counts, leaders_count)
    wanted: Ints = compared + np.maximum(2, np.ceil(GROWTH * compared)).astype(np.int64)
    catching_up = (compared < leaders_count) & (standings.gaps <= 0)
    wanted[catching_up] = np.minimum(2 * compared[catching_up], leaders_count)
    wanted[standings.settled] = 0
    wanted[standings.leader] = wanted.max()
    return wanted


def _forecast(standings: Standings, long_look: LongLook) -> Floats:
    """Each system's final count, if margins shrink with the root of the data and the gaps stay as they are."""
    data, margins, settled = standings.data, standings.margins, standings.settled
    to_settle = np.maximum(np.maximum(standings.gaps, 0) + standings.delta, 1e-3 * margins + 1e-300)
    needed = np.maximum(data.counts * (margins / to_settle) ** 2, _next_counts(standings))
    needed[settled] = 0
    needed[standings.leader] = needed.max()
    if settled.all():
        needed = long_look.counts(standings)
    affordable = data.counts + data.room // max(1, int((needed > data.counts).sum()))
    return np.asarray(np.clip(needed, data.counts, np.minimum(affordable, data.max_run_length)))
