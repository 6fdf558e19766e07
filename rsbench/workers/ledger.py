"""Which files the models of one selection read and write."""

import glob
import hashlib
import itertools
import os
import time
from pathlib import Path

from rsbench import limits
from rsbench.simulators.children import find_program
from rsbench.simulators.programs import Command
from rsbench.simulators.recipes import Recipe
from rsbench.workers.watching import CLOCK_SLACK, Signature, Touched, signature

_LEVELS_UP = 2  # how far above a model's folder a file may lie, and still travel
_MOST_SEARCHED = 5000  # entries of a model's folder, and of the folders in it


def content_hash(path: str, size: int = -1) -> str:
    """Of the file, or of its first `size` bytes. It is empty if the file cannot be read."""
    try:
        with Path(path).open("rb") as file:
            hasher = hashlib.file_digest(file, "sha256") if size < 0 else hashlib.sha256(file.read(size))
    except OSError:
        return ""
    return hasher.hexdigest()[:16]


def folder_of(recipe: Recipe) -> Path:
    return Path(os.path.normpath(recipe.folder or Path.cwd()))


def entries_of(folder: Path) -> set[str]:
    """What is in the folder, and in the folders in it, by its path from there."""
    levels = (glob.iglob(pattern, root_dir=folder, include_hidden=True) for pattern in ("*", "*/*"))  # noqa: PTH207
    names = itertools.islice(itertools.chain(*levels), _MOST_SEARCHED)
    return {name.replace(os.sep, "/") for name in names if "__pycache__" not in name}


def may_travel(path: Path, folder: Path) -> bool:
    """Whether a file that a model was seen to read is sent to workers, though its config does not name it.

    It must lie near the model's folder and not be hidden, since a library may also read the user's keys and settings.
    """
    tops = [folder, *(top for top in folder.parents[:_LEVELS_UP] if top not in (top.parent, Path.home()))]
    top = next((top for top in tops if path.is_relative_to(top)), None)
    if top is None or any(part.startswith(".") for part in path.relative_to(top).parts):
        return False
    return (signature(str(path)) or (0, 0))[1] <= limits.MODEL_BYTES // 2


def _named_in_full(recipe: Recipe) -> list[str]:
    """A program's own file, and those that its command names by their full paths."""
    if not isinstance(recipe.code, Command):
        return []
    words = [find_program(recipe.code.words[0], folder_of(recipe)) or "", *recipe.code.words]
    return [word for word in words if Path(word).is_absolute() and signature(word)]


class Ledger:
    """A file is an input of a system if it reads it, or its config names it, and no system writes it.

    Attributes
    ----------
    revision : int
        Rises whenever the inputs of any system change.
    launched : bool
        Whether any model is a program, or has started one.
    latest : Touched or None
        The files of the latest call.
    variables : dict
        The environment variables that each system has asked for.
    """

    def __init__(self) -> None:
        self.revision = 0
        self.launched = False
        self.latest: Touched | None = None
        self.variables: dict[Recipe, set[str]] = {}
        self._at_first: dict[str | None, set[str]] = {}  # the entries of each folder, before any model ran
        self._used: dict[Recipe, dict[str, None]] = {}
        self._first_seen: dict[str, Signature | None] = {}
        self._read: dict[str, set[str]] = {}  # by the names of the systems that did
        self._writers: dict[str, set[str]] = {}
        self._written: set[str] = set()
        self._uncalled: set[Recipe] = set()

    def survey(self, recipe: Recipe) -> None:
        """Call it before the model runs anywhere."""
        if recipe.folder not in self._at_first:
            self._at_first[recipe.folder] = entries_of(folder_of(recipe))

    def made_beside(self, recipe: Recipe) -> list[str]:
        """The files and folders that have come into the model's folder since the survey, by their paths from it."""
        self.survey(recipe)
        new = entries_of(folder_of(recipe)) - self._at_first[recipe.folder]
        return sorted(name for name in new if name.rpartition("/")[0] not in new)

    def declare(self, recipe: Recipe) -> None:
        """Call it before the system's first call, which shows whether it writes the files that its config names."""
        if recipe not in self._used:
            self._used[recipe], self.variables[recipe] = {}, set()
            self._uncalled.add(recipe)
            self.launched |= recipe.is_program
            for name in [*recipe.files, *_named_in_full(recipe)]:
                self._add(recipe, os.path.normpath(folder_of(recipe) / name))

    def _add(self, recipe: Recipe, path: str) -> None:
        if path not in self._first_seen:
            self._first_seen[path] = signature(path)
        if path not in self._used[recipe]:
            self._used[recipe][path] = None
            self.revision += 1

    def note(self, recipe: Recipe, touched: Touched | None) -> None:
        """Take in one call."""
        self.latest = touched
        self.declare(recipe)
        if recipe in self._uncalled:
            self._uncalled.remove(recipe)
            self._wrote([path for path in self._used[recipe] if signature(path) != self._first_seen[path]])
        if touched:
            self.launched |= touched.launched
            self.revision += len(set(touched.variables) - self.variables[recipe])
            self.variables[recipe].update(touched.variables)
            self._wrote(list(touched.written))
            for path in touched.written:
                self._writers.setdefault(path, set()).add(recipe.name)
            for path in touched.read:
                self._read.setdefault(path, set()).add(recipe.name)
                self._add(recipe, path)

    def _wrote(self, paths: list[str]) -> None:
        self.revision += sum(path in self._first_seen and path not in self._written for path in paths)
        self._written.update(paths)

    def is_written(self, path: str) -> bool:
        return path in self._written

    def inputs(self, recipe: Recipe) -> list[str]:
        return [path for path in self._used.get(recipe, ()) if path not in self._written]

    def passed_between_systems(self) -> tuple[str, str, str] | None:
        """A file that one system read as it found it and another wrote, with the reader and the writer."""
        for path, readers in self._read.items():
            for reader in sorted(readers) if path in self._writers else ():
                if writers := self._writers[path] - {reader}:
                    return path, reader, min(writers)
        return None

    def changed_after_reading(self) -> list[str]:
        """The files that one call read as it found them, and that some call, or someone else, has written."""
        return [path for path in self._read if path in self._written or signature(path) != self._first_seen[path]]


class ScratchSearch:
    """Finds the files in which calls in one folder would meet if they ran at once, from up to two that run alone.

    Such a file is written anew by both. A log, which only grows, is not one.
    """

    def __init__(self, folder: Path, ignored: set[str]) -> None:
        self._folder, self._ignored = folder, ignored
        self._first: dict[str, tuple[Signature | None, str]] | None = None
        self._started = 0
        self.found: list[str] | None = None  # None until it is known

    def begin(self) -> None:
        self._started = time.time_ns() - CLOCK_SLACK

    def end(self, touched: Touched | None, is_program: bool) -> None:
        touched = touched or Touched()
        paths = set(touched.scratch)
        if is_program or touched.launched:
            found = (str(self._folder / name) for name in entries_of(self._folder))
            paths |= {path for path in found if (signature(path) or (0,))[0] >= self._started}
        paths -= self._ignored
        if self._first is not None:
            self.found = sorted(path for path in paths if self._is_rewritten(path))
        elif paths:
            self._first = {path: (signature(path), content_hash(path)) for path in paths}
        else:
            self.found = []

    def _is_rewritten(self, path: str) -> bool:
        if not self._first or path not in self._first:
            return False
        (before, content), now = self._first[path], signature(path)
        if before is None or now is None:  # each call removes it when it has done
            return True
        has_grown = now[1] > before[1] and content_hash(path, before[1]) == content
        return now != before and not has_grown
