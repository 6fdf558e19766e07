"""What all panels share: their form, the marks of a system's fate, and names that fit."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from rsbench.rendering.tables import printable
from rsbench.selection.result import SystemResult
from rsbench.selection.views.standings import Standings

CHOSEN, OTHER, INFEASIBLE = "#00795c", "#39689b", "#b8500f"
BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}  # behind text that stands on a plot
_LONGEST_NAME = 34


class Panel(NamedTuple):
    """One plot. `draw` fills a pair of axes that is `height` inches tall."""

    caption: str
    draw: Callable[[Axes], None]
    height: float = 3.4


def mark(standings: Standings, system: SystemResult) -> dict[str, Any]:
    """How to draw a system. Each fate has its own shape, so that a plot can be read without colour."""
    if system.in_contention or system.tied:
        selection = standings.selection
        if selection.front_settled is False and system.name not in standings.leading_front:
            return {"marker": "d", "color": OTHER, "markersize": 5, "label": "looks beaten", "zorder": 4}
        if selection.status != "selected" or selection.front_settled is False:
            return {"marker": "D", "color": CHOSEN, "markersize": 5.5, "label": "in contention", "zorder": 5}
        if system.tied:
            return {"marker": "D", "color": CHOSEN, "markersize": 5.5, "label": "tied", "zorder": 5}
        label = "chosen" if selection.front is None else "on the front"
        return {"marker": "*", "color": CHOSEN, "markersize": 11, "label": label, "zorder": 6}
    if system.feasible is False:
        return {"marker": "x", "color": INFEASIBLE, "markersize": 5.5, "label": "infeasible", "zorder": 3}
    return {"marker": "o", "color": OTHER, "markersize": 4.5, "label": "not chosen", "zorder": 4}


def scatter(axes: Axes, standings: Standings, points: Sequence[tuple[SystemResult, float, float]]) -> None:
    """Mark each system at its x and y. Those of one fate are drawn at once, so a thousand cost no more than ten."""
    groups: dict[str, tuple[dict[str, Any], list[float], list[float]]] = {}
    for system, x, y in points:
        style = mark(standings, system)
        _, xs, ys = groups.setdefault(style["label"], (style, [], []))
        xs.append(x)
        ys.append(y)
    for style, xs, ys in groups.values():
        if len(xs) > 100:
            style = style | {"markersize": 3, "alpha": 0.55, "rasterized": len(xs) > 2000}
        axes.plot(xs, ys, linestyle="none", **style)


def legend(axes: Axes, columns: int = 5) -> None:
    """Above the axes, where it hides nothing."""
    handles, labels = axes.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": columns}
        axes.legend(
            entries.values(), entries, columnspacing=0.8, handletextpad=0.35, handlelength=1.3, fontsize=8, **place
        )


def short(text: object, longest: int = _LONGEST_NAME) -> str:
    """A name that fits beside a plot. Its middle goes first, since names often differ only at an end."""
    name = printable(str(text))
    if len(name) <= longest:
        return name
    return f"{name[: longest // 2 - 1]}…{name[-longest // 2 :]}"


def short_names(names: Sequence[str], everyone: Sequence[str]) -> list[str]:
    """The names, without a first word that `everyone` shares, such as the model's name in a grid."""
    model = f"{everyone[0].partition(' ')[0]} "
    if "=" not in model and all(name.startswith(model) and "=" in name for name in everyone):
        names = [name.removeprefix(model) for name in names]
    return [short(name) for name in names]


def names_of(standings: Standings, systems: Sequence[SystemResult]) -> list[str]:
    return short_names([system.name for system in systems], list(standings.by_name))


def axis_label(standings: Standings, measure: str) -> str:
    return short(standings.called(measure), 50)
