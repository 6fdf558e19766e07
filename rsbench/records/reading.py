"""How one table was understood: its records, and the facts from which a review can judge them."""

from dataclasses import dataclass, field
from typing import Any

from rsbench.records.commands import Phrase, as_command
from rsbench.records.factors import Factor
from rsbench.records.filtering import Filtered
from rsbench.records.options import FileOptions
from rsbench.records.record import Record
from rsbench.records.table import Guess


@dataclass
class Reading:
    """A record for each system in a table.

    Attributes
    ----------
    read_as : str
        A sentence on how the table was understood.
    given, options : FileOptions
        What the user said, and all the flags that the reader followed.
    guesses : list
        What is not sure. It is empty if the reading is.
    factors : list
        The columns that vary within a system and explain its values.
    settings_left_out : list
        The names of the settings that vary within a system, whether or not their effect can be seen.
    filtered : Filtered, optional
        What `--where` left out for its outcome.
    phrase : function
        Writes options as the user would give them.
    averaged_over : list
        The names of the incidental factors over which `--take mean` has asked for the mean.
    horizons : list
        Under `--take last`, for each record whose runs all end at one time, that time and how it is written.
    """

    records: list[Record]
    read_as: str
    source: str = ""
    given: FileOptions = FileOptions()  # noqa: RUF009
    options: FileOptions = FileOptions()  # noqa: RUF009
    guesses: list[Guess] = field(default_factory=list)
    factors: list[Factor] = field(default_factory=list)
    settings_left_out: list[str] = field(default_factory=list)
    filtered: Filtered | None = None
    phrase: Phrase = field(default_factory=as_command)
    averaged_over: list[str] = field(default_factory=list)
    horizons: list[tuple[float, str] | None] = field(default_factory=list)

    @property
    def confirming(self) -> FileOptions:
        """The options that give the same reading with nothing guessed."""
        return self.given.adding({key: value for guess in self.guesses for key, value in guess.flags.items()})

    @property
    def naming_every_setting(self) -> dict[str, Any]:
        """The flags that give each combination of the settings its own system."""
        return {"by": ",".join(filter(None, [self.options.by, *self.settings_left_out]))}

    def remedy(self, factor: Factor) -> dict[str, Any]:
        """The flags that keep a factor's values apart or, if it is incidental, ask for the mean over them.

        Only a setting can name systems, and only beside a measure.
        """
        if factor.incidental:
            return {"take": "mean"}
        if factor.name in self.settings_left_out and self.records[0].measure:
            return self.naming_every_setting
        if factor.designed and self.records[0].measure:
            return factor.naming_systems(self.options.by)
        return factor.kept_to_one_value()
