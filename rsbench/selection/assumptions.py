"""Testing a procedure's assumptions on the output that it read. Each test seldom fires on output that meets them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from rsbench.arrays import Floats, Ints
from rsbench.doubt import Doubt
from rsbench.procedures.base import Outcome
from rsbench.records.behaviour import explained
from rsbench.selection.plan import Plan
from rsbench.simulators.system import Simulator
from rsbench.stats.diagnostics import centred_ranks, is_correlated, lag_one, repeats_after

_CHANCE = 0.002  # of a false alarm from each test
_F_CHANCE = _CHANCE / 10  # nominal, since mildly heavy tails set off the F test far more often than it says
_HARMLESS = 0.1  # the lag-1 correlation of batches that costs a guarantee little
_HARMLESS_IN_QUARTERS = 0.35  # that of quarter batches, when whole ones have the correlation above
_SKEWED = 0.55  # the skewness of a first stage's mean at which Student's t misleads
_UNDERSTATED = 4.0  # how many times too small a first stage's variance must be, beyond being so by chance


def doubts_from_output(plan: Plan, outcome: Outcome, series: Sequence[Floats], counts: Ints) -> Iterator[Doubt]:
    """`series` holds the start of each system's output, and `counts` how much of it was used."""
    procedure, names = plan.procedure, [f"'{name}'" for name in plan.names]
    if procedure.selects and not outcome.capped and outcome.status != "infeasible":
        yield from _ties(outcome, series, counts, names)
    if not procedure.basis:
        return
    yield from _not_afresh(plan, names, series)
    sizes, stages = (
        None if own is None else np.broadcast_to(own, plan.task.k).tolist()
        for own in (procedure.independent_stretch(outcome, counts), procedure.first_stage(plan.task))
    )
    first = [one[:length] for one, length in zip(series, stages or counts, strict=True)]
    constant = [name for name, one in zip(names, first, strict=True) if len(one) > 1 and one.min() == one.max()]
    if constant and (sizes or len(constant) == len(names)):
        yield Doubt(
            f"{', '.join(constant[:5])} showed no variation {'in the first stage' if stages else 'at all'}: the model "
            "is deterministic, or every replication had one seed, or what would vary it has not yet happened"
        )
    elif sizes:
        correlated = not plan.task.independent and _correlation(plan.name, series, sizes)
        if doubt := correlated or (stages and _first_stage(names, series, sizes, stages)):
            yield doubt


def _not_afresh(plan: Plan, names: list[str], series: Sequence[Floats]) -> Iterator[Doubt]:
    """A model that uses its random numbers again, or whose calls go on from one another."""
    dependent = []
    for system, name, values in zip(plan.systems, names, series, strict=True):
        if isinstance(system, Simulator) and len(values) and (period := repeats_after(values)):
            yield Doubt(f"{name} repeats its first {period:,} values exactly: does it use one seed or trace again?")
            return
        if system.per_replication and len(np.unique(values)) > max(10, len(values) / 2):
            dependent.append(is_correlated(centred_ranks(values)))
    if dependent and 2 * sum(dependent) >= len(dependent):
        yield Doubt(
            "the replications are not independent: each resembles the one before it. Does the model keep something, "
            "such as a global list of results, from call to call?"
        )


def rows_of_measures(names: Sequence[str], series: Sequence[Floats], lengths: Sequence[int]) -> Iterator[Doubt]:
    """A yielded tuple is a block of observations. If its positions plainly differ, it may be a row of measures."""
    for name, values, length in zip(names, series, lengths, strict=True):
        if length > 1 and len(values) >= 3 * length:
            places = np.arange(len(values)) % length
            if explained(places.astype(np.float64), values, np.zeros(len(values), np.int64)) > _HARMLESS:
                means = ", ".join(f"{values[place::length].mean():.3g}" for place in range(min(length, 6)))
                yield Doubt(
                    f"'{name}' yields {length} numbers at a time whose positions differ (means {means}), and they "
                    "were averaged together. If they are different measures, yield a mapping and give `measure`",
                    True,
                )


def _ties(outcome: Outcome, series: Sequence[Floats], counts: Ints, names: list[str]) -> Iterator[Doubt]:
    chosen = outcome.subset or (outcome.best,)
    for system, rival in enumerate(series):
        length = min(counts[system], counts[outcome.best])
        own = series[outcome.best][:length]
        infeasible = bool(outcome.feasible) and outcome.feasible[system] is False
        if system not in chosen and len(own) and not infeasible and np.array_equal(rival[:length], own):
            blind = bool(own.min() == own.max())
            reason = "never varied, so the tie between them was broken blindly" if blind else "gave the same output"
            yield Doubt(f"{names[outcome.best]} and {names[system]} {reason}", blind)
            return


def batch_means(values: Floats, size: int) -> Floats:
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def _correlation(procedure: str, series: Sequence[Floats], sizes: list[int]) -> Doubt | None:
    """In the batches themselves or, since there may be few of those, in their quarters."""
    for parts, harmless in ((1, 0.0), (4, _HARMLESS_IN_QUARTERS)):
        divisible = [(one, size) for one, size in zip(series, sizes, strict=True) if size >= min(parts, 3)]
        found = [lag_one(batch_means(one, max(1, size // parts))) for one, size in divisible]
        if not (found := [(value, error) for value, error in found if error < math.inf]):
            continue
        values, errors = np.array(found).T
        pooled = float(np.average(values, weights=errors**-2)), float((errors**-2).sum() ** -0.5)
        for value, error, chance in [(*pooled, _CHANCE), *((*own, _CHANCE / len(found)) for own in found)]:
            if value > _HARMLESS and value - harmless > -special.ndtri(chance) * error:
                if max(sizes) == 1:
                    return Doubt(
                        f"the output is autocorrelated (lag-1 correlation {value:.2f}), but {procedure} assumes "
                        "independent observations; use auto"
                    )
                return Doubt(
                    f"batches of {max(sizes):,} are too short for the autocorrelation: "
                    f"{'their quarters' if parts > 1 else 'they'} have a lag-1 correlation of {value:.2f}. "
                    "Lengthen the batches or the first stage, or use auto"
                )
    return None


def _first_stage(names: list[str], series: Sequence[Floats], sizes: list[int], stages: list[int]) -> Doubt | None:
    """Whether it was long enough for its mean to be nearly normal, and its variance typical."""
    for name, one, size, stage in zip(names, series, sizes, stages, strict=True):
        means, batches = batch_means(one, size), stage // size
        if batches < 2 or len(means) < batches or not means[:batches].var():
            continue
        skewness = abs(np.mean((means - means.mean()) ** 3)) / means.std() ** 3
        if skewness > _SKEWED * math.sqrt(batches) and skewness > 4 * math.sqrt(6 / len(means)):
            return Doubt(f"the output of {name} is too skewed for a first stage of {stage:,}; lengthen it, or use auto")
        later = means[batches:]
        ratio = later.var(ddof=1) / means[:batches].var(ddof=1) if len(later) > 1 else 0
        if ratio > _UNDERSTATED and special.fdtrc(len(later) - 1, batches - 1, ratio) < _F_CHANCE / len(names):
            return Doubt(f"{name} varied {ratio:.3g} times as much after its first stage as in it; lengthen that")
    return None
