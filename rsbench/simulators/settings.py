"""The keys of the user's own systems."""

import shlex
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from rsbench.inputs.parameters import Count, Number, Parameters


class UserSettings(Parameters):
    """What any of the user's own systems may have."""

    warmup: Count = Field(0, ge=0, description="Observations to drop from the start of each run, uncounted.")
    regenerates_at: Number | None = Field(None, description="An observation of this value starts a cycle.")
    true_mean: Number | None = Field(None, description="The steady-state mean, for scoring experiments.")


class SimulatorSettings(UserSettings):
    timeout: Number = Field(60.0, gt=0, le=1e8, description="Seconds to wait for the next observation.")
    files: list[str] = Field([], description="Other files that it reads; they travel to workers.")


class PythonSettings(SimulatorSettings):
    """A Python generator."""

    python: str = Field(description="file.py:function, relative to the config, or package.module:function.")
    args: dict[str, Any] = Field({}, description="Keyword arguments for the function.")


def _words(command: Any) -> Any:
    if isinstance(command, str):
        return shlex.split(command)
    return (
        [str(word) if type(word) in (int, float) else word for word in command]
        if isinstance(command, list)
        else command
    )


class ProgramSettings(SimulatorSettings):
    """A program that prints one number a line."""

    command: Annotated[list[str], BeforeValidator(_words)] = Field(
        min_length=1, description="Its arguments. It starts in the config's folder, with {seed} replaced."
    )
