"""The systems of a selection, from config entries, data files or Python objects."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.errors import InputError
from rsbench.inputs.sections import Section, show
from rsbench.phrases import first_few
from rsbench.records.commands import Phrase, as_command, as_config_keys, as_keywords, listed, setting_words
from rsbench.records.conditions import combinations
from rsbench.records.files import load_table, system_name
from rsbench.records.joining import joined
from rsbench.records.objects import array_table, frame_table, is_frame
from rsbench.records.options import FileOptions
from rsbench.records.reader import Reading, read_records
from rsbench.records.record import Design
from rsbench.records.replication_files import can_be_stacked, origins_of, stacked
from rsbench.records.table import Table, count_of
from rsbench.records.tidying import observations_in
from rsbench.records.workbooks import sheets_named
from rsbench.selection.arrays import read_series
from rsbench.selection.journal import JOURNAL, TABLE
from rsbench.simulators.calls import with_arguments
from rsbench.systems.entries import read_system
from rsbench.systems.grids import design_of, on_grid
from rsbench.systems.settings import SimulatorSettings, UserSettings
from rsbench.systems.system import Function, Recorded, System

_MOST_FILES_NAMED = 30


def _not_one_system(reading: Reading) -> InputError:
    found = ", ".join(record.name for record in reading.records[:20])
    return InputError(
        f"{reading.source}: expected one system, not {found}; choose with `column` or --columns. To compare them all, "
        "give the file itself in place of a config, with any limits as --constraint"
    )


def _named_for_its_file(reading: Reading, name: str) -> Reading:
    if len(reading.records) == 1:
        return replace(reading, records=[replace(reading.records[0], name=name)])
    if not reading.options.by:
        raise _not_one_system(reading)
    records = [replace(one, name=f"{name}, {one.name}", design={"file": name, **one.design}) for one in reading.records]
    return replace(reading, records=records)


def _with_common_measures(readings: list[Reading]) -> Iterator[Reading]:
    """Only the measures that every file has can be compared."""
    common = set.intersection(*(set(reading.records[0].measures) for reading in readings))
    for reading in readings:
        records = [
            replace(record, measures={name: own for name, own in record.measures.items() if name in common})
            for record in reading.records
        ]
        yield replace(reading, records=records)


@dataclass
class SystemReader:
    """`options` say how to read files, and `shared` are settings for every system that lacks its own.

    `asked` and `parameters` hold the user's other flags and those of --set, so that a message can give a whole command.
    """

    options: Section
    shared: Section
    notify: Callable[[str], None]
    asked: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)
    _read_as: dict[str, dict[str, None]] = field(default_factory=dict)  # the sources understood in each way
    _overrides: dict[str, str] = field(default_factory=dict)
    _others: Sequence[str] = ()
    _tables: dict[str, Table] = field(default_factory=dict)

    def compare(self, statistic: str | None, measure: str | None, overriding: bool, others: Sequence[str] = ()) -> None:
        """Say what is compared. For a record, the measure is its column of values, and `others` must be columns too.

        With `overriding`, the measure replaces any that a system names for itself.
        """
        self._others = others
        if statistic:
            self.options["statistic"] = statistic
        if measure:
            self.shared["measure"] = measure
            self._overrides = {"measure": measure} if overriding else {}
            self.options.setdefault("columns", [measure])

    @property
    def read_as(self) -> str | None:
        parts = []
        for how, sources in list(self._read_as.items())[:5]:
            parts.append(f"in {first_few(sources, 3)}, {how}")
        sentence = "; ".join(parts)
        return f"I{sentence[1:]}." if sentence else None

    def levels(self, source: Any, columns: Sequence[str]) -> list[Design]:
        """The combinations of values that `columns` take in the rows that `where` keeps, in order of first appearance.

        `source` is a path, a DataFrame, or a list or mapping of those.
        """
        options = FileOptions.read(self.options)
        spelt = options.adding({"by": ",".join(filter(None, [options.by, *columns]))})  # so that 1.10 is not 1.1
        if isinstance(source, Mapping):
            source = list(source.values())
        found: dict[tuple[object, ...], Design] = {}
        for one in source if isinstance(source, list | tuple) else [source]:
            for design in combinations(self._table_in(one, spelt), columns, options):
                found.setdefault(tuple(design.values()), design)
        return list(found.values())

    def _table_in(self, source: Any, options: FileOptions) -> Table:
        if is_frame(source):
            return observations_in(frame_table(source, by=options.by), options, self.notify)
        if isinstance(source, str | Path):
            return load_table(Path(source), options, self.notify)
        raise InputError(f"for_each: {show(repr(source))} is no table, and so has no columns")

    def _systems(self, source: str, reading: Reading, own: Section | None = None) -> list[System]:
        self.readings.append(reading)
        self._read_as.setdefault(reading.read_as, {})[source] = None
        own = own or Section()
        settings = UserSettings.read(own.derive(self.shared.without("timeout", "measure") | own))
        settings = self._with_warmup_explained(source, reading, settings)
        return [Recorded(record.name, settings, record.values, record) for record in reading.records]

    def _with_warmup_explained(self, source: str, reading: Reading, settings: UserSettings) -> UserSettings:
        first = reading.records[0]
        if not settings.warmup or first.replications is None:
            return settings
        if reading.options.take == "last":
            self.notify(f"{source}: warmup has no effect where each replication's last value is taken")
            return settings.model_copy(update={"warmup": 0})
        if count_of(first.replications) == len(first.values):
            self.notify(
                f"{source}: each row is a replication, so warmup leaves out the first {settings.warmup:,} of them"
            )
        return settings

    def _from_table(self, table: Table, options: FileOptions, phrase: Phrase) -> list[System]:
        needs_rivals = "procedure" not in self.asked  # some procedures only estimate
        reading = read_records(
            table, options, self.notify, phrase=phrase, needs_rivals=needs_rivals, needed=self._others
        )
        return self._systems(table.source, reading)

    def _command(self, paths: Sequence[Path]) -> Phrase:
        """The user's own command, with other options for reading. Under `for_each` it is that of all the cases."""
        files = list(map(str, paths)) if len(paths) <= _MOST_FILES_NAMED else ["FILE..."]
        settings = setting_words({**self.asked, **self.shared}, self.parameters)
        phrase = as_command(["rsbench", "select", *files, *settings])
        for_each = self.asked.get("for_each") or []
        of_the_case = {name.strip().casefold() for name in listed(for_each).split(",")}

        def in_every_case(options: FileOptions) -> str:
            where = [one for one in options.where or [] if one.partition("=")[0].casefold() not in of_the_case]
            return phrase(options.model_copy(update={"where": where or None}))

        return in_every_case

    def from_files(self, paths: Sequence[Path]) -> list[System]:
        """One file holds all the systems. Of several files, each is a replication or names the systems in it."""
        options, command = FileOptions.read(self.options), self._command(paths)
        sheets = (
            sheets_named(paths[0], options.sheet) if len(paths) == 1 and options.sheet and "," in options.sheet else []
        )
        if len(sheets) > 1:
            return self._one_in_each(
                sheets, (self._sheet(paths[0], options, name) for name in sheets), options, command
            )
        if len(paths) == 1:
            self._say_if_constraints_may_be_lost(paths[0])
            return self._from_table(load_table(paths[0], options, self.notify), options, command)
        tables = [load_table(paths[0], options, self.notify, one_series=True)]
        rest = (load_table(path, options, self.notify, one_series=True) for path in paths[1:])
        if tables[0].known and tables[0].known.one_run_each:
            tables += rest
            if (whole := joined(tables)) is not None:
                return self._from_table(whole, options, command)
        names = [system_name(path) for path in paths]
        origins = origins_of([path.with_name(name) for path, name in zip(paths, names, strict=True)])
        if origins and can_be_stacked(tables[0]) and not options.replication:
            self.notify(
                "each file is read as the replication that its name gives, and the rest of its path as a system"
            )
            return self._from_table(stacked([*tables, *rest], origins, options.columns or []), options, command)
        if len(set(names)) < len(names):
            names = [str(path) for path in paths]
        return self._one_in_each(names, itertools.chain(tables, rest), options, command)

    def _sheet(self, path: Path, options: FileOptions, name: str) -> Table:
        table = load_table(path, options.adding({"sheet": name}), self.notify, one_series=True)
        return replace(table, source=f"{path} ({name})")

    def _one_in_each(
        self, names: Sequence[str], tables: Iterable[Table], options: FileOptions, command: Phrase
    ) -> list[System]:
        readings = [
            _named_for_its_file(
                read_records(table, options, self.notify, True, phrase=command, needed=self._others), name
            )
            for name, table in zip(names, tables, strict=True)
        ]
        return [
            system for reading in _with_common_measures(readings) for system in self._systems(reading.source, reading)
        ]

    def _say_if_constraints_may_be_lost(self, path: Path) -> None:
        """The table of `--out` holds the measures of a selection, but not its limits on them."""
        if path.name == TABLE and path.with_name(JOURNAL).exists() and not self.asked.get("constraints"):
            self.notify(
                f"{path} was kept by --out, and holds no constraints. If that selection had any, they are not applied "
                "here; to apply them, give its config again with --out"
            )

    def _one_system(
        self,
        table: Table,
        options: FileOptions,
        name: str,
        phrase: Phrase,
        wanted: str | None = None,
        own: Section | None = None,
    ) -> System:
        """The table's only series, or the one called `wanted`, as the system called `name`."""
        reading = read_records(table, options, self.notify, True, wanted, phrase, needed=self._others)
        records = [record for record in reading.records if record.name == wanted] or reading.records
        if len(records) != 1:
            raise _not_one_system(reading)
        return self._systems(table.source, replace(reading, records=[replace(records[0], name=name)]), own)[0]

    def from_entry(self, entry: Section, name: str, folder: Path) -> System:
        if "file" not in entry:
            if not {"process", "python", "command"} & set(entry):
                entry.refuse_unknown(
                    [
                        "name",
                        "file",
                        "process",
                        "python",
                        "command",
                        "args",
                        "grid",
                        "column",
                        *SimulatorSettings.known_keys(),
                    ]
                )
                raise entry.error("python", "missing. A system needs one of python, command, file and process")
            keys = entry if "process" in entry else entry.derive(self.shared | entry | self._overrides)
            return replace(read_system(keys, name, folder), design=design_of(entry))
        entry.refuse_unknown(["name", "file", "column", *FileOptions.known_keys(), *UserSettings.known_keys()])
        options = FileOptions.read(entry.derive(entry.only(FileOptions.known_keys()) | self.options))
        path, wanted = folder / str(entry["file"]), name
        with entry.blame("file"):
            if (key := f"{path} {options}") not in self._tables:
                self._tables[key] = load_table(path, options, self.notify, one_series=True)
            table = self._tables[key]
            if entry.get("column") is not None:
                wanted = str(entry["column"])
                if not options.columns and not any(wanted in (column.labels or []) for column in table.columns):
                    options = options.model_copy(update={"columns": [wanted]})
            return self._one_system(table, options, name, as_config_keys, wanted, entry.only(UserSettings.known_keys()))

    def from_objects(self, source: Any) -> list[System]:
        options = FileOptions.read(self.options)
        if is_frame(source):
            return self._from_table(self._table_in(source, options), options, as_keywords)
        if isinstance(source, np.ndarray):
            table = array_table(source, "the array", bool(options.transpose))
            return self._from_table(observations_in(table, options, self.notify), options, as_keywords)
        if isinstance(source, list | tuple):
            source = {str(number): one for number, one in enumerate(source)}
        if not isinstance(source, Mapping):
            raise InputError(
                f"systems: {show(repr(source))}: expected a mapping of names, a list, a DataFrame, an array or a path"
            )
        systems = []
        for name, value in source.items():
            if isinstance(value, Mapping):
                entries = on_grid(Section(value, f"system '{name}'"), str(name))
                systems += [self.from_entry(entry, own_name, Path.cwd()) for own_name, entry in entries]
            else:
                systems.append(self._from_object(str(name), value, options))
        return systems

    def _from_object(self, name: str, value: Any, options: FileOptions) -> System:
        if isinstance(value, str | Path):
            return self.from_entry(Section({"file": value}, f"system '{name}'"), name, Path.cwd())
        if is_frame(value):
            table = observations_in(frame_table(value, f"system '{name}'", options.by), options, self.notify)
            return self._one_system(table, options, name, as_keywords)
        if callable(value):
            try:
                return Function(name, SimulatorSettings.read(self.shared), with_arguments(value, {}))
            except InputError as error:
                raise InputError(f"system '{name}': {error}") from None
        if hasattr(value, "__next__"):
            return Function(name, SimulatorSettings.read(self.shared), lambda rng: value, takes_rng=False)
        reading = read_series(name, value, options, self.notify)
        how = reading.read_as.replace("values are in 'value'", "the values are as given")
        return self._systems(
            f"'{name}'", replace(reading, records=[replace(reading.records[0], name=name)], read_as=how)
        )[0]
