"""What one experiment found, in a sentence."""

from collections.abc import Sequence

from rsbench.experiments.results import Results
from rsbench.reports.check_claims import CLAIMS, FAILURES, FINDINGS, POPULATION
from rsbench.reports.check_config import STATED
from rsbench.reports.comparison import Comparison
from rsbench.reports.formatting import counted, figure, group
from rsbench.reports.pins import PINNED


def _cell_count(comparisons: Sequence[Comparison]) -> int:
    return len({one.cell for one in comparisons})


def _references(comparisons: Sequence[Comparison]) -> str:
    cells = [{one.verdict for one in own} for own in group(comparisons, lambda one: (one.source, one.cell)).values()]
    parts = [f"{cells.count({'ok'})} of {len(cells)} cells agree with published figures or theory"]
    if known := cells.count({"known difference"}):
        parts.append(f"{known} {'is' if known == 1 else 'are'} known to differ")
    if failing := sum("FAIL" in verdicts for verdicts in cells):
        parts.append(f"{failing} FAIL")
    return ", ".join(parts)


def _holding(comparisons: Sequence[Comparison]) -> str:
    return f"{sum(one.verdict == 'ok' for one in comparisons)} of {len(comparisons)}"


def _promises(comparisons: Sequence[Comparison]) -> str:
    lowest = min(comparisons, key=lambda one: (one.ours or 0) - one.theirs)
    worst = f"at worst {lowest.ours:.3f} against {lowest.theirs:.3g}"
    return f"{_holding(comparisons)} checks of a promised confidence hold ({worst})"


def _stated(comparisons: Sequence[Comparison]) -> str:
    return f"{_holding(comparisons)} checks of the study's own claims hold"


def _failures(comparisons: Sequence[Comparison]) -> str:
    return f"the promise is known to fail in {counted(_cell_count(comparisons), 'cell')}"


def _findings(comparisons: Sequence[Comparison]) -> str:
    cells = counted(_cell_count(comparisons), "cell")
    return f"the confidence is missed in {cells} that no proof covers"


def _pinned(comparisons: Sequence[Comparison]) -> str:
    if all(one.verdict == "ok" for one in comparisons):
        return "no pinned value has moved"
    return f"the pinned values FAIL in {counted(_cell_count(comparisons), 'cell')}"


_DESCRIBE = {
    CLAIMS: _promises,
    POPULATION: _promises,
    STATED: _stated,
    FAILURES: _failures,
    FINDINGS: _findings,
    PINNED: _pinned,
}


def _range(results: Results) -> str:
    """For an experiment that nothing was compared with."""
    names = {"pcs": "the probability of correct selection", "coverage": "coverage", "observations": "the mean cost"}
    for measure, name in names.items():
        if values := [cell[measure] for cell in results.cells if cell[measure] is not None]:
            return f"{name} runs from {figure(min(values))} to {figure(max(values))}"
    return "no replication has finished"


def finding(results: Results, comparisons: Sequence[Comparison]) -> str:
    """One sentence on an experiment's `results`, from the `comparisons` that the check made of them."""
    compared = (one for one in comparisons if one.verdict != "not compared")
    kinds = group(compared, lambda one: _DESCRIBE.get(one.source, _references))
    order = dict.fromkeys([_references, *_DESCRIBE.values()])
    sentence = "; ".join(describe(kinds[describe]) for describe in order if describe in kinds) or _range(results)
    return f"{sentence[0].upper()}{sentence[1:]}."
