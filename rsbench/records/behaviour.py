"""How a column's values behave from row to row, within each system."""

from enum import Enum, auto

import numpy as np
from scipy import special

from rsbench.arrays import Floats, Ints
from rsbench.records.table import codes_of, count_of

MOST_LEVELS = 30  # of a column that may be a setting


class Shape(Enum):
    FIXED = auto()  # one value in each system
    COUNTER = auto()  # equal steps up, perhaps starting again
    RISING = auto()  # unequal steps up, seldom going back
    BLOCKS = auto()  # each value for a stretch of rows
    ROTATION = auto()  # a few values in turn
    MEASURE = auto()


def _within(values: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """The values that are not blank, and the steps between neighbours of one group. Rows are in order of group."""
    present = ~np.isnan(values)
    if not present.all():
        values, groups = values[present], groups[present]
    return values, np.diff(values)[groups[1:] == groups[:-1]]


def wanders(values: Floats) -> bool:
    """Plainly a measure, from its first rows alone, so that a long column need not be looked at whole."""
    head = values[:2000]
    return len(head) == 2000 and len(np.unique(head)) > 500 and 0.25 < float(np.mean(np.diff(head) < 0)) < 0.75


def shape_of(values: Floats, groups: Ints, timed: bool = False) -> Shape:
    """`timed`: its heading speaks of time or of counting, so that a few rows are evidence enough."""
    values, steps = _within(values, groups)
    rises, falls = steps[steps > 0], int(np.count_nonzero(steps < 0))
    if not len(rises) and not falls:
        return Shape.FIXED if len(steps) else Shape.MEASURE
    unbroken = len(rises) + falls == len(steps)
    if unbroken and len(rises) >= (1 if timed else 3) and np.ptp(rises) <= 1e-6 * rises[0]:
        starts = np.count_nonzero(values == values.min())
        if falls == 0 or (falls < starts and len(rises) >= 2 * falls):
            return Shape.COUNTER
    changes = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan))
    lengths, distinct = np.diff(changes), len(np.unique(values))
    if len(lengths) > 1 and lengths[:-1].min() >= 2 and len(lengths) <= len(values) / 2:
        each_once = len(lengths) <= distinct * (len(values) - len(steps))
        if (each_once or np.ptp(lengths[:-1]) == 0) and (timed or len(values) >= 8):
            return Shape.BLOCKS
    if falls <= len(steps) // 10 and (len(rises) >= 2 * falls + 2 if timed else len(rises) > max(8, len(steps) / 2)):
        return Shape.RISING
    if len(values) >= max(12, 3 * distinct) and np.array_equal(values[distinct:], values[:-distinct]):
        return Shape.ROTATION
    return Shape.MEASURE


def is_whole(values: Floats) -> bool:
    return not (np.floor(values) < values).any()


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
    groups = codes_of(groups)
    cells = codes_of(groups, factor)
    counts, cell_counts = np.bincount(groups), np.bincount(cells)
    total = np.bincount(groups, (values - (np.bincount(groups, values) / counts)[groups]) ** 2)
    left = np.bincount(groups, (values - (np.bincount(cells, values) / cell_counts)[cells]) ** 2)
    group_of_cell = np.empty(len(cell_counts), np.int64)
    group_of_cell[cells] = groups
    levels = np.bincount(group_of_cell)
    tested = (levels > 1) & (counts > levels) & (total > 1e-20 * np.abs(values).max() ** 2)
    unexplained = np.clip(left[tested] / total[tested], 0, 1)
    chance = special.betainc((counts - levels)[tested] / 2, (levels - 1)[tested] / 2, unexplained)
    return float((1 - unexplained)[chance < 1e-4 / max(1, tested.sum())].max(initial=0))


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
