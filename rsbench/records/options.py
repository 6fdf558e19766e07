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
        return [f"{column}={one}" for column, wanted in value.items() for one in _wanted_texts(wanted)]
    conditions = [str(one) for one in (value if isinstance(value, list | tuple) else [value])]
    if not all(re.search("[=<>]", one) for one in conditions):
        raise ValueError("expected COLUMN=VALUE, or a comparison with !=, <, <=, > or >=")
    return conditions


def _wanted_texts(wanted: Any) -> list[str]:
    values = wanted if isinstance(wanted, list | tuple) else [wanted]
    return ["" if one is None else str(one) for one in values]


def _statistic(value: Any) -> str:
    word = {"median": "p50", "average": "mean"}.get(fold(value), str(value).strip().lower())
    if word != "mean" and not (re.fullmatch(r"p\d+(\.\d+)?", word) and 0 < float(word[1:]) < 100):
        raise ValueError("expected mean, or a percentile above 0 and below 100, such as p95")
    return word


def _delimiter(value: Any) -> str:
    mark = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(str(value), str(value))
    if len(mark) != 1 or mark in '"\r\n\0' or mark.isalnum() or not mark.isascii():
        raise ValueError("expected one punctuation mark, or the word tab or space")
    return mark


def percentile_of(statistic: str | None) -> float | None:
    return None if statistic in (None, "mean") else float(str(statistic)[1:])


Statistic = Annotated[str, BeforeValidator(_statistic)]
_Weight = Literal["time", "row"]
_Missing = Literal["error", "skip"]
_Take = Literal["mean", "last"]
_Hidden = Literal["use", "skip"]
_Names = Annotated[list[str], BeforeValidator(_names)]


class FileOptions(Parameters):
    """How to read recorded output. Each is found from the file unless it is given."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    columns: _Names | None = Field(None, description="The columns of values, by name, number or range such as 2-9.")
    by: Annotated[str, BeforeValidator(_joined)] | None = Field(
        None, description="The column that names each row's system, or several that do so together."
    )
    where: Annotated[list[str], BeforeValidator(_conditions)] | None = Field(
        None, description="Keep only such rows: COLUMN=VALUE, COLUMN= for blanks, or a comparison such as wait>0."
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
    sheet: str | None = Field(None, description="The worksheet of an xlsx file, or several that each hold a system.")
    take: Annotated[_Take, spelled(_Take, final="last")] | None = Field(
        None, description="What stands for a replication of many rows: their mean, or the last."
    )
    other_measures: _Names | None = Field(None, description="The columns to report beside the one that is compared.")
    measures_in: str | None = Field(
        None, description="NAMES,VALUES: the columns that say which measure a row holds, and its value."
    )
    hidden: Annotated[_Hidden, spelled(_Hidden)] | None = Field(
        None, description="Whether to use or skip the rows and columns that a workbook hides."
    )
    delimiter: Annotated[str, BeforeValidator(_delimiter)] | None = Field(
        None, description="The character between cells, or the word tab or space."
    )
    comments: bool | None = Field(None, description="Whether a line that starts with '# ', '% ' or '// ' is a comment.")

    def adding(self, flags: Mapping[str, Any]) -> "FileOptions":
        """These options with more `flags`, which replace their namesakes. Conditions in `where` add up."""
        update = dict(flags)
        if self.where and "where" in flags:
            update["where"] = list(dict.fromkeys([*self.where, *flags["where"]]))
        return self.model_copy(update=update)
