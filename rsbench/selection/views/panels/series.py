"""Runs over time, with the warm-up that was left out."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from rsbench.rendering import drawing
from rsbench.selection.result import Outline, SystemResult
from rsbench.selection.views.panels.base import Panel, names_of, short
from rsbench.selection.views.standings import Standings

_MOST_SERIES = 5
_AFTER_WARM_UP = 6  # the length of the closer view, in warm-ups


def panels(standings: Standings) -> Iterator[Panel]:
    selection = standings.selection
    if selection.independent:  # replications have no order
        return
    outlines = dict(zip(standings.by_name, selection.series, strict=False))
    runs = [(one, outlines[one.name]) for one in standings.shown(_MOST_SERIES) if one.name in outlines]
    runs = [(system, outline) for system, outline in runs if outline.means]
    if runs:
        is_cut = any(outline.length < system.observations - (system.warmup or 0) for system, outline in runs)
        yield Panel("The start of each run" if is_cut else "The runs over time", partial(_draw, standings, runs), 3.8)
        warmup = max(system.warmup or 0 for system, _ in runs)
        if 0 < _AFTER_WARM_UP * warmup < max(outline.length for _, outline in runs) / 2:
            yield Panel("The warm-up, closer", partial(_draw, standings, runs, end=_AFTER_WARM_UP * warmup), 3.8)


def _draw(
    standings: Standings, runs: Sequence[tuple[SystemResult, Outline]], axes: Axes, end: int | None = None
) -> None:
    handles, labels = [], names_of(standings, [system for system, _ in runs])
    for place, (_, outline) in enumerate(runs):
        count = len(outline.means)
        times = (np.arange(count) + 0.5) * outline.length / count + 0.5
        handles += axes.plot(times, outline.means, color=drawing.look(place)["color"], linewidth=1, zorder=9 - place)
    if warmups := {system.warmup for system, _ in runs if system.warmup}:
        spans = [axes.axvspan(0, warmup, color="#777777", alpha=0.2, linewidth=0) for warmup in sorted(warmups)]
        handles.append(spans[0])  # type: ignore[arg-type]
        labels.append("warm-up, left out")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: drawing.short(value)))
    axes.set(xlabel="observation", ylabel=f"{short(standings.selection.measure or 'output')}, averaged over stretches")
    axes.margins(x=0)
    axes.set_xlim(0, end)
    axes.legend(handles, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=3 if max(map(len, labels)) < 18 else 2)
