"""Whether some series look like one measure of several systems, or like several measures of one."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from rsbench.arrays import Floats
from rsbench.records import behaviour, headings

_LOOKED_AT = 2000  # values of each series
_FAR_APART = 200  # times, between the sizes of two series


def named_like_measures(names: Sequence[str]) -> bool:
    """Whether most of the names are those of common measures, and not all of the same one."""
    kinds = [kind for name in names if (kind := headings.kind_of_measure(name))]
    return len(set(kinds)) > 1 and len(kinds) > len(names) / 2


def how_they_differ(series: Mapping[str, Floats]) -> str:
    """A sign that the series, by name, are not of one kind. It is empty if there is none."""
    words = {own: name for name in series if (own := headings.words_of_measure(name))}
    if len(words) > 1:
        first, second, *_ = words.values()
        return f"'{first}' and '{second}' are named like different measures"
    measure = next(filter(headings.names_only_a_measure, series), None)
    others = [name for name in series if not headings.kind_of_measure(name)]
    if measure and others:
        return f"'{measure}' is named like a measure, and '{others[0]}' may be another"
    heads = {name: values[:_LOOKED_AT][~np.isnan(values[:_LOOKED_AT])] for name, values in series.items()}
    varied = {name: values for name, values in heads.items() if len(values) > 2 and np.ptp(values) > 0}
    whole = {behaviour.is_whole(values): name for name, values in varied.items()}
    if len(whole) > 1:
        return f"'{whole[True]}' holds whole numbers and '{whole[False]}' does not"
    for name in varied:
        if (headings.is_total_or_mean(name) or headings.is_difference(name)) and _follows_from_the_rest(name, varied):
            return f"'{name}' is computed from the others"
    if not varied or headings.are_numbered(list(series)):
        return ""
    sizes = {name: float(np.abs(values).mean()) for name, values in varied.items()}
    smallest, *_, largest = sorted([*sizes, *sizes], key=sizes.__getitem__)
    if sizes[largest] > _FAR_APART * sizes[smallest]:
        return f"'{largest}' is {sizes[largest] / sizes[smallest]:,.0f} times the size of '{smallest}'"
    return ""


def _follows_from_the_rest(name: str, series: Mapping[str, Floats]) -> bool:
    """Whether it is their mean or sum or the difference of two of them, but for rounding."""
    own = series[name]
    rest = [values for other, values in series.items() if other != name and len(values) == len(own)]
    if len(rest) < 2:
        return False
    differences = [first - second for first, second in itertools.permutations(rest[:10], 2)]
    candidates = [np.mean(rest, axis=0), np.sum(rest, axis=0), *differences]
    return any(np.abs(own - candidate).max() < 0.2 * own.std() for candidate in candidates)
