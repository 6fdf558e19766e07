"""What a user can say about a file where it is ambiguous."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from rsbench.inputs.parameters import Count, Parameters, fold, spelled


def _names(value: Any) -> Any:
    return [str(name).strip() for name in (value if isinstance(value, list | tuple) else str(value).split(","))]


def _joined(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


def _conditions(value: Any) -> Any:
    if isinstance(value, Mapping):
        return [f"{column}={wanted}" for column, wanted in value.items()]
    conditions = [str(one) for one in (value if isinstance(value, list | tuple) else [value])]
    if not all("=" in one for one in conditions):
        raise ValueError("expected COLUMN=VALUE")
    return conditions


def _statistic(value: Any) -> str:
    word = {"median": "p50", "average": "mean"}.get(fold(value), str(value).strip().lower())
    if word != "mean" and not (re.fullmatch(r"p\d+(\.\d+)?", word) and 0 < float(word[1:]) < 100):
        raise ValueError("expected mean, or a percentile above 0 and below 100, such as p95")
    return word


def percentile_of(statistic: str | None) -> float | None:
    return None if statistic in (None, "mean") else float(str(statistic)[1:])


Statistic = Annotated[str, BeforeValidator(_statistic)]
_Weight = Literal["time", "row"]
_Missing = Literal["error", "skip"]


class FileOptions(Parameters):
    """How to read recorded output. Each is found from the file unless it is given."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    columns: Annotated[list[str], BeforeValidator(_names)] | None = Field(
        None, description="The columns of values, by name or number."
    )
    by: Annotated[str, BeforeValidator(_joined)] | None = Field(
        None, description="The column that names each row's system, or several that do so together."
    )
    where: Annotated[list[str], BeforeValidator(_conditions)] | None = Field(
        None, description="COLUMN=VALUE: keep only such rows. Two values for one column keep both."
    )
    replication: str | None = Field(None, description="The column that names each row's replication.")
    clock: str | None = Field(None, description="The column of times.")
    weight: Annotated[_Weight, spelled(_Weight)] | None = Field(
        None, description="With time, a value holds until the next row's time."
    )
    independent: bool | None = Field(None, description="The rows are independent replications.")
    statistic: Statistic | None = Field(None, description="What to compare: mean, or a percentile such as p95.")
    missing: Annotated[_Missing, spelled(_Missing)] | None = Field(
        None, description="With skip, rows without a value are left out and counted."
    )
    transpose: bool | None = Field(None, description="Each system is a row, not a column.")
    header_row: Count | None = Field(None, ge=1, description="The row that holds the names, counted from 1.")
    header: bool | None = Field(None, description="Whether the table's first row holds names.")
    decimal: (
        Annotated[Literal[".", ","], BeforeValidator(lambda mark: {"point": ".", "comma": ","}.get(str(mark), mark))]
        | None
    ) = Field(None, description="The decimal mark.")
    encoding: str | None = Field(None, description="Such as cp1250, if it is not Unicode or cp1252.")
    sheet: str | None = Field(None, description="The worksheet of an xlsx file.")
