"""Which columns of a table are systems, which names them, and which only count rows or time."""

import re
from collections.abc import Mapping

import numpy as np

from rsbench.arrays import Floats
from rsbench.inputs.parameters import fold

_INDEX_NAME = re.compile(
    r"|#|id|idx|index|row(id|names?)?|no|nr|num(ber)?|unnamed:\d+|seed|date|datetime|timestamp|(sim(ulation)?)?(time|clock)"
    r"|(rep|repl|replica|replicate|replication|run|obs|observation|sample|step|iter|iteration|trial|period|batch|customer|job|day|hour|week)"
    r"(#|id|no|nr|num|number|index)?"
)
_SYSTEM_NAME = re.compile(
    r"(system|design|scenario|alternative|policy|config|configuration|variant|option|variable)(id|name|no)?|name"
)
_REMARK_NAME = re.compile(r"(remark|note|comment|unit)s?|status|description")
_VALUE_NAME = re.compile(r"values?|output|response|result|y")


def names_systems(heading: str) -> bool:
    return bool(_SYSTEM_NAME.fullmatch(fold(heading)))


def holds_remarks(heading: str) -> bool:
    return bool(_REMARK_NAME.fullmatch(fold(heading)))


def _counts(values: Floats) -> bool:
    """A clock that only rises, or a counter, which may repeat each value or start again."""
    steps = np.diff(values[:100_000])
    if len(steps) < 3:
        return False
    if (steps == 1).all() or (len(steps) >= 9 and (steps >= 0).all() and (steps > 0).mean() > 0.5):
        return True
    if len(steps) < 20 or not (values[:100_000] % 1 == 0).all():
        return False
    restarts = values[1 : len(steps) + 1] == values[0]
    if not ((steps == 0) | (steps == 1) | restarts).all():
        return False
    stretches = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan)))
    regular = len(stretches) > 1 and np.ptp(stretches) == 0
    return bool(np.ptp(values) >= 2 and (regular or (steps >= 0).all()))


def leave_out_indices(
    headings: Mapping[int, str | None], columns: Mapping[int, Floats], one_value: bool
) -> tuple[list[int], list[int]]:
    """The columns of values, and those that look like an index, a time or a replication.

    With `one_value` a single column is expected, so it may have a name such as `time` or `value`.
    """
    counters = [column for column, values in columns.items() if _counts(values)]
    rest = [column for column in columns if column not in counters]
    named = [
        column for column in rest if (heading := headings[column]) is not None and _INDEX_NAME.fullmatch(fold(heading))
    ]
    kept = [column for column in rest if column not in named]
    if one_value and not kept:
        kept = (named or counters)[-1:]
    if one_value and len(values := [column for column in kept if _VALUE_NAME.fullmatch(fold(headings[column]))]) == 1:
        kept = values
    return kept, [column for column in columns if column not in kept]


def looks_like_labels(values: Floats) -> bool:
    """A few whole numbers, in one block each or in strict rotation."""
    distinct = np.unique(values)
    if not (2 <= len(distinct) <= len(values) / 10 and (distinct % 1 == 0).all()):
        return False
    k = len(distinct)
    return bool(np.count_nonzero(np.diff(values)) == k - 1 or np.array_equal(values[k:], values[:-k]))
