"""Parameters, each declared once with its bound and description."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from rsbench import limits
from rsbench.errors import BadValue
from rsbench.inputs.sections import Section, suggest


def _number(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        try:
            value = int(value) if value.strip().isdecimal() else float(value)
        except ValueError:
            hint = "; write it with a decimal point and no separators" if "," in value else ""
            raise ValueError(f"must be a number{hint}") from None
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("must be a number")
    if not abs(value) <= limits.MAGNITUDE:
        raise ValueError(f"must be finite, and at most {limits.MAGNITUDE:g} in size")
    return value


def _whole_number(value: Any) -> int:
    number = _number(value)
    if number != int(number):
        raise ValueError("must be a whole number")
    return int(number)


def is_percentage(value: Any) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


def _share(value: Any) -> Any:
    if is_percentage(value):
        return float(Decimal(str(_number(value.rstrip()[:-1]))) / 100)
    return _number(value)


def _positive(value: Any) -> Any:
    if (number := _share(value)) < 1e-30:
        raise ValueError("must be greater than 0" + (", and at least 1e-30" if number > 0 else ""))
    return number


def fold(name: object) -> str:
    """A name without case or punctuation, so that `M/M/1`, `AR(1)` and `Batch Means` are understood."""
    return re.sub(r"[\s_\-–/().]", "", str(name)).lower()


def match_name(value: object, names: Iterable[str], aliases: Mapping[str, str] | None = None) -> str:
    """The one of `names` that `value` spells."""
    names = list(names)
    known = {**(aliases or {}), **{fold(name): name for name in names}}
    if fold(value) not in known:
        raise ValueError(f"not known; {suggest(str(value), names)}")
    return known[fold(value)]


def spelled(choices: Any, **aliases: str) -> BeforeValidator:
    """Lets a `Literal` of words take their ordinary spellings."""
    return BeforeValidator(lambda value: match_name(value, get_args(choices), aliases))


Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, BeforeValidator(_whole_number)]
Share = Annotated[float, BeforeValidator(_share)]  # 0.95 or 95%
Delta = Annotated[float, BeforeValidator(_positive)]
_Goal = Literal["min", "max"]
Goal = Annotated[
    _Goal, spelled(_Goal, minimise="min", minimize="min", minimum="min", maximise="max", maximize="max", maximum="max")
]


class Parameters(BaseModel):
    """Frozen, validated settings. Unknown keys are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def read(cls, section: Section) -> Self:
        """Validate a section; an error names the file, the line, the key and the value."""
        section.refuse_unknown(cls.known_keys())
        try:
            return cls.model_validate(dict(section))
        except ValidationError as failure:
            error = failure.errors()[0]
            cause = error.get("ctx", {}).get("error")
            if isinstance(cause, BadValue):
                raise section.error(cause.key, cause.reason) from None
            key = str(error["loc"][0]) if error["loc"] else next(iter(section), "")
            if error["type"] == "missing":
                fields = dict(zip(cls.known_keys(), cls.model_fields.values(), strict=True))
                raise section.error(key, f"missing. {fields[key].description or ''}".strip()) from None
            raise section.error(key, str(cause or error["msg"].replace("Input should", "must"))) from None

    def settings(self) -> dict[str, Any]:
        """Every parameter that has a value, under its config name."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)
