"""Values from a user's code as plain numbers."""

import datetime
import decimal
import numbers
from typing import Any

import numpy as np

from rsbench.arrays import Floats


def as_numbers(values: np.ndarray) -> Floats | None:
    """The values as floats, or None if they are not numbers.

    Durations become seconds, whatever their unit. NaT, None and masked values become NaN.
    """
    if isinstance(values, np.ma.MaskedArray):
        plain = as_numbers(values.data)
        return None if plain is None else np.where(np.ma.getmaskarray(values), np.nan, plain)
    if values.dtype.kind in "biuf":
        return np.asarray(values, np.float64)
    try:
        if values.dtype.kind == "m":
            return np.asarray(values / np.timedelta64(1, "s"))
        if values.dtype.kind == "O":
            return np.array([_number(value) for value in values.flat], np.float64).reshape(values.shape)
    except (TypeError, OverflowError):  # among them months and years, which have no length in seconds
        pass
    return None


def _number(value: Any) -> float:
    if isinstance(value, np.timedelta64):  # which NumPy counts as a whole number
        return float(value / np.timedelta64(1, "s"))
    if isinstance(value, numbers.Real | decimal.Decimal | np.bool_):
        return float(value)
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return float("nan")
    if isinstance(value, datetime.timedelta):
        return value / datetime.timedelta(seconds=1)
    raise TypeError
