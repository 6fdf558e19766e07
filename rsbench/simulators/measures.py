"""The named numbers in what a model returns or yields."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from rsbench.inputs.quantities import as_numbers
from rsbench.inputs.sections import suggest

UNNAMED = "value"
Measures = dict[str, float]


def as_number(value: Any) -> float | None:
    if isinstance(value, float):
        return float(value)
    if value is None or isinstance(value, str | bytes | Mapping | list | tuple) or bool(getattr(value, "ndim", False)):
        return None
    number = as_numbers(np.asanyarray(value))
    return None if number is None or number.ndim else float(number)


def named(value: Any) -> Mapping[Any, Any] | None:
    """A mapping, a named tuple, a dataclass, a Series with names, or a DataFrame of one row, as a mapping."""
    if isinstance(value, Mapping):
        return value
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return dict(value._asdict())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "iloc") and value.ndim == 2:
        return {name: column.iloc[0] for name, column in value.items()} if len(value) == 1 else None
    if hasattr(value, "iloc") and len(value) and all(isinstance(name, str) for name in value.index):
        return dict(value.items())
    return None


def measures_of(value: Any) -> Measures | None:
    """None if it is neither a number nor named numbers. Whatever else stands among the names is left out."""
    if (number := as_number(value)) is not None:
        return {UNNAMED: number}
    if (mapping := named(value)) is None:
        return None
    return {str(name): number for name, item in mapping.items() if (number := as_number(item)) is not None}


def chosen_measure(measures: Measures, wanted: str | None) -> str:
    """The name of the one to compare. ValueError says why there is none."""
    if wanted in measures:
        return str(wanted)
    if list(measures) == [UNNAMED] or (wanted is None and len(measures) == 1):
        return next(iter(measures))
    if wanted is None and measures:
        raise ValueError(f"it gives several measures ({', '.join(measures)}); say which to compare with `measure`")
    raise ValueError(
        f"it gives no number called '{wanted}'; {suggest(str(wanted), measures)}" if wanted else "it gives no number"
    )
