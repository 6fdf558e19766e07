"""The claims that a config states, against its results."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rsbench.errors import BadValue, InputError
from rsbench.experiments.claims import Claim
from rsbench.experiments.results import MANIFEST, CellResult, Results
from rsbench.experiments.summary import AVERAGES
from rsbench.inputs.sections import Section
from rsbench.reports.chance import CHANCE, Share, normal_limit, pooled, together
from rsbench.reports.check_claims import independent_pools
from rsbench.reports.comparison import Comparison, Yardstick, proportion_error
from rsbench.reports.formatting import cell_names
from rsbench.reports.promises import capped_share, rivals_of

STATED = "Claims of the config"


@dataclass(frozen=True)
class _Estimate:
    value: float
    error: float


@dataclass(frozen=True)
class _Subject:
    """A cell that a claim is about, and the cell that it is compared with."""

    name: str
    cell: CellResult
    other: CellResult | None


def _estimate(cell: CellResult, measure: str) -> _Estimate | None:
    value = capped_share(cell) if measure == "capped" else cell[measure]
    if value is None:
        return None
    if measure not in AVERAGES:
        return _Estimate(value, proportion_error(value, cell["replications"]))
    # No measure is negative, so a true standard error is never above the mean.
    error = cell[f"{measure}_se"]
    return _Estimate(value, value if error is None else min(error, value))


def _quantity(claim: Claim, subject: _Subject) -> _Estimate | None:
    """What the claim bounds, with a ratio as its logarithm; None if the results lack it.

    Two entries meet the same sample paths, but the summary does not say how they are correlated. They are taken to be
    independent.
    """
    own = _estimate(subject.cell, claim.measure)
    if own is None or subject.other is None:
        return own
    other = _estimate(subject.other, claim.measure)
    if other is None:
        return None
    if claim.minus:
        return _Estimate(own.value - other.value, math.hypot(own.error, other.error))
    if other.value == 0:
        return None
    if own.value == 0:
        return _Estimate(-math.inf, 0.0)
    return _Estimate(math.log(own.value / other.value), math.hypot(own.error / own.value, other.error / other.value))


def _label(claim: Claim, key: str) -> str:
    quantity = claim.measure
    if claim.relative_to:
        quantity += f" over {claim.relative_to}'s"
    if claim.minus:
        quantity += f" minus {claim.minus}'s"
    return f"{quantity} {'≤' if key == 'at_most' else '≥'} bound"


def _shares(claim: Claim, key: str, subjects: Sequence[_Subject], values: Sequence[_Estimate]) -> Iterator[Comparison]:
    bound, label, entry = claim.bounds()[key], _label(claim, key), claim.entry or "every entry"
    shares = []
    for subject, estimate in zip(subjects, values, strict=True):
        own_bound = subject.cell["confidence"] if bound == "confidence" else float(bound)
        shares.append(Share(subject.name, estimate.value, subject.cell["replications"], own_bound, key == "at_most"))
    if claim.average:
        yield pooled(f"{entry}, all {len(shares)} cells", shares).compared(STATED, label, CHANCE)
        return
    for share in shares:
        yield share.compared(STATED, label, CHANCE / len(shares))
    pools = independent_pools([subject.cell for subject in subjects])
    for name, places in pools.items():
        yield together(STATED, name, label, [shares[place] for place in places], CHANCE / len(pools))


def _means(claim: Claim, key: str, subjects: Sequence[_Subject], values: Sequence[_Estimate]) -> Iterator[Comparison]:
    bound, names = float(claim.bounds()[key]), [subject.name for subject in subjects]
    if claim.average:
        error = math.hypot(*(one.error for one in values)) / len(values)
        names = [f"{claim.entry or 'every entry'}, the mean of {len(values)} cells"]
        values = [_Estimate(statistics.fmean(one.value for one in values), error)]
    for name, estimate in zip(names, values, strict=True):
        ours, error = estimate.value, estimate.error
        if claim.relative_to:  # the error is taken at the bound
            ours, error = math.exp(ours), bound * error
        yield Comparison(
            STATED,
            name,
            _label(claim, key),
            ours,
            bound,
            Yardstick(error),
            at_least=key == "at_least",
            at_most=key == "at_most",
            limit=normal_limit(CHANCE / len(values)),
        )


def _judged(claim: Claim, subjects: Sequence[_Subject]) -> Iterator[Comparison]:
    quantities = [(subject, _quantity(claim, subject)) for subject in subjects]
    measured = [subject for subject, value in quantities if value]
    values = [value for _, value in quantities if value]
    for key in claim.bounds():
        for subject in (subject for subject, value in quantities if value is None):
            remark = f"A claim fails where the results give no value of {claim.measure}, or a divisor of 0."
            yield Comparison(STATED, subject.name, _label(claim, key), None, math.nan, None, remark, required=True)
        if values:
            judge = _shares if claim.is_share else _means
            yield from (replace(one, remark=claim.says or "") for one in judge(claim, key, measured, values))


def compare_with_config(results: Results) -> Iterator[Comparison]:
    """Each claim that is stored with the results. Cells of an unfinished run that have no rows yet are passed over."""
    cells, names, rivals = results.cells, cell_names(results.cells), rivals_of(results)
    described = [(cell.problem, cell.procedure) for cell in cells]
    rival_places = {place for place, cell in enumerate(cells) if cell["cell"] in rivals}
    manifest = Section({}, str(results.folder / MANIFEST))
    claims = results.config.get("claims", [])
    for stored in claims if isinstance(claims, list) else [claims]:
        claim = Claim.read(manifest.section("claims", stored))
        try:
            places = claim.places(described, rival_places)
        except BadValue as error:
            raise InputError(f"{manifest.source}: claims: {error.key}: {error.reason}") from None
        subjects = [_Subject(names[own], cells[own], None if other is None else cells[other]) for own, other in places]
        yield from _judged(claim, [one for one in subjects if _has_rows(one)])


def _has_rows(subject: _Subject) -> bool:
    return all(cell["replications"] for cell in (subject.cell, subject.other) if cell)
