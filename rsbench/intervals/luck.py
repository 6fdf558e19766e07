"""How much a selection flatters its own data, and on which side.

A winner is partly the luckiest of the systems that were close to it. A race also stops just when a difference happens
to look large. Both make the winner look better than it is, and its rivals worse. So an interval is widened on that one
side, as if it had had several chances to miss there. A system whose fate was never in question keeps a plain interval.

Another quantity is flattered only as far as it is correlated with the differences that decided. Under shared seeds a
system's own mean may be hardly correlated with them at all.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from rsbench.arrays import Flags, Floats, Ints
from rsbench.intervals.estimates import Intervals, Study

LOOKS = 3.0  # a race's many looks at one difference are worth this many independent chances
# A rival is close unless it is behind at this share of the level α/k, because the luckiest winners look far ahead.
_CLOSE = 1e-3


class Sides(NamedTuple):
    """For each system, an amount for the lower and for the upper end of an interval."""

    below: Floats
    above: Floats

    def widest(self, other: "Sides") -> "Sides":
        return Sides(np.maximum(self.below, other.below), np.maximum(self.above, other.above))


def close_rivals(study: Study, gaps: Floats, errors: Floats, df: Floats) -> Flags:
    """The systems that might have won in the leader's place. `gaps` are the differences from it, with their errors."""
    far = -special.stdtrit(df, _CLOSE * 2 * study.tail / study.k)
    close = (errors > 0) & (study.sign * gaps < far * errors)
    if study.feasible:
        close &= np.array([one is not False for one in study.feasible])
    close[study.leader] = False
    return np.asarray(close)


def raced(study: Study) -> Flags:
    """The systems that a sequential procedure went on with after its first look."""
    return np.asarray(study.sequential & (study.judged > study.judged.min()))


def flattery(study: Study, close: Flags) -> Floats:
    """The standard errors to add for each system, on its side of the differences that decided.

    Of m tied systems the winner's error is the largest of m. It can hardly miss on the other side, so its flattered
    side may miss with a chance of α/m. For two systems and one look that is the plain interval.
    """
    chances = np.where(close | raced(study), 2.0, 0.0)
    if study.leader is not None and chances.any():
        chances[study.leader] = 1 + max(1, close.sum())
    if study.sequential:
        chances *= LOOKS
    return allowance(study, chances)


def dilution(study: Study, counts: Ints) -> Floats:
    """The share of its luck that is left in a mean of so many values. None came after the last rival had stopped."""
    contested = np.minimum(study.judged, np.sort(study.judged)[-min(2, study.k)])
    return np.asarray(np.sqrt(np.minimum(1, contested / np.maximum(1, counts))))


def allowance(study: Study, chances: np.ndarray) -> Floats:
    """The standard errors to add to a normal interval's side, so that it survives so many chances to miss."""
    return np.asarray(special.ndtri(study.tail) - special.ndtri(2 * study.tail / np.maximum(2, chances)))


def shared_out(amounts: Floats, correlations: Floats) -> Sides:
    """What falls to a quantity, given its correlation with what the selection made look small.

    The root, since a small correlation is hard to tell from none, and moves a quantile more than it moves a mean.
    """
    shares = amounts * np.sqrt(np.abs(correlations))
    return Sides(np.where(correlations < 0, shares, 0), np.where(correlations > 0, shares, 0))


def tails(tail: float, added: Sides) -> Sides:
    """The chances of a miss on each side, once so many standard errors are added there."""
    plain = special.ndtri(tail)
    return Sides(special.ndtr(plain - added.below), special.ndtr(plain - added.above))


def for_joint(study: Study, added: Sides) -> Sides:
    """What intervals that hold together still need. They cover whichever system wins, but not a lucky stop."""
    most = allowance(study, np.array([2 * LOOKS * study.sequential]))
    return Sides(np.minimum(added.below, most), np.minimum(added.above, most))


def with_lucky_runner_up(study: Study, gaps: Intervals) -> Intervals:
    """The next best is the luckiest of the rivals that are level with it, so the leader's margin over it looks small.

    `gaps` are the differences from the leader. That of the next best is widened on its far side.
    """
    behind = study.sign * gaps.means
    rivals = (np.arange(study.k) != study.leader) & np.isfinite(gaps.upper - gaps.lower)
    if study.feasible:
        rivals &= np.array([one is not False for one in study.feasible])
    if not rivals.any():
        return gaps
    second = int(np.where(rivals, behind, np.inf).argmin())
    level = rivals & (gaps.lower <= gaps.upper[second]) & (gaps.upper >= gaps.lower[second])
    factor = 1 - float(allowance(study, np.array(level.sum()))) / special.ndtri(study.tail)
    far = (gaps.upper if study.sign > 0 else gaps.lower).copy()
    far[second] = gaps.means[second] + factor * (far[second] - gaps.means[second])
    return gaps._replace(upper=far) if study.sign > 0 else gaps._replace(lower=far)
