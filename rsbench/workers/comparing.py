"""Whether two computations of one result agree."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

_OF_THE_SIZE = 1e-12  # what summing in another order may change, as a share of the value
_OF_THE_SPREAD = 1e-3  # and as a share of its standard deviation, which allows for single precision
_MOST_TELLING = 4
_Key = TypeVar("_Key")


def spread_of(values: list[float]) -> float:
    finite = [value for value in values if abs(value) < 1e150]
    return float(np.std(finite)) if finite else 0.0


def agree(one: float, other: float, spread: float) -> bool:
    """`spread` is the standard deviation of such values from seed to seed."""
    if math.isnan(one) or math.isnan(other):
        return math.isnan(one) and math.isnan(other)
    return math.isclose(one, other, rel_tol=_OF_THE_SIZE, abs_tol=_OF_THE_SPREAD * spread)


def most_telling(values: Mapping[_Key, float]) -> list[_Key]:
    """Which results to compute again, the last being preferred.

    One is enough where values never coincide. Counts may agree by chance, so a few of the rarest are taken.
    """
    counts = Counter(values.values())
    last_first = list(reversed(list(values)))
    rarest = sorted(last_first, key=lambda key: (math.isnan(values[key]), counts[values[key]]))
    return rarest[:1] if len(counts) == len(values) else rarest[:_MOST_TELLING]
