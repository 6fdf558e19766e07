"""The tables of an answer. The text and the page lay the same ones out, each in its own way."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from rsbench.selection.across_cases import loss
from rsbench.selection.result import Selection, Step, SystemResult
from rsbench.selection.views.numbers import counted
from rsbench.selection.views.standings import MOST_ROWS, Standings, listed
from rsbench.selection.views.wording import is_hopeless, oriented

_MEASURES_IN_A_SHEET = 5  # more do not fit a printed page


class Cell(NamedTuple):
    """`value` is what a column is sorted by, and `flagged` marks a mean that is beyond its limit."""

    text: str
    interval: str = ""
    value: float | None = None
    flagged: bool = False


class Row(NamedTuple):
    """`kind` is "chosen", "infeasible" or empty. A `minor` row is one that a short table would leave out."""

    cells: list[Cell]
    kind: str = ""
    minor: bool = False


@dataclass
class Sheet:
    """A table whose figures may each have an interval. The first `labels` columns hold names."""

    title: str
    header: list[str]
    rows: list[Row]
    labels: int = 1
    notes: list[str] = field(default_factory=list)


_Column = Callable[[SystemResult], Cell]


def _sheet(
    standings: Standings, title: str, systems: Sequence[SystemResult], columns: list[tuple[str, _Column]]
) -> Sheet:
    """A row for each system. A column with nothing in it is left out."""
    filled = [(standings.noun, [Cell(_name(standings, system)) for system in systems])]
    for heading, cell_of in columns:
        cells = [cell_of(system) for system in systems]
        if any(cell.text for cell in cells):
            filled.append((heading, cells))
    major = {system.name for system in standings.shown()}
    rows = [
        Row([cells[place] for _, cells in filled], _kind(standings, system), system.name not in major)
        for place, system in enumerate(systems)
    ]
    return Sheet(title, [heading for heading, _ in filled], rows)


def _name(standings: Standings, system: SystemResult) -> str:
    return f"{system.name} (baseline)" if system is standings.baseline else system.name


def _kind(standings: Standings, system: SystemResult) -> str:
    selection = standings.selection
    if (
        selection.status == "selected"
        and selection.front_settled is not False
        and (system.in_contention or system.tied)
    ):
        return "chosen"
    return "infeasible" if system.feasible is False else ""


def _heading(standings: Standings, measure: str) -> str:
    return standings.called(measure) if measure == standings.selection.compared else measure


def _with_limit(standings: Standings, measure: str) -> str:
    limit = standings.limit(measure)
    return f"{measure} ({limit})" if limit else _heading(standings, measure)


def _mean_cell(standings: Standings, system: SystemResult, measure: str) -> Cell:
    selection, scale = standings.selection, standings.scale(measure)
    mean, ends = selection.mean_of(system, measure), (system.measure_intervals or {}).get(measure)
    flagged = measure in (selection.constraints or {}) and measure in selection.broken_limits(system)
    return Cell(scale.number(mean), scale.interval(ends), mean, flagged)


def _difference_cell(standings: Standings, system: SystemResult, measure: str) -> Cell:
    scale, difference = standings.scale(measure), (system.difference_means or {}).get(measure)
    ends = (system.measure_differences or {}).get(measure)
    return Cell(scale.number(difference, signed=True), scale.interval(ends, signed=True), difference)


def _means(standings: Standings, measures: Sequence[str]) -> list[tuple[str, _Column]]:
    return [(_with_limit(standings, one), partial(_mean_cell, standings, measure=one)) for one in measures]


def _differences(standings: Standings, measures: Sequence[str]) -> list[tuple[str, _Column]]:
    return [(_heading(standings, one), partial(_difference_cell, standings, measure=one)) for one in measures]


def _count(value: int | None) -> Cell:
    return Cell("") if value is None else Cell(f"{value:,}", value=value)


def overview(standings: Standings, systems: Sequence[SystemResult], others: Sequence[str]) -> Sheet:
    """What became of each system, with the measures that decided, and `others` after them."""
    selection = standings.selection
    scale = standings.scale(selection.compared)

    def behind(system: SystemResult) -> Cell:
        if system.minus_best is None:
            return Cell("", value=0 if system is standings.best else None)
        amount = standings.behind(system)
        return Cell(scale.number(amount), scale.interval(oriented(system.minus_best_interval, standings.sign)), amount)

    def against_others(system: SystemResult) -> Cell:
        ends = system.interval if len(selection.systems) > 1 else None
        return Cell(f"{scale.number(ends[0])} to {scale.number(ends[1])}" if ends else "")

    measures = _means(standings, [*standings.deciding_measures, *others])
    rows_each = any(system.replications not in (None, system.observations) for system in systems)
    if any(system.plain_mean is not None for system in systems):
        measures[0] = f"weighted {measures[0][0]}", measures[0][1]
    columns: list[tuple[str, _Column]] = [
        ("outcome", lambda system: Cell(standings.fate(system))),
        measures[0],
        ("plain mean", lambda system: Cell(scale.number(system.plain_mean), value=system.plain_mean)),
        ("behind by", behind),
        *measures[1:],
        (f"{selection.statistic} − {selection.goal} of the others", against_others),
        ("observations" if rows_each else f"{standings.unit}s", lambda system: _count(system.observations)),
        ("replications", lambda system: _count(system.replications if rows_each else None)),
        ("of which warm-up", lambda system: _count(system.warmup or None)),
        ("more needed", lambda system: _count(None if is_hopeless(system) else system.more_needed)),
    ]
    sheet = _sheet(standings, f"The {standings.noun}s, best first", systems, columns)
    sheet.labels = 2
    return sheet


def left_out(standings: Standings, shown: Sequence[SystemResult]) -> str:
    """Such as "205 more designs (120 ruled out, 85 infeasible)"; empty if all are shown."""
    names = {system.name for system in shown}
    fates = Counter(standings.fate(system) for system in standings.ranked if system.name not in names)
    if not fates:
        return ""
    counts = ", ".join(f"{count:,} {fate}" for fate, count in fates.items())
    return f"{counted(fates.total(), f'more {standings.noun}')} ({counts})"


def _in_parts(measures: Sequence[str]) -> list[Sequence[str]]:
    return [measures[first : first + _MEASURES_IN_A_SHEET] for first in range(0, len(measures), _MEASURES_IN_A_SHEET)]


def of_measures(standings: Standings, systems: Sequence[SystemResult], measures: Sequence[str]) -> list[Sheet]:
    """Each system's means of these measures."""
    return [_sheet(standings, "Other measures", systems, _means(standings, part)) for part in _in_parts(measures)]


def of_differences(standings: Standings, systems: Sequence[SystemResult], measures: Sequence[str]) -> list[Sheet]:
    """Each system's differences from the baseline in these measures; none if there is no baseline."""
    compared = [system for system in systems if system.difference_means]
    title = f"Change from the baseline, {standings.selection.baseline}"
    parts = _in_parts(measures) if compared else []
    return [_sheet(standings, title, compared, _differences(standings, part)) for part in parts]


def of_gains(standings: Standings, measures: Sequence[str]) -> list[Sheet]:
    """A row for each measure: the leader against the baseline. None if there is no baseline, or it leads."""
    leader, baseline = standings.ranked[0], standings.baseline
    if baseline is None or not leader.difference_means:
        return []
    rows = []
    for measure in measures:
        means = [_mean_cell(standings, system, measure)._replace(interval="") for system in (baseline, leader)]
        rows.append(Row([Cell(_heading(standings, measure)), *means, _difference_cell(standings, leader, measure)]))
    title = f"Change from the baseline, {baseline.name}"
    return [Sheet(title, ["measure", "baseline", leader.name, "change"], rows)]


def of_steps(standings: Standings, most: int | None = None) -> list[Sheet]:
    """What each step along a front buys, and what it costs."""
    selection = standings.selection
    rows: list[Row] = []
    for step in (selection.steps or ())[:most]:
        gains: list[str] = []
        losses: list[str] = []
        for goal, change in step.changes.items():
            if change and (change < 0) == (selection.goals[goal] == "min"):
                gains.append(_change(standings, step, goal))
            elif change:
                losses.append(_change(standings, step, goal))
        texts = [step.start, step.end, " and ".join(gains) or "nothing", " and ".join(losses) or "nothing"]
        rows.append(Row([Cell(text) for text in texts], minor=len(rows) >= MOST_ROWS))
    title = "Each step along the front" if selection.front_settled else "Each step along the front, as it looks so far"
    left = len(selection.steps or ()) - len(rows)
    notes = [f"--all also shows {counted(left, 'more step')}."] if left else []
    return [Sheet(title, ["from", "to", "buys", "costs"], rows, labels=4, notes=notes)] if rows else []


def _change(standings: Standings, step: Step, goal: str) -> str:
    """Such as "0.87 more wait (0.84 to 0.90)"."""
    scale, change = standings.scale(goal), step.changes[goal]
    words = f"{scale.number(abs(change))} {'less' if change < 0 else 'more'} {goal}"
    ends = oriented(step.intervals.get(goal), 1 if change > 0 else -1)
    if ends and ends[0] < 0:
        words = f"perhaps {words}"
    return f"{words} ({scale.interval(ends)})" if scale.interval(ends) else words


def of_winners(selection: Selection) -> Sheet:
    """A row for each case, with its choice or its leader."""
    rows, previous = [], None
    header = ["case", "choice", "outcome"]
    for case in selection.cases or ():
        standings, answer = Standings(case.answer), case.answer
        leader = standings.best or standings.ranked[0]
        choice = {leader.name} if answer.front is None else set(answer.front)
        outcome = _outcome_of_case(answer, changed=previous not in (None, choice))
        cells = [Cell(case.name), Cell(_choice_of_case(answer, leader)), Cell(outcome)]
        header[3:] = []
        if answer.front is None:
            for heading, cell_of in _means(standings, standings.deciding_measures):
                header.append(heading)
                cells.append(cell_of(leader))
        if answer.front is None and answer.baseline is not None:
            header.append(f"change from {answer.baseline}")
            is_baseline = leader is standings.baseline
            cells.append(Cell("the same") if is_baseline else _difference_cell(standings, leader, answer.compared))
        header.append("observations in all")
        rows.append(Row([*cells, _count(answer.observations)]))
        previous = choice if answer.status == "selected" else previous
    return Sheet("The choice in each case", header, rows, labels=3)


def _choice_of_case(answer: Selection, leader: SystemResult) -> str:
    if answer.status == "infeasible":
        return f"nearest: {leader.name}"
    if answer.front is not None:
        return listed(answer.front) if len(answer.front) <= 3 else counted(len(answer.front), "design")
    return leader.name if answer.status == "selected" else f"leading: {leader.name}"


def _outcome_of_case(answer: Selection, changed: bool) -> str:
    if answer.status == "infeasible":
        outcome = "none is feasible"
    elif answer.status != "selected":
        outcome = f"no decision among {len(answer.contenders):,}"
    elif answer.front_settled is False:
        outcome = "not ruled out"
    else:
        outcome = "the choice changes" if changed else "chosen"
    needed = [system.more_needed or 0 for system in answer.systems if not is_hopeless(system)]
    if any(needed):
        outcome += f"; needs about {max(needed):,} more of each"
    return f"{outcome}, with doubts" if answer.doubts else outcome


def of_losses(selection: Selection, most: int | None = MOST_ROWS) -> list[Sheet]:
    """How far each design is behind the winner of each case, the safest design first."""
    cases, worst = selection.cases or (), selection.worst_losses or {}
    if not isinstance(selection.goal, str):
        return []
    tables = [Standings(case.answer) for case in cases]
    scale = tables[0].scale(selection.compared)
    names = by_safety(selection)

    def cell(standings: Standings, name: str) -> Cell:
        system = standings.by_name.get(name)
        if system is None:
            return Cell("not compared")
        amount = loss(standings.selection, system)
        if system.feasible is False or (not system.feasible and standings.selection.broken_limits(system)):
            return Cell("infeasible" if system.feasible is False else "beyond a limit", flagged=True)
        return Cell("best" if system is standings.best else scale.number(amount), value=amount)

    rows: list[Row] = []
    for name in names[:most]:
        cells = [Cell(name), Cell(scale.number(worst.get(name)), value=worst.get(name))]
        cells += [cell(standings, name) for standings in tables]
        rows.append(Row(cells, "chosen" if name == selection.safest else "", len(rows) >= MOST_ROWS))
    title = f"How far each is behind the winner, in {tables[0].called(selection.compared)}"
    notes = [f"{len(names) - len(rows):,} more are not shown."] if len(names) > len(rows) else []
    return [Sheet(title, [tables[0].noun, "at worst", *(case.name for case in cases)], rows, notes=notes)]


def by_safety(selection: Selection) -> list[str]:
    """The names of all cases' systems: the safest first, then the other winners, then the rest by their worst loss."""
    cases, worst = selection.cases or (), selection.worst_losses or {}
    winners = {case.answer.best for case in cases}
    names = dict.fromkeys(system.name for case in cases for system in case.answer.systems)
    return sorted(
        names, key=lambda name: (name != selection.safest, name not in winners, worst.get(name, float("inf")))
    )
