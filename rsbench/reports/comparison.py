"""One of our figures beside a reference, and the z that separates them."""

import math
from dataclasses import dataclass

LIMIT = 4.0  # of |z|


@dataclass(frozen=True)
class Comparison:
    source: str
    cell: str
    measure: str
    ours: float | None
    theirs: float
    z: float | None  # None if the two could not be compared, for the reason in `remark`
    remark: str = ""
    known: bool = False  # listed as a known difference, for the reason in `remark`
    at_least: bool = False  # the reference is a lower bound

    @property
    def verdict(self) -> str:
        if self.z is None:
            return "not compared"
        if self.known:
            return "known difference"
        return "ok" if self.z >= -LIMIT and (self.at_least or self.z <= LIMIT) else "FAIL"


def z_score(difference: float, error: float, allowance: float = 0.0) -> float:
    """The part of a difference that the allowance does not explain, in standard errors."""
    excess = max(0.0, abs(difference) - allowance)
    if excess == 0:
        return 0.0
    return math.copysign(excess / error if error else math.inf, difference)


def z_of_proportions(ours: float, our_count: int, theirs: float, their_count: int, rounding: float) -> float:
    """With the pooled standard error, which a proportion of exactly 1 does not make zero."""
    pooled = (ours * our_count + theirs * their_count) / (our_count + their_count)
    error = math.sqrt(max(0.0, pooled * (1 - pooled)) * (1 / our_count + 1 / their_count))
    return z_score(ours - theirs, error, rounding)


def rounding_of(printed: str) -> float:
    """Half a unit in the last printed place."""
    return 0.5 * 10.0 ** -len(printed.partition(".")[2])
