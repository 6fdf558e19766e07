"""Recorded output that is already in memory: arrays and DataFrames."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.records import FileOptions, roles


def frame_columns(frame: Any, options: FileOptions, notify: Callable[[str], None]) -> dict[str, Any]:
    """A DataFrame is read by the rules for a file: a column for each system, or system and value columns."""
    columns = {str(name): column for name, column in frame.items()}
    if len(columns) < len(frame.columns):
        raise InputError("systems: two columns of the DataFrame have the same name")
    for name in [*(options.columns or []), *filter(None, [options.by])]:
        if name not in columns:
            raise InputError(f"columns: {name}: the DataFrame has no such column; {suggest(name, columns)}")
    by = options.by or next(filter(roles.names_systems, options.columns or columns), None)
    names = [name for name in options.columns or columns if name != by]
    texts = [
        name
        for name in names
        if not any(isinstance(value, int | float) for value in columns[name].dropna().head(100).tolist())
    ]
    if by is None and len(texts) == 1 and columns[texts[0]].nunique() <= len(frame) / 2:
        by = texts[0]
    kept = [name for name in names if name != by]
    if not options.columns:
        kept = [name for name in kept if name not in texts]
        series = {place: as_series(name, columns[name].dropna()) for place, name in enumerate(kept)}
        kept = [kept[place] for place in roles.leave_out_indices(dict(enumerate(kept)), series, by is not None)[0]]
        for name in names:
            if name not in kept and name != by:
                notify(f"left out '{name}', which looks like text, an index or a time; `columns` chooses the columns")
    if by is None:
        return {name: columns[name] for name in kept}
    if len(kept) != 1 or columns[by].isna().any():
        raise InputError(
            f"systems: '{by}' must name the system of every row, and one column hold the values; give `columns`"
        )
    return {str(name): values for name, values in columns[kept[0]].groupby(columns[by], sort=False, observed=True)}


def as_series(name: str, value: Any) -> Floats:
    """Recorded output. NaN at the end only pads a shorter series."""
    try:
        values = np.asarray(value, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"system '{name}': expected a generator function or numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"system '{name}': expected one series of numbers, not an array of shape {values.shape}")
    values = values[: len(values) - int(np.isnan(values).sum())] if len(values) and np.isnan(values[-1]) else values
    usable = np.abs(values) <= limits.MAGNITUDE
    if not usable.all():
        place = int(usable.argmin())
        raise InputError(f"system '{name}', observation {place + 1:,}: {values[place]}: a hole, or not a usable number")
    return values
