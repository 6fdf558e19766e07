"""Under `for_each`: the leading designs from case to case, which shows where the winner changes."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.axes import Axes

from rsbench.rendering.drawing import look
from rsbench.selection.across_cases import loss
from rsbench.selection.result import Selection, SystemResult
from rsbench.selection.views.panels.base import INFEASIBLE, Panel, axis_label, short, short_names
from rsbench.selection.views.sheets import by_safety
from rsbench.selection.views.standings import Standings

_MOST_LINES = 6
_Value = Callable[[Selection, SystemResult], float | None]


def panels(selection: Selection) -> Iterator[Panel]:
    if not selection.cases or not isinstance(selection.goal, str):
        return
    measure = axis_label(Standings(selection), selection.compared)
    yield Panel("The leading designs in each case", partial(_draw, selection, lambda _, one: one.mean, measure), 3.8)
    yield Panel("What each loses against the winner", partial(_draw, selection, loss, f"loss in {measure}"), 3.8)


def _draw(selection: Selection, value_of: _Value, label: str, axes: Axes) -> None:
    cases, everyone = selection.cases or (), by_safety(selection)
    names, handles = everyone[:_MOST_LINES], []
    marks: dict[str, list[tuple[int, float]]] = {"winner": [], "infeasible": []}
    for line, name in enumerate(names):
        values = []
        for place, case in enumerate(cases):
            system = next((one for one in case.answer.systems if one.name == name), None)
            value = value_of(case.answer, system) if system else None
            values.append(math.nan if value is None else value)
            if system and system.feasible is False:
                marks["infeasible"].append((place, values[-1]))
            elif name == case.answer.best and case.answer.status == "selected":
                marks["winner"].append((place, values[-1]))
        handles += axes.plot(values, markersize=4, linewidth=1.2, **look(line))
    labels = short_names(names, everyone)
    styles = {"winner": ("o", "black"), "infeasible": ("x", INFEASIBLE)}
    for kind, points in marks.items():
        if any(not math.isnan(y) for _, y in points):
            marker, colour = styles[kind]
            handles += axes.plot(*zip(*points, strict=True), marker, color=colour, fillstyle="none", markersize=11)
            labels.append(kind)
    places = range(0, len(cases), math.ceil(len(cases) / 12))
    ticks = [short(", ".join(map(str, cases[place].case.values())), 18) for place in places]
    axes.set_xticks(places, ticks, rotation=30 if sum(map(len, ticks)) > 50 else 0)
    axes.set(xlabel=short(", ".join(cases[0].case), 50), ylabel=label)
    axes.margins(0.08)
    axes.legend(handles, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=3 if max(map(len, labels)) < 18 else 2)
