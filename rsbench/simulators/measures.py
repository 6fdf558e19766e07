"""The named numbers in what a model returns or yields."""

import dataclasses
import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.errors import SimulatorError
from rsbench.inputs.labelled_rows import LabelledRows, labels_in, within
from rsbench.inputs.quantities import as_numbers
from rsbench.inputs.sections import suggest

UNNAMED = "value"
LEFT_OUT = "share of rows left out"  # a measure of our own, under `missing: skip`
MOST_IN_A_TUPLE, MOST_IN_AN_ARRAY = 50, 12  # numbers that may be different measures, and not observations of one
_DEEPEST = 5  # mappings within mappings
Measures = dict[str, float]
Outputs = dict[str, float | Floats | LabelledRows]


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


def _all_columns(value: Any) -> dict[str, Any]:
    """The columns of a list, a Series or a table of rows, whatever they hold. Anything else has none."""
    if hasattr(value, "columns"):
        return {str(name): value[name] for name in value.columns}
    if isinstance(value, np.ndarray) and value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    if not isinstance(value, list | tuple | deque) and getattr(value, "ndim", 0) != 1:
        return {}
    if len(value) and (first := named(next(iter(value)))):
        rows = [named(row) or {} for row in value]
        return {str(name): [row.get(name) for row in rows] for name in first}
    return {_name_of_series(value) or UNNAMED: value}


def _name_of_series(value: Any) -> str | None:
    name = getattr(value, "name", None) if getattr(value, "ndim", 0) == 1 else None
    return name if isinstance(name, str) else None


def _numeric(columns: Mapping[Any, Any]) -> dict[str, Floats]:
    numeric = {str(name): _as_column(column) for name, column in columns.items()}
    return {name: column for name, column in numeric.items() if column is not None}


def _labelled(columns: Mapping[Any, Any], wanted: Sequence[str], index: Any = None) -> Outputs:
    """A table's columns of numbers, with its labels. They are split by a `wanted` label, as in `wait.mean`."""
    numeric, labels = _numeric(columns), labels_in(columns.values(), index)
    if not labels or len({*map(len, labels), *map(len, numeric.values())}) > 1:
        return dict(numeric)
    whole = {name: LabelledRows(column, labels, name.casefold() == UNNAMED) for name, column in numeric.items()}
    parts: Outputs = {}
    for name, rows in whole.items():
        parts |= {f"{name}.{label}": one for label, one in rows.parts(within(name, wanted)).items()}
        parts |= rows.parts([one for one in wanted if one not in whole]) if rows.is_bare else {}
    return parts | {name: rows for name, rows in whole.items() if name in wanted or not parts}


def _require_numbers(name: str, cells: Any) -> None:
    if _as_column(cells) is None and (text := next((cell for cell in cells if isinstance(cell, str)), None)):
        raise SimulatorError(f"its rows have '{text}' for '{name}', which is no number; give NaN where there is none")


def _as_column(values: Any) -> Floats | None:
    try:
        column = np.asanyarray(values)
    except ValueError:  # its items are sequences of different lengths
        return None
    return as_numbers(column) if column.ndim == 1 else None


def outputs_of(value: Any, wanted: Sequence[str] = (), depth: int = 0) -> Outputs:
    """The numbers in `value`, and its columns of numbers, by name. Whatever else it holds is left out.

    What is nested in a mapping has a name such as `run.wait`. It is looked at only if the mapping has no number of its
    own, or lacks one of those that are `wanted`.
    """
    if (number := as_number(value)) is not None:
        return {UNNAMED: number}
    mapping = None if _name_of_series(value) in wanted else named(value)
    if mapping is None and isinstance(value, tuple) and 1 < len(value) <= MOST_IN_A_TUPLE:
        mapping = dict(enumerate(value))
    if mapping is None:
        columns = _all_columns(value)
        for name in columns.keys() & wanted:
            _require_numbers(name, columns[name])
        return _labelled(columns, wanted, getattr(value, "index", None))
    outputs: Outputs = {str(name): number for name, item in mapping.items() if (number := as_number(item)) is not None}
    if depth == _DEEPEST or (outputs and not depth and all(name in outputs for name in wanted)):
        return outputs
    table = {name: item for name, item in mapping.items() if isinstance(item, list | np.ndarray)}
    if labels_in(table.values()):
        outputs = _labelled(table, wanted) | outputs
        mapping = {name: item for name, item in mapping.items() if name not in table or _as_column(item) is None}
    for name, item in mapping.items():
        for inner, output in outputs_of(item, within(str(name), wanted), depth + 1).items():
            stands_alone = inner in (UNNAMED, _name_of_series(item)) and named(item) is None
            outputs.setdefault(str(name) if stands_alone else f"{name}.{inner}", output)
    return outputs


def kinds_in(outputs: Outputs, used: Sequence[str]) -> tuple[str, ...]:
    """The measures into which one of the `used` columns falls, if its rows look like different things."""
    for name in used:
        if isinstance(rows := outputs.get(name), LabelledRows) and (kinds := rows.kinds()):
            return kinds if name == UNNAMED else tuple(f"{name}.{kind}" for kind in kinds)
    return ()


def is_a_few_lists(value: Any) -> bool:
    """Whether it is a list of lists, or a matrix, with so few that each may be a measure."""
    if not (isinstance(value, list) or getattr(value, "ndim", 0) == 2) or hasattr(value, "columns"):
        return False
    return 1 < len(value) <= MOST_IN_A_TUPLE and _as_column(value[0]) is not None


def means_of(outputs: Outputs, wanted: Sequence[str], warmup: int, skips: bool) -> Measures:
    """Each column becomes its mean after `warmup` rows. With `skips`, rows that have no value are left out."""
    measures: Measures = {}
    for name, output in outputs.items():
        if isinstance(output, float):
            measures[name] = output
            continue
        rows = (output.values if isinstance(output, LabelledRows) else output)[warmup:]
        kept = rows[~np.isnan(rows)] if skips else rows
        with np.errstate(all="ignore"):
            measures[name] = float(kept.mean()) if len(kept) else math.nan
        if skips and (name in wanted or len(outputs) == 1):
            measures[LEFT_OUT] = max(measures.get(LEFT_OUT, 0.0), (len(rows) - len(kept)) / max(1, len(rows)))
    return measures


def chosen_measure(measures: Mapping[str, Any], wanted: str | None) -> str:
    """The name of the one to compare. ValueError says why there is none."""
    if wanted in measures:
        return str(wanted)
    names = [name for name in measures if name != LEFT_OUT]
    if names == [UNNAMED] or (wanted is None and len(names) == 1):
        return names[0]
    if wanted is None and names:
        raise ValueError(f"it gives several measures ({', '.join(names[:30])}); say which to compare with `measure`")
    if wanted is None:
        raise ValueError("it gives no number")
    if parts := [name for name in names if name.startswith(f"{wanted}.")]:
        raise ValueError(
            f"'{wanted}' has several named numbers ({', '.join(parts[:30])}); say which to compare with `measure`, "
            "or return their mean if that is what you want"
        )
    nested = [name for name in names if name.endswith(f".{wanted}")]
    raise ValueError(f"it gives no number called '{wanted}'; {suggest(wanted, nested or names)}")
