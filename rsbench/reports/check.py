"""`rsbench check`: every comparison that stored results allow, and the verdict."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rsbench.experiments.results import Results
from rsbench.reports.check_papers import compare_with_papers
from rsbench.reports.check_theory import compare_constants, compare_with_theory
from rsbench.reports.comparison import LIMIT, Comparison
from rsbench.reports.formatting import figure, group
from rsbench.reports.tables import Table


@dataclass(frozen=True)
class Check:
    comparisons: dict[str, list[Comparison]]  # by experiment
    faults: list[str]

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(one.verdict for comparisons in self.comparisons.values() for one in comparisons)

    @property
    def passed(self) -> bool:
        return self.verdicts["ok"] > 0 and not self.verdicts["FAIL"] and not self.faults

    def tables(self) -> list[Table]:
        return [
            comparison_table(f"{name}: {source}", own)
            for name, comparisons in self.comparisons.items()
            for source, own in group(comparisons, lambda one: one.source).items()
        ]

    def conclusion(self) -> str:
        counts = self.verdicts
        tally = (
            f"{counts['ok']} within |z| ≤ {LIMIT:g}, {counts['FAIL']} beyond it, "
            f"{counts['known difference']} known differences, {counts['not compared']} not compared"
        )
        if not counts["ok"] and not counts["FAIL"]:
            tally += "; nothing could be compared with a published figure or a theorem"
        return "\n".join([*self.faults, f"{'PASSED' if self.passed else 'FAILED'}: {tally}."])


def check(experiments: Sequence[Results]) -> Check:
    """Compare each experiment. The constants are compared when a theorem that uses them is."""
    comparisons, faults, theorems = {}, [], False
    for results in experiments:
        theory = list(compare_with_theory(results.cells))
        comparisons[results.name] = [*compare_with_papers(results.cells), *theory]
        theorems |= bool(theory)
        if results.partial:
            faults.append(f"{results.name}: the run is partial; run it again to finish it.")
        if failed := sum(cell["failed"] for cell in results.cells):
            faults.append(f"{results.name}: {failed:,} replications failed.")
    if theorems:
        comparisons["rsbench constant"] = list(compare_constants())
    return Check(comparisons, faults)


def comparison_table(title: str, comparisons: Sequence[Comparison]) -> Table:
    def shown(value: float | None) -> str:
        return f"{value:.4f}" if value is not None and value < 10 else figure(value)

    rows = [
        [
            one.cell,
            one.measure,
            shown(one.ours),
            shown(one.theirs),
            "" if one.z is None else f"{one.z:+.1f}",
            one.verdict,
        ]
        for one in comparisons
    ]
    notes = list(dict.fromkeys(one.remark for one in comparisons if one.remark))
    return Table(title, ["cell", "measure", "ours", "theirs", "z", "verdict"], rows, notes, labels=2)
