"""One of our figures beside a reference, and the z that separates them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

LIMIT = 4.0  # of |z|


class Yardstick(NamedTuple):
    """What a difference is measured against: a standard error, and an allowance such as for rounding."""

    error: float
    allowance: float = 0.0
    error_at_limit: float | None = None  # where the error depends on the difference: that at which z reaches LIMIT


@dataclass(frozen=True)
class Comparison:
    source: str
    cell: str
    measure: str
    ours: float | None
    theirs: float
    yardstick: Yardstick | None  # None if the two could not be compared, for the reason in `remark`
    remark: str = ""
    at_least: bool = False  # the reference is a lower bound
    pin: "Comparison | None" = None  # ours against our own pinned value, for a miss that is known
    finding: bool = False  # a rival's miss, which is a result of the experiment and no fault in it
    our_error: float | None = None
    their_error: float | None = None
    their_replications: int | None = None  # where they are not the papers' usual number
    at_most: bool = False  # the reference is an upper bound
    limit: float = LIMIT  # of |z|
    failure: bool = False  # a miss of a promise, which is known and pinned
    required: bool = False  # it fails if the two could not be compared

    @property
    def z(self) -> float | None:
        if self.ours is None or self.yardstick is None:
            return None
        return z_score(self.ours - self.theirs, self.yardstick.error, self.yardstick.allowance)

    @property
    def known(self) -> bool:
        return self.pin is not None and not (self.finding or self.failure)

    @property
    def detectable(self) -> float | None:
        """The smallest difference that would be rejected."""
        judged = self.pin or self
        if judged.yardstick is None:
            return None
        error = judged.yardstick.error_at_limit or judged.yardstick.error
        return judged.limit * error + judged.yardstick.allowance

    @property
    def verdict(self) -> str:
        if self.z is None:
            return "FAIL" if self.required else "not compared"
        if self.pin and self.pin.verdict != "ok":
            return "FAIL"
        if self.finding:
            return "finding"
        if self.failure:
            return "known failure"
        if self.pin:
            return "known difference"
        too_low = self.z < -self.limit and not self.at_most
        too_high = self.z > self.limit and not self.at_least
        return "FAIL" if too_low or too_high else "ok"


def z_score(difference: float, error: float, allowance: float = 0.0) -> float:
    """The part of a difference that the allowance does not explain, in standard errors."""
    excess = max(0.0, abs(difference) - allowance)
    if excess == 0:
        return 0.0
    return math.copysign(excess / error if error else math.inf, difference)


def proportion_error(share: float, count: float) -> float:
    return math.sqrt(max(0.0, share * (1 - share)) / count)


def pooled_error(ours: float, our_count: int, theirs: float, their_count: int) -> float:
    """The standard error of a difference of proportions, which one of exactly 1 does not make zero."""
    pooled = (ours * our_count + theirs * their_count) / (our_count + their_count)
    return proportion_error(pooled, 1 / (1 / our_count + 1 / their_count))


def z_of_proportions(ours: float, our_count: int, theirs: float, their_count: int, rounding: float) -> float:
    return z_score(ours - theirs, pooled_error(ours, our_count, theirs, their_count), rounding)


def of_proportions(
    names: tuple[str, str, str], ours: float, our_count: int, theirs: float, their_count: int, rounding: float = 0.0005
) -> Comparison:
    """`names` are the source, the cell and the measure. Published proportions have three decimals."""
    at_limit = 0.1
    for _ in range(30):  # the pooled error of a shortfall that is just rejected, as a fixed point
        at_limit = pooled_error(max(0.0, theirs - LIMIT * at_limit - rounding), our_count, theirs, their_count)
    return Comparison(
        *names,
        ours,
        theirs,
        Yardstick(pooled_error(ours, our_count, theirs, their_count), rounding, at_limit),
        our_error=proportion_error(ours, our_count),
        their_error=proportion_error(theirs, their_count),
        their_replications=their_count,
    )


def of_means(
    names: tuple[str, str, str], ours: float, our_error: float, theirs: float, their_error: float, rounding: float = 0
) -> Comparison:
    yardstick = Yardstick(math.hypot(our_error, their_error), rounding)
    return Comparison(*names, ours, theirs, yardstick, our_error=our_error, their_error=their_error)


def rounding_of(printed: str) -> float:
    """Half a unit in the last printed place."""
    return 0.5 * 10.0 ** -len(printed.partition(".")[2])
