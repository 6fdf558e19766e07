"""The one message for a table that could not be read: each column's likely role, and commands that have been tried."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from rsbench.errors import InputError
from rsbench.phrases import first_few
from rsbench.records.commands import Phrase
from rsbench.records.cutting import Hole
from rsbench.records.options import FileOptions
from rsbench.records.questions import Offer, Unclear
from rsbench.records.reading import Reading

_MOST_SHOWN = 6  # commands
_MOST_TRIALS = 40
_MOST_ROWS_TRIED = 8_000_000  # in all the trials together
_MOST_STEPS = 5  # by which one offer is mended
_MOST_NAMED = 60  # columns of one role
_WIDTH = 100


@dataclass
class Adviser:
    """`attempt` reads the table of so many `rows` with some options, and `phrase` writes those as a command."""

    attempt: Callable[[FileOptions], Reading]
    phrase: Phrase
    rows: int
    _trials: int = 0
    _obstacle: str = ""  # the first error that an offer met, and no flag could mend

    def message(self, source: str, question: Unclear, given: FileOptions) -> str:
        commands = self.commands(question.offers, given)
        if not commands and self._obstacle:
            commands = [f"That alone would not be enough: {self._obstacle.removeprefix(source).lstrip(',: ')}."]
        elif commands and _offers_many_measures(question):
            commands.append("To compare another measure, give its name after --columns.")
        return "\n".join([f"{source}: {question}.", *_roles(question.roles), *commands])

    def commands(self, offers: Sequence[Offer], given: FileOptions) -> list[str]:
        """Lines that give a command for each of the `offers` that can be made sound, and say what it compares."""
        found: dict[str, tuple[str, Offer, Reading]] = {}
        for offer in offers:
            for options, reading in self._sound(given.adding(offer.flags), _MOST_STEPS):
                in_any_order = str(options.adding({"by": sorted((reading.options.by or "").split(","))}))
                found.setdefault(in_any_order, (self.phrase(options), offer, reading))
            if len(found) >= _MOST_SHOWN:
                break
        shown = [one for one in found.values() if _is_replicated(one[2])] or list(found.values())
        lines = ["Each of these reads it soundly:"] if shown else []
        for command, offer, reading in shown[:_MOST_SHOWN]:
            lines += [f"  {command}", f"      {_meaning(offer, reading)}"]
        return lines

    def _sound(self, options: FileOptions, steps: int) -> Iterator[tuple[FileOptions, Reading]]:
        """The options, with whatever more they need to give a sure reading that mixes nothing."""
        self._trials += 1
        if not steps or self._trials > min(_MOST_TRIALS, max(4, _MOST_ROWS_TRIED // self.rows)):
            return
        try:
            reading = self.attempt(options)
        except Unclear as question:
            for offer in question.offers[:3]:
                yield from self._sound(options.adding(offer.flags), steps - 1)
            self._obstacle = self._obstacle or str(question)
            return
        except Hole:
            yield from self._sound(options.adding({"missing": "skip"}), steps - 1)
            return
        except InputError as error:
            self._obstacle = self._obstacle or str(error)
            return
        if reading.filtered and reading.filtered.is_biased:
            return
        if reading.settings_left_out and reading.records[0].measure:
            yield from self._sound(options.adding(reading.naming_every_setting), steps - 1)
        elif reading.factors:
            yield from self._sound(options.adding(reading.remedy(reading.factors[0])), steps - 1)
        elif not reading.guesses:
            yield options, reading
        elif not any(guess.mixes for guess in reading.guesses):
            yield from self._sound(reading.confirming, steps - 1)


def _offers_many_measures(question: Unclear) -> bool:
    """Whether there are more than the commands that are shown."""
    return sum(len(offer.flags.get("columns", ())) == 1 for offer in question.offers) > _MOST_SHOWN


def _is_replicated(reading: Reading) -> bool:
    return sum(len(record.values) > 1 for record in reading.records) > len(reading.records) / 2


def _roles(roles: Mapping[str, str]) -> Iterator[str]:
    by_role: dict[str, list[str]] = {}
    for name, role in roles.items():
        by_role.setdefault(role, []).append(name)
    by_role.pop("empty", None)
    if by_role:
        yield "It seems to hold:"
    for role, names in by_role.items():
        listed = first_few((f"'{name}'".replace(" ", "\0") for name in names), _MOST_NAMED)  # no break within a name
        text = textwrap.fill(
            f"{role}: {listed}",
            _WIDTH,
            initial_indent="  ",
            subsequent_indent="      ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        yield text.replace("\0", " ")


def _meaning(offer: Offer, reading: Reading) -> str:
    first, count = reading.records[0], len(reading.records)
    measure = f"'{first.measure}' " if first.measure else ""
    if measure and first.unit:
        measure += f"in {first.unit} "
    systems = "the files" if count == 1 else f"{count:,} systems, such as '{textwrap.shorten(first.name, 60)}'"
    meaning = f"compares {measure}between {systems}" if measure else f"compares {systems}"
    if reading.options.where:
        meaning += f", only where {' and '.join(reading.options.where)}"
    if reading.averaged_over:
        meaning += f", by the mean over every {' and '.join(map(repr, reading.averaged_over[:3]))}"
    if not _is_replicated(reading):
        meaning += "; but most have a single row, so more replications are needed"
    return f"{meaning}, {offer.condition}" if offer.condition else meaning
