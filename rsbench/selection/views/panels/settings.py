"""A grid's measure against its settings: a heat map for two of them, and otherwise a plot for each."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from rsbench.selection.result import SystemResult
from rsbench.selection.views.panels.base import BACKING, INFEASIBLE, Panel, axis_label, legend, mark, scatter, short
from rsbench.selection.views.standings import Standings

_MOST_SETTINGS, _MOST_TICKS = 6, 12
_MOST_WRITTEN = 48  # cells of a heat map that have room for their figures
_MOST_CELLS = 10_000


class _Setting:
    """The values that one setting takes: numbers in order, and anything else as it comes."""

    def __init__(self, name: str, systems: Sequence[SystemResult]) -> None:
        self.name = name
        values = {str(value): value for value in ((system.design or {})[name] for system in systems)}
        self.numeric = all(_is_number(value) for value in values.values())
        self.levels = sorted(values, key=lambda level: values[level]) if self.numeric else list(values)
        self._places = {level: place for place, level in enumerate(self.levels)}

    def place(self, system: SystemResult) -> int:
        return self._places[str((system.design or {})[self.name])]

    def position(self, system: SystemResult) -> float:
        return float((system.design or {})[self.name]) if self.numeric else self.place(system)

    def ticks(self) -> tuple[range, list[str]]:
        places = range(0, len(self.levels), math.ceil(len(self.levels) / _MOST_TICKS))
        return places, [short(self.levels[place], 14) for place in places]


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def panels(standings: Standings) -> Iterator[Panel]:
    systems = [system for system in standings.selection.systems if system.design and system.mean is not None]
    if len(systems) < 2:
        return
    shared = [name for name in systems[0].design or {} if all(name in (system.design or {}) for system in systems)]
    settings = [setting for name in shared if len((setting := _Setting(name, systems)).levels) > 1]
    if len(settings) == 2 and _fills_a_map(settings[0], settings[1], systems):
        caption = f"Every combination of {settings[0].name} and {settings[1].name}"
        yield Panel(caption, partial(_heat_map, standings, systems, settings[0], settings[1]), 4.0)
    elif len(settings) != 1 or settings[0].numeric:  # names alone would repeat the first panel
        for setting in settings[:_MOST_SETTINGS]:
            yield Panel(f"The effect of {setting.name}", partial(_against, standings, systems, setting), 3.0)


def _fills_a_map(across: _Setting, up: _Setting, systems: Sequence[SystemResult]) -> bool:
    cells = len(across.levels) * len(up.levels)
    distinct = len({(across.place(system), up.place(system)) for system in systems})
    return distinct == len(systems) and cells <= min(_MOST_CELLS, 3 * len(systems))


def _against(standings: Standings, systems: Sequence[SystemResult], setting: _Setting, axes: Axes) -> None:
    if len(systems) == len(setting.levels):  # one system at each value, so there is room for its interval
        bounded = [(system, system.mean_interval) for system in systems if system.mean_interval]
        axes.vlines(
            [setting.position(system) for system, _ in bounded],
            [ends[0] for _, ends in bounded],
            [ends[1] for _, ends in bounded],
            colors=[mark(standings, system)["color"] for system, _ in bounded],
            linewidth=1.2,
        )
    scatter(axes, standings, [(system, setting.position(system), system.mean or 0) for system in systems])
    if not setting.numeric:
        axes.set_xticks(*setting.ticks(), rotation=30 if len(setting.levels) > 4 else 0)
        axes.set_xlim(-0.5, len(setting.levels) - 0.5)
    elif len(setting.levels) <= _MOST_TICKS:
        axes.set_xticks(sorted({setting.position(system) for system in systems}))
    axes.set(xlabel=short(setting.name), ylabel=axis_label(standings, standings.selection.compared))
    axes.grid(axis="y", color="#e6e6e6")
    legend(axes)


def _heat_map(
    standings: Standings, systems: Sequence[SystemResult], across: _Setting, up: _Setting, axes: Axes
) -> None:
    means = np.full((len(up.levels), len(across.levels)), np.nan)
    for system in systems:
        means[up.place(system), across.place(system)] = system.mean
    colours = "Blues_r" if standings.sign > 0 else "Blues"
    image = axes.imshow(means, origin="lower", aspect="auto", cmap=colours, interpolation="nearest")
    allowed = [system.mean or 0 for system in systems if system.feasible is not False]
    if len(set(allowed)) > 1:  # the colours are spent on what could be chosen
        image.set_clim(min(allowed), max(allowed))
    label = f"{axis_label(standings, standings.selection.compared)} (darker is better)"
    axes.figure.colorbar(image, ax=axes, label=label).outline.set_visible(False)

    handles: list[Artist] = []
    if infeasible := [system for system in systems if system.feasible is False]:
        corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
        cells = [corners + np.array([across.place(system), up.place(system)]) for system in infeasible]
        hatching: dict[str, Any] = {
            "facecolor": (1, 1, 1, 0.85),
            "edgecolor": INFEASIBLE,
            "linewidth": 0,
            "hatch": "////",
        }
        axes.add_collection(PolyCollection(cells, **hatching))
        handles.append(Patch(label="infeasible", **hatching))
    written = means.size <= _MOST_WRITTEN
    if leading := [system for system in systems if system.in_contention or system.tied]:
        xs = [across.place(system) for system in leading]
        ys = [up.place(system) + (0.25 if written else 0) for system in leading]
        style: dict[str, Any] = mark(standings, leading[0]) | {"markerfacecolor": "#ffd23f", "markeredgecolor": "black"}
        handles[:0] = axes.plot(xs, ys, linestyle="none", markeredgewidth=0.6, **style)
    if written:
        scale = standings.scale(standings.selection.compared)
        for system in systems:
            axes.text(
                across.place(system),
                up.place(system),
                scale.number(system.mean),
                ha="center",
                va="center",
                bbox=BACKING,
            )
    axes.set_xticks(*across.ticks(), rotation=0 if across.numeric or len(across.levels) < 5 else 30)
    axes.set_yticks(*up.ticks())
    axes.set(xlabel=short(across.name), ylabel=short(up.name))
    if handles:
        axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
