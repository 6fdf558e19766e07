"""Whether some series may be taken for one measure of several systems, where nothing says that they are.

Several measures of one system make a table of the same shape, and no test of the numbers proves the difference. So
neither the numbers nor the names may speak against the reading, and names that could be either need closer numbers.
"""

import itertools
import re
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from rsbench.arrays import Floats
from rsbench.records import behaviour, headings

_LOOKED_AT = 2000  # values of each series
_MOST_SIDE_BY_SIDE = 12  # series that are compared row by row
_APART, _FAR_APART = 3, 200  # times, between the sizes of two series
_ROUNDING = 0.05  # of a spread, within which one series is the sum of two others
_IN_STEP = 0.99  # the correlation from which two series are one, in different sizes
_FALSE_ALARM = 1e-5
_IDENTIFIER = re.compile(r"[^\W_][_.:/]+[^\W\d_]|[a-z][A-Z]")  # such as bed_days, ward.beds or bedDays


def named_like_measures(names: Sequence[str]) -> bool:
    """Whether most of the names are those of common measures, and not all of the same one."""
    kinds = [kind for name in names if (kind := headings.kind_of_measure(name))]
    return len(set(kinds)) > 1 and len(kinds) > len(names) / 2


def how_they_differ(series: Mapping[str, Floats]) -> str:
    """Why the series, by name, cannot be taken for systems unasked. It is empty if they can."""
    if all(map(headings.is_one_system, series)):
        return ""
    return how_numbers_differ(series) or _how_names_differ(list(series))


def _how_names_differ(names: Sequence[str]) -> str:
    """A sign that the names are those of different measures. It is empty if there is none."""
    for name in names:
        if headings.names_only_a_measure(name):
            return f"'{name}' is named like a measure"
    words = {own: name for name in names if (own := headings.words_of_measure(name))}
    if len(words) > 1:
        first, second, *_ = words.values()
        return f"'{first}' and '{second}' are named like different measures"
    return ""


def _could_be_a_measure(name: str) -> bool:
    """People give plain names to systems alone. A program's identifier, or `low cost`, may be either."""
    return bool(_IDENTIFIER.search(name) or headings.words_of_measure(name))


def how_numbers_differ(series: Mapping[str, Floats]) -> str:
    """A sign that the series are not all of one measure. It is empty if there is none."""
    heads = {name: values[:_LOOKED_AT][~np.isnan(values[:_LOOKED_AT])] for name, values in series.items()}
    varied = {name: values for name, values in heads.items() if len(values) > 2 and np.ptp(values) > 0}
    whole = {behaviour.is_whole(values): name for name, values in varied.items()}
    if len(whole) > 1:
        return f"'{whole[True]}' holds whole numbers and '{whole[False]}' does not"
    length = max(map(len, varied.values()), default=0)
    full = [name for name in varied if len(varied[name]) == length]
    side_by_side = {name: varied[name] for name in full[:_MOST_SIDE_BY_SIDE]}
    return _gap_in_scale(varied) or _sum_of_two(side_by_side) or _opposed(side_by_side)


def _gap_in_scale(series: Mapping[str, Floats]) -> str:
    """In order of size, each system is near the next in its size or in its spread. A sweep may take larger steps."""
    if headings.are_numbered(list(series)) and not any(map(headings.is_made_up, series)):
        return ""
    apart = _APART if any(map(_could_be_a_measure, series)) else _FAR_APART
    sizes = {name: float(np.abs(values).mean()) for name, values in series.items()}
    for smaller, larger in itertools.pairwise(sorted(sizes, key=sizes.__getitem__)):
        narrow, wide = sorted([series[smaller].std(), series[larger].std()])
        if sizes[larger] > apart * sizes[smaller] and wide > _APART * narrow:
            return f"'{larger}' is {sizes[larger] / sizes[smaller]:,.0f} times the size of '{smaller}'"
    return ""


def _sum_of_two(series: Mapping[str, Floats]) -> str:
    """As the time in a system is the sum of the wait and the service. No system is the sum of two others."""
    for first, second in itertools.combinations(series, 2):
        if np.corrcoef(series[first], series[second])[0, 1] > _IN_STEP:  # multiples of one series may add up
            continue
        total = series[first] + series[second]
        tolerance = _ROUNDING * min(series[first].std(), series[second].std())
        for name, values in series.items():
            if np.abs(values - total).max() < tolerance:
                return f"'{name}' is the sum of '{first}' and '{second}'"
    return ""


def _opposed(series: Mapping[str, Floats]) -> str:
    """Systems move together if they share seeds, and otherwise on their own. Busy and idle servers move apart.

    Every other step is used, so that no two share a row. Between unrelated series, a step is then as likely to be
    opposed as not.
    """
    steps = {name: np.sign(np.diff(values)[::2]) for name, values in series.items()}
    for first, second in itertools.combinations(steps, 2):
        together = steps[first] * steps[second]
        agreeing, moving = np.count_nonzero(together > 0), np.count_nonzero(together)
        if moving and special.bdtr(agreeing, moving, 0.5) < _FALSE_ALARM:
            return f"'{first}' rises where '{second}' falls"
    return ""
