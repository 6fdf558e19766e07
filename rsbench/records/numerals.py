"""Numbers as people write them: with a decimal point or comma, and perhaps with thousands grouped."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats

_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_EXPONENT = r"([eE][-+]?\d+)?"
_PLAIN = {mark: re.compile(rf"[-+]?(\d+[{mark}]?\d*|[{mark}]\d+){_EXPONENT}") for mark in _NAMES}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{_OTHER[mark]}]\d{{3}})+([{mark}]\d*)?") for mark in _NAMES}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(\D|$))")
_DIGIT = re.compile(r"\d")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


class Figure(str):
    """The text of a cell that holds a true number, so that 1.234 can never be taken for a group of thousands."""

    __slots__ = ()


def _tidy(text: str) -> str:
    return _SPACED_THOUSANDS.sub("", text.strip().removeprefix("'").replace("−", "-"))


def _marks(text: str) -> list[str]:
    """The decimal marks under which tidy text is a number."""
    return [mark for mark in _NAMES if _PLAIN[mark].fullmatch(text) or _GROUPED[mark].fullmatch(text)]


def is_number(text: str) -> bool:
    if _PLAIN["."].fullmatch(text):
        return True
    return bool(_DIGIT.search(text) and _marks(_tidy(text)))


@dataclass(frozen=True)
class Notation:
    """A file's decimal mark, and whether it is known to group thousands with the other mark."""

    mark: str = "."
    groups: bool = False
    assumed: bool = False  # the mark was taken from the delimiter, for want of a number that shows it

    @classmethod
    def detect(cls, cells: Iterable[str], delimiter: str | None, given: str | None) -> "Notation":
        if given:
            return cls(given, groups=True)
        texts = [_tidy(cell) for cell in cells if not isinstance(cell, Figure)]
        telling = [(marks[0], text) for text in texts if len(marks := _marks(text)) == 1]
        if not telling:
            commas = delimiter == ";" and sum("," in text for text in texts) > 0.8 * sum(map(bool, texts))
            return cls(",", assumed=True) if commas else cls()
        mark = "," if sum(mark == "," for mark, _ in telling) > len(telling) / 2 else "."
        return cls(mark, any(own == mark and _OTHER[mark] in text for own, text in telling))

    def read(self, text: str) -> float:
        """The number, or NaN for a blank. ValueError says why the text is not one."""
        if isinstance(text, Figure):
            return Notation(groups=True).read(str(text))
        text = _tidy(text)
        if not text:
            return math.nan
        marks = _marks(text)
        if not marks:
            raise ValueError("not a finite number" if _NOT_FINITE.fullmatch(text) else "text among numbers")
        if self.mark not in marks:
            raise ValueError(f"it has a decimal {_NAMES[marks[0]]}, but the file has decimal {_NAMES[self.mark]}s")
        other = _OTHER[self.mark]
        if other in text and len(marks) == 2 and not self.groups:
            raise ValueError(
                f"ambiguous: the {_NAMES[other]} may mark decimals or thousands; "
                "give --decimal point or --decimal comma"
            )
        value = float(text.replace(other, "").replace(",", "."))
        if abs(value) > limits.MAGNITUDE:
            raise ValueError(f"larger than the limit of {limits.MAGNITUDE:g}")
        return value

    def read_quickly(self, cells: Sequence[str]) -> Floats | None:
        """All the cells at once, if each is a plain number; else None."""
        joined = "\0".join(cells)
        if "_" in joined or (self.mark == "," and "." in joined):
            return None
        try:
            texts = joined.replace(",", ".").split("\0") if self.mark == "," else cells
            values = np.fromiter(map(float, texts), np.float64)
        except ValueError:
            return np.full(len(cells), np.nan) if not any(cells) else None
        return values if len(values) == len(cells) and np.abs(values).max() <= limits.MAGNITUDE else None


def shows_its_mark(cell: str) -> bool:
    """Whether a number can be read with only one decimal mark, as 0.125 and 2.5 can."""
    return len(_marks(_tidy(cell))) == 1


def may_group_thousands(cells: Sequence[str]) -> bool:
    """Whether a column such as 1.416, 857 and 1.015 may be whole numbers, with a point between the thousands."""
    texts = [text for cell in cells if not isinstance(cell, Figure) and is_number(text := _tidy(cell))]
    pointed = [text for text in texts if "." in text]
    hundreds = [text for text in texts if re.fullmatch(r"-?\d{3}", text)]
    return len(pointed) >= 3 and bool(hundreds) and all(re.fullmatch(r"-?[1-9]\d?\.\d{3}", text) for text in pointed)
