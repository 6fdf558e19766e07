"""What all the systems' samples together say is ordinary for this measure."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rsbench.arrays import Floats
from rsbench.stats.diagnostics import is_correlated
from rsbench.streams.samples import Sample


@dataclass(frozen=True)
class Peers:
    samples: Sequence[Sample]

    @cached_property
    def has_memory(self) -> bool:
        """Whether the varying samples are, for the most part, plainly autocorrelated runs."""
        correlated = [not sample.independent and is_correlated(sample.values) for sample in self.varying]
        return 2 * sum(correlated) >= len(correlated)

    @cached_property
    def varying(self) -> list[Sample]:
        """The samples that have more than one value."""
        return [sample for sample in self.samples if len(sample.values) and np.ptp(sample.values) > 0]

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value of any system."""
        values = np.concatenate([sample.values for sample in self.samples])
        return float(values.min()), float(values.max())

    @cached_property
    def modal_share(self) -> float:
        """In a varying sample, the share of the other values that equal its commonest one, on average."""
        shares = []
        for sample in self.varying:
            commonest = np.unique(sample.values, return_counts=True)[1].max()
            shares.append((commonest - 1) / (len(sample.values) - 1))
        return float(np.mean(shares))

    @cached_property
    def common_values(self) -> Floats:
        """The values that unlike systems have both given. They are ordinary outcomes, such as a count or a ceiling."""
        unlike = {sample.values.tobytes(): np.unique(sample.values) for sample in self.samples}
        values, systems = np.unique(np.concatenate(list(unlike.values())), return_counts=True)
        return np.asarray(values[systems > 1])

    def is_floor_or_ceiling(self, value: float) -> bool:
        """Whether two or more systems reach this value, and none goes beyond it."""
        takers = (sample for sample in self.samples if value in sample.values)
        return value in self.extremes and len(list(itertools.islice(takers, 2))) == 2
