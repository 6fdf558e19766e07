"""What one system's whole sample shows against the assumptions of a guarantee."""

from collections.abc import Iterator

import numpy as np

from rsbench.doubt import Doubt
from rsbench.procedures.parts.evidence import Evidence
from rsbench.stats import diagnostics
from rsbench.stats.long_run import spread_of

FEWEST_EFFECTIVE = 20  # independent observations' worth; with fewer, the cosine terms understate a run's variance
FEWEST_IN_TAIL = 5  # observations beyond a percentile
# Limits on the skewness of a mean, where the answer is close and more of the long tail would tell against it.
_SKEWED_RUN, _SKEWED_SAMPLE = 0.2, 0.8
_ONE_EVENT = 0.7  # the skewness at which a run's mean rests on one excursion, whatever the answer


def doubts_about(evidence: Evidence, sign: float, leads: bool, close: bool, overturned: bool) -> Iterator[Doubt]:
    """The first of the faults that would each explain the later ones.

    `close`: margins twice as wide would change the answer. `overturned`: the second halves favour another system.
    """
    sample, name = evidence.sample, f"'{evidence.sample.name}'"
    values, units = sample.values, "replications" if sample.independent else "values"
    exposed = close and (sign * evidence.spread.skewness > 0) == leads
    if values.min() == values.max():
        yield Doubt(
            f"{name} has no variation: its {len(values):,} {units} are all {values[0]:g}. It is deterministic or a "
            "setting, or every replication had one seed, or what would vary it has not yet happened",
            leads,
        )
    elif not sample.independent and diagnostics.is_sorted(values):
        yield Doubt(
            f"the values of {name} are sorted, or a running total, so their order in time is lost and a longer run "
            "would not help. Give them as they were produced, or --independent if they are replications",
            True,
        )
    elif period := diagnostics.repeats_after(values):
        yield Doubt(f"{name} repeats its first {period:,} {units} exactly: was one run or seed used again?", True)
    elif sample.independent and (copies := _copies(evidence)):
        yield Doubt(
            f"{copies:,} of the {len(values):,} replications of {name} repeat another exactly: was a seed used again?",
            True,
        )
    elif sample.independent and not diagnostics.is_sorted(values) and _are_dependent(evidence):
        yield Doubt(f"the replications of {name} are not independent: each resembles the one before it", close)
    elif not sample.independent and (doubt := _about_a_run(evidence, name, exposed, overturned)):
        yield doubt
    elif exposed and sample.percentile is None and abs(evidence.spread.skewness) > _SKEWED_SAMPLE:
        yield Doubt(f"the mean of {name} rests on a few extreme {units}, so its error is not yet known")
    if sample.percentile is not None:
        beyond = len(values) * min(sample.percentile, 100 - sample.percentile) / 100
        if beyond < FEWEST_IN_TAIL:
            yield Doubt(f"{name} has too few observations for this percentile: {beyond:.2g} lie beyond it")


def _are_dependent(evidence: Evidence) -> bool:
    return diagnostics.is_correlated(evidence.sample.values, 4) or diagnostics.has_trend(evidence.batches)


def _copies(evidence: Evidence) -> int:
    """Replications that equal another, where the values could not do so by chance."""
    values = evidence.sample.values
    distinct, counts = np.unique(values, return_counts=True)
    copies = len(values) - len(distinct)
    if copies < len(values) / 4 or np.count_nonzero(counts > 1) < 2:  # one value that recurs is a floor or a ceiling
        return 0
    steps = np.diff(distinct) / np.diff(distinct).min()
    on_a_grid = np.allclose(steps, np.rint(steps), 0, 0.05) or not (distinct % 1).any()  # counts, or their shares
    return 0 if on_a_grid else copies


def _about_a_run(evidence: Evidence, name: str, exposed: bool, overturned: bool) -> Doubt | None:
    spread = spread_of(evidence.batches)
    effective = evidence.sample.values.var() / spread.error**2 if spread.error else np.inf
    skewed = abs(spread.skewness) > (_SKEWED_RUN if exposed else _ONE_EVENT)
    few = (effective < FEWEST_EFFECTIVE or skewed) and diagnostics.is_correlated(evidence.batches)
    trend = diagnostics.has_trend(evidence.batches)
    if not (trend or few) or diagnostics.is_periodic(evidence.batches):  # a cycle counts as noise, which is cautious
        return None
    if trend:
        first, last = (part.mean() for part in np.array_split(evidence.batches, 4)[::3])
        return Doubt(
            f"{name} has a trend or a level shift, from {first:.4g} in its first quarter to {last:.4g} in its last, "
            "so it has no one mean. If that is its warm-up, give --warmup",
            overturned,
        )
    return Doubt(
        f"{name} has too few effective observations: its values are so correlated that they are worth about "
        f"{effective:.0f} independent ones" + (", which is not enough for their skewness" if skewed else "")
    )
