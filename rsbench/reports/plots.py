"""The plots of an experiment. Each panel is an image of its own, so that a page can fit them to any screen."""

import itertools
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsbench.experiments.claims import entry_of
from rsbench.experiments.results import CellResult, Results
from rsbench.experiments.summary import PROPORTIONS
from rsbench.rendering.drawing import log_axis, look, png, style
from rsbench.reports.check import against_published
from rsbench.reports.formatting import (
    Z95,
    by_problem,
    group,
    interval,
    named_setting,
    problem_labels,
    procedure_labels,
    promises,
    setting,
    varying,
)
from rsbench.reports.layouts import league, population
from rsbench.reports.published import SET_UPS

_MOST_PANELS = 30
_MOST_LABELS = 12  # in one panel; a larger sweep is split over several
_LEAST_POINTS = 3  # fewer are read more easily from the table
_SHORT_KEYS = {"batch_size": "m", "p_value": "P", "runs": "M", "confirmations": "C", "initial_batches": "b0"}
_Bar = tuple[float, float, float]  # a value, and the ends of its 95% interval


@dataclass(frozen=True)
class Plot:
    """Panels that share a caption and a legend, as PNG images by title."""

    caption: str
    panels: list[tuple[str, bytes]]
    legend: bytes | None = None


def _panel(title: str, x: str, y: str, wide: bool = False) -> Axes:
    """Margins are fixed, because finding them would take longer than the drawing."""
    figure = Figure((5.4, 3.9) if wide else (3.7, 3.0))
    axes = figure.add_axes((0.13, 0.12, 0.83, 0.79) if wide else (0.19, 0.16, 0.77, 0.71))
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(textwrap.fill(title, 70 if wide else 44, max_lines=2), y=1.0)
    axes.locator_params(nbins=5)
    return axes


def _png(axes: Axes) -> bytes:
    assert isinstance(axes.figure, Figure)
    return png(axes.figure)


def _plot(caption: str, panels: Sequence[Axes]) -> Plot:
    handles = {label: handle for one in panels for handle, label in zip(*one.get_legend_handles_labels(), strict=True)}
    columns = 2 if max(map(len, handles)) < 22 else 1
    legend = Figure((3.7, 0.1 + 0.2 * -(-len(handles) // columns)))
    legend.legend(handles.values(), handles, loc="upper left", ncols=columns, borderaxespad=0, labelspacing=0.4)
    return Plot(caption, [(axes.get_title(), _png(axes)) for axes in panels], png(legend))


def _bar(value: float, error: float | None) -> _Bar:
    margin = Z95 * (error or 0)
    return value, value - margin, value + margin


def _measured(cell: CellResult, key: str) -> _Bar:
    if key in PROPORTIONS:
        return cell[key], *interval(cell[key], cell["replications"])
    return _bar(cell[key], cell[f"{key}_se"])


def _points(axes: Axes, across: Sequence[_Bar], upwards: Sequence[_Bar], **kind: object) -> None:
    """Points with error bars. One line draws all the bars, for speed."""
    bars: list[tuple[float, float]] = []
    gap = (float("nan"),) * 2
    for (x, left, right), (y, low, high) in zip(across, upwards, strict=True):
        bars += [(left, y), (right, y), gap, (x, low), (x, high), gap]
    axes.plot(*zip(*bars, strict=True), color=kind["color"], linewidth=0.7)
    xs, ys = [bar[0] for bar in across], [bar[0] for bar in upwards]
    axes.plot(xs, ys, **({"linestyle": "", "markersize": 4} | kind))  # type: ignore[arg-type]


def _cells(axes: Axes, cells: Sequence[CellResult], x: str, y: str, **kind: object) -> None:
    _points(axes, [_measured(cell, x) for cell in cells], [_measured(cell, y) for cell in cells], **kind)


def _nominal(axes: Axes, confidence: float) -> None:
    axes.axhline(confidence, color="grey", linestyle=":", label="nominal")


def _label_sweep(axes: Axes, cells: Sequence[CellResult], measure: str) -> None:
    """Name each point by what sets it apart. Labels take turns below and above, and keep to their point by a line."""
    keys = [key for key in varying([cell.procedure for cell in cells]) if key != "max_run_length"]
    for place, cell in enumerate(sorted(cells, key=lambda cell: cell["observations"]) if keys else []):
        words = (named_setting(_SHORT_KEYS.get(key, key), cell.procedure.get(key)) for key in keys)
        axes.annotate(
            " ".join(words).replace("estimator=", ""),
            (cell["observations"], cell[measure]),
            (4, -4) if place % 2 == 0 else (-4, 4),
            textcoords="offset points",
            fontsize=6.5,
            rotation=-50,
            rotation_mode="anchor",
            horizontalalignment="left" if place % 2 == 0 else "right",
            verticalalignment="center",
        )


def _parts(title: str, cells: Sequence[CellResult]) -> Iterator[tuple[str, Sequence[CellResult]]]:
    """One problem's cells, split by procedure and then by a swept parameter until their labels fit a panel."""
    swept = [own for own in group(cells, lambda cell: cell["procedure"]).values() if len(own) > 1]
    if sum(map(len, swept)) <= _MOST_LABELS:
        yield title, cells
        return
    keys = [key for key in varying([cell.procedure for cell in cells]) if key != "max_run_length"]
    counts = {key: len({str(cell.procedure.get(key)) for cell in cells}) for key in keys}
    key = "procedure" if "procedure" in keys else min(keys, key=counts.__getitem__, default="")
    if not key or counts[key] == len(cells):
        yield title, cells
        return
    for value, own in group(cells, lambda cell: setting(cell.procedure.get(key))).items():
        yield from _parts(f"{title}, {value if key == 'procedure' else f'{_SHORT_KEYS.get(key, key)}={value}'}", own)


def _fair_measure(cells: Sequence[CellResult]) -> str:
    """PCS, or PGS where the two differ: with rivals nearer than δ to the best, no procedure promises a PCS."""
    if all(cell["pgs"] is not None for cell in cells) and any(cell["pgs"] != cell["pcs"] for cell in cells):
        return "pgs"
    return "pcs"


def _pcs_against_cost(cells: Sequence[CellResult]) -> Plot:
    """A panel for each problem, or one for all of them if most problems have too few points."""
    problems = by_problem(cells)
    titles = problem_labels([own[0] for own in problems])
    parts = [part for title, own in zip(titles, problems, strict=True) for part in _parts(title, own)]
    parts = [(title, own) for title, own in parts if len(own) >= _LEAST_POINTS]
    if 2 * sum(len(own) for _, own in parts) < len(cells):
        return _all_problems(cells)
    names = list(dict.fromkeys(entry_of(cell.procedure) for cell in cells))
    measure = _fair_measure(cells)
    panels = []
    for title, own in parts[:_MOST_PANELS]:
        sweeps = group(own, lambda cell: entry_of(cell.procedure))
        axes = _panel(title, "total observations", measure.upper(), wide=len(own) - len(sweeps) > 6)
        for name, points in sweeps.items():
            _cells(axes, points, "observations", measure, label=name, **look(names.index(name)))
            _label_sweep(axes, points, measure)
        for set_up in SET_UPS:
            if any(map(set_up.has_knpp, own)):
                costs, pcs = ([float(row[key]) for row in set_up.knpp_rows()] for key in ("observations", "pcs"))
                axes.plot(costs, pcs, "k*", markersize=8, label="published KN++")
        if any(map(promises, own)):
            _nominal(axes, own[0]["confidence"])
        axes.margins(0.2 if len(sweeps) < len(own) else 0.08)
        log_axis(axes, "x")
        panels.append(axes)
    shown = f" (the first {len(panels)} of {len(parts)} panels)" if len(parts) > len(panels) else ""
    return _plot(f"{measure.upper()} against total observations, with 95% error bars{shown}", panels)


def league_plot(cells: Sequence[CellResult]) -> Figure:
    """Every entry of a league in one plot: the promise upwards, and the cost across."""
    entries, baseline = league.entries(cells)
    figure = Figure((8, 5), layout="constrained")
    axes = figure.add_subplot()
    for index, (name, own) in enumerate(group(entries, lambda entry: entry.procedure).items()):
        label = f"{name} ({sum(entry.rank is not None for entry in own)}/{len(own)})"
        costs, pcs = [_bar(entry.cost, 0) for entry in own], [_measured(entry.cell, "pcs") for entry in own]
        _points(axes, costs, pcs, label=label, zorder=20 - index, alpha=0.6 if index else 1, **look(index))
    for confidence in {entry.cell["confidence"] for entry in entries}:
        _nominal(axes, confidence)
    axes.set(xlabel=f"total observations, relative to {baseline}", ylabel="probability of correct selection")
    axes.set_title("A point for each problem; in brackets, the problems on which the confidence holds")
    log_axis(axes, "x")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _against_published(results: Results) -> Iterator[Plot]:
    compared = [one for one in against_published(results) if one.z is not None]
    panels = []
    for measure, own in group(compared, lambda one: one.measure.partition(" at ")[0]).items():
        if len(own) < _LEAST_POINTS:
            continue
        axes = _panel(measure, "published", "ours")
        for verdict, points in group(own, lambda one: one.verdict).items():
            theirs = [_bar(one.theirs, one.their_error) for one in points]
            ours = [_bar(one.ours or 0, one.our_error) for one in points]
            kind = look(["ok", "FAIL", "known difference", "finding"].index(verdict))
            _points(axes, theirs, ours, label=verdict, **kind)
        ends = [end(value for one in own for value in (one.theirs, one.ours or one.theirs)) for end in (min, max)]
        axes.plot(ends, ends, color="grey", linestyle=":", label="equal")
        for which in "xy" if ends[1] > 2 * ends[0] and ends[1] > 1 else "":
            log_axis(axes, which)
        panels.append(axes)
    if panels:
        yield _plot("Ours against the published figures, with 95% error bars on both", panels)


def _curves(
    lines: dict[str, list[CellResult]], x: str, axis: str, measures: dict[str, str], title: str = ""
) -> list[Axes]:
    """A panel for each measure, and in it a line for each procedure."""
    panels = []
    for measure, name in measures.items():
        axes = _panel(title or name, axis, name)
        for index, (label, line) in enumerate(lines.items()):
            ordered = sorted(line, key=lambda cell: cell[x])
            _cells(axes, ordered, x, measure, linestyle="-", linewidth=1, label=label, **look(index))
        for which in "xy" if measure == "observations" else "x":
            log_axis(axes, which)
        panels.append(axes)
    return panels


def _against_delta(cells: Sequence[CellResult]) -> Iterator[Plot]:
    """For each family of problems that differ only in δ. A line's first stage may change along with it."""
    families = group(
        cells, lambda cell: str([cell.problem | {"delta": None, "problem": None}, cell["width"], cell["lambda"]])
    )
    for family in families.values():
        if len({cell["delta"] for cell in family}) < 2 or len(family) < _LEAST_POINTS:
            continue
        labelled = _lines(family, lambda cell: str(cell.procedure))
        if all(len(line) == 1 for line in labelled.values()):
            labelled = _lines(family, lambda cell: str(cell.procedure | {"batch_size": None, "n0": None}))
        panels = _curves(
            labelled, "delta", "δ", {"coverage": "simultaneous coverage", "observations": "total observations"}
        )
        first = family[0]
        _nominal(panels[0], first["confidence"])
        details = [
            first["process"],
            first["width"] and f"{first['width']} width",
            first["lambda"] and f"λ = {first['lambda']:g}",
        ]
        yield _plot(f"Coverage and run length against δ: {', '.join(filter(None, details))}", panels)


def _against_budget(cells: Sequence[CellResult]) -> Plot | None:
    """For fixed-budget procedures, whose cost is their budget."""
    problems, panels = by_problem(cells), []
    if any(map(promises, cells)):
        return None
    for own, title in zip(problems[:_MOST_PANELS], problem_labels([own[0] for own in problems]), strict=False):
        lines = _lines(
            own, lambda cell: str(cell.procedure | {"budget": None, "budget_each": None}), ("budget", "budget_each")
        )
        if max(map(len, lines.values())) >= _LEAST_POINTS:
            panels += _curves(lines, "observations", "budget", {"pcs": "PCS"}, title)
    return _plot("PCS against budget, with 95% error bars", panels) if panels else None


def _regret_against_budget(cells: Sequence[CellResult]) -> Plot | None:
    """For searches, which seldom find the very best design, and are judged by how near they come."""
    if any(cell["procedure"] != "search" for cell in cells):
        return None
    lines = group(zip(problem_labels(cells), cells, strict=True), lambda pair: pair[0])
    by_name = {name: [cell for _, cell in own] for name, own in lines.items()}
    panels = _curves(by_name, "budget", "budget", {"regret": "regret"}, "A line for each problem")
    return _plot("Regret, the choice's distance from the best mean, against the budget", panels)


def _lines(
    cells: Sequence[CellResult], key: Callable[[CellResult], str], along: Sequence[str] = ()
) -> dict[str, list[CellResult]]:
    """The cells of each line, by its label."""
    lines = list(group(cells, key).values())
    firsts = [replace(line[0], procedure=line[0].procedure | dict.fromkeys(along)) for line in lines]
    return dict(zip(procedure_labels(firsts), lines, strict=True))


def _against_k(cells: Sequence[CellResult]) -> Plot | None:
    """Where the problems differ only in k, and by a factor of 100 or more."""
    sizes = [cell["k"] for cell in cells]
    if set(varying([cell.problem for cell in cells])) - {"k", "problem"} or max(sizes) < 100 * min(sizes):
        return None
    lines = _lines(cells, lambda cell: str(cell.procedure))
    panels = _curves(lines, "k", "k", {"observations": "total observations", "pcs": "PCS"})
    _nominal(panels[1], cells[0]["confidence"])
    return _plot("Cost and PCS against the number of systems", panels)


def _all_problems(cells: Sequence[CellResult]) -> Plot:
    """Many problems in one panel, where a panel for each would hold a point or two."""
    measure = _fair_measure(cells)
    axes = _panel("A point for each problem", "total observations", measure.upper(), wide=True)
    confidences = {cell["confidence"] for cell in cells if promises(cell)}
    lines = group(cells, lambda cell: (entry_of(cell.procedure), cell["confidence"]))
    for index, ((entry, confidence), own) in enumerate(lines.items()):
        label = f"{entry} at {confidence:g}" if len(confidences) > 1 and promises(own[0]) else entry
        _cells(axes, own, "observations", measure, label=label, **look(index))
    for confidence in sorted(confidences):
        _nominal(axes, confidence)
    log_axis(axes, "x")
    return _plot(f"{measure.upper()} against total observations, with 95% error bars", [axes])


def _promise_against_decisions(cells: Sequence[CellResult]) -> Plot | None:
    """Where most cells sometimes decline to choose. They promise no PCS, so a plot of that would mislead."""
    declining = [cell for cell in cells if cell["decided"] is not None]
    if len(declining) < _LEAST_POINTS or 2 * sum(cell["decided"] < 1 for cell in declining) <= len(cells):
        return None
    axes = _panel("A point for each cell", "share that chose with a guarantee", "promise kept", wide=True)
    for index, (entry, own) in enumerate(group(declining, lambda cell: entry_of(cell.procedure)).items()):
        _cells(axes, own, "decided", "promise_kept", label=entry, **look(index))
    for confidence in sorted({cell["confidence"] for cell in declining}):
        _nominal(axes, confidence)
    return _plot("How often the promise is kept, against how often a choice is made, with 95% error bars", [axes])


def _families(cells: Sequence[CellResult]) -> Plot:
    """A population: a panel for each entry, with a row of points for each family."""
    panels = []
    for entry, own in group(cells, lambda cell: entry_of(cell.procedure)).items():
        families = sorted({str(cell["family"]) for cell in own}, reverse=True)
        height = 1.0 + 0.22 * len(families)
        axes = Figure((5.4, height)).add_axes((0.34, 0.55 / height, 0.62, 1 - 0.9 / height))
        rows = [families.index(str(cell["family"])) for cell in own]
        wrong = [population.wrong_share(cell) or 0 for cell in own]
        axes.plot(wrong, rows, linestyle="", markersize=5, alpha=0.5, label="a problem", **look(0))
        for confidence in sorted({cell["confidence"] for cell in own if promises(cell)}):
            axes.axvline(1 - confidence, color="grey", linestyle=":", label="allowed")
        axes.set_yticks(range(len(families)), [textwrap.shorten(name, 28, placeholder="…") for name in families])
        meaning = "share of wrong choices with a guarantee" if promises(own[0]) else "share of wrong choices"
        axes.set(title=entry, xlabel=meaning, ylim=(-0.6, len(families) - 0.4))
        panels.append(axes)
    return _plot("Wrong choices on each problem of the population", panels)


def _overall(cells: Sequence[CellResult], in_league: bool) -> Plot:
    """The one plot of PCS that suits these cells best."""
    if in_league and len(by_problem(cells)) > 1:
        return Plot("PCS against cost, on all the problems", [("The league", png(league_plot(cells)))])
    for special in (_regret_against_budget, _against_budget, _against_k, _promise_against_decisions):
        if plot := special(cells):
            return plot
    return _pcs_against_cost(cells)


def plots_of(results: Results) -> list[Plot]:
    """Each plot that applies to an experiment's `results`. None is drawn of a point or two."""
    cells = [cell for cell in results.cells if cell["observations"]]
    drawn = [cell for cell in cells if population.is_drawn(cell)]
    scored = [cell for cell in cells if cell["pcs"] is not None and not population.is_drawn(cell)]
    with style():
        plots = list(_against_published(results))
        if len(drawn) >= _LEAST_POINTS:
            plots.append(_families(drawn))
        if len(scored) >= _LEAST_POINTS:
            plots.append(_overall(scored, results.config["layout"] == "league"))
        with_intervals = [cell for cell in scored if cell["coverage"] is not None]
        return plots + list(itertools.islice(_against_delta(with_intervals), _MOST_PANELS))
