"""Bootstrapping with mirroring (BWM): sequential tests of every pair on a few short runs.

References
----------
Ma, H. H. and T. R. Willemain (2004). Better selection of the best. Proceedings of the 2004 Winter
Simulation Conference.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial, reduce
from typing import Self

import numpy as np
from pydantic import Field

from rsbench.arrays import Floats
from rsbench.compiled import kernel
from rsbench.inputs.parameters import Count, Share
from rsbench.procedures.base import Outcome, Procedure, Task, leader, require_few_pairs, require_first_stage
from rsbench.sampling.variates import seeded
from rsbench.stats.long_run import batched, spread_of
from rsbench.stats.mirrored_bootstrap import CyclePool
from rsbench.stats.quantiles import t_quantile
from rsbench.streams.base import Streams

DEFAULT_GULPS = 250  # the work grows as the square of the run length, so the default limit is modest
MOST_SYSTEMS = 200
Survivors = tuple[int, ...]


class BWM(Procedure):
    """Ma and Willemain's bootstrapping with mirroring. It uses neither δ nor the confidence."""

    name = "bwm"
    basis = ""
    against_crn = ""

    n0: Count = Field(500, ge=2, description="The first stage's length in each run.")
    gulp: Count = Field(500, ge=1, description="g, the observations added to each run in a round.")
    p_value: Share = Field(0.05, gt=0, lt=0.5, description="P, the level of each test.")
    runs: Count = Field(1, ge=1, le=1000, description="M, the independent runs of each system.")
    confirmations: Count = Field(3, ge=1, description="C, the rejections in a row that eliminate.")
    resamples: Count = Field(100, ge=2, le=100_000, description="B, the bootstrap series in a test.")
    tails: Count = Field(1, ge=1, le=2, description="The paper's tables fit 1, though its text says 2.")
    max_run_length: Count | None = Field(  # type: ignore[assignment]
        None, ge=1, description=f"The most observations in one run; by default n0 + {DEFAULT_GULPS} gulps."
    )

    @property
    def independent_runs(self) -> int:
        return self.runs

    @property
    def limit(self) -> int:
        return self.max_run_length or self.n0 + DEFAULT_GULPS * self.gulp

    def check(self, task: Task) -> None:
        require_few_pairs(task, self.name, MOST_SYSTEMS)
        require_first_stage("n0", self.n0, self.limit, held=task.k * self.runs)
        require_first_stage("gulp", min(self.gulp, self.limit), self.limit, held=task.k * self.runs)

    def common_work(self) -> Hashable:
        return self.n0, self.gulp, self.runs, self.resamples, self.limit

    def run(self, streams: Streams, task: Task) -> Outcome:
        return self.run_together([self], streams, task)[0][0]

    def run_together(self, variants: Sequence[Self], streams: Streams, task: Task) -> list[tuple[Outcome, int]]:
        """Variants that differ in P, C or the tails read the same runs and share every bootstrap."""
        contests = [_Contest(variant, task.k) for variant in variants]
        evidence = _Evidence(self, streams, min(contest.critical for contest in contests), task.crn)
        streams.expect(lambda: np.full(task.k, max(self.n0, evidence.length + self.confirmations * self.gulp)))
        playing = contests
        while playing and evidence.length < self.limit:
            evidence.lengthen(min(self.gulp if evidence.length else self.n0, self.limit - evidence.length))
            for contest in playing:
                contest.play_round(evidence)
            evidence.keep([contest.alive for contest in playing])
            playing = [contest for contest in playing if len(contest.alive) > 1]
        return [(contest.outcome(), contest.observations) for contest in contests]


class _Pair:
    """One pair's cycles, and for each round the size of their pool and the difference of the means."""

    def __init__(self, runs: int) -> None:
        self.pool = CyclePool(runs)
        self.rounds: list[tuple[int, float]] = []
        self.scores: dict[int, float] = {}  # the rounds whose bootstrap has been done


class _Evidence:
    """The survivors' runs. A round's bootstrap is done only once an elimination depends on it.

    Each has draws of its own, fixed by its pair and its round, so leaving out the others changes nothing.
    """

    def __init__(self, settings: BWM, streams: Streams, lowest_critical: float, crn: bool) -> None:
        self.crn = crn
        self.settings, self.streams, self.lowest_critical = settings, streams, lowest_critical
        self.runs = [streams, *(streams.another_run() for _ in range(settings.runs - 1))]
        self.key = streams.rng.integers(2**64, size=3, dtype=np.uint64)
        self.length = 0
        self.lengths: list[int] = []  # after each round
        self.means = np.zeros(streams.k)
        self.cumulative = {system: np.zeros((settings.runs, 1)) for system in range(streams.k)}
        self.pairs = {pair: _Pair(settings.runs) for pair in itertools.combinations(range(streams.k), 2)}
        self._survivors: list[Survivors] = []

    def lengthen(self, more: int) -> None:
        systems = np.array(list(self.cumulative))
        block = np.empty((len(systems), len(self.runs), more))
        for number, run in enumerate(self.runs):
            block[:, number] = run.read_rows(systems, more)
        new = dict(zip(self.cumulative, block, strict=True))
        for system, observations in new.items():
            self.cumulative[system], self.means[system] = _accumulate(
                self.cumulative[system], self.length, observations
            )
        means = self.means.tolist()
        for (i, j), pair in self.pairs.items():
            pair.pool.extend(new[i], new[j], self.length)
            pair.rounds.append((pair.pool.size, means[i] - means[j]))
        self.length += more
        self.lengths.append(self.length)

    def keep(self, survivors: list[Survivors]) -> None:
        """Forget the systems and pairs that are left in no contest."""
        if survivors != self._survivors:
            self._survivors = survivors
            self.streams.stop([system for system in self.cumulative if not any(system in own for own in survivors)])
            wanted = {pair for own in survivors for pair in itertools.combinations(own, 2)}
            self.pairs = {systems: pair for systems, pair in self.pairs.items() if systems in wanted}
            needed = {system for pair in wanted for system in pair}
            self.cumulative = {system: sums for system, sums in self.cumulative.items() if system in needed}

    def _sd_from_batches(self, i: int, j: int, length: int) -> float:
        """Of the mean difference in one run, as the bootstrap would give it."""
        differences = np.diff((self.cumulative[i][:, : length + 1] - self.cumulative[j][:, : length + 1]).mean(axis=0))
        return spread_of(batched(differences)).error * math.sqrt(self.settings.runs)

    def score(self, i: int, j: int, number: int) -> float:
        """The pair's difference in a round, in bootstrap standard errors; 0 if no level would reject it."""
        pair = self.pairs[i, j]
        if number not in pair.scores:
            size, difference = pair.rounds[number]
            scaled = difference * math.sqrt(self.settings.runs)
            sd = enough = abs(scaled) / self.lowest_critical
            if size:
                generator = np.array(seeded(self.key, number, np.uint64(i), j), np.uint64)
                sums = self.cumulative[i], self.cumulative[j]
                sd = pair.pool.bootstrap_sd(
                    *sums, self.lengths[number], self.settings.resamples, generator, size, enough
                )
            elif self.crn:  # shared numbers often keep a difference to one side, so batch means stand in (derived)
                sd = self._sd_from_batches(i, j, self.lengths[number])
            pair.scores[number] = scaled / max(sd, 1e-300) if sd < enough else 0.0
        return pair.scores[number]


class _Contest:
    """The eliminations under one P and C."""

    def __init__(self, settings: BWM, k: int) -> None:
        self.settings = settings
        self.critical = t_quantile(1 - settings.p_value / settings.tails, settings.resamples - 1)
        self.alive: Survivors = tuple(range(k))
        self.means = np.zeros(k)
        self.length = self.observations = 0

    def play_round(self, evidence: _Evidence) -> None:
        self.observations += len(self.alive) * self.settings.runs * (evidence.length - self.length)
        self.length = evidence.length
        for system in self.alive:
            self.means[system] = evidence.means[system]
        losers = set()
        for i, j in itertools.combinations(self.alive, 2):
            pair = evidence.pairs[i, j]
            behind = i if pair.rounds[-1][1] > 0 else j
            known, score = pair.scores, partial(evidence.score, i, j)
            if behind not in losers and _confirmed(
                len(pair.rounds), self.settings.confirmations, self.critical, known, score
            ):
                losers.add(behind)
        self.alive = tuple(system for system in self.alive if system not in losers)

    def outcome(self) -> Outcome:
        best, capped = leader(self.means, np.array(self.alive)), len(self.alive) > 1
        return Outcome(best, self.means, capped, paper_observations=self.settings.runs * self.length)


def _confirmed(
    rounds: int, confirmations: int, critical: float, known: dict[int, float], score: Callable[[int], float]
) -> bool:
    """Whether the count of rejections in a row has reached `confirmations`, from as few new scores as will tell."""
    first = rounds - confirmations
    if first < 0 or any(abs(known.get(number, math.inf)) <= critical for number in range(first, rounds)):
        return False
    first = rounds
    while first and abs(score(first - 1)) > critical:  # latest first: a failure there rules out the most rounds
        first -= 1
    sides = (1 if score(number) > 0 else -1 for number in range(first, rounds))
    return abs(reduce(_confirm, sides, 0)) == confirmations


def _confirm(streak: int, side: int) -> int:
    """A rejection from the other side, like no rejection, resets the count to zero (stated, §3)."""
    return streak + side if side and streak * side >= 0 else 0


@kernel
def _accumulate(cumulative: Floats, length: int, observations: Floats) -> tuple[Floats, float]:
    """Extend each run's cumulative sums, moving them if they lack room. Returns them and the grand mean."""
    runs, more = observations.shape
    if length + more >= cumulative.shape[1]:
        larger = np.empty((runs, 2 * (length + more)))
        for run in range(runs):
            for t in range(length + 1):
                larger[run, t] = cumulative[run, t]
        cumulative = larger
    grand_total = 0.0
    for run in range(runs):
        total, sums = cumulative[run, length], cumulative[run, length + 1 :]
        for t in range(more):
            total += observations[run, t]
            sums[t] = total
        grand_total += total
    return cumulative, grand_total / (runs * (length + more))
