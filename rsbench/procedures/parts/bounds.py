"""Confidence bounds from independent replications: on a mean, and on the difference of two means.

They are Student's t bounds, with two allowances for replications that are not normal.

- A sample that has missed its share of a long tail looks both better and quieter than it is. So a bound is widened on
  the side of a tail. In a difference that is done where one system has most of the variance, since the tails of like
  systems largely cancel. Shared noise can hide whose variance it is, so there it is also done for more skewness than
  chance would give.
- A sample in which most values are the same may be one of rare events, and has not shown its variance. It is taken to
  have had one more event.

A row is one system's replications. Nothing depends on their unit or their origin.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from rsbench.arrays import Flags, Floats, Ints
from rsbench.stats.anytime import anytime_quantile

# A margin grows by (LONG_SAMPLE + SHORT_SAMPLE/n) × the skewness of the mean. Theory gives about half of the first
# term. The rest is there because a sample understates its own skewness, and a short one most of all.
_LONG_SAMPLE, _SHORT_SAMPLE = 2.0, 80.0
_MOST_WIDENING = 2.0
# A sample's own skewness is greatest when it holds one extreme value, which has already raised its variance. Poisson's
# bound on an event that has come once is 1.25 margins further out than Student's. Only a short sample gets more.
_SIZES, _MOST_OWN_WIDENING = (10, 20), (_MOST_WIDENING, 1.25)
_SHOWS_ITS_SHAPE = 10  # replications. With fewer, a noisy system against a quiet one may have a tail on either side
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

    def no_narrower_than(self, below: Floats, above: Floats) -> "Bounds":
        """The bounds, moved out wherever their margins are less than these."""
        return Bounds(
            self.means, np.minimum(self.lower, self.means - below), np.maximum(self.upper, self.means + above)
        )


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


class Shape(NamedTuple):
    """What more data than one sample show of a replication: its skewness, and the variance of a typical system."""

    skewness: float = 0.0
    variance: float = math.inf

    def widening(self, own: Moments) -> tuple[Floats, Floats]:
        """The fractions by which the margins of each row's mean grow, below and above.

        They stand for a tail that the row may have missed. One that is noisier than is typical has missed less.
        """
        extra = _extra_margin(abs(self.skewness) / math.sqrt(own.size), own.size, _MOST_WIDENING)
        noisier = own.variances > self.variance
        typical_share = np.divide(self.variance, own.variances, out=np.ones(len(noisier)), where=noisier)
        extra = extra * np.sqrt(typical_share)
        return extra * (self.skewness < 0), extra * (self.skewness > 0)


_UNKNOWN = Shape()


def mean_bounds(
    rows: Floats, tail: float, *, anytime: bool = False, event: Floats | float = 0.0, shape: Shape = _UNKNOWN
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
    shape : Shape
        What the systems have in common, where more data than these show it. See `shared_skewness`.
    """
    own = Moments.of(rows, event)
    margins = _margins(own, tail, anytime)
    widening = np.maximum(_widening(own, proof=0.0), shape.widening(own))  # nothing cancels a single mean's tail
    return _around(own.means, margins, widening)


def bounds_on_each(
    samples: Sequence[Floats], tail: float, *, anytime: bool, events: Floats, shape: Shape = _UNKNOWN
) -> Bounds:
    """As `mean_bounds`, for samples of any lengths."""
    found = np.zeros((3, len(samples)))
    for _, places in by_count(np.arange(len(samples)), np.array([len(sample) for sample in samples])):
        rows = np.array([samples[place] for place in places.tolist()])
        found[:, places] = mean_bounds(rows, tail, anytime=anytime, event=events[places], shape=shape)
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
    shape: Shape = _UNKNOWN,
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
    share_noise = differences.variances < own.variances + other.variances
    differences = differences._replace(variances=differences.variances + hidden, events=events)
    shares = _share(own.variances, other.variances)
    widening = np.maximum(
        _widening_of_difference(differences, shares, share_noise, tail, anytime),
        _shared_widening(own, other, shares, shape),
    )
    return _around(differences.means, _margins(differences, tail, anytime), widening)


def unpaired_bounds(own: Moments, other: Moments, tail: float, shape: Shape = _UNKNOWN) -> Bounds:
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
    widening = np.maximum(
        _widening_of_difference(differences, shares, False, tail, anytime=False),
        _shared_widening(own, other, shares, shape),
    )
    return _around(differences.means, -special.stdtrit(df, tail) * errors, widening)


def shared_skewness(samples: Sequence[Floats], paired: bool = False) -> float:
    """The skewness of one replication that the systems have in common; 0 if chance explains it.

    Ten replications say little of a tail, but ten of each of several systems say much. A quiet system has little say,
    since its shape matters little. If the samples are `paired` they may share their noise, and then count for less.
    So do samples that disagree by more than chance.
    """
    each = [Moments.of(sample[None]) for sample in samples]
    variances = np.concatenate([one.variances for one in each])
    weights = np.minimum(variances, np.median(variances)) * [one.size > 2 and not one.events[0] for one in each]
    if not weights.any():
        return 0.0
    weights /= weights.sum()
    roots = np.sqrt([one.size for one in each])
    skewnesses = np.concatenate([one.skewness for one in each]) * roots
    skewness = float(weights @ skewnesses)
    counted = weights > 0
    errors = (weights * roots)[counted] * np.array([_chance_skewness(one.size) for one in each])[counted]
    correlations = np.eye(len(errors))
    if paired:  # the skewnesses of two normal samples are correlated as the cube of their values' correlation
        correlations = np.atleast_2d(np.corrcoef(np.array(samples)[counted])) ** 3
    disagreements = weights * (skewnesses - skewness)
    error = math.sqrt(max(errors @ correlations @ errors, errors @ errors, disagreements @ disagreements))
    return skewness * float(_belief(abs(skewness) / error, _SHARED_SKEWNESS))


def _margins(own: Moments, tail: float, anytime: bool) -> Floats:
    quantile = anytime_quantile(tail, own.size) if anytime else -special.stdtrit(own.size - 1, tail)
    unseen = -math.log(tail) * own.events / own.size  # Poisson's bound on events of which none has come
    return np.asarray(np.maximum(min(quantile, 1e100) * own.errors, unseen))


def _share(own: Floats, other: Floats) -> Floats:
    """The first variance's part of the two."""
    total = own + other
    return np.asarray(np.divide(own, total, out=np.full(total.shape, 0.5), where=total > 0))


def _around(means: Floats, margins: Floats, widening: Floats) -> Bounds:
    below, above = widening
    return Bounds(means, means - margins * (1 + below), means + margins * (1 + above))


def _widening_of_difference(
    differences: Moments, shares: Floats, share_noise: Flags | bool, tail: float, anytime: bool
) -> tuple[Floats, Floats]:
    """For its own skewness. Like systems' tails cancel in a difference. A noisy one's against a quiet one does not."""
    start, end = _LOPSIDED
    lopsided = np.clip((np.maximum(shares, 1 - shares) - start) / (end - start), 0, 1)
    proof = np.where(share_noise, (_RAMP - special.ndtri(tail)) * (1 - lopsided), 0.0)
    weight = np.where(share_noise, 1.0, lopsided)
    below, above = _widening(differences, proof)
    unknown = 0.0
    if not anytime:  # bounds that hold at every look are far wider at first already
        unknown = np.clip(_SHOWS_ITS_SHAPE / differences.size - 1, 0, _MOST_WIDENING)
    return np.maximum(weight * below, lopsided * unknown), np.maximum(weight * above, lopsided * unknown)


def _shared_widening(own: Moments, other: Moments, shares: Floats, shape: Shape) -> tuple[Floats, Floats]:
    """For the tail that all the systems have. Each of the two moves the difference by its share of the variance."""
    own_below, own_above = shape.widening(own)
    other_below, other_above = shape.widening(other)
    return shares * own_below + (1 - shares) * other_above, shares * own_above + (1 - shares) * other_below


def _widening(own: Moments, proof: Floats | float) -> tuple[Floats, Floats]:
    """The fractions by which margins grow below and above, for a skewness beyond `proof` standard errors."""
    strength = np.abs(own.skewness)
    extra = _extra_margin(strength, own.size, float(np.interp(own.size, _SIZES, _MOST_OWN_WIDENING)))
    extra = np.where(own.events > 0, np.minimum(extra, _MOST_WIDENING_OF_EVENTS), extra)
    extra *= _belief(strength / _chance_skewness(own.size), proof)
    return extra * (own.skewness < 0), extra * (own.skewness > 0)


def _extra_margin(skewness: Floats | float, size: int, most: float) -> Floats:
    return np.asarray(np.minimum(skewness * (_LONG_SAMPLE + _SHORT_SAMPLE / size), most))


def _belief(score: Floats | float, proof: Floats | float) -> Floats:
    return np.asarray(np.minimum(1, np.maximum(0, (score - proof) / _RAMP)))


def _chance_skewness(size: int) -> float:
    """The standard error of the skewness of a mean of normal values. Two values have no skewness."""
    if size <= 2:
        return math.inf
    return math.sqrt(6 * (size - 2) / ((size + 1) * (size + 3) * size))
