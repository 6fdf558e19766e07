"""A global list or array that systems change in place.

Its contents are swapped, and not the object, since other objects may refer to it.
"""

from operator import is_
from typing import Any

import numpy as np

_MOST_SWAPPED = 5_000_000  # items of a list that only grows, after which it is taken for a log, and shared


def _same(one: Any, other: Any) -> bool:
    """An array makes new numbers each time that it is read, so numbers are compared by value."""
    if one is other or type(one) is not type(other) or type(one) not in (int, float):
        return one is other
    return bool(one == other or (one != one and other != other))


class SharedSequence:
    """Once any system has changed it, each has its own contents."""

    def __init__(self, sequence: Any) -> None:
        self._sequence = sequence
        self._first = self._read()
        self._own: dict[object, list[Any]] = {}
        self._only_grew = self._only_counted = True
        self._changed_again = False
        self._swapped = 0
        self._last: object = None

    @property
    def changed(self) -> bool:
        return bool(self._own)

    def _read(self) -> list[Any]:
        return list(self._sequence.ravel().tolist() if isinstance(self._sequence, np.ndarray) else self._sequence)

    def _write(self, contents: list[Any]) -> None:
        if isinstance(self._sequence, np.ndarray):
            self._sequence.flat[:] = contents
        else:
            self._sequence.clear()
            self._sequence.extend(contents)

    def enter(self, system: object) -> None:
        self._keep_what_came_between_turns()
        if self._own:
            self._write(self._own.get(system, self._first))

    def _keep_what_came_between_turns(self) -> None:
        """Another thread of the user's may append to it. That counts as the last system's doing, so is not lost."""
        grows = self._own and not isinstance(self._sequence, np.ndarray)
        if grows and len(self._sequence) > len(self._own.get(self._last, self._first)):
            self._own[self._last] = self._read()

    def leave(self, system: object) -> None:
        if self._swapped > _MOST_SWAPPED:
            return
        self._last = system
        before, now = self._own.get(system, self._first), self._read()
        kept = len(now) >= len(before) and (all(map(is_, before, now)) or all(map(_same, before, now)))
        if not kept or len(now) > len(before):
            self._only_grew &= kept
            self._only_counted &= len(now) == len(before) and all(
                type(old) is type(new) is int and new >= old for old, new in zip(before, now, strict=True)
            )
            self._changed_again |= system in self._own
            self._own[system] = now
        self._swapped += len(now) * (self._only_grew and bool(self._own))
        if self._swapped > _MOST_SWAPPED:
            self.close()

    def close(self) -> None:
        """Put back what was there. A log keeps every system's entries, and counts become the totals of all."""
        if not self._own:
            return
        self._keep_what_came_between_turns()
        contents = self._first
        if self._only_grew:
            contents = contents + [item for own in self._own.values() for item in own[len(contents) :]]
        elif self._only_counted and self._changed_again:
            columns = zip(contents, *self._own.values(), strict=False)
            contents = [start + sum(count - start for count in counts) for start, *counts in columns]
        self._write(contents)
        self._own = {}
