"""The league: every procedure on the same problems, with those that keep their promise ranked by cost."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from rsbench.experiments.results import CellResult
from rsbench.rendering.tables import Table
from rsbench.reports.formatting import (
    BELOW_NOMINAL,
    PCS,
    below_nominal,
    by_problem,
    figure,
    group,
    problem_labels,
    procedure_labels,
)
from rsbench.reports.layouts.columns import table_of
from rsbench.reports.layouts.general import beside_published
from rsbench.reports.promises import capped_share


@dataclass(frozen=True)
class Entry:
    """One procedure on one problem. Its cost is relative to the baseline's."""

    problem: str
    procedure: str
    cell: CellResult
    cost: float
    rank: int | None  # among those that hold

    @property
    def text(self) -> str:
        capped = "c" if self.cell["capped"] else ""
        mark = f"#{self.rank}" if self.rank else "!"
        return f"{mark} {self.cell['pcs']:.3f} {figure(self.cell['observations'])}{capped}"


def entries(cells: Sequence[CellResult]) -> tuple[list[Entry], str]:
    """The entries, and the baseline: KN++ if it meets every problem once, or else each problem's cheapest."""
    problems = by_problem(cell for cell in cells if cell["pcs"] is not None and cell["observations"])
    against_knpp = all("kn++" in procedure_labels(own) for own in problems)
    made = []
    for own, problem in zip(problems, problem_labels([own[0] for own in problems]), strict=True):
        labels, costs = procedure_labels(own), [cell["observations"] for cell in own]
        baseline = costs[labels.index("kn++")] if against_knpp else min(costs)
        holding = sorted(cell["observations"] for cell in own if not below_nominal(cell, "pcs"))
        for cell, label, cost in zip(own, labels, costs, strict=True):
            rank = None if below_nominal(cell, "pcs") else holding.index(cost) + 1
            made.append(Entry(problem, label, cell, cost / baseline, rank))
    return made, "KN++" if against_knpp else "the cheapest"


def tables(title: str, cells: Sequence[CellResult]) -> tuple[list[Table], list[CellResult]]:
    made, baseline = entries(cells)
    taken = {id(entry.cell) for entry in made}
    rest = [cell for cell in cells if id(cell) not in taken]
    if not made:
        return [], rest
    theirs = beside_published(title, [entry.cell for entry in made])
    return [_by_problem(title, made), _standings(title, made, baseline), *theirs], rest


def _by_problem(title: str, made: Sequence[Entry]) -> Table:
    procedures = list(dict.fromkeys(entry.procedure for entry in made))
    rows = []
    for problem, own in group(made, lambda entry: entry.problem).items():
        texts = {entry.procedure: entry.text for entry in own}
        rows.append([problem, *(texts.get(procedure, "") for procedure in procedures)])
    notes = [
        "Each entry is the rank by cost among the procedures that hold, the PCS, and the mean total observations.",
        PCS,
        BELOW_NOMINAL + " c: some replications were capped.",
    ]
    return Table(title, ["problem", *procedures], rows, notes)


def _standing(own: Sequence[Entry]) -> tuple[float, float]:
    """The share of its problems on which a procedure misses the confidence, and its cost."""
    missed = statistics.fmean(entry.rank is None for entry in own)
    return missed, statistics.geometric_mean(entry.cost for entry in own)


def _standings(title: str, made: Sequence[Entry], baseline: str) -> Table:
    ordered = sorted(group(made, lambda entry: entry.procedure).values(), key=_standing)
    labels = {
        "rank": ["!" if _standing(own)[0] else str(place) for place, own in enumerate(ordered, 1)],
        "procedure": [own[0].procedure for own in ordered],
    }
    figures = {
        "holds on": [f"{sum(entry.rank is not None for entry in own)} of {len(own)}" for own in ordered],
        "lowest PCS": [f"{min(entry.cell['pcs'] for entry in own):.3f}" for own in ordered],
        "cost": [f"{_standing(own)[1]:.3f}" for own in ordered],
        "cost at worst": [figure(max(entry.cost for entry in own)) for own in ordered],
        "cheapest on": [str(sum(entry.rank == 1 for entry in own)) for own in ordered],
    }
    notes = [
        f"Cost is the geometric mean, over the problems, of the observations over those of {baseline}.",
        "Only a procedure that holds on all its problems is ranked.",
    ]
    for own in ordered:
        if capped := statistics.fmean(capped_share(entry.cell) for entry in own):
            notes.append(f"Of the replications of {own[0].procedure}, {capped:.2%} were capped.")
    return table_of(f"{title}: standings", labels, figures, notes)
