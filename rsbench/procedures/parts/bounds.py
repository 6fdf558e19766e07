"""Confidence bounds from independent replications: on a mean, and on the difference of two means.

They are Student's t bounds, with two allowances for replications that are not normal.

- A sample that has missed its share of a long tail looks both better and quieter than it is. So a bound is widened on
  the side of a tail. In a difference of like systems, whose tails largely cancel, that is done only for more
  skewness than chance would give.
- A sample in which most values are the same may be one of rare events, and has not shown its variance. It is taken to
  have had one more event.

A row is one system's replications. Nothing depends on their unit or their origin.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from rsbench.arrays import Floats, Ints
from rsbench.stats.anytime import anytime_quantile

# A margin grows by (LONG_SAMPLE + SHORT_SAMPLE/n) × the skewness of the mean. Theory gives about half of the first
# term. The rest is there because a sample understates its own skewness, and a short one most of all.
_LONG_SAMPLE, _SHORT_SAMPLE = 2.0, 80.0
_MOST_WIDENING = 2.0  # more comes from an extreme value that has been seen, and has already raised the variance
_MOST_WIDENING_OF_EVENTS = 0.75  # which have had their extra event
_RAMP = 0.5  # standard errors, over which a skewness goes from being put down to chance to being believed
_SHARED_SKEWNESS = 1.75  # the standard errors at which that begins, for the skewness of several systems together
_LOPSIDED = (0.8, 0.95)  # one system's share of a pair's variance, over which its skewness comes to need no proof
_ROUNDING = 1e-9  # of an event's size: values that differ by less are equal
_WILDER = 2.0  # the ratio of a sample's variance to that of its start, beyond which the start is not typical


class Bounds(NamedTuple):
    """For each row, an estimate and the bounds below and above it."""

    means: Floats
    lower: Floats
    upper: Floats


class Moments(NamedTuple):
    """For each row of `size` replications: their mean, their variance, and the skewness of the mean.

    `events` is 0, except where most of a row's values are equal. There it is the size of the event that is added.
    """

    means: Floats
    variances: Floats
    skewness: Floats
    events: Floats
    size: int

    @classmethod
    def of(cls, rows: Floats, event: Floats | float = 0.0) -> "Moments":
        """An added event is as large as the largest in its row, and at least `event`."""
        size = rows.shape[1]
        middle = np.partition(rows, size // 2, axis=1)[:, size // 2]
        deviations = rows - middle[:, None]
        distances = np.abs(deviations)
        largest = distances.max(axis=1)
        events = np.maximum(largest, event)
        mostly_equal = (distances <= _ROUNDING * events[:, None]).sum(axis=1) > size / 2
        offsets = deviations.sum(axis=1) / size
        scores = (deviations - offsets[:, None]) / np.maximum(largest, 1e-300)[:, None]  # or cubes could overflow
        squares = scores * scores
        sums = squares.sum(axis=1)
        skewness = (squares * scores).sum(axis=1) / np.maximum(sums, 1e-100) ** 1.5
        return cls(middle + offsets, sums * largest**2 / (size - 1), skewness, events * mostly_equal, size)

    @property
    def errors(self) -> Floats:
        """The standard errors of the means."""
        return np.asarray(np.sqrt((self.variances + self.events**2 / (self.size - 1)) / self.size))


def mean_bounds(
    rows: Floats, tail: float, *, anytime: bool = False, event: Floats | float = 0.0, skewness: float = 0.0
) -> Bounds:
    """Bounds on the mean of each row.

    Parameters
    ----------
    rows : ndarray
        Two or more replications of each system, a row for each.
    tail : float
        The chance that any one bound fails.
    anytime : bool
        The bounds are to hold at every look at a growing sample, and not just at one.
    event : float or ndarray
        In a row whose values are mostly equal, an unseen one may lie as far from them as any that has been seen, or
        this far if that is more. The range of the measure is a good choice. With 0, a constant is taken to be fixed.
    skewness : float
        That of one replication, where more data than these show that the systems have one. See `shared_skewness`.
    """
    own = Moments.of(rows, event)
    margins = _margins(own, tail, anytime)
    below, above = _widening(own, proof=0.0)  # nothing cancels the tail of a single mean
    shared = _extra_margin(abs(skewness) / math.sqrt(own.size), own.size)
    below, above = np.maximum(below, shared * (skewness < 0)), np.maximum(above, shared * (skewness > 0))
    return Bounds(own.means, own.means - margins * (1 + below), own.means + margins * (1 + above))


def bounds_on_each(
    samples: Sequence[Floats], tail: float, *, anytime: bool, events: Floats, skewness: float = 0.0
) -> Bounds:
    """As `mean_bounds`, for samples of any lengths."""
    found = np.zeros((3, len(samples)))
    for _, places in by_count(np.arange(len(samples)), np.array([len(sample) for sample in samples])):
        rows = np.array([samples[place] for place in places.tolist()])
        found[:, places] = mean_bounds(rows, tail, anytime=anytime, event=events[places], skewness=skewness)
    return Bounds(*found)


def by_count(systems: Ints, counts: Ints) -> Iterator[tuple[int, Ints]]:
    """The systems in groups that have the same count, and so make rows. `counts` has one for each of `systems`."""
    for count in sorted(set(counts.tolist())):
        yield count, systems[counts == count]


def difference_bounds(
    rows: Floats,
    reference: Floats,
    tail: float,
    *,
    anytime: bool = False,
    event: Floats | float = 0.0,
    skewness: float = 0.0,
) -> Bounds:
    """Bounds on the mean of each row less that of `reference`, from paired replications.

    Parameters
    ----------
    reference : ndarray
        One system's replications, of which the first pair with the rows. If its later ones are far wilder, the pairs
        have not shown what it can do, and the bounds are wider.

    The other parameters are those of `mean_bounds`.
    """
    paired = reference[: rows.shape[1]]
    own, other, differences = Moments.of(rows, event), Moments.of(paired[None]), Moments.of(rows - paired, event)
    events = np.maximum(differences.events, own.events)  # a system's rare events are those of its differences too
    if other.events[0] or not other.variances[0]:
        events = np.maximum(events, np.maximum(other.events, event))
    hidden = 0.0
    if len(reference) > len(paired):
        hidden = max(0.0, float(reference.var(ddof=1) - _WILDER * other.variances[0]))
    differences = differences._replace(variances=differences.variances + hidden, events=events)
    margins = _margins(differences, tail, anytime)
    return _around_difference(differences, margins, _share(own.variances, other.variances), tail, skewness)


def unpaired_bounds(own: Moments, other: Moments, tail: float, skewness: float = 0.0) -> Bounds:
    """As `difference_bounds`, at one look, for replications that do not pair. It uses Welch's degrees of freedom."""
    errors = np.hypot(own.errors, other.errors)
    shares = _share(own.errors**2, other.errors**2)
    df = 1 / (shares**2 / (own.size - 1) + (1 - shares) ** 2 / (other.size - 1))
    differences = Moments(
        own.means - other.means,
        errors**2,
        own.skewness * shares**1.5 - other.skewness * (1 - shares) ** 1.5,
        np.minimum(own.events, other.events),
        min(own.size, other.size),
    )
    return _around_difference(differences, -special.stdtrit(df, tail) * errors, shares, tail, skewness)


def shared_skewness(samples: Sequence[Floats], paired: bool = False) -> float:
    """The skewness of one replication that the systems have in common; 0 if chance explains it.

    Ten replications say little of a tail, but ten of each of several systems say much. A quiet system has little say,
    since its shape matters little. If the samples are `paired` they may share their noise, and then count for less.
    """
    each = [Moments.of(sample[None]) for sample in samples]
    variances = np.concatenate([one.variances for one in each])
    weights = np.minimum(variances, np.median(variances)) * [one.size > 2 and not one.events[0] for one in each]
    if not weights.any():
        return 0.0
    weights /= weights.sum()
    roots = np.sqrt([one.size for one in each])
    skewness = float(weights @ (np.concatenate([one.skewness for one in each]) * roots))
    counted = weights > 0
    errors = (weights * roots)[counted] * np.array([_chance_skewness(one.size) for one in each])[counted]
    correlations = np.eye(len(errors))
    if paired:  # the skewnesses of two normal samples are correlated as the cube of their values' correlation
        correlations = np.atleast_2d(np.corrcoef(np.array(samples)[counted])) ** 3
    error = math.sqrt(max(errors @ correlations @ errors, errors @ errors))
    return skewness * float(_belief(abs(skewness) / error, _SHARED_SKEWNESS))


def _margins(own: Moments, tail: float, anytime: bool) -> Floats:
    quantile = anytime_quantile(tail, own.size) if anytime else -special.stdtrit(own.size - 1, tail)
    unseen = -math.log(tail) * own.events / own.size  # Poisson's bound on events of which none has come
    return np.asarray(np.maximum(min(quantile, 1e100) * own.errors, unseen))


def _share(own: Floats, other: Floats) -> Floats:
    """The first variance's part of the two."""
    total = own + other
    return np.asarray(np.divide(own, total, out=np.full(total.shape, 0.5), where=total > 0))


def _around_difference(differences: Moments, margins: Floats, shares: Floats, tail: float, skewness: float) -> Bounds:
    """Like systems' tails cancel in a difference. A noisy system's tail against a quiet one does not."""
    start, end = _LOPSIDED
    lopsided = np.clip((np.maximum(shares, 1 - shares) - start) / (end - start), 0, 1)
    below, above = _widening(differences, (_RAMP - special.ndtri(tail)) * (1 - lopsided))
    shared = _extra_margin(abs(skewness) / math.sqrt(differences.size), differences.size)
    upward = shares if skewness > 0 else 1 - shares  # the share of the system whose tail would raise the difference
    below = np.maximum(below, shared * (1 - upward))
    above = np.maximum(above, shared * upward)
    means = differences.means
    return Bounds(means, means - margins * (1 + below), means + margins * (1 + above))


def _widening(own: Moments, proof: Floats | float) -> tuple[Floats, Floats]:
    """The fractions by which margins grow below and above, for a skewness beyond `proof` standard errors."""
    strength = np.abs(own.skewness)
    extra = _extra_margin(strength, own.size)
    extra = np.where(own.events > 0, np.minimum(extra, _MOST_WIDENING_OF_EVENTS), extra)
    extra *= _belief(strength / _chance_skewness(own.size), proof)
    return extra * (own.skewness < 0), extra * (own.skewness > 0)


def _extra_margin(skewness: Floats | float, size: int) -> Floats:
    return np.asarray(np.minimum(skewness * (_LONG_SAMPLE + _SHORT_SAMPLE / size), _MOST_WIDENING))


def _belief(score: Floats | float, proof: Floats | float) -> Floats:
    return np.asarray(np.minimum(1, np.maximum(0, (score - proof) / _RAMP)))


def _chance_skewness(size: int) -> float:
    """The standard error of the skewness of a mean of normal values. Two values have no skewness."""
    if size <= 2:
        return math.inf
    return math.sqrt(6 * (size - 2) / ((size + 1) * (size + 3) * size))
