"""The values of one setting in a grid: a list, or a range that is never listed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pydantic import Field

from rsbench.inputs.parameters import Number, Parameters
from rsbench.inputs.sections import Section

MOST_VALUES = 10**15  # of one setting: a double still tells their positions apart


class _RangeKeys(Parameters):
    start: Number = Field(alias="from", description="The first value of the range.")
    to: Number = Field(description="The range goes up to this value, and includes it if a step lands on it.")
    step: Number = Field(1, gt=0, description="The distance from one value to the next.")


@dataclass(frozen=True)
class DecimalRange(Sequence[float]):
    """Like `range`, for steps such as 0.1. Each value is the decimal that one would write: 0.3, not 0.30000000004."""

    start: Fraction
    step: Fraction
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, position: Any) -> Any:
        return float(self.start + range(self.length)[position] * self.step)


def read_values(grid: Section, key: str) -> Sequence[Any]:
    """The values that `grid` gives the setting `key`."""
    given = grid[key]
    if isinstance(given, Mapping):
        return _read_range(grid, key)
    if isinstance(given, str | bytes) or not hasattr(given, "__len__"):
        raise grid.error(key, "expected a list of values, or a range such as {from: 1, to: 10}")
    if isinstance(given, range):
        _require_few(grid, key, (given.stop - given.start) // given.step)
    if not len(given):
        raise grid.error(key, "expected a list of values, but it is empty")
    return given if isinstance(given, range) else list(given)


def position_of(text: str, values: Sequence[Any]) -> int | None:
    """Where the value stands that is written as `text`, if there is one. A range is not gone through."""
    positions: Sequence[int] = range(len(values))
    if isinstance(values, range | DecimalRange):
        try:
            nearest = round((Fraction(text) - values.start) / values.step)
        except (ValueError, ZeroDivisionError):
            return None
        positions = [nearest] if nearest in positions else []
    return next((position for position in positions if str(values[position]) == text), None)


def _read_range(grid: Section, key: str) -> Sequence[Any]:
    written = grid.section(key, grid[key])
    try:
        keys = _RangeKeys.read(Section(written))
    except ValueError as error:
        raise grid.error(key, str(error)) from None
    start, end, step = (_exact(written.get(name, 1), value) for name, value in keys.settings().items())
    if end < start:
        raise grid.error(key, f"the range runs backwards, from {written['from']} down to {written['to']}")
    whole = _is_whole(written["from"], start) and _is_whole(written.get("step", 1), step)
    if "step" not in written and not (whole and end.denominator == 1):
        raise grid.error(key, "a range of decimals needs a step, such as step: 0.1")
    count = (end - start) // step + 1
    _require_few(grid, key, count)
    if whole:
        return range(int(start), int(start + count * step), int(step))
    return DecimalRange(start, step, count)


def _exact(written: Any, number: float) -> Fraction:
    return Fraction(written) if isinstance(written, int) else Fraction(repr(number))


def _is_whole(written: Any, number: Fraction) -> bool:
    """Whoever writes 1.0 wants decimals, and a model that counts servers wants whole numbers."""
    return number.denominator == 1 and not isinstance(written, float)


def _require_few(grid: Section, key: str, count: int) -> None:
    if count > MOST_VALUES:
        raise grid.error(key, f"the range has more than {MOST_VALUES:.0e} values; take a larger step")
