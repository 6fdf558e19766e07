"""Pieces of messages that several packages need."""

from collections.abc import Iterable


def first_few(items: Iterable[object], most: int, between: str = ", ") -> str:
    """At most so many of the items, and a count of the rest, as in "a, b and 3 more"."""
    everything = list(items)
    text = between.join(map(str, everything[:most]))
    if len(everything) > most:
        return f"{text} and {len(everything) - most:,} more"
    return text
