"""`rsbench check`: every comparison that stored results allow, and the verdict."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from rsbench.experiments.results import Results
from rsbench.rendering.tables import Table
from rsbench.reports.check_claims import compare_with_claims
from rsbench.reports.check_papers import compare_with_papers
from rsbench.reports.check_theory import compare_constants, compare_with_theory
from rsbench.reports.comparison import LIMIT, Comparison
from rsbench.reports.formatting import figure, group
from rsbench.reports.published import REPLICATIONS

WEAK_BELOW = 0.5  # of the published replications; with fewer, our own error dwarfs theirs


@dataclass(frozen=True)
class Check:
    comparisons: dict[str, list[Comparison]]  # by experiment
    faults: list[str]
    weak: dict[str, tuple[int, int]] = field(default_factory=dict)  # by experiment: our few replications, and theirs

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(one.verdict for comparisons in self.comparisons.values() for one in comparisons)

    @property
    def passed(self) -> bool:
        counts = self.verdicts
        return counts["ok"] + counts["known difference"] > 0 and not counts["FAIL"] and not self.faults

    def tables(self) -> list[Table]:
        return [
            comparison_table(f"{name}: {source}", own)
            for name, comparisons in self.comparisons.items()
            for source, own in group(comparisons, lambda one: one.source).items()
        ]

    def headline(self) -> str:
        """How many of Ma and Willemain's BWM cells match in both measures; empty if none was run."""
        bwm = (one for own in self.comparisons.values() for one in own if one.cell.startswith("P="))
        cells = [{one.verdict for one in own} for own in group(bwm, lambda one: (one.source, one.cell)).values()]
        if not cells:
            return ""
        matching, failing = cells.count({"ok"}), sum("FAIL" in verdicts for verdicts in cells)
        return (
            f"Ma and Willemain's BWM cells: {matching} of {len(cells)} match, "
            f"{len(cells) - matching - failing} are known to differ" + (f", {failing} fail." if failing else ".")
        )

    def tally(self) -> str:
        counts = self.verdicts
        tally = (
            f"{counts['ok']} within |z| ≤ {LIMIT:g}, {counts['FAIL']} beyond it, "
            f"{counts['known difference']} known differences, {counts['finding']} findings about rivals, "
            f"{counts['not compared']} not compared"
        )
        if not (counts["ok"] or counts["FAIL"] or counts["known difference"]):
            tally += "; nothing could be compared with a published figure, a theorem or a claim"
        return f"{'PASSED' if self.passed else 'FAILED'}{' (weak)' if self.weak else ''}: {tally}."

    def warnings(self) -> list[str]:
        weak = [
            f"{name}: weak: {count:,} replications against the papers' {theirs:,}, so only a large difference "
            "could show."
            for name, (count, theirs) in self.weak.items()
        ]
        return [*self.faults, *weak]

    def conclusion(self) -> str:
        return "\n".join(filter(None, [*self.warnings(), self.headline(), self.tally()]))


def check(experiments: Sequence[Results]) -> Check:
    """Compare each experiment. The constants are compared when a theorem that uses them is."""
    comparisons, faults, weak, theorems = {}, [], {}, False
    for results in experiments:
        theory = list(compare_with_theory(results.cells))
        papers = compare_with_papers(results.cells, league=results.config["layout"] == "league")
        own = [*papers, *theory, *compare_with_claims(results.cells)]
        comparisons[results.name] = own
        theorems |= bool(theory)
        if results.partial:
            faults.append(f"{results.name}: the run is partial; run it again to finish it.")
        if failed := sum(cell["failed"] for cell in results.cells):
            faults.append(f"{results.name}: {failed:,} replications failed.")
        theirs = min([REPLICATIONS, *(one.their_replications for one in own if one.their_replications)])
        if own and (most := max(cell["replications"] for cell in results.cells)) < WEAK_BELOW * theirs:
            weak[results.name] = most, theirs
    if theorems:
        comparisons["rsbench constant"] = list(compare_constants())
    return Check(comparisons, faults, weak)


def _shown(value: float | None) -> str:
    return f"{value:.4f}" if value is not None and value < 10 else figure(value)


def _sensitivity(comparisons: Sequence[Comparison]) -> list[str]:
    """What the table could have seen: proportions in their own unit, and other measures as a percentage."""
    parts = []
    rejecting = (one for one in comparisons if one.detectable and not one.finding)
    for measure, own in group(rejecting, lambda one: one.measure.partition(" at ")[0]).items():
        is_share = measure.lower().startswith(("pcs", "pgs", "coverage")) or measure.endswith("nominal")
        sizes = [(one.detectable or 0) / (1 if is_share else one.theirs) for one in own]
        low, middle, high = (format(of(sizes), ".3f" if is_share else ".1%") for of in (min, statistics.median, max))
        parts.append(f"{measure} {middle}" + (f" ({low} to {high})" if low != high else ""))
    return [f"Smallest difference that would be rejected, in the median cell: {'; '.join(parts)}."] if parts else []


def comparison_table(title: str, comparisons: Sequence[Comparison]) -> Table:
    def signed(z: float | None) -> str:
        return "" if z is None else f"{z:+.1f}"

    pinned = any(one.pin for one in comparisons)
    rows = []
    for one in comparisons:
        pin = [_shown(one.pin.theirs), signed(one.pin.z)] if one.pin else ["", ""] * pinned
        rows.append([one.cell, one.measure, _shown(one.ours), _shown(one.theirs), signed(one.z), *pin, one.verdict])
    header = ["cell", "measure", "ours", "theirs", "z", *(["pinned", "its z"] if pinned else []), "verdict"]
    notes = list(dict.fromkeys(one.remark for one in comparisons if one.remark))
    if pinned:
        notes.append("A known difference is pinned to our own value from another seed, and fails if it moves.")
    return Table(title, header, rows, notes + _sensitivity(comparisons), labels=2)
