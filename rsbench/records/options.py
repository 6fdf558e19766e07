"""What a user can say about a file where it is ambiguous."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from rsbench.inputs.parameters import Parameters


def _names(value: Any) -> Any:
    return [str(name).strip() for name in (value if isinstance(value, list | tuple) else str(value).split(","))]


class FileOptions(Parameters):
    """How to read recorded output. Each is found from the file unless it is given."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    columns: Annotated[list[str], BeforeValidator(_names)] | None = Field(
        None, description="The columns of values, by name or number."
    )
    by: str | None = Field(None, description="The column that names each row's system.")
    header: bool | None = Field(None, description="Whether the table's first row holds names.")
    decimal: (
        Annotated[Literal[".", ","], BeforeValidator(lambda mark: {"point": ".", "comma": ","}.get(str(mark), mark))]
        | None
    ) = Field(None, description="The decimal mark.")
    encoding: str | None = Field(None, description="Such as cp1250, if it is not Unicode or cp1252.")
    sheet: str | None = Field(None, description="The worksheet of an xlsx file.")
