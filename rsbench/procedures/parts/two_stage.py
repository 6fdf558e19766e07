"""What the two-stage procedures share: a first stage sets each run's length, and the second streams."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rsbench.arrays import Floats, Ints
from rsbench.inputs.parameters import spelled
from rsbench.procedures.base import Precision
from rsbench.stats.estimators import estimate_variance
from rsbench.streams.base import Streams

_AS_IF_KNOWN = 10**9  # degrees of freedom, of a consistent estimator
OWN_VARIANCES = "it sets each run's length from that system's own variance, which shared numbers make wrong"
_ChiSquareEstimator = Literal["batch_means", "area", "combined"]
ChiSquareEstimator = Annotated[_ChiSquareEstimator, spelled(_ChiSquareEstimator)]


class FirstStage(NamedTuple):
    length: int | Ints  # one for all the systems, or one for each
    means: Floats
    variances: Floats  # estimates of the variance constants
    df: int = 0


class SecondStage(NamedTuple):
    lengths: Ints  # of both stages together
    sums: Floats  # of the second stage alone
    means: Floats  # of both stages together
    capped: bool


def batched_first_stage(streams: Streams, length: int | Ints, batches: int, estimator: str) -> FirstStage:
    """Estimate each variance constant from `batches` batches, holding one system's output at a time."""
    lengths = np.broadcast_to(length, streams.k)
    streams.expect(lambda: lengths)
    means, variances = np.empty(streams.k), np.empty(streams.k)
    for system, own in enumerate(lengths.tolist()):
        series = streams.read(system, own)
        means[system] = series.mean()
        variances[system], df = estimate_variance(series[: own - own % batches], own // batches, estimator)
    return FirstStage(length, means, variances, df)


def required_lengths(first: FirstStage, constant: float, widths: ArrayLike) -> Floats:
    """constant²·V/width². A zero width asks for an endless run, unless the system does not vary."""
    with np.errstate(all="ignore"):
        return np.where(first.variances > 0, constant**2 * first.variances / np.square(widths), 0.0)


def second_stage(
    streams: Streams, first: FirstStage, required: Floats, limit: int, unit: int | Ints = 1
) -> SecondStage:
    """Continue each run to its required length, in whole units. A zero width leaves nothing to run for."""
    wanted = np.maximum(first.length, np.ceil(required / unit) * unit)
    if np.isinf(wanted).any():
        return SecondStage(np.full(streams.k, first.length), np.zeros(streams.k), first.means, True)
    lengths = np.minimum(wanted, limit // unit * unit).astype(np.int64)
    streams.expect(lambda: lengths)
    sums = np.array([streams.read_sum(system, more) for system, more in enumerate((lengths - first.length).tolist())])
    means = (first.means * first.length + sums) / lengths
    return SecondStage(lengths, sums, means, bool((wanted > lengths).any()))


def precision_of(first: FirstStage, second: SecondStage) -> Precision:
    """Stein's: a run whose length depends only on its first-stage variance has a mean whose error is Student's t."""
    return Precision(np.sqrt(first.variances / second.lengths), first.df or _AS_IF_KNOWN)
