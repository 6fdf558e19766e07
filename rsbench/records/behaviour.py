"""How a column's values behave from row to row, within each system."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy import special

from rsbench.arrays import Floats, Ints
from rsbench.records.table import codes_of, count_of, stretches

MOST_LEVELS = 30  # of a column that may be a setting


class Shape(Enum):
    FIXED = auto()  # one value in each system
    COUNTER = auto()  # equal steps up, perhaps starting again
    RISING = auto()  # unequal steps up, seldom going back
    BLOCKS = auto()  # each value for a stretch of rows
    ROTATION = auto()  # a few values in turn
    MEASURE = auto()


@dataclass
class _Steps:
    """How many steps there are between neighbours of one group, how many go up and down, and the sizes of the rises."""

    count: int = 0
    rises: int = 0
    falls: int = 0
    least_rise: float = np.inf
    greatest_rise: float = 0.0


def _steps_within(values: Floats, groups: Ints) -> _Steps:
    """The rows are in order of group, and none is blank."""
    found = _Steps()
    for rows in stretches(len(values) - 1):
        steps = (values[1:][rows] - values[:-1][rows])[groups[1:][rows] == groups[:-1][rows]]
        rises = steps[steps > 0]
        found.count += len(steps)
        found.rises += len(rises)
        found.falls += int(np.count_nonzero(steps < 0))
        found.least_rise = rises.min(initial=found.least_rise)
        found.greatest_rise = rises.max(initial=found.greatest_rise)
    return found


def wanders(values: Floats) -> bool:
    """Plainly a measure, from its first rows alone, so that a long column need not be looked at whole."""
    head = values[:2000]
    return len(head) == 2000 and len(np.unique(head)) > 500 and 0.25 < float(np.mean(np.diff(head) < 0)) < 0.75


def shape_of(values: Floats, groups: Ints, timed: bool = False) -> Shape:
    """`timed`: its heading speaks of time or of counting, so that a few rows are evidence enough."""
    present = ~np.isnan(values)
    if not present.all():
        values, groups = values[present], groups[present]
    steps = _steps_within(values, groups)
    rises, falls = steps.rises, steps.falls
    if not rises and not falls:
        return Shape.FIXED if steps.count else Shape.MEASURE
    unbroken = rises + falls == steps.count
    are_equal = steps.greatest_rise - steps.least_rise <= 1e-6 * steps.least_rise
    if unbroken and rises >= (1 if timed else 3) and are_equal:
        starts = np.count_nonzero(values == values.min())
        if falls == 0 or (falls < starts and rises >= 2 * falls):
            return Shape.COUNTER
    changes = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan))
    lengths, distinct = np.diff(changes), len(np.unique(values))
    if len(lengths) > 1 and lengths[:-1].min() >= 2 and len(lengths) <= len(values) / 2:
        each_once = len(lengths) <= distinct * (len(values) - steps.count)
        if (each_once or np.ptp(lengths[:-1]) == 0) and (timed or len(values) >= 8):
            return Shape.BLOCKS
    if falls <= steps.count // 10 and (rises >= 2 * falls + 2 if timed else rises > max(8, steps.count / 2)):
        return Shape.RISING
    if len(values) >= max(12, 3 * distinct) and np.array_equal(values[distinct:], values[:-distinct]):
        return Shape.ROTATION
    return Shape.MEASURE


def is_whole(values: Floats) -> bool:
    return not any((np.floor(values[rows]) < values[rows]).any() for rows in stretches(len(values)))


def identifies_rows(values: Floats, groups: Ints) -> bool:
    """Whole numbers that never repeat within a system, or values that all but follow the order of the rows."""
    if np.isnan(values).any() or len(values) < 4:
        return False
    if is_whole(values) and count_of(groups, values) == len(values):
        return True
    own = values[groups == groups[0]]
    return len(own) >= 20 and np.ptp(own) > 0 and np.corrcoef(own.argsort().argsort(), np.arange(len(own)))[0, 1] > 0.98


def is_balanced(values: Floats) -> bool:
    """Every value occurs equally often, and more than once."""
    counts = np.unique(values, return_counts=True)[1]
    return bool(len(counts) > 1 and counts.min() == counts.max() > 1)


def restarts(values: Floats, groups: Ints) -> Ints:
    """For each row, how many times its system's clock has gone back to its start."""
    span = np.nanmax(values) - np.nanmin(values)
    same_group = np.concatenate([[False], groups[1:] == groups[:-1]])
    back = same_group & (np.diff(values, prepend=np.nan) < -span / 4) & (values <= np.nanmin(values) + span / 10)
    counts = np.cumsum(back)
    return np.asarray(counts - np.maximum.accumulate(np.where(same_group, 0, counts)))


def explained(factor: Floats, values: Floats, groups: Ints) -> float:
    """The share of the variance within systems that the factor's levels account for; 0 if chance could do as much.

    It is the largest share in any system, so that one system's failed runs are not hidden by the others.
    """
    present = ~np.isnan(values)
    if not present.any():
        return 0.0
    if not present.all():
        factor, values, groups = factor[present], values[present], groups[present]
    if not np.bincount(groups).all():
        groups = codes_of(groups)
    cells = codes_of(groups, factor)
    counts, cell_counts = np.bincount(groups), np.bincount(cells)
    total = np.bincount(groups, _squared_deviations(values, groups, counts))
    left = np.bincount(groups, _squared_deviations(values, cells, cell_counts))
    group_of_cell = np.empty(len(cell_counts), np.int64)
    group_of_cell[cells] = groups
    levels = np.bincount(group_of_cell)
    tested = (levels > 1) & (counts > levels) & (total > 1e-20 * np.abs(values).max() ** 2)
    unexplained = np.clip(left[tested] / total[tested], 0, 1)
    chance = special.betainc((counts - levels)[tested] / 2, (levels - 1)[tested] / 2, unexplained)
    return float((1 - unexplained)[chance < 1e-4 / max(1, tested.sum())].max(initial=0))


def _squared_deviations(values: Floats, groups: Ints, counts: Ints) -> Floats:
    """Of each value from the mean of its group. One array is used throughout, because a column may be long."""
    deviations: Floats = (np.bincount(groups, values) / counts)[groups]
    deviations -= values
    deviations *= deviations
    return deviations


def counts_up(levels: Floats) -> bool:
    """Whether distinct values are 0, 1, 2, … or 1, 2, 3, …"""
    return bool(levels[0] in (0, 1) and (np.diff(levels) == 1).all())


def comes_in_batches(values: Floats) -> bool:
    """Whether it changes only after a multiple of some number of rows, as a setting that is drawn at random does."""
    lengths = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan)))
    return len(lengths) >= 5 and bool(np.gcd.reduce(lengths) >= 3)


def is_crossed(values: Floats, replications: Floats) -> bool:
    """Whether each of its values occurs equally often in every one of three or more replications."""
    levels, own = codes_of(values), codes_of(replications)
    shape = int(levels.max()) + 1, int(own.max()) + 1
    counts = np.bincount(levels * shape[1] + own, minlength=shape[0] * shape[1]).reshape(shape)
    return shape[1] >= 3 and bool((counts == counts[:, :1]).all())
