"""How every figure looks. Figures need no screen, and a user's names are never read as mathematics."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c564b", "#7b3294")
_MARKERS = "osD^vP<X>h"


@contextmanager
def style() -> Iterator[None]:
    settings = {
        "text.parse_math": False, "font.size": 9, "axes.titlesize": 9, "axes.spines.top": False,
        "axes.spines.right": False, "legend.frameon": False, "savefig.dpi": 130, "axes.axisbelow": True,
        "svg.fonttype": "none", "svg.hashsalt": "rsbench",  # text stays text, and equal figures give equal bytes
    }  # fmt: skip
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # names in other scripts, or very long
        yield


def look(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def log_axis(axes: Axes, which: str) -> None:
    """A logarithmic axis with a few plain numbers."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    if high / low < 4:
        axis.set_major_locator(ticker.MaxNLocator(4))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 40 else (1,), numticks=6))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: short(value)))
    axis.set_minor_locator(ticker.NullLocator())


def short(value: float) -> str:
    """A number that fits under a tick: 0.25, 1,500, 20k or 3M."""
    for size, letter, start in ((1e6, "M", 1e6), (1e3, "k", 1e4)):
        if value >= start:
            return f"{value / size:,.4g}{letter}"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()
