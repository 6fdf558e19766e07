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


def how_names_differ(names: Sequence[str]) -> str:
    """A sign that the names are those of different measures. It is empty if there is none."""
    words = {own: name for name in names if (own := headings.words_of_measure(name))}
    if len(words) < 2:
        return ""
    first, second, *_ = words.values()
    return f"'{first}' and '{second}' are named like different measures"


def how_they_differ(series: Mapping[str, Floats]) -> str:
    """A sign that the series, by name, are not of one kind. It is empty if there is none."""
    if difference := how_names_differ(list(series)):
        return difference
    measure = next(filter(headings.names_only_a_measure, series), None)
    others = [name for name in series if not headings.kind_of_measure(name)]
    if measure and others:
        return f"'{measure}' is named like a measure, and '{others[0]}' may be another"
    for spread, mean in itertools.permutations(list(series)[:30], 2):
        if headings.is_spread_of(spread, mean):
            return f"'{spread}' is named like the spread of '{mean}'"
    heads = {name: values[:_LOOKED_AT][~np.isnan(values[:_LOOKED_AT])] for name, values in series.items()}
    varied = {name: values for name, values in heads.items() if len(values) > 2 and np.ptp(values) > 0}
    whole = {behaviour.is_whole(values): name for name, values in varied.items()}
    if len(whole) > 1:
        return f"'{whole[True]}' holds whole numbers and '{whole[False]}' does not"
    for name in varied:
        if (headings.is_summary(name) or headings.is_comparison(name)) and _follows_from_the_rest(name, varied):
            return f"'{name}' is computed from the others"
    if not varied or headings.are_numbered(list(series)):
        return ""
    sizes = {name: float(np.abs(values).mean()) for name, values in varied.items()}
    smallest, *_, largest = sorted([*sizes, *sizes], key=sizes.__getitem__)
    if sizes[largest] > _FAR_APART * sizes[smallest]:
        return f"'{largest}' is {sizes[largest] / sizes[smallest]:,.0f} times the size of '{smallest}'"
    return ""


def _follows_from_the_rest(name: str, series: Mapping[str, Floats]) -> bool:
    """Whether it is their mean, sum, least or greatest, or the difference of two of them, but for rounding."""
    own = series[name]
    plain = [other for other in series if not (headings.is_summary(other) or headings.is_comparison(other))]
    rest = [series[other] for other in plain if len(series[other]) == len(own)]
    if len(rest) < 2:
        return False
    differences = [first - second for first, second in itertools.permutations(rest[:10], 2)]
    candidates = [np.mean(rest, axis=0), np.sum(rest, axis=0), np.min(rest, axis=0), np.max(rest, axis=0), *differences]
    return any(np.abs(own - candidate).max() < 0.2 * own.std() for candidate in candidates)
