"""Figures with as many digits as their precision deserves."""

import math
from dataclasses import dataclass
from functools import cache

from rsbench.selection.result import Interval, Selection

_FEWEST_DIGITS, _MOST_DIGITS = 3, 12


@dataclass(frozen=True)
class Scale:
    """How the figures of one measure are written, so that they line up.

    Attributes
    ----------
    decimals : int
        The place of the last digit that matters. It is negative where even the units do not.
    """

    decimals: int

    def number(self, value: float | None, signed: bool = False) -> str:
        if value is None:
            return ""
        sign = "+" if signed and value else ""
        if value and (abs(value) >= 1e12 or self.decimals > 7):
            digits = math.floor(math.log10(abs(value))) + self.decimals
            return f"{value:{sign}.{min(max(1, digits), _MOST_DIGITS)}e}"
        return f"{value:{sign}z,.{min(max(0, self.decimals), 7)}f}"

    def is_exact(self, ends: Interval) -> bool:
        return self.number(ends[0]) == self.number(ends[1])

    def interval(self, ends: Interval | None, signed: bool = False) -> str:
        """Empty for a value that is known to every digit."""
        if ends is None or self.is_exact(ends):
            return ""
        return f"{self.number(ends[0], signed)} to {self.number(ends[1], signed)}"


class Scales:
    """The scale of each measure of a selection."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self.of = cache(self._of)

    def _of(self, measure: str) -> Scale:
        selection = self._selection
        means = [mean for system in selection.systems if (mean := selection.mean_of(system, measure))]
        intervals = [(system.measure_intervals or {}).get(measure) for system in selection.systems]
        widths = sorted((ends[1] - ends[0]) / 2 for ends in intervals if ends and not _is_point(ends))
        size = sorted(map(abs, means))[len(means) // 2] if means else 1.0
        if not widths:
            return Scale(_exact_decimals(means, size))
        finest = widths[0] if len(widths) < 10 else widths[len(widths) // 10]
        if measure == selection.compared:
            gaps = [system.minus_best_interval for system in selection.systems]
            closer = min([finest, *(5 * (ends[1] - ends[0]) for ends in gaps if ends and not _is_point(ends))])
            finest = max(closer, finest / 100)  # a difference may earn two more digits than the means have
        wanted = max(_decimals(finest, 2), min(_decimals(size, _FEWEST_DIGITS), _decimals(finest, 3)))
        return Scale(min(wanted, _decimals(size, _MOST_DIGITS)))


def _is_point(ends: Interval) -> bool:
    """Whether an interval's width is no more than rounding error."""
    return math.isclose(*ends, rel_tol=1e-11)


def _decimals(value: float, digits: int) -> int:
    """The decimals at which a positive value has so many significant digits."""
    return digits - 1 - math.floor(math.log10(value))


def _exact_decimals(values: list[float], size: float) -> int:
    """As few as show every value in full, up to five significant digits."""
    most = _decimals(size, 5)
    for decimals in range(max(0, _decimals(size, 1)), most):
        if all(math.isclose(round(value, decimals), value, rel_tol=1e-9) for value in values):
            return decimals
    return most


def counted(count: int, noun: str) -> str:
    """Such as "1 design" and "1,200 designs"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
