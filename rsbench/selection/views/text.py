"""The answer of `select` in plain words."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence

from rsbench.rendering.tables import Table, render
from rsbench.selection.result import Selection, SystemResult

_MOST_DOUBTS, _MOST_MEASURES = 6, 4


def headline(selection: Selection) -> str:
    if selection.status == "infeasible":
        return "No system meets the constraints."
    if selection.status == "needs_data":
        return f"No decision: more data are needed. Still in contention: {_listed(selection.contenders)}."
    if len(selection.systems) == 1:
        return f"{'The' if selection.status == 'selected' else 'An unfinished'} estimate for {selection.best}"
    if selection.status == "capped":
        return f"No decision. The leader so far is {selection.best}." if selection.best else "No decision."
    others = [name for name in selection.contenders if name != selection.best]
    kept = f"; also kept: {_listed(others)}" if others else ""
    among = " of the feasible" * any(system.feasible is not None for system in selection.systems)
    which = f"{'smallest' if selection.goal == 'min' else 'largest'} {selection.statistic}{among}{kept}"
    return f"Best{', with doubts' * bool(selection.doubts)}: {selection.best} ({which})"


def _listed(names: Sequence[str]) -> str:
    between = "; " if any("," in name for name in names) else ", "
    return between.join(names[:20]) + f" and {len(names) - 20:,} more" * (len(names) > 20)


def fate(selection: Selection, system: SystemResult) -> str:
    if system.in_contention:
        return "chosen" if selection.status == "selected" else "in contention"
    if system.feasible is False:
        return "infeasible"
    if system.eliminated_at is not None:
        return f"eliminated at {system.eliminated_at:,}"
    return {None: "not chosen", True: "could be best", False: "ruled out"}[system.could_be_best]


def _columns(selection: Selection) -> dict[str, Callable[[SystemResult], str]]:
    systems = selection.systems
    size = max((abs(system.mean or 0) for system in systems), default=0) or 1
    widths = [(one.mean_interval[1] - one.mean_interval[0]) / 2 for one in systems if one.mean_interval]
    finest = selection.delta or max(widths, default=0) or size
    decimals = max(0, 3 - math.floor(math.log10(size)), 1 - math.floor(math.log10(finest)))

    def number(value: float | None) -> str:
        return "" if value is None else f"{value:,.{decimals}f}"

    def interval(ends: tuple[float, float] | None) -> str:
        return "[{:.{n}f}, {:.{n}f}]".format(*ends, n=decimals) if ends else ""

    def count(value: int | None) -> str:
        return "" if value is None else f"{value:,}"

    def measure(name: str) -> Callable[[SystemResult], str]:
        return lambda system: f"{system.measures[name]:,.5g}" if system.measures and name in system.measures else ""

    weighted = any(system.plain_mean is not None for system in systems)
    versus = "interval" if len(systems) == 1 else f"{selection.statistic} − {selection.goal} of the others"
    measures = list(dict.fromkeys(name for system in systems for name in system.measures or {}))[:_MOST_MEASURES]
    return {
        "system": lambda one: one.name,
        "outcome": lambda one: fate(selection, one),
        "weighted mean" if weighted else selection.statistic: lambda one: number(one.mean),
        "plain mean": lambda one: number(one.plain_mean),
        "its interval": lambda one: interval(one.mean_interval),
        **{f"mean {name}": measure(name) for name in measures},
        "observations": lambda one: count(one.observations),
        "replications": lambda one: count(one.replications if one.replications != one.observations else None),
        "of which warm-up": lambda one: count(one.warmup or None),
        versus: lambda one: interval(one.interval),
        f"minus {selection.baseline}": lambda one: interval(one.baseline_interval),
        "more needed": lambda one: count(one.more_needed),
    }


def _paragraphs(selection: Selection) -> Iterator[str]:
    yield selection.guarantee
    yield from (f"Doubt: {doubt}{'.' * (doubt[-1] != '?')}" for doubt in selection.doubts[:_MOST_DOUBTS])
    if len(selection.doubts) > _MOST_DOUBTS:
        yield f"--format json gives {len(selection.doubts) - _MOST_DOUBTS:,} more doubts."
    if any(system.baseline_interval for system in selection.systems) and not selection.doubts:
        yield f"The intervals for the differences from {selection.baseline} hold together, at the same confidence."
    if ratio := selection.crn_variance_ratio:
        cut = f"cut the variance of a difference {ratio:,.1f}-fold, which saves up to {1 - 1 / ratio:.0%} of the work"
        yield f"Common random numbers {cut if ratio > 1.2 else 'saved little or nothing'}."
    if selection.read_as:
        yield f"Read as: {selection.read_as}"
    yield f"Cost: {selection.observations:,} observations, by {selection.procedure}."


def describe(selection: Selection) -> str:
    systems = selection.systems
    filled = {name: texts for name, show in _columns(selection).items() if any(texts := [show(one) for one in systems])}
    rows = [list(row) for row in zip(*filled.values(), strict=True)]
    wrapper = textwrap.TextWrapper(100, break_on_hyphens=False, break_long_words=False)
    notes = [line for text in _paragraphs(selection) for line in wrapper.wrap(text)]
    return render([Table(headline(selection), list(filled), rows, notes, labels=2)], "text").rstrip("\n")
