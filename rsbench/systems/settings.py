"""The keys of the user's own systems."""

import numbers
import os
import re
import shlex
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from rsbench.inputs.parameters import Count, Number, Parameters, spelled
from rsbench.simulators.recipes import Isolation

_Per = Literal["observation", "replication"]
_Missing = Literal["error", "skip"]


class UserSettings(Parameters):
    """What any of the user's own systems may have."""

    warmup: Count = Field(0, ge=0, description="Observations to drop from the start of each run, uncounted.")
    regenerates_at: Number | None = Field(None, description="An observation of this value starts a cycle.")
    true_mean: Number | None = Field(None, description="The steady-state mean, for scoring experiments.")


class SimulatorSettings(UserSettings):
    timeout: Number = Field(60.0, gt=0, le=1e8, description="Seconds to wait for the next observation.")
    files: list[str] = Field([], description="Files that it reads unseen by Python; they travel to workers.")
    per: Annotated[_Per, spelled(_Per)] | None = Field(
        None, description="Replication: each call gives one result. A function that returns one is known by itself."
    )
    measure: str | None = Field(None, description="Which output to compare, if it gives several.")
    true_measures: dict[str, Number] = Field({}, description="The true means of its other outputs, for experiments.")
    missing: Annotated[_Missing, spelled(_Missing)] | None = Field(
        None, description="With skip, replications and rows without a value are left out and counted."
    )
    repeatable: bool = Field(True, description="False if one seed may give different results, as a timing does.")
    isolation: Annotated[Isolation, spelled(Isolation)] | None = Field(
        None, description="Whether systems share a process, each system has its own, or each replication has."
    )

    @property
    def replication_timeout(self) -> float | None:
        """One replication may rightly take very long, so it has a limit only if the user gives one."""
        return self.timeout if "timeout" in self.model_fields_set else None


class PythonSettings(SimulatorSettings):
    """A Python function that yields observations, or returns one replication."""

    python: str = Field(description="file.py:function, relative to the config, or package.module:function.")
    args: dict[str, Any] = Field(
        {}, description="Keyword arguments. One that is {seed} gets a whole number, in place of rng."
    )


def split_command(text: str, windows: bool = os.name == "nt") -> list[str]:
    """On Windows a backslash separates folders, and escapes nothing."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


def _words(command: Any) -> Any:
    if isinstance(command, str):
        return split_command(command)
    return (
        [
            str(word) if isinstance(word, numbers.Real | os.PathLike) and not isinstance(word, bool) else word
            for word in command
        ]
        if isinstance(command, list)
        else command
    )


def _pattern(text: str) -> str:
    try:
        groups = re.compile(text).groups
    except re.error as error:
        raise ValueError(f"it is not a regular expression: {error}") from None
    if groups != 1:
        raise ValueError(r"it needs one pair of brackets, around the number, as in 'Average wait: (\S+)'")
    return text


class ProgramSettings(SimulatorSettings):
    """A program that prints one number a line or, for a replication, one number or JSON object."""

    command: Annotated[list[str], BeforeValidator(_words)] = Field(
        min_length=1, description="Its arguments. It starts in the config's folder, with {seed} replaced."
    )
    output: str | None = Field(None, min_length=1, description="The file that it writes one replication's result to.")
    patterns: dict[str, Annotated[str, AfterValidator(_pattern)]] = Field(
        {}, description="For each measure, a regular expression that finds it in the program's output."
    )
