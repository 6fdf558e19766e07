"""Wild results that one system has shown, and that another may only have been spared.

A record cannot be lengthened, so it gets no long look. A short one in which a design never paid its penalty looks like
one of a design that has none. But if a design with the same usual results did pay it, the record has shown that the
penalty exists, and how large it is.
"""

import math
from collections.abc import Sequence

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.procedures.parts.rare_events import wild_results


class Spared:
    """For each system, the events below and above its usual results that it may have been spared.

    Those are the wild results of any system whose median lies within its range. An event counts only for as much as it
    goes beyond the system's own furthest result.
    """

    def __init__(self, samples: Sequence[Floats]) -> None:
        self._counts = np.array([len(sample) for sample in samples])
        lowest, medians, highest = np.array([np.sort(sample)[[0, len(sample) // 2, -1]] for sample in samples]).T
        order = np.argsort(medians)
        wild = np.array([wild_results(samples[system]) for system in order.tolist()])
        starts = np.searchsorted(medians[order], lowest)
        ends = np.searchsorted(medians[order], highest, side="right")
        shown = np.array([wild[start:end].max(axis=0) for start, end in zip(starts, ends, strict=True)])
        own = np.array([medians - lowest, highest - medians])
        self._events = np.maximum(0, shown.T - own)

    def margins(self, systems: Ints, tail: float) -> Floats:
        """How far such events could move each mean down, and up, by Poisson's bound on events that have not come."""
        return np.asarray(-math.log(tail) * self._events[:, systems] / self._counts[systems])
