"""`select --plot`: each system's mean with its interval, its cost, and its output over time with the warm-up."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsbench.rendering.drawing import look, style
from rsbench.selection.result import Selection, SystemResult
from rsbench.selection.views.text import headline

_MOST_SYSTEMS, _MOST_SERIES = 40, 8


def plot(selection: Selection, file_format: str) -> bytes:
    systems = sorted(selection.systems, key=lambda one: (not one.in_contention, -one.observations))[:_MOST_SYSTEMS]
    systems.sort(key=lambda system: (system.mean or 0) * (1 if selection.goal == "min" else -1))
    with style():
        height, columns = 1.0 + 0.3 * len(systems), 3 if systems[0].interval else 2
        figure = Figure((9, height + 3.2), layout="constrained")
        grid = figure.add_gridspec(2, columns, height_ratios=[height, 3.2])
        first = figure.add_subplot(grid[0, 0])
        others = [figure.add_subplot(grid[0, column], sharey=first) for column in range(1, columns)]
        for axes in others:
            axes.tick_params(labelleft=False)
        _estimates([first, *others], selection, systems)
        _over_time(figure.add_subplot(grid[1, :]), selection, systems[:_MOST_SERIES])
        figure.suptitle(headline(selection)[:110])
        image = io.BytesIO()
        figure.savefig(image, format=file_format)
    return image.getvalue()


def _estimates(panels: Sequence[Axes], selection: Selection, systems: list[SystemResult]) -> None:
    for place, system in enumerate(systems):
        colour = look(place)["color"] if place < _MOST_SERIES else "grey"
        if system.mean is not None:
            panels[0].plot(system.mean, place, "o", color=colour, fillstyle="full" if system.in_contention else "none")
        for panel, ends in ((panels[0], system.mean_interval), (panels[-1], system.interval)):
            if ends:
                panel.plot(ends, [place, place], "|-", color=colour)
        panels[1].barh(place, system.observations, color=colour, height=0.6)
    panels[0].set_yticks(range(len(systems)), [system.name[:40] for system in systems])
    with_intervals = f", with {100 * selection.confidence:g}% intervals" * any(one.mean_interval for one in systems)
    panels[0].set(xlabel=f"estimated {selection.statistic}{with_intervals}", ylim=(len(systems) - 0.5, -0.5))
    panels[1].set_xlabel("observations")
    if systems[0].interval:
        panels[2].set_xlabel(f"mean − {selection.goal} of the others" if len(systems) > 1 else "interval")


def _over_time(axes: Axes, selection: Selection, systems: list[SystemResult]) -> None:
    outlines = {system.name: outline for system, outline in zip(selection.systems, selection.series, strict=False)}
    for place, system in enumerate(systems):
        if (outline := outlines.get(system.name)) and outline.length:
            colour, count = look(place)["color"], len(outline.means)
            axes.plot((np.arange(count) + 0.5) * outline.length / count + 0.5, outline.means, color=colour, linewidth=1)
            if system.warmup:
                axes.axvspan(0, system.warmup, color=colour, alpha=0.15, linewidth=0)
    unit = "replication" if systems[0].replications else "observation"
    shaded = "; a warm-up that was found and left out is shaded" * any(system.warmup for system in systems)
    axes.set(xlabel=unit + shaded, ylabel="output, in batch means")
