"""The rounds of a search.

1. Try a sample that is spread over the whole space.
2. Fit a surrogate to the latest results, so that each design is judged with the help of those around it.
3. Make a hundred variations of the best designs, and let the surrogate choose some two dozen. Try them beside the
   three best. Early rounds also look around other peaks, and try a few variations that the surrogate did not choose.
4. Go back to 2. Later rounds give more replications to fewer designs.

Every round has seeds of its own, so the search cannot fit itself to a few lucky ones.
"""

import statistics
from collections.abc import Callable, Sequence

import numpy as np

from rsbench.arrays import Floats
from rsbench.search.beliefs import Beliefs
from rsbench.search.machine import small_matrices
from rsbench.search.moves import Moves
from rsbench.search.space import Design, Space
from rsbench.search.surrogate import Results

# From designs and the numbers of some seeds to an array of design × seed × measure. The first measure is the goal, in
# which smaller is better, and each of the others is the excess over a limit.
Evaluate = Callable[[Sequence[Design], range], Floats]
_Row = tuple[Design, int, int, Floats]  # as in `Results`. A round is known by its first seed

REMEMBERED = 160  # results that the surrogate is fitted to. Its cost grows with the cube of this
FIRST_ROUND = 4  # it costs as much as this many of the others
WIDEST_ROUND, NARROWEST_ROUND = 24, 6  # designs
PARENTS, KEPT, UNSCREENED, VARIATIONS = 8, 3, 3, 100  # designs in a round
SCOUTING = 0.6  # the share of the rounds that also look around other peaks
NEAR = 0.1  # of each setting's range: so near, two designs are taken to have the same kind of noise
PEAKS_APART, LOOKS_AROUND_A_PEAK = 0.2, 8  # the first is a share of the settings' ranges


def rounds_for(budget: int) -> int:
    """14 rounds for 400 replications, and 26 for 2,000. More would gain little, and leave workers waiting."""
    return min(100, round(1.25 * budget**0.4))


class Exploration:
    """Looks for good designs with at most `budget` replications.

    Parameters
    ----------
    space : Space
    evaluate : Evaluate
        It is never asked twice for the same seed.
    budget : int
    shared_seeds : bool
        Whether a seed's number means the same random numbers for every design.
    rng : Generator
        The search's own randomness.

    Attributes
    ----------
    spent : int
        The replications so far.
    best : list of Design
        The designs that were tried lately, from the one that seems best. It is empty until the first round ends.
    """

    def __init__(
        self, space: Space, evaluate: Evaluate, budget: int, shared_seeds: bool, rng: np.random.Generator
    ) -> None:
        self.space, self.budget, self.rng = space, budget, rng
        self._evaluate, self._shared_seeds = evaluate, shared_seeds
        self.best: list[Design] = []
        self._seen: dict[Design, list[float]] = {}  # every result for the goal
        self.spent = self._seeds_used = 0
        self._rounds = rounds_for(budget)
        self._rows: list[_Row] = []
        self._beliefs: Beliefs | None = None

    @property
    def beliefs(self) -> Beliefs:
        assert self._beliefs is not None
        return self._beliefs

    def run(self) -> None:
        """Spend the budget. If no design can be found that exists, nothing is spent, and `best` stays empty."""
        share = max(1, self.budget * FIRST_ROUND // (self._rounds - 1 + FIRST_ROUND))
        replications = max(1, round(share / REMEMBERED))
        designs = self.space.sample(min(REMEMBERED, share // replications), self.rng)
        if not designs:
            return
        self._try(designs, share // len(designs))
        for done in range(1, self._rounds):
            share = (self.budget - self.spent) // (self._rounds - done)
            if share:
                with small_matrices():
                    designs = self._next_designs(share, done / self._rounds)
                self._try(designs, share // len(designs))

    def _try(self, designs: Sequence[Design], replications: int) -> None:
        seeds = range(self._seeds_used, self._seeds_used + replications)
        values = self._evaluate(designs, seeds)
        self._seeds_used += replications
        self.spent += replications * len(designs)
        for design, own in zip(designs, values[:, :, 0].tolist(), strict=True):
            self._seen.setdefault(design, []).extend(own)
        self._rows = self._rows[-max(1, REMEMBERED - len(designs)) :]
        means = values.mean(axis=1)
        self._rows += [(design, seeds.start, replications, own) for design, own in zip(designs, means, strict=True)]
        with small_matrices():
            self._beliefs = Beliefs(self.space, _as_results(self._rows), self._shared_seeds, self._beliefs)
            self.best = self._beliefs.known_designs()

    def best_in_the_light_of(self, designs: Sequence[Design], means: Floats, replications: int) -> Design:
        """The best of `designs` by the goal, from all that is known and their `means` over further replications."""
        earlier = [(design, number, count, own[:1]) for design, number, count, own in self._rows]
        later = [(design, -1, replications, np.array([mean])) for design, mean in zip(designs, means, strict=True)]
        with small_matrices():
            return Beliefs(self.space, _as_results(earlier + later), self._shared_seeds, self._beliefs).ranked(designs)[
                0
            ]

    def noise_near(self, design: Design) -> Floats:
        """How far each result for the goal was above its own design's median, among the designs near this one."""
        reaches = np.maximum(1, NEAR * np.array(self.space.counts)) * self.space.ordered
        noise: list[float] = []
        for other, values in self._seen.items():
            if len(values) > 1 and (np.abs(np.subtract(other, design)) <= reaches).all():
                median = statistics.median_low(values)
                noise += [value - median for value in values]
        return np.array(noise)

    def _next_designs(self, share: int, progress: float) -> list[Design]:
        """Designs on which to spend `share` replications, when this much of the search is over."""
        width = WIDEST_ROUND / (1 + (WIDEST_ROUND / NARROWEST_ROUND - 1) * progress**3)
        wanted = share // max(1, round(share / width))
        designs = self.best[: min(KEPT, 1 + wanted // 6)]
        if progress < SCOUTING:
            designs += Moves(self.space, self.best[:PARENTS], self.rng).children(min(UNSCREENED, wanted // 6))
            designs += self._scouts(wanted // 3, progress)
        designs = list(dict.fromkeys(designs))
        variations = [design for design in self._variations() if design not in designs]
        return designs + self.beliefs.promising(variations, wanted - len(designs), self.rng)

    def _variations(self) -> list[Design]:
        """Two generations. The second is made from those of the first that seem best, though they were never tried."""
        parents = self.best[:PARENTS]
        first = parents + Moves(self.space, parents, self.rng).children(VARIATIONS)
        first = self.beliefs.ranked(list(dict.fromkeys(first)))[: VARIATIONS // 2]
        second = Moves(self.space, first[:PARENTS], self.rng).children(VARIATIONS // 2)
        return list(dict.fromkeys(first + second))

    def _scouts(self, wanted: int, progress: float) -> list[Design]:
        """Designs near the peaks other than the best. A narrow peak may be the highest, though its slopes look low."""
        peaks = self._peaks(apart=PEAKS_APART * (1.15 - progress / SCOUTING))
        moves = Moves(self.space, peaks[1:PARENTS] or peaks, self.rng)
        surroundings = [moves.around(LOOKS_AROUND_A_PEAK) for _ in range(wanted)]
        return self.beliefs.one_of_each(surroundings, self.rng)

    def _peaks(self, apart: float) -> list[Design]:
        """The designs that have no better one nearby, best first."""
        points = np.array(self.best)
        squares = np.zeros((len(points), len(points)))
        for positions, count, ordered in zip(points.T, self.space.counts, self.space.ordered, strict=True):
            gaps = positions[:, None] - positions
            squares += (gaps / count) ** 2 if ordered else 0.25 * (gaps != 0)
        near_a_better = np.tril(squares <= apart**2 * len(self.space.counts), k=-1).any(axis=1)
        return [self.best[rank] for rank in np.flatnonzero(~near_a_better)]


def _as_results(rows: Sequence[_Row]) -> Results:
    return Results(*map(np.array, zip(*rows, strict=True)))
