"""Each system on a line of its own: its mean with its interval, and its difference from another."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from rsbench.selection.guarantee import percent
from rsbench.selection.result import Interval, SystemResult
from rsbench.selection.views.panels.base import Panel, axis_label, legend, mark, names_of, scatter, short
from rsbench.selection.views.standings import Standings

_MOST_LINES = 15
_Line = tuple[SystemResult, float, Interval | None]


def panels(standings: Standings) -> Iterator[Panel]:
    selection = standings.selection
    systems = [system for system in standings.shown(_MOST_LINES)[: 2 * _MOST_LINES] if system.mean is not None]
    if not systems:
        return
    height = 1.3 + 0.27 * max(4, len(systems))
    caption = f"Each {standings.noun}"
    if len(systems) < len(selection.systems):
        caption = f"The {len(systems)} {standings.noun}s that matter most, of {len(selection.systems):,}"
    yield Panel(caption, partial(_means, standings, systems), height)

    compared = selection.compared
    if standings.baseline and any(system.difference_means for system in systems):
        lines = [
            (system, system.difference_means[compared], (system.measure_differences or {}).get(compared))
            for system in systems
            if system.difference_means and compared in system.difference_means
        ]
        yield Panel("Against the baseline", partial(_differences, standings, standings.baseline, lines), height)
    elif standings.best and any(system.minus_best is not None for system in systems):
        lines = [(one, one.minus_best, one.minus_best_interval) for one in systems if one.minus_best is not None]
        caption = "Against the choice" if selection.status == "selected" else "Against the leader"
        yield Panel(caption, partial(_differences, standings, standings.best, lines), height)


def _means(standings: Standings, systems: Sequence[SystemResult], axes: Axes) -> None:
    selection = standings.selection
    outlines = dict(zip(standings.by_name, selection.series, strict=False)) if selection.independent else {}
    xs: list[float] = []
    ys: list[float] = []
    for place, system in enumerate(systems):
        values = outlines[system.name].means if system.name in outlines else ()
        xs += values
        ys += (place + 0.2 + 0.22 * (np.arange(len(values)) * 0.618 % 1)).tolist()  # evenly scattered under the line
    if xs:
        axes.plot(xs, ys, ".", color="#8a8a8a", markersize=2.5, alpha=0.5, label="one replication", rasterized=True)
    _draw(axes, standings, [(system, system.mean or 0, system.mean_interval) for system in systems])
    label = axis_label(standings, selection.compared)
    if any(system.mean_interval for system in systems):
        label += f", with {percent(selection.confidence)} intervals"
    axes.set_xlabel(label)


def _differences(standings: Standings, reference: SystemResult, lines: Sequence[_Line], axes: Axes) -> None:
    axes.axvline(0, color="#555555", linewidth=0.8)
    _draw(axes, standings, [(reference, 0.0, None), *lines])
    better = "left" if standings.sign > 0 else "right"
    name = short(names_of(standings, [reference])[0], 24)
    axes.set_xlabel(f"{axis_label(standings, standings.selection.compared)} minus that of\n{name} ({better} is better)")


def _draw(axes: Axes, standings: Standings, lines: Sequence[_Line]) -> None:
    for place, (system, _, ends) in enumerate(lines):
        if ends:
            axes.plot(ends, [place, place], "|-", color=mark(standings, system)["color"], linewidth=1.4, markersize=5)
    scatter(axes, standings, [(system, value, place) for place, (system, value, _) in enumerate(lines)])
    axes.set_yticks(range(len(lines)), names_of(standings, [system for system, _, _ in lines]))
    axes.set_ylim(len(lines) - 0.4, -0.6)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x", color="#e6e6e6")
    legend(axes)
