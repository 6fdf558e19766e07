"""The systems of a selection, from config entries, data files or Python objects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.errors import InputError
from rsbench.inputs.sections import Section, show
from rsbench.records.files import read_table, system_name
from rsbench.records.objects import array_table, frame_table, is_frame
from rsbench.records.options import FileOptions
from rsbench.records.reader import Reading, read_records
from rsbench.records.table import Table
from rsbench.records.tidying import tidied
from rsbench.selection.arrays import read_series
from rsbench.simulators.calls import with_arguments
from rsbench.simulators.entries import read_system
from rsbench.simulators.grids import on_grid
from rsbench.simulators.settings import SimulatorSettings, UserSettings
from rsbench.simulators.system import Function, Recorded, System


@dataclass
class SystemReader:
    """`options` say how to read files, and `shared` are settings for every system that lacks its own."""

    options: Section
    shared: Section
    notify: Callable[[str], None]
    readings: list[Reading] = field(default_factory=list)
    _read_as: dict[str, dict[str, None]] = field(default_factory=dict)  # the sources understood in each way
    _overrides: dict[str, str] = field(default_factory=dict)
    _tables: dict[str, Table] = field(default_factory=dict)

    def compare(self, statistic: str | None, measure: str | None, overriding: bool) -> None:
        """Say what is compared. For a record, the measure is its column of values."""
        if statistic:
            self.options["statistic"] = statistic
        if measure:
            self.shared["measure"] = measure
            self._overrides = {"measure": measure} if overriding else {}
            self.options.setdefault("columns", [measure])

    @property
    def read_as(self) -> str | None:
        parts = [
            f"in {', '.join(list(sources)[:3])}{f' and {len(sources) - 3} more' * (len(sources) > 3)}, {how}"
            for how, sources in list(self._read_as.items())[:5]
        ]
        sentence = "; ".join(parts)
        return f"I{sentence[1:]}." if sentence else None

    def _systems(self, source: str, reading: Reading, own: Section | None = None) -> list[System]:
        self.readings.append(reading)
        self._read_as.setdefault(reading.read_as, {})[source] = None
        own = own or Section()
        settings = UserSettings.read(own.derive(self.shared.without("timeout", "measure") | own))
        return [Recorded(record.name, settings, record.values, record) for record in reading.records]

    def _from_table(self, table: Table, options: FileOptions) -> list[System]:
        return self._systems(table.source, read_records(table, options, self.notify))

    def from_files(self, paths: Sequence[Path]) -> list[System]:
        options = FileOptions.read(self.options)
        if len(paths) == 1:
            return self._from_table(read_table(paths[0], options, self.notify), options)
        names = [system_name(path) for path in paths]
        names = names if len(set(names)) == len(names) else [str(path) for path in paths]
        return [
            self._one_system(read_table(path, options, self.notify, one_series=True), options, name, None)
            for name, path in zip(names, paths, strict=True)
        ]

    def _one_system(
        self, table: Table, options: FileOptions, name: str, wanted: str | None, own: Section | None = None
    ) -> System:
        """The table's only series, or the one called `wanted`."""
        reading = read_records(table, options, self.notify, one_series=True, wanted=wanted)
        records = [record for record in reading.records if record.name == wanted] or reading.records
        if len(records) != 1:
            found = ", ".join(record.name for record in records[:20])
            raise InputError(f"{table.source}: expected one system, not {found}; choose with `column` or --columns")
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
            return read_system(
                entry if "process" in entry else entry.derive(self.shared | entry | self._overrides), name, folder
            )
        entry.refuse_unknown(["name", "file", "column", *FileOptions.known_keys(), *UserSettings.known_keys()])
        options = FileOptions.read(entry.derive(entry.only(FileOptions.known_keys()) | self.options))
        path, wanted = folder / str(entry["file"]), name
        with entry.blame("file"):
            if (key := f"{path} {options}") not in self._tables:
                self._tables[key] = read_table(path, options, self.notify, one_series=True)
            table = self._tables[key]
            if entry.get("column") is not None:
                wanted = str(entry["column"])
                if not options.columns and not any(wanted in (column.labels or []) for column in table.columns):
                    options = options.model_copy(update={"columns": [wanted]})
            return self._one_system(table, options, name, wanted, entry.only(UserSettings.known_keys()))

    def from_objects(self, source: Any) -> list[System]:
        options = FileOptions.read(self.options)
        if is_frame(source):
            return self._from_table(tidied(frame_table(source), options, self.notify), options)
        if isinstance(source, np.ndarray):
            table = array_table(source, "the array", bool(options.transpose))
            return self._from_table(
                tidied(table, options.model_copy(update={"transpose": False}), self.notify), options
            )
        if isinstance(source, list | tuple):
            source = {str(number): one for number, one in enumerate(source)}
        if not isinstance(source, Mapping):
            raise InputError(
                f"systems: {show(repr(source))}: expected a mapping of names, a list, a DataFrame, an array or a path"
            )
        systems = []
        for name, value in source.items():
            points = (
                on_grid(Section(value, f"system '{name}'"), str(name))
                if isinstance(value, Mapping)
                else [(name, value)]
            )
            systems += [self._from_object(str(own_name), own, options) for own_name, own in points]
        return systems

    def _from_object(self, name: str, value: Any, options: FileOptions) -> System:
        if isinstance(value, Mapping):
            return self.from_entry(Section(value, f"system '{name}'"), name, Path.cwd())
        if isinstance(value, str | Path):
            return self.from_entry(Section({"file": value}, f"system '{name}'"), name, Path.cwd())
        if is_frame(value):
            table = tidied(frame_table(value, f"system '{name}'"), options, self.notify)
            return self._one_system(table, options, name, None)
        if callable(value):
            try:
                return Function(name, SimulatorSettings.read(self.shared), with_arguments(value, {}))
            except InputError as error:
                raise InputError(f"system '{name}': {error}") from None
        if hasattr(value, "__next__"):
            return Function(name, SimulatorSettings.read(self.shared), lambda rng: value, takes_rng=False)
        reading = read_series(name, value, options, self.notify)
        how = reading.read_as.replace("values are in 'value'", "the values are as given")
        return self._systems(f"'{name}'", Reading([replace(reading.records[0], name=name)], how, reading.doubts))[0]
