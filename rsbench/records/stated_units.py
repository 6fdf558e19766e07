"""The unit of measurement that a file gives for a column. Units are only told apart, never converted."""

import re

_SPELLINGS = {
    "ns": "nanosecond",
    "µs": "us μs microsecond",
    "ms": "msec millisecond",
    "s": "sec second",
    "min": "min minute",
    "h": "hr hour",
    "days": "day",
    "%": "pct percent",
    "$": "usd",
    "€": "eur",
    "£": "gbp",
    **dict.fromkeys(("kb", "mb", "gb", "mm", "km", "kg", "kw", "kwh"), ""),
}
_KNOWN = {
    spelling: unit
    for unit, others in _SPELLINGS.items()
    for spelling in (unit, *others.split(), *(other + "s" for other in others.split()))
}
# In brackets, or as a last word. After a number it is part of a design's name, as in `every 5 min`.
_AT_THE_END = re.compile(r".*\S\s*[(\[](.+)[)\]]|.*[^\d\s_][\s_]+(\S+)")


def unit_in_cell(text: str) -> str:
    """From a row or a column of units, in one spelling."""
    parts = re.split(r"\s*/\s*|\s+per\s+", text.strip("()[]- ").lower())
    return "/".join(_KNOWN.get(part, part) for part in parts)


def is_known_unit(text: str) -> bool:
    """In any spelling, alone or in a rate."""
    return any(part in _SPELLINGS for part in unit_in_cell(text).split("/"))


def unit_in_heading(heading: str) -> str:
    """Only a known unit or a rate, since other words there tell designs apart."""
    found = _AT_THE_END.fullmatch(heading)
    text = found[1] or found[2] if found else ""
    return unit_in_cell(text) if is_known_unit(text) else ""
