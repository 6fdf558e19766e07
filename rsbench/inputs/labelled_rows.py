"""Returned tables whose labels show that the rows are different things, and no observations of one."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rsbench.arrays import Floats

_MOST_NAMES_WITH_DIGITS = 50  # more such labels are identifiers, however much they differ
_DIGITS = re.compile(r"\d+")


def texts_in(cells: Any) -> list[str]:
    """The text in each cell of a column or an index, with the levels of an index joined. Other columns have none."""
    if not (isinstance(cells, list | tuple) or getattr(cells, "ndim", 0) == 1) or len(cells) < 2:
        return []
    first = next(iter(cells))
    if hasattr(cells, "levels") and any(isinstance(part, str) for part in first):
        return [".".join(map(str, cell)) for cell in cells]
    return list(cells) if isinstance(first, str) and all(isinstance(cell, str) for cell in cells) else []


def _only_number(labels: Sequence[str]) -> bool:
    """Whether they tell rows apart as `job 7` and `job 8` do, and unlike `mean` and `95%`."""
    if not all(map(_DIGITS.search, labels)):
        return False
    distinct = set(labels)
    if len(distinct) > _MOST_NAMES_WITH_DIGITS:
        return True
    return len({_DIGITS.sub("", label) for label in distinct}) <= len(distinct) / 2


def names_of_rows(labels: Sequence[list[str]]) -> list[str]:
    """The first column of `labels` that gives each row a name of its own; empty if none does."""
    return next((own for own in labels if len(set(own)) == len(own) and not _only_number(own)), [])


def grouped_by_kind(values: Floats, labels: Sequence[list[str]]) -> Mapping[str, Floats]:
    """The `values` of each kind of row, as the labels that vary tell them apart; empty if all are of one kind."""
    kinds = [own for own in labels if len(set(own)) > 1 and not _only_number(own)]
    if not kinds:
        return {}
    names = np.array([".".join(parts) for parts in zip(*kinds, strict=True)])
    return {name: values[names == name] for name in dict.fromkeys(names.tolist())}
