"""The systems of a selection, from config entries, data files or Python objects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.inputs.sections import Section, show
from rsbench.records import FileOptions, read_recorded
from rsbench.selection.arrays import as_series, frame_columns
from rsbench.simulators.system import (
    Function,
    Recorded,
    SimulatorSettings,
    System,
    UserSettings,
    read_system,
    with_arguments,
)


@dataclass
class SystemReader:
    """`options` say how to read files, and `shared` are settings for every system that lacks its own."""

    options: Section
    shared: Section
    notify: Callable[[str], None]
    _files: dict[str, dict[str, Floats]] = field(default_factory=dict)

    def _recorded(self, name: str, values: Floats, own: Section | None = None) -> Recorded:
        own = own or Section()
        return Recorded(name, UserSettings.read(own.derive(self.shared.without("timeout") | own)), values)

    def from_files(self, paths: Sequence[Path]) -> list[System]:
        options = FileOptions.read(self.options)
        if len(paths) == 1:
            return [self._recorded(*item) for item in read_recorded(paths[0], options, self.notify).items()]
        stems = [path.stem for path in paths]
        names = stems if len(set(stems)) == len(stems) else [str(path) for path in paths]
        return [
            self._recorded(name, self._one_series(path, options, None)) for name, path in zip(names, paths, strict=True)
        ]

    def _one_series(self, path: Path, options: FileOptions, name: str | None, column: str | None = None) -> Floats:
        """The file's only series, or the one called `column`, or else the one called as the system is."""
        key = f"{path} {options}"
        if key not in self._files:
            self._files[key] = read_recorded(path, options, self.notify, one_series=True)
        series = self._files[key]
        if (column or name) in series:
            return series[column or name or ""]
        if column and not options.columns:  # it may have been left out as an index
            return self._one_series(path, options.model_copy(update={"columns": [column]}), name)
        if len(series) != 1:
            raise InputError(
                f"{path}: expected one system, but found {', '.join(series) or 'none'}; "
                "choose with `column` or --columns"
            )
        return next(iter(series.values()))

    def from_entry(self, entry: Section, name: str, folder: Path) -> System:
        if "file" not in entry:
            if not {"process", "python", "command"} & set(entry):
                entry.refuse_unknown(
                    ["name", "file", "process", "python", "command", "args", "column", *SimulatorSettings.known_keys()]
                )
                raise entry.error("python", "missing. A system needs one of python, command, file and process")
            return read_system(entry if "process" in entry else entry.derive(self.shared | entry), name, folder)
        entry.refuse_unknown(["name", "file", "column", *FileOptions.known_keys(), *UserSettings.known_keys()])
        options = FileOptions.read(entry.derive(entry.only(FileOptions.known_keys()) | self.options))
        with entry.blame("file"):
            column = None if entry.get("column") is None else str(entry["column"])
            values = self._one_series(folder / str(entry["file"]), options, name, column)
        return self._recorded(name, values, entry.only(UserSettings.known_keys()))

    def from_objects(self, source: Any) -> list[System]:
        if hasattr(source, "columns") and hasattr(source, "items"):
            source = frame_columns(source, FileOptions.read(self.options), self.notify)
        elif isinstance(source, np.ndarray):
            if source.ndim != 2 or source.shape[1] > source.shape[0]:
                raise InputError(
                    f"systems: an array of shape {source.shape}: expected a column for each system, and many rows"
                )
            source = list(source.T)
        if isinstance(source, list | tuple):
            source = {str(number): one for number, one in enumerate(source)}
        if not isinstance(source, Mapping):
            raise InputError(
                f"systems: {show(repr(source))}: expected a mapping of names, a list, a DataFrame, an array or a path"
            )
        return [self._from_object(str(name), value) for name, value in source.items()]

    def _from_object(self, name: str, value: Any) -> System:
        if isinstance(value, Mapping):
            return self.from_entry(Section(value, f"system '{name}'"), name, Path.cwd())
        if isinstance(value, str | Path):
            return self.from_entry(Section({"file": value}, f"system '{name}'"), name, Path.cwd())
        if callable(value):
            try:
                return Function(name, SimulatorSettings.read(self.shared), with_arguments(value, {}))
            except InputError as error:
                raise InputError(f"system '{name}': {error}") from None
        if hasattr(value, "__next__"):
            return Function(name, SimulatorSettings.read(self.shared), lambda rng: value, takes_rng=False)
        return self._recorded(name, as_series(name, value))
