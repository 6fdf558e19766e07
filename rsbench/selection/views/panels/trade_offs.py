"""One measure against another: the goal against each limited measure, and the goals of a front against each other."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, product

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from rsbench.selection.result import SystemResult
from rsbench.selection.views.panels.base import (
    CHOSEN,
    INFEASIBLE,
    Panel,
    axis_label,
    legend,
    names_of,
    scatter,
)
from rsbench.selection.views.standings import Standings

_MOST_PANELS = 3  # of each kind
_MOST_NAMED = 12
_LETTER, _LINE, _GAP = 0.0145, 0.055, 0.015  # about the room that a name takes, as shares of the axes
_Point = tuple[SystemResult, float, float]


def panels(standings: Standings) -> Iterator[Panel]:
    selection = standings.selection
    for first, second in list(combinations(selection.goals, 2))[:_MOST_PANELS]:
        yield Panel(f"The trade-off between {first} and {second}", partial(_front, standings, second, first), 3.8)
    for measure in list(selection.constraints or {})[:_MOST_PANELS]:
        if measure != selection.compared and _points(standings, measure, selection.compared):
            yield Panel(f"The limit on {measure}", partial(_limit, standings, measure))


def _points(standings: Standings, across: str, up: str) -> list[_Point]:
    points = []
    for system in standings.ranked:
        x, y = (standings.selection.mean_of(system, measure) for measure in (across, up))
        if x is not None and y is not None:
            points.append((system, x, y))
    return points


def _draw(axes: Axes, standings: Standings, across: str, up: str) -> list[_Point]:
    points = _points(standings, across, up)
    scatter(axes, standings, points)
    axes.set(xlabel=axis_label(standings, across), ylabel=axis_label(standings, up))
    axes.margins(0.12)
    axes.locator_params(nbins=6)
    return points


def _name(axes: Axes, standings: Standings, points: Sequence[_Point], named: Sequence[_Point]) -> None:
    """Each name goes to the first corner of its point that is clear of the others, and is left out if none is."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    places = {system.name: ((x - left) / (right - left), (y - bottom) / (top - bottom)) for system, x, y in points}
    around = {name: Bbox.from_bounds(x, y, 0, 0).padded(2 * _GAP) for name, (x, y) in places.items()}
    written: list[Bbox] = []
    systems = [system for system, _, _ in named]
    for system, name in zip(systems, names_of(standings, systems), strict=True):
        (x, y), width = places[system.name], _LETTER * len(name)
        taken = [*written, *(box for other, box in around.items() if other != system.name)]
        corners = product((y + _GAP, y - _GAP - _LINE), (x + _GAP, x - _GAP - width))
        for box in (Bbox.from_bounds(across, up, width, _LINE) for up, across in corners):
            if box.x0 >= 0 and box.x1 <= 1 and not box.count_overlaps(taken):
                written.append(box)
                start, side = (box.x0, "left") if box.x0 > x else (box.x1, "right")
                axes.text(start, box.y0, name, transform=axes.transAxes, ha=side, va="bottom", fontsize=8, zorder=5)
                break


def _limit(standings: Standings, measure: str, axes: Axes) -> None:
    limit = (standings.selection.constraints or {})[measure]
    points = _draw(axes, standings, measure, standings.selection.compared)
    bounds = {side: limit[side] for side in ("min", "max") if side in limit}
    for bound in bounds.values():
        axes.axvline(bound, color=INFEASIBLE, linewidth=1, linestyle="--", label=standings.limit(measure))
    left, right = axes.get_xlim()
    for side, bound in bounds.items():
        axes.axvspan(bound, right if side == "max" else left, color=INFEASIBLE, alpha=0.07, linewidth=0)
    axes.set_xlim(left, right)
    _name(axes, standings, points, points if len(points) <= _MOST_NAMED else points[:1])
    legend(axes)


def _front(standings: Standings, across: str, up: str, axes: Axes) -> None:
    points = _draw(axes, standings, across, up)
    front = sorted((point for point in points if point[0].name in standings.leading_front), key=lambda point: point[1])
    for system, x, y in front:
        intervals = system.measure_intervals or {}
        axes.plot(intervals.get(across, (x, x)), [y, y], color=CHOSEN, linewidth=0.8)
        axes.plot([x, x], intervals.get(up, (y, y)), color=CHOSEN, linewidth=0.8)
    if len(standings.selection.goals) == 2:
        axes.plot([x for _, x, _ in front], [y for _, _, y in front], color=CHOSEN, linewidth=1, linestyle=":")
    _name(axes, standings, points, front if len(front) <= _MOST_NAMED else [front[0], front[-1]])
    legend(axes)
