"""Ways to make new designs out of good ones. Each move takes a row for each parent, and gives a row for each child."""

from collections.abc import Callable, Sequence

import numpy as np

from rsbench.arrays import Flags, Floats, Ints
from rsbench.search.space import Design, Space

_ATTEMPTS = 8  # at making enough designs, where `allows` refuses most
_SHORTEST_STEP = 0.7  # in positions: often enough to reach the next value
_LONGEST_STEP = 0.3  # of a setting's range
_SCOUTING_STEP = 0.1  # of a setting's range


class Moves:
    """Makes designs near `parents`, which are given best first. The better a parent is, the more often it is used."""

    def __init__(self, space: Space, parents: Sequence[Design], rng: np.random.Generator) -> None:
        self.space, self.parents, self.rng = space, np.array(parents), rng
        self.counts, self.ordered = np.array(space.counts), np.array(space.ordered)

    def children(self, wanted: int) -> list[Design]:
        """Up to `wanted` designs that exist, from a mixture of all the moves."""
        mixture: dict[Callable[[Ints], Floats | Ints], float] = {
            self._step: 0.45,
            self._redraw_one: 0.25,
            self._cross: 0.1,
            self._follow: 0.1,
            self._trade: 0.05,
            self._redraw_all: 0.05,
        }
        found: dict[Design, None] = {}
        for _ in range(_ATTEMPTS if wanted else 0):
            shares = self.rng.multinomial(wanted, list(mixture.values()))
            made = [move(self._some_parents(share)) for move, share in zip(mixture, shares, strict=True) if share]
            found |= dict.fromkeys(self.space.existing(self.space.clipped(np.vstack(made))))
            if len(found) >= wanted / 2:
                break
        return list(found)[:wanted]

    def around(self, wanted: int) -> list[Design]:
        """Up to `wanted` designs in the surroundings of one parent, with every ordered setting moved."""
        lengths = np.maximum(_SHORTEST_STEP, _SCOUTING_STEP * self.counts) * self.ordered
        steps = lengths * self.rng.normal(size=(wanted, len(self.counts)))
        return self.space.existing(self.space.clipped(self._some_parents(1) + steps))

    def _some_parents(self, count: int) -> Ints:
        ranks = self.rng.integers(len(self.parents), size=(2, count)).min(axis=0)
        return np.asarray(self.parents[ranks])

    def _one_setting(self, rows: int) -> Flags:
        return np.asarray(np.arange(len(self.counts)) == self.rng.integers(len(self.counts), size=(rows, 1)))

    def _step(self, parents: Ints) -> Floats:
        """Move some of the settings. Short and long steps are equally likely, on a logarithmic scale."""
        rows, settings = parents.shape
        moved = self._one_setting(rows) | (self.rng.random(parents.shape) < self.rng.random((rows, 1)))
        lengths = np.maximum(_SHORTEST_STEP, (_LONGEST_STEP * self.counts) ** self.rng.random((rows, 1)))
        stepped = parents + moved * lengths * self.rng.normal(size=parents.shape)
        redrawn = np.where(self.rng.random(parents.shape) < 1 / settings, self._redraw_all(parents), parents)
        return np.where(self.ordered, stepped, redrawn)

    def _redraw_one(self, parents: Ints) -> Ints:
        """Give one setting any value. This is what leaves a peak for a higher one."""
        return np.where(self._one_setting(len(parents)), self._redraw_all(parents), parents)

    def _redraw_all(self, parents: Ints) -> Ints:
        return self.rng.integers(self.counts, size=parents.shape)

    def _cross(self, parents: Ints) -> Ints:
        """Take each setting from one of two parents."""
        return np.where(self.rng.random(parents.shape) < 0.5, parents, self._some_parents(len(parents)))

    def _follow(self, parents: Ints) -> Ints:
        """Step as far, and in the same direction, as from a second parent to a third. This follows a ridge."""
        rows = len(parents)
        return np.asarray(parents + self.ordered * (self._some_parents(rows) - self._some_parents(rows)))

    def _trade(self, parents: Ints) -> Ints:
        """Take from one setting and give to another. This keeps a total that `allows` has fixed."""
        rows = len(parents)
        direction = self._one_setting(rows).astype(np.int64) - self._one_setting(rows)
        return np.asarray(parents + self.ordered * direction * self.rng.geometric(0.6, size=(rows, 1)))
