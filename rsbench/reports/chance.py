"""Whether chance explains a miss of a bound, in one cell or in several together.

Shares are judged by exact binomial tails, since a normal curve is far off where few misses are expected.
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from rsbench.reports.comparison import Comparison, Yardstick, proportion_error

CHANCE = 0.01  # a bound fails if, were it just met, a miss this large would be rarer than this


@dataclass(frozen=True)
class Share:
    """A share of some replications, and its bound.

    `excused` is the share of them about which nothing was promised, such as those that were capped.
    """

    name: str
    value: float
    replications: int
    bound: float
    at_most: bool = False
    excused: float = 0.0

    @property
    def allowed(self) -> float:
        """The share of misses at which the bound is just met."""
        return self.bound if self.at_most else 1 - self.bound

    @property
    def misses(self) -> float:
        """How many replications count against the bound."""
        missing = self.value if self.at_most else 1 - self.value
        return max(0.0, missing - self.excused) * self.replications

    def tail(self, misses: int | None = None) -> float:
        """The chance of so many misses or more, if the bound is just met. By default, of those that there were."""
        if misses is None:
            misses = round(self.misses)
        if misses == 0:
            return 1.0
        return float(special.betainc(misses, self.replications - misses + 1, self.allowed))

    def compared(self, source: str, measure: str, odds: float) -> Comparison:
        """A comparison that fails if chance would give its misses less often than `odds`."""
        count = self.replications
        too_many = bisect.bisect_left(range(count + 1), True, key=lambda misses: self.tail(misses) < odds)
        error = proportion_error(self.bound, count)
        limit = ((too_many - 0.5) / count - self.allowed) / error if error else 0.0
        return Comparison(
            source,
            self.name,
            measure,
            self.value,
            self.bound,
            Yardstick(error, self.excused),
            at_least=not self.at_most,
            at_most=self.at_most,
            limit=limit,
        )


def pooled(name: str, shares: Sequence[Share]) -> Share:
    """The shares as one. No cell is excused for more than its own misses."""
    count = sum(share.replications for share in shares)
    value = sum(share.value * share.replications for share in shares) / count
    bound = sum(share.bound * share.replications for share in shares) / count
    at_most = shares[0].at_most
    missing = value if at_most else 1 - value
    excused = max(0.0, missing - sum(share.misses for share in shares) / count)
    return Share(name, value, count, min(1.0, bound), at_most, round(excused, 12))


def worst_first(shares: Sequence[Share]) -> list[Share]:
    """The shares, from the one that chance explains least."""
    return sorted(shares, key=lambda share: (share.tail(), share.allowed - share.misses / share.replications))


def together(source: str, name: str, measure: str, shares: Sequence[Share], odds: float) -> Comparison:
    """Independent cells pooled, so that a small and steady shortfall fails.

    Good cells must not hide bad ones. So the worst two are pooled too, and the worst three, and so on, and each such
    pool is allowed for the number of ways to pick that many cells. The one that is returned is the first that fails,
    from the largest, or else the pool of all.
    """
    ordered, count = worst_first(shares), len(shares)
    whole = pooled(f"{name}, all {count} cells", ordered).compared(source, measure, odds)
    if whole.verdict == "FAIL":
        return whole
    falling_short = sum(share.misses > share.allowed * share.replications for share in shares)
    for size in range(min(falling_short, count - 1), 1, -1):
        pool = pooled(f"{name}, the worst {size} of {count} cells", ordered[:size])
        own_odds = math.exp(math.log(odds) - math.log(math.comb(count, size)))
        if pool.tail() < own_odds:
            return pool.compared(source, measure, own_odds)
    return whole


def normal_limit(odds: float) -> float:
    """The z that a normal estimate exceeds with this chance."""
    return float(-special.ndtri(odds))
