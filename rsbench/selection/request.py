"""What to select from and how, out of a YAML config, data files or Python objects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from rsbench import limits
from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.experiments.problems import system_entries
from rsbench.inputs.parameters import Count, Delta, Goal, Parameters, Share
from rsbench.inputs.sections import Section, show, suggest, without_definitions
from rsbench.inputs.yaml_reader import read_yaml
from rsbench.systems.recorded import FileOptions, read_recorded, roles
from rsbench.systems.system import (
    Function,
    Recorded,
    SimulatorSettings,
    System,
    UserSettings,
    read_system,
    with_arguments,
)

_YAML = (".yaml", ".yml")


class SelectSettings(Parameters):
    """The keys of a `select` config, beside `procedure` and `systems`."""

    title: str = Field("", description="For the reader of the config.")
    goal: Goal = Field(description="Say whether the best mean is the smallest (min) or the largest (max).")
    delta: Delta | None = Field(None, description="δ, the smallest difference in means that matters.")
    confidence: Share = Field(0.95, gt=0, lt=1, description="The probability of a correct selection.")
    seed: Count = Field(0, ge=0, description="Each simulator's stream derives from it and the system's name.")


@dataclass
class Request:
    """A config's keys, and a way to read its systems once those keys are known to be sound."""

    document: Section
    folder: Path
    read_systems: Callable[[], list[System]]
    notices: list[str] = field(default_factory=list)


def make_request(source: Any, options: Mapping[str, Any], shared: Mapping[str, Any]) -> Request:
    """`options` say how to read files, and `shared` are settings for every system that lacks its own."""
    notices: list[str] = []
    reader = _SystemReader(Section(options), Section(shared), notices.append)
    FileOptions.read(reader.options)
    SimulatorSettings.read(reader.shared)
    source = [source] if isinstance(source, str | Path) else source
    if not (isinstance(source, list | tuple) and source and all(isinstance(one, str | Path) for one in source)):
        return Request(Section(), Path.cwd(), lambda: reader.from_objects(source), notices)
    paths = [Path(one) for one in source]
    if not any(path.suffix.lower() in _YAML for path in paths):
        return Request(Section(), Path.cwd(), lambda: reader.from_files(paths), notices)
    if len(paths) > 1:
        raise InputError("give one YAML config, or data files, but not both")
    document = without_definitions(read_yaml(paths[0]))
    if "problems" in document:
        raise document.error("problems", "this is an experiment; use `rsbench run`")
    document.refuse_unknown([*SelectSettings.known_keys(), "procedure", "systems"])
    if "systems" not in document:
        raise document.error("systems", "missing. Name the systems to choose from")
    folder = paths[0].parent

    def read_systems() -> list[System]:
        return [reader.from_entry(entry, name, folder) for name, entry in system_entries(document).items()]

    return Request(document, folder, read_systems, notices)


@dataclass
class _SystemReader:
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
            source = self._frame_columns(source)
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
        return self._recorded(name, _as_series(name, value))

    def _frame_columns(self, frame: Any) -> dict[str, Any]:
        """A DataFrame is read by the rules for a file: a column for each system, or system and value columns."""
        options = FileOptions.read(self.options)
        columns = {str(name): column for name, column in frame.items()}
        if len(columns) < len(frame.columns):
            raise InputError("systems: two columns of the DataFrame have the same name")
        for name in [*(options.columns or []), *filter(None, [options.by])]:
            if name not in columns:
                raise InputError(f"columns: {name}: the DataFrame has no such column; {suggest(name, columns)}")
        by = options.by or next(filter(roles.names_systems, options.columns or columns), None)
        names = [name for name in options.columns or columns if name != by]
        texts = [
            name
            for name in names
            if not any(isinstance(value, int | float) for value in columns[name].dropna().head(100).tolist())
        ]
        if by is None and len(texts) == 1 and columns[texts[0]].nunique() <= len(frame) / 2:
            by = texts[0]
        kept = [name for name in names if name != by]
        if not options.columns:
            kept = [name for name in kept if name not in texts]
            series = {place: _as_series(name, columns[name].dropna()) for place, name in enumerate(kept)}
            kept = [kept[place] for place in roles.leave_out_indices(dict(enumerate(kept)), series, by is not None)[0]]
            for name in names:
                if name not in kept and name != by:
                    self.notify(
                        f"left out '{name}', which looks like text, an index or a time; `columns` chooses the columns"
                    )
        if by is None:
            return {name: columns[name] for name in kept}
        if len(kept) != 1 or columns[by].isna().any():
            raise InputError(
                f"systems: '{by}' must name the system of every row, and one column hold the values; give `columns`"
            )
        return {str(name): values for name, values in columns[kept[0]].groupby(columns[by], sort=False, observed=True)}


def _as_series(name: str, value: Any) -> Floats:
    """Recorded output. NaN at the end only pads a shorter series."""
    try:
        values = np.asarray(value, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"system '{name}': expected a generator function or numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"system '{name}': expected one series of numbers, not an array of shape {values.shape}")
    values = values[: len(values) - int(np.isnan(values).sum())] if len(values) and np.isnan(values[-1]) else values
    usable = np.abs(values) <= limits.MAGNITUDE
    if not usable.all():
        place = int(usable.argmin())
        raise InputError(f"system '{name}', observation {place + 1:,}: {values[place]}: a hole, or not a usable number")
    return values
