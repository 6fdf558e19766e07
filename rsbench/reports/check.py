"""`rsbench check`: every comparison that stored results allow, and the verdict."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rsbench.experiments.results import Results
from rsbench.rendering.tables import Table
from rsbench.reports import pins
from rsbench.reports.check_claims import compare_with_claims
from rsbench.reports.check_config import compare_with_config
from rsbench.reports.check_papers import compare_with_papers
from rsbench.reports.check_rivals import compare_rivals
from rsbench.reports.check_theory import compare_constants, compare_with_theory
from rsbench.reports.comparison import LIMIT, Comparison
from rsbench.reports.formatting import counted, figure, group
from rsbench.reports.promises import rivals_of
from rsbench.reports.published import REPLICATIONS

WEAK_BELOW = 0.5  # of the published replications; with fewer, our own error dwarfs theirs
_BOUNDS = ("nominal", "bound")  # how the name of a measure that is held to a bound ends


@dataclass(frozen=True)
class Check:
    comparisons: dict[str, list[Comparison]]  # by experiment
    faults: list[str]
    weak: dict[str, tuple[int, int]] = field(default_factory=dict)  # by experiment: our few replications, and theirs

    def __iter__(self) -> Iterator[Comparison]:
        return (one for comparisons in self.comparisons.values() for one in comparisons)

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(one.verdict for one in self)

    @property
    def judged(self) -> bool:
        """Whether anything was compared that could have failed."""
        return any(one.verdict in ("ok", "FAIL") or one.pin for one in self)

    @property
    def passed(self) -> bool:
        return self.judged and not self.verdicts["FAIL"] and not self.faults

    def tables(self) -> list[Table]:
        return [
            comparison_table(f"{name}: {source}", own)
            for name, comparisons in self.comparisons.items()
            for source, own in group(comparisons, lambda one: one.source).items()
        ]

    def headline(self) -> str:
        """How many of Ma and Willemain's BWM cells match in both measures; empty if none was run."""
        bwm = (one for one in self if one.cell.startswith("P="))
        cells = [{one.verdict for one in own} for own in group(bwm, lambda one: (one.source, one.cell)).values()]
        if not cells:
            return ""
        matching, failing = cells.count({"ok"}), sum("FAIL" in verdicts for verdicts in cells)
        return (
            f"Ma and Willemain's BWM cells: {matching} of {len(cells)} match, "
            f"{len(cells) - matching - failing} are known to differ" + (f", {failing} fail." if failing else ".")
        )

    def known_failures(self) -> str:
        """The cells in which a default is known to break its promise; empty if none was run."""
        failures = group((one for one in self if one.verdict == "known failure"), lambda one: one.cell)
        if not failures:
            return ""
        listed = "; ".join(f"{cell} ({min(one.ours or 0 for one in own):.2f})" for cell, own in failures.items())
        return f"The promise is known to fail in {counted(len(failures), 'cell')}: {listed}."

    def tally(self) -> str:
        counts = self.verdicts
        findings = f"{counts['finding']} findings"
        if unpinned := sum(one.verdict == "finding" and not one.pin for one in self):
            findings += f" ({unpinned} not pinned)"
        tally = (
            f"{counts['ok']} within their limits, {counts['FAIL']} beyond them, "
            f"{counts['known difference']} known differences, {counts['known failure']} known failures, {findings}, "
            f"{counts['not compared']} not compared"
        )
        if not self.judged:
            tally += "; nothing could be compared with a published figure, a theorem or a claim"
        return f"{'PASSED' if self.passed else 'FAILED'}{' (weak)' if self.weak else ''}: {tally}."

    def warnings(self) -> list[str]:
        weak = [
            f"{name}: weak: {count:,} replications where {theirs:,} are usual, so only a large difference could show."
            for name, (count, theirs) in self.weak.items()
        ]
        unchecked = [
            f"{name}: not checked: it has no published figure, theorem, promise, claim or pin."
            for name, comparisons in self.comparisons.items()
            if self.judged and not Check({name: comparisons}, []).judged
        ]
        return [*self.faults, *weak, *unchecked]

    def conclusion(self) -> str:
        return "\n".join(filter(None, [*self.warnings(), self.headline(), self.known_failures(), self.tally()]))


def against_published(results: Results) -> list[Comparison]:
    """An experiment against every published figure that describes one of its cells."""
    rivals = rivals_of(results)
    return [
        *compare_with_papers([cell for cell in results.cells if cell["cell"] not in rivals]),
        *compare_rivals([cell for cell in results.cells if cell["cell"] in rivals]),
    ]


def _weakness(results: Results, references: Sequence[Comparison]) -> tuple[int, int] | None:
    """Our replications and the papers', if ours are far fewer. Without `references`, cells are pooled and so add up."""
    counts = [cell["replications"] for cell in results.cells]
    ours = max(counts) if references else sum(counts)
    theirs = min([REPLICATIONS, *(one.their_replications for one in references if one.their_replications)])
    return (ours, theirs) if ours < WEAK_BELOW * theirs else None


def check(experiments: Sequence[Results]) -> Check:
    """Compare each of `experiments`. The constants are compared when a theorem that uses them is."""
    comparisons, faults, weak, theorems = {}, [], {}, False
    for results in experiments:
        theory = list(compare_with_theory(results.cells))
        references = [*against_published(results), *theory]
        own = [*references, *compare_with_claims(results.cells), *compare_with_config(results)]
        comparisons[results.name] = own + pins.compare_with_pins(results.cells, own)
        theorems |= bool(theory)
        if results.partial:
            faults.append(f"{results.name}: the run is partial; run it again to finish it.")
        if failed := sum(cell["failed"] for cell in results.cells):
            faults.append(f"{results.name}: {failed:,} replications failed.")
        if own and (counts := _weakness(results, references)):
            weak[results.name] = counts
    if theorems:
        comparisons["rsbench constant"] = list(compare_constants())
    return Check(comparisons, faults, weak)


def _shown(value: float | None) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{value:.4f}" if abs(value) < 10 else figure(value)


def _signed(z: float | None) -> str:
    return "" if z is None else f"{z:+.1f}"


def _sensitivity(comparisons: Sequence[Comparison]) -> list[str]:
    """What the table could have seen: proportions and bounds in their own unit, and the rest as a percentage."""
    parts = []
    rejecting = (one for one in comparisons if one.detectable and (one.pin or not one.finding))
    for measure, own in group(rejecting, lambda one: one.measure.partition(" at ")[0]).items():
        if measure.lower().startswith(("pcs", "pgs", "coverage", "subset_coverage")) or measure.endswith(_BOUNDS):
            sizes, form = [one.detectable or 0 for one in own], ".3f"
        else:
            sizes, form = [(one.detectable or 0) / (one.theirs or 1) for one in own], ".1%"
        low, middle, high = (format(of(sizes), form) for of in (min, statistics.median, max))
        parts.append(f"{measure} {middle}" + (f" ({low} to {high})" if low != high else ""))
    return [f"Smallest difference that would be rejected, in the median cell: {'; '.join(parts)}."] if parts else []


def comparison_table(title: str, comparisons: Sequence[Comparison]) -> Table:
    """A row for each of `comparisons`. Limits of z and pinned values have columns only where some row needs them."""
    columns = {
        "cell": [one.cell for one in comparisons],
        "measure": [one.measure for one in comparisons],
        "ours": [_shown(one.ours) for one in comparisons],
        "theirs": [_shown(one.theirs) for one in comparisons],
        "z": [_signed(one.z) for one in comparisons],
    }
    notes = list(dict.fromkeys(one.remark for one in comparisons if one.remark))
    if any(one.limit != LIMIT for one in comparisons):
        columns["limit"] = [_signed(one.limit if one.at_most else -one.limit) for one in comparisons]
    if any(one.pin for one in comparisons):
        columns["pinned"] = [_shown(one.pin.theirs) if one.pin else "" for one in comparisons]
        columns["its z"] = [_signed(one.pin.z) if one.pin else "" for one in comparisons]
        notes.append("A miss that is known is pinned to our own value, and fails if it moves.")
    columns["verdict"] = [one.verdict for one in comparisons]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(title, list(columns), rows, notes + _sensitivity(comparisons), labels=2)
