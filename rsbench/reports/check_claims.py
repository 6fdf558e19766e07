"""Each procedure against the confidence that it promises.

The defaults promise it on any output, and a proved procedure on the output that its proof assumes. There
a miss fails the check, unless it is pinned as a known failure. A miss beyond a procedure's assumptions is a finding.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rsbench.experiments.claims import entry_of
from rsbench.experiments.results import CellResult
from rsbench.reports import pins
from rsbench.reports.chance import CHANCE, Share, pooled, together, worst_first
from rsbench.reports.comparison import Comparison, Yardstick, proportion_error
from rsbench.reports.formatting import cell_names, group, procedure_labels
from rsbench.reports.promises import excused, is_held, oriented_means, promised

CLAIMS, POPULATION = "Claimed confidence", "Claimed confidence on the population"
FINDINGS, FAILURES = "Misses of a confidence that no proof covers", "Known failures"
NOT_PINNED = "A finding with no pinned value is only reported. To hold it in place, state it in the config's `claims`."
EXCUSED = "A replication that was capped, or gave no guarantee, is allowed for as if it were right. No other is."
WORST = 5  # problems of a population that are listed
DECISIVE_LEAD, POWER = 8.0, 0.8  # `whole-record` decides a lead of this many standard errors at least this often
_OFTEN = 0.5  # where choices are rarer they are the flukes, and no procedure can promise that most of those are good


@dataclass(frozen=True)
class _Promise:
    """One measure of one cell, which should reach the confidence."""

    cell: CellResult
    measure: str
    share: Share

    @property
    def label(self) -> str:
        return f"{self.measure} ≥ nominal"


def against_nominal(source: str, name: str, cell: CellResult, measure: str, at_least: bool = True) -> Comparison:
    """A proportion against the confidence. A measure that should be there and is not counts as 0."""
    nominal = cell["confidence"]
    yardstick = Yardstick(proportion_error(nominal, cell["replications"]), excused(cell, measure))
    label = f"{measure} {'≥' if at_least else '='} nominal"
    remark = EXCUSED if yardstick.allowance else ""
    return Comparison(source, name, label, cell[measure] or 0.0, nominal, yardstick, remark, at_least=at_least)


def falls_short(cell: CellResult, measure: str) -> bool:
    """Whether a proportion is two standard errors below the confidence, beyond what is excused."""
    return cell[measure] is not None and (against_nominal("", "", cell, measure).z or 0) < -2


def independent_pools(cells: Sequence[CellResult]) -> dict[str, list[int]]:
    """The places of the cells that may be pooled, by a name for each pool.

    A pool has cells of one entry, and no problem twice, since the cells of one problem share their sample paths.
    """
    seen: Counter[str] = Counter()
    layers: dict[tuple[str, int], list[int]] = {}
    for place, cell in enumerate(cells):
        entry = entry_of(cell.procedure)
        problem = str([entry, cell.problem | {"problem": None}, cell.systems])
        seen[problem] += 1
        layers.setdefault((entry, seen[problem]), []).append(place)
    labels, pools = procedure_labels(cells), {}
    for (entry, number), places in layers.items():
        name = labels[places[0]]
        if any(labels[place] != name for place in places) or name in pools:
            name = f"{entry} (setting {number})" if (entry, 2) in layers else entry
        if len(places) > 1:
            pools[name] = places
    return pools


def _alone(source: str, promise: _Promise, odds: float) -> Comparison:
    comparison = promise.share.compared(source, promise.label, odds)
    if promise.share.excused >= promise.share.bound:
        return replace(comparison, yardstick=None, remark="Hardly any replication gave a guarantee to be checked.")
    return replace(comparison, remark=EXCUSED if promise.share.excused else "")


def _pools(source: str, promises: Sequence[_Promise]) -> Iterator[Comparison]:
    pools = independent_pools([promise.cell for promise in promises])
    label = " or ".join(dict.fromkeys(promise.measure for promise in promises)) + " ≥ nominal"
    for name, places in pools.items():
        yield together(source, name, label, [promises[place].share for place in places], CHANCE / len(pools))


def _listed(promises: Sequence[_Promise]) -> Iterator[Comparison]:
    """Each cell alone, and then all together."""
    for promise in promises:
        yield _alone(CLAIMS, promise, CHANCE / len(promises))
    yield from _pools(CLAIMS, promises)


def _drawn(entry: str, promises: Sequence[_Promise]) -> Iterator[Comparison]:
    """A population: each family, the worst problems, and then all together. No problem that fails is left out."""
    families = group(promises, lambda promise: promise.cell["family"])
    for family, own in families.items():
        pool = pooled(f"{entry}, the family {family}", [promise.share for promise in own])
        yield pool.compared(POPULATION, own[0].label, CHANCE)  # each family is a claim of its own
    by_share = {id(promise.share): promise for promise in promises}
    for place, share in enumerate(worst_first([promise.share for promise in promises])):
        comparison = _alone(POPULATION, by_share[id(share)], CHANCE / len(promises))
        if place < WORST or comparison.verdict == "FAIL":
            yield comparison
    yield from _pools(POPULATION, promises)


def _is_plain(cell: CellResult) -> bool:
    """Whether the best system of a record leads every other by DECISIVE_LEAD standard errors of their difference."""
    if cell["delta"] or None in cell.true_means or cell["family"]:
        return False
    if not cell.variance_constants:
        return f"lead of {DECISIVE_LEAD:g}" in cell["problem"]  # for a user's model, only its name can say so
    means, variances = oriented_means(cell), np.array(cell.variance_constants)
    errors = np.sqrt((variances + variances[means.argmin()]) / cell["length"])
    return bool(np.count_nonzero(means - means.min() < 0.99 * DECISIVE_LEAD * errors) <= 1 < len(set(means)))


def _of_a_record(name: str, cell: CellResult) -> Iterator[Comparison]:
    """What `whole-record` promises besides: that its choices are good, and that it decides a plain lead."""
    if cell["delta"] and (cell["decided"] or 0) >= _OFTEN and not cell["family"]:
        good = 1 - (1 - (cell["promise_kept"] or 0)) / cell["decided"]
        yardstick = Yardstick(proportion_error(cell["confidence"], cell["decided"] * cell["replications"]))
        yield Comparison(CLAIMS, name, "good if decided ≥ nominal", good, cell["confidence"], yardstick, at_least=True)
    if _is_plain(cell):
        yardstick = Yardstick(proportion_error(POWER, cell["replications"]))
        yield Comparison(CLAIMS, name, "decided ≥ nominal", cell["decided"] or 0.0, POWER, yardstick, at_least=True)


def _pool_of(promise: _Promise) -> tuple[str, bool, str]:
    """An entry's promises of one kind are judged together. A correct choice and a good one are of one kind."""
    kind = "pcs" if promise.measure == "pgs" else promise.measure
    return entry_of(promise.cell.procedure), bool(promise.cell["family"]), kind


def compare_with_claims(cells: Sequence[CellResult]) -> Iterator[Comparison]:
    """The promises that must hold, the findings, and the known failures of one experiment's cells."""
    cells = [cell for cell in cells if cell["replications"]]
    held: list[_Promise] = []
    others: list[Comparison] = []
    for cell, name in zip(cells, cell_names(cells), strict=True):
        pinned = pins.against_pins(cell)
        for measure in promised(cell):
            pin, value = pinned.get(measure), cell[measure] or 0.0
            if is_held(cell) and pin:
                failure = against_nominal(FAILURES, name, cell, measure)
                others.append(replace(failure, pin=pin, failure=True))
            elif is_held(cell):
                share = Share(name, value, cell["replications"], cell["confidence"], excused=excused(cell, measure))
                held.append(_Promise(cell, measure, share))
            elif falls_short(cell, measure):
                finding = against_nominal(FINDINGS, name, cell, measure)
                others.append(replace(finding, pin=pin, finding=True, remark=finding.remark if pin else NOT_PINNED))
        if cell["procedure"] == "whole-record":
            others += _of_a_record(name, cell)
    for (entry, is_drawn, _), promises in group(held, _pool_of).items():
        yield from _drawn(entry, promises) if is_drawn else _listed(promises)
    yield from others
