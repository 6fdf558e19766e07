"""The user's files that a cell depends on: found, fingerprinted, carried to workers and imported."""

import ast
import atexit
import contextlib
import hashlib
import importlib
import importlib.util
import os
import shutil
import sys
import tempfile
import threading
import types
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.inputs.text import require_file
from rsbench.simulators.generators import describe_exception

_LOCK = threading.RLock()  # a Dask worker runs chunks in threads
_folders: dict[tuple[Path, str], Path] = {}
_modules: dict[tuple[Path, str], types.ModuleType] = {}
_imported: set[str] = set()  # the modules that came from users' folders
_search_path: list[str] = []


@dataclass(frozen=True)
class UserFiles:
    """The contents of files, by their paths from `folder`, as they were when the config was read."""

    folder: Path
    contents: dict[str, bytes]

    @classmethod
    def gather(cls, folder: Path, paths: Iterable[str]) -> "UserFiles":
        """Read `paths`, and the modules beside a Python file that it imports."""
        folder = folder.absolute()
        contents: dict[str, bytes] = {}
        pending = [(folder / path, (folder / path).parent) for path in paths]
        while pending:
            path, root = pending.pop()
            name = Path(os.path.relpath(path, folder)).as_posix()
            if name not in contents:
                require_file(path, limits.MODEL_BYTES - sum(map(len, contents.values())))
                contents[name] = path.read_bytes()
                if path.suffix == ".py":
                    imported = _local_imports(contents[name], path, (root, folder))
                    pending += [(module, root) for module in imported]
        return cls(folder, contents)

    @cached_property
    def digest(self) -> str:
        hashes = sorted(hashlib.sha256(content).digest() for content in self.contents.values())
        return hashlib.sha256(b"".join(hashes)).hexdigest()

    def local_folder(self) -> Path:
        """A folder here with exactly these files: the original, or else a temporary copy."""
        with _LOCK:
            known = _folders.get((self.folder, self.digest), self.folder)
            if not self._found_in(known):
                known = _folders[self.folder, self.digest] = self._unpack()
            return known

    def _found_in(self, folder: Path) -> bool:
        paths = {folder / name: content for name, content in self.contents.items()}
        return folder.is_dir() and all(path.is_file() and path.read_bytes() == paths[path] for path in paths)

    def _unpack(self) -> Path:
        top = tempfile.mkdtemp(prefix="rsbench-")
        atexit.register(shutil.rmtree, top, ignore_errors=True)
        levels_up = max((Path(name).parts.count("..") for name in self.contents), default=0)
        folder = Path(top, *["config"] * levels_up)
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
            (folder / name).chmod(0o700)
        return folder

    def load(self, reference: str) -> Any:
        """The object that `file.py:name` or `package.module:name` refers to. This runs the user's code."""
        location, name = split_reference(reference)
        with _LOCK:
            key = self.folder / location, self.digest
            if key not in _modules:
                try:
                    _modules[key] = self._import(location)
                except (Exception, SystemExit) as error:
                    raise InputError(f"importing {location} raised {describe_exception(error)}") from error
        module = _modules[key]
        if not hasattr(module, name):
            public = [word for word, value in vars(module).items() if callable(value) and word[0] != "_"]
            raise InputError(f"{location} has no '{name}'; {suggest(name, public)}")
        return getattr(module, name)

    def _import(self, location: str) -> types.ModuleType:
        folder = self.local_folder()
        path = folder / os.path.relpath(self.folder / location, self.folder)
        roots = [path.parent, folder] if location.endswith(".py") else [folder]
        with _fresh_imports(roots, [folder / name for name in self.contents]):
            if not location.endswith(".py"):
                return importlib.import_module(location)
            module = types.ModuleType(f"_rsbench_{path.stem}_{self.digest[:12]}")
            module.__file__ = str(path)
            sys.modules[module.__name__] = module
            exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
            return module


@contextlib.contextmanager
def _fresh_imports(roots: list[Path], files: list[Path]) -> Iterator[None]:
    """Import from `roots`, never reusing a user's module or bytecode that an edit has outdated."""
    for name in _imported:
        sys.modules.pop(name, None)
    for root in _search_path:
        with contextlib.suppress(ValueError):
            sys.path.remove(root)
    sys.path[:0] = _search_path[:] = [str(root) for root in roots]  # kept, for imports inside functions
    importlib.invalidate_caches()
    before, setting = set(sys.modules), sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    try:
        yield
    finally:
        sys.dont_write_bytecode = setting
        own = {os.path.normpath(file) for file in files}
        _imported.clear()
        for name in set(sys.modules) - before:
            if os.path.normpath(getattr(sys.modules[name], "__file__", None) or ".") in own:
                _imported.update([] if name.startswith("_rsbench_") else [name])


def split_reference(reference: str) -> tuple[str, str]:
    location, _, name = reference.rpartition(":")
    if not location or not name.isidentifier():
        raise InputError("expected file.py:name or package.module:name")
    return location, name


def files_of(reference: str, folder: Path) -> list[str]:
    """The files that hold a reference's code; none for an installed module."""
    location, _ = split_reference(reference)
    if location.endswith(".py"):
        return [location]
    return [str(path) for path in _module_files(folder.absolute(), location.split("."))]


def installed_digest(reference: str) -> str:
    """A hash of the file of an installed module; empty for the user's own files, which have their digest."""
    location, _ = split_reference(reference)
    origin = None if location in _imported else getattr(sys.modules.get(location), "__file__", None)
    return hashlib.sha256(Path(origin).read_bytes()).hexdigest() if origin and Path(origin).is_file() else ""


def _module_files(root: Path, parts: list[str]) -> Iterator[Path]:
    for depth in range(1, len(parts) + 1):
        base = root.joinpath(*parts[:depth])
        yield from (path for path in (base / "__init__.py", Path(f"{base}.py")) if path.is_file())


def _local_imports(source: bytes, path: Path, roots: tuple[Path, ...]) -> Iterator[Path]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # importing it will report this
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = (getattr(node, "module", None) or "").split(".")
            level = getattr(node, "level", 0)
            for root in path.parents[level - 1 : level] if level else roots:
                for alias in node.names:
                    parts = [part for part in prefix + alias.name.split(".") if part]
                    yield from () if parts[0] == "rsbench" else _module_files(root, parts)
