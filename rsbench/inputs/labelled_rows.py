"""A column of a table that a model returned, with the labels that may show its rows to be different things."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsbench.arrays import Floats

_DIGITS = re.compile(r"\d+")
_NOTHING_IN_COMMON = 0.9  # the share of the variance that lies between kinds which are different things
Labels = list[str]


def labels_in(columns: Iterable[Any], index: Any = None) -> list[Labels]:
    """The columns, and the levels of a pandas index, that hold text."""
    levels = [index.get_level_values(level) for level in range(getattr(index, "nlevels", 0))]
    return [list(map(str, cells)) for cells in (*levels, *columns) if _holds_text(cells)]


def _holds_text(cells: Any) -> bool:
    """The last cell is looked at too, since a row called `Total` may follow numbered ones."""
    if not (isinstance(cells, list | tuple) or getattr(cells, "ndim", 0) == 1) or len(cells) < 2:
        return False
    by_place = getattr(cells, "iloc", cells)
    return isinstance(by_place[0], str) or isinstance(by_place[-1], str)


def within(name: str, wanted: Sequence[str]) -> list[str]:
    """What is wanted from inside `name`: `mean` of `wait.mean`."""
    return [one.removeprefix(f"{name}.") for one in wanted if one.startswith(f"{name}.")]


def _only_number(labels: Labels) -> bool:
    """Whether they tell rows apart as `job 7` and `job 8` do, and unlike `mean` and `95%`."""
    distinct = set(labels)
    if not all(map(_DIGITS.search, distinct)):
        return False
    return len({_DIGITS.sub("", label) for label in distinct}) <= len(distinct) / 2


@dataclass(frozen=True)
class LabelledRows:
    """`is_bare` means that the column is only called `value`, so that its labels must say what each number is."""

    values: Floats
    labels: Sequence[Labels]
    is_bare: bool = False

    def parts(self, wanted: Sequence[str]) -> dict[str, "LabelledRows"]:
        """The rows of each label, in the column of labels that has a `wanted` one. It is empty if none has."""
        for own in self.labels if wanted else ():
            if any(label in wanted or within(label, wanted) for label in set(own)):
                parts = self._split(own)
                for label, rows in list(parts.items()):
                    parts |= {f"{label}.{name}": one for name, one in rows.parts(within(label, wanted)).items()}
                return parts
        return {}

    def _split(self, by: Labels) -> dict[str, "LabelledRows"]:
        places = defaultdict(list)
        for place, label in enumerate(by):
            places[label].append(place)
        others = [own for own in self.labels if own is not by]
        return {
            label: LabelledRows(self.values[rows], [[own[row] for row in rows] for own in others])
            for label, rows in places.items()
        }

    def kinds(self) -> tuple[str, ...]:
        """The labels under which the rows look like different things. One table may do so by chance."""
        varied = [own for own in self.labels if len(set(own)) > 1 and not _only_number(own)]
        together = [list(map(".".join, zip(*varied, strict=True)))] if len(varied) > 1 else []
        found = [own for own in varied + together if self.is_bare or self._are_set_apart_by(own)]
        fewest = min(map(dict.fromkeys, found), key=len, default=())
        return tuple(sorted(fewest, key=str.isdigit))

    def _are_set_apart_by(self, labels: Labels) -> bool:
        """Each label is as frequent as the others, which chance seldom allows, and has values unlike theirs."""
        counts = set(Counter(labels).values())
        if len(counts) > 1:
            return False
        if counts == {1}:
            return True
        groups = np.nan_to_num(self.values[np.argsort(labels, kind="stable")]).reshape(-1, counts.pop())
        return bool(groups.mean(axis=1).var() > _NOTHING_IN_COMMON * groups.var())
