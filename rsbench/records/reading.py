"""How one table was understood: its records, and the reasons to doubt them."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from rsbench.doubt import Doubt
from rsbench.phrases import first_few
from rsbench.records import comparability
from rsbench.records.commands import Phrase, as_command, flag_words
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

    @property
    def doubts(self) -> list[Doubt]:
        """Those that this table gives by itself. A review says each once for all the tables, and compares them too."""
        doubts = [*map(self.doubt_about, self.factors), *self.doubts_about_measures()]
        if guessed := self.doubt_about_guesses():
            doubts.append(guessed)
        for record in self.records:
            doubts += comparability.of_codes(f"'{record.name}'", record.values)
            if comparability.has_lost_many(record):
                doubts += comparability.of_lost_replications(f"'{record.name}'", len(record.values), record.skipped)
        return doubts

    def doubt_about(self, factor: Factor) -> Doubt:
        return Doubt(
            f"'{factor.name}' varies within a system and explains {factor.share:.0%} of the variance in "
            f"{self.source}, so a mean mixes different things. {self._advice_on(factor)}",
            factor.changes_order,
        )

    def _advice_on(self, factor: Factor) -> str:
        remedy, narrowed = self.remedy(factor), factor.kept_to_one_value()
        others = [one for one in self.factors if one.incidental or one.name in self.settings_left_out]
        options = self.confirming
        for flags_of_one in (*map(self.remedy, others), remedy):  # so that one command settles them all
            options = options.adding(flags_of_one)
        command = self.phrase(options)
        if factor.incidental:
            return (
                f"To compare one of its values, give a condition such as {shlex.join(flag_words(narrowed))}. If it "
                "only tells apart what passes through a run, and the mean over all of that counts, confirm it with: "
                f"{command}"
            )
        flags = ", or ".join(dict.fromkeys(shlex.join(flag_words(one)) for one in (narrowed, remedy)))
        if factor.designed:
            caution = f"If it is not yours to choose, give --for-each {shlex.quote(factor.name)}"
        else:
            caution = "If it tells how a run ended, leaving runs out may flatter a system"
        return f"{caution}. Otherwise try {flags}, as in: {command}"

    def doubts_about_measures(self) -> Iterator[Doubt]:
        """If columns that are named like different measures were taken for the systems unasked."""
        if not (self.options.by or self.given.columns):
            names = [record.name for record in self.records]
            yield from comparability.of_different_measures(self.source, names, self.phrase(self.confirming))

    def doubt_about_guesses(self) -> Doubt | None:
        """None if nothing was guessed, or if another doubt says it with a better command."""
        if not self.guesses or any(self.doubts_about_measures()):
            return None
        if self.factors and all(guess.flags.keys() <= {"by", "columns"} and not guess.mixes for guess in self.guesses):
            return None
        reasons = "; ".join(guess.reason for guess in self.guesses)
        cautions = dict.fromkeys(guess.otherwise for guess in self.guesses if guess.otherwise)
        confirmation = f"If the reading is right, confirm it with: {self.phrase(self.confirming)}"
        if self.settings_left_out and self.records[0].measure:  # to confirm the reading would pool their values
            settings = first_few((f"'{name}'" for name in self.settings_left_out), 5)
            options = self.given.adding({"columns": self.options.columns} | self.naming_every_setting)
            confirmation = f"Give each value of {settings} systems of its own, as in: {self.phrase(options)}"
        return Doubt(". ".join([f"the reading of {self.source} is a guess: {reasons}", *cautions, confirmation]))
