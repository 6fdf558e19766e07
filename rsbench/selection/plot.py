"""`select --plot`: each system's mean and cost and, where there are any, the intervals."""

import io

from matplotlib.figure import Figure

from rsbench.rendering.drawing import look, style
from rsbench.selection.result import Selection
from rsbench.selection.wording import headline

_MOST_SYSTEMS = 40


def plot(selection: Selection, file_format: str) -> bytes:
    systems = sorted(selection.systems, key=lambda system: -system.observations)[:_MOST_SYSTEMS]
    systems.sort(key=lambda system: (system.mean or 0) * (1 if selection.goal == "min" else -1))
    with style():
        figure = Figure((9, 1.6 + 0.3 * len(systems)), layout="constrained")
        panels = figure.subplots(1, 3 if systems[0].interval else 2, sharey=True)
        for place, system in enumerate(systems):
            colour = look(0)["color"] if system.in_contention else "grey"
            if system.mean is not None:
                panels[0].plot(system.mean, place, "o", color=colour)
            panels[1].barh(place, system.observations, color=colour, height=0.6)
            if system.interval:
                panels[2].plot(system.interval, [place, place], "|-", color=colour)
        panels[0].set_yticks(range(len(systems)), [system.name[:40] for system in systems])
        panels[0].set(xlabel="estimated mean", ylim=(len(systems) - 0.5, -0.5))
        panels[1].set_xlabel("observations")
        if systems[0].interval:
            panels[2].set_xlabel(f"mean − {selection.goal} of the others" if len(systems) > 1 else "interval")
        figure.suptitle(headline(selection)[:110])
        image = io.BytesIO()
        figure.savefig(image, format=file_format)
    return image.getvalue()
