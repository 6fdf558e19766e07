"""What one experiment found, in a sentence."""

from collections.abc import Sequence

from rsbench.experiments.results import Results
from rsbench.reports.check_claims import CLAIMS, FINDINGS
from rsbench.reports.comparison import Comparison
from rsbench.reports.formatting import figure, group


def _cells(comparisons: Sequence[Comparison]) -> str:
    cells = [{one.verdict for one in own} for own in group(comparisons, lambda one: (one.source, one.cell)).values()]
    failing = sum("FAIL" in verdicts for verdicts in cells)
    known = sum(verdicts == {"known difference"} for verdicts in cells)
    parts = [f"{cells.count({'ok'})} of {len(cells)} cells agree with published figures or theory"]
    parts += [f"{known} {'is' if known == 1 else 'are'} known to differ"] * bool(known)
    return ", ".join(parts + [f"{failing} FAIL"] * bool(failing))


def _claims(comparisons: Sequence[Comparison]) -> str:
    holding = sum(one.verdict == "ok" for one in comparisons)
    lowest = min(comparisons, key=lambda one: (one.ours or 0) - one.theirs)
    return (
        f"{holding} of {len(comparisons)} claims of confidence hold "
        f"(at worst {lowest.ours:.3f} against {lowest.theirs:g})"
    )


def _range(results: Results) -> str:
    """For an experiment that nothing was compared with."""
    for measure, name in (("pcs", "PCS"), ("coverage", "coverage"), ("observations", "the mean cost")):
        if values := [cell[measure] for cell in results.cells if cell[measure] is not None]:
            return f"{name} runs from {figure(min(values))} to {figure(max(values))}"
    return "no replication has finished"


def finding(results: Results, comparisons: Sequence[Comparison]) -> str:
    kinds = group(
        (one for one in comparisons if one.z is not None),
        lambda one: one.source if one.source in (CLAIMS, FINDINGS) else "",
    )
    parts = [describe(kinds[kind]) for kind, describe in (("", _cells), (CLAIMS, _claims)) if kind in kinds]
    parts = parts or [_range(results)]
    if missed := len(kinds.get(FINDINGS, [])):
        parts.append(f"{missed} beyond their procedure's assumptions miss the confidence")
    sentence = "; ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}."
