"""The designs that a search may try."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsbench.arrays import Ints

Design = tuple[int, ...]  # for each setting, the position of its value
MOST_COUNTED = 100_000  # combinations that are put to `allows`, only to say how many designs there are
MOST_DRAWN = 200_000  # combinations that are drawn in search of some that exist
_MOST_AT_ONCE = 2000  # of those
_MOST_ALTERNATIVES = 10  # a setting with more values than this, and no order, gives a design no neighbours


@dataclass(frozen=True)
class Space:
    """Every combination of some settings' values. It is never listed.

    Attributes
    ----------
    counts : tuple of int
        How many values each setting has.
    ordered : tuple of bool
        For each setting, whether values that stand side by side are alike, as numbers are.
    allows : callable, optional
        Whether a design exists. By default all do.
    """

    counts: tuple[int, ...]
    ordered: tuple[bool, ...]
    allows: Callable[[Design], bool] | None = None

    @property
    def combinations(self) -> int:
        return math.prod(self.counts)

    @cached_property
    def size(self) -> int | None:
        """How many designs exist; None if there are too many combinations to find out."""
        if self.allows is None:
            return self.combinations
        if self.combinations > MOST_COUNTED:
            return None
        return sum(1 for _ in self.designs())

    def designs(self) -> Iterator[Design]:
        """Every design that exists. Only for a small space."""
        return filter(self.allows or _always, itertools.product(*map(range, self.counts)))

    def existing(self, designs: Iterable[Design] | Ints) -> list[Design]:
        """Those of `designs` that exist, each once, in their order."""
        if isinstance(designs, np.ndarray):
            designs = map(tuple, designs.tolist())
        return list(filter(self.allows or _always, dict.fromkeys(designs)))

    def sample(self, wanted: int, rng: np.random.Generator) -> list[Design]:
        """Up to `wanted` designs, spread over the space. There may be none if `allows` refuses nearly all."""
        if self.size is not None and self.size <= wanted:
            return list(self.designs())
        found: dict[Design, None] = {}
        drawn, rows = 0, wanted
        while len(found) < wanted and drawn < MOST_DRAWN:
            found |= dict.fromkeys(self.existing(self._latin_hypercube(rows, rng)))
            drawn += rows
            rows = min(2 * rows, _MOST_AT_ONCE, MOST_DRAWN - drawn)
        if not found and self.size:
            return list(itertools.islice(self.designs(), wanted))
        return list(found)[:wanted]

    def _latin_hypercube(self, rows: int, rng: np.random.Generator) -> Ints:
        """Each setting's range is cut into `rows` equal parts, and has one row in each."""
        parts = rng.permuted(np.tile(np.arange(rows), (len(self.counts), 1)), axis=1).T
        fractions = (parts + rng.random(parts.shape)) / rows
        return self.clipped(np.floor(fractions * self.counts))

    def clipped(self, positions: np.ndarray) -> Ints:
        """The nearest combination to each row of positions."""
        return np.asarray(np.rint(positions).clip(0, np.array(self.counts) - 1), np.int64)

    @property
    def most_neighbours(self) -> int:
        """How many neighbours a design has, if it is on no edge and all of them exist."""
        middle = tuple(count // 2 for count in self.counts)
        return len(Space(self.counts, self.ordered).neighbours(middle))

    def neighbours(self, design: Design) -> list[Design]:
        """The designs that differ in one setting: by one step if it is ordered, and otherwise by any other value."""
        found = []
        for setting, own in enumerate(design):
            count = self.counts[setting]
            if self.ordered[setting]:
                others = [position for position in (own - 1, own + 1) if 0 <= position < count]
            elif count <= _MOST_ALTERNATIVES:
                others = [position for position in range(count) if position != own]
            else:
                others = []
            found += [(*design[:setting], position, *design[setting + 1 :]) for position in others]
        return self.existing(found)


def _always(design: Design) -> bool:
    return True
