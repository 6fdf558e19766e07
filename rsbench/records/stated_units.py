"""The unit of measurement that a file gives for a column. Units are only told apart, never converted."""

import re
from collections.abc import Sequence

from rsbench.records.numerals import is_number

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


_QUANTITY = re.compile(r"([$€£]?) ?([-+−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(\[[^\]]+\]|[^\d\s.,]{1,20})?")
_DEBT = re.compile(r"^\(([$€£])([\d.,]+)\)$|^-([$€£])([\d.,]+)$")  # as accountants write a negative sum
_ONLY_AFTER_NUMBERS = {"m", "d", "b", "w", "j", "hz", "bps", "kbps", "mbps", "gbps", "kib", "mib", "gib", "°c"}


def number_and_unit(text: str) -> tuple[str, str] | None:
    """The two parts of a cell such as `12.1[min]`, `1726 ns/op` or `$40`. None if it is anything else."""
    found = _QUANTITY.fullmatch(_DEBT.sub(r"\1\3-\2\4", text.strip()))
    if not found or not (found[1] or found[3]) or not is_number(found[2]):
        return None
    currency, number, unit = found.groups("")
    if currency:
        return number, currency + unit_in_cell(unit)
    is_rate = re.fullmatch(r"\w+/\w+", unit)
    if unit.startswith("[") or is_rate or is_known_unit(unit) or unit.lower() in _ONLY_AFTER_NUMBERS:
        return number, unit_in_cell(unit)
    return None


def unit_of_cells(cells: Sequence[str]) -> str:
    """The unit of a column in which most cells are a number with a unit, and otherwise nothing."""
    filled = [cell for cell in cells if cell.strip() and cell.strip() not in ("0", "0.0")]
    units = [parts[1] for cell in filled if (parts := number_and_unit(cell))]
    return units[0] if len(units) > len(filled) / 2 else ""
