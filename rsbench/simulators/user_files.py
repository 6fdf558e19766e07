"""The user's files that a cell depends on: found, fingerprinted, carried to workers and imported."""

import ast
import atexit
import contextlib
import hashlib
import importlib
import importlib.machinery
import importlib.util
import os
import shutil
import sys
import tempfile
import threading
import types
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

from rsbench import limits
from rsbench.errors import InputError
from rsbench.inputs.sections import suggest
from rsbench.inputs.text import require_file
from rsbench.simulators.calls import describe_exception
from rsbench.simulators.surroundings import Surroundings, generator_states, set_generators

_LARGE = 1 << 16  # bytes, from which a file is held once for all the systems that use it
_LOCK = threading.RLock()  # a Dask worker runs chunks in threads
_folders: dict[tuple[Path, str], Path] = {}
_modules: dict[tuple[str, str, str], types.ModuleType] = {}
_imported: set[str] = set()  # the files of the user's modules that have been loaded
_search_path: list[str] = []


@dataclass(frozen=True)
class UserFiles:
    """The contents of files, by their paths from `folder`, as they were when the config was read."""

    folder: Path
    contents: dict[str, bytes]

    def __reduce__(self) -> tuple[Any, ...]:
        """The folder travels as text, since a worker on another system cannot unpickle this one's kind of Path."""
        return _arrived, (str(self.folder), self.contents)

    @classmethod
    def gather(cls, folder: Path, paths: Iterable[str]) -> "UserFiles":
        """Read `paths`, and the modules beside a Python file that it imports.

        A model's other files are learnt by watching it. A program in Python, or a procedure, is never watched.
        """
        folder = folder.absolute()
        contents: dict[str, bytes] = {}
        pending = [(folder / path, (folder / path).parent) for path in paths]
        while pending:
            path, root = pending.pop()
            name = _name_from(folder, path)
            if name not in contents:
                require_file(path, limits.MODEL_BYTES - sum(map(len, contents.values())))
                contents[name] = _read(path)
                if path.suffix == ".py":
                    imported = _local_imports(contents[name], path, (root, folder))
                    pending += [(module, root) for module in imported]
        return cls(folder, contents)

    @cached_property
    def digest(self) -> str:
        hashes = sorted(map(_hash, self.contents.values()))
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
        return folder.is_dir() and all(path.is_file() and _read(path) == paths[path] for path in paths)

    def _unpack(self) -> Path:
        top = tempfile.mkdtemp(prefix="rsbench-")
        atexit.register(shutil.rmtree, top, ignore_errors=True)
        levels_up = max((Path(name).parts.count("..") for name in self.contents), default=0)
        folder = Path(top, *["config"] * levels_up)
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.contents.items():
            if PureWindowsPath(name).drive:  # on another drive, where the model will look for it by that name
                continue
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
            (folder / name).chmod(0o700)
        return folder

    def code(self, reference: str) -> "InFile":
        """What `file.py:name` or `package.module:name` refers to."""
        location, name = split_reference(reference)
        path = _name_from(self.folder, self.folder / location) if location.endswith(".py") else location
        modules = tuple(one for one in self.contents if one.endswith(".py"))
        source = self.contents.get(path) or self.contents.get(Path(location).as_posix(), b"")
        return InFile(path, name, source, modules, self.digest)

    def load(self, reference: str) -> Any:
        """The object that a reference names. This runs the user's code."""
        return self.code(reference).load(str(self.local_folder()))


@dataclass(frozen=True)
class InFile:
    """The object called `name` in a file or a module. A process loads each `version` once, until `forget_models`."""

    location: str
    name: str
    source: bytes
    modules: tuple[str, ...]  # the user's files that it may import
    version: str

    def load(self, folder: str | None) -> Any:
        key = folder or ".", self.location, self.version
        with _LOCK:
            if key not in _modules:
                callers_generators = generator_states()
                try:
                    with Surroundings(folder, seed=0, watched=False):  # so that every load draws the same
                        _modules[key] = self._import(Path(key[0]))
                except (Exception, SystemExit) as error:
                    raise InputError(f"importing {self.location} raised {describe_exception(error)}") from error
                finally:
                    set_generators(callers_generators)
        return attribute_of(_modules[key], f"{self.location}:{self.name}")

    def _import(self, folder: Path) -> types.ModuleType:
        path, is_file = folder / self.location, self.location.endswith(".py")
        with _fresh_imports([path.parent, folder] if is_file else [folder], [folder / one for one in self.modules]):
            if not is_file:
                return importlib.import_module(self.location)
            # Under its own name, the workers of a pool that the model starts can import it.
            is_free = path.stem.isidentifier() and path.stem not in (*sys.modules, *sys.stdlib_module_names)
            module = types.ModuleType(path.stem if is_free else f"_rsbench_{path.stem}_{self.version[:12]}")
            module.__file__ = str(path)
            sys.modules[module.__name__] = module
            exec(compile(self.source, str(path), "exec"), vars(module))
            return module


def forget_models() -> None:
    _modules.clear()


def _arrived(folder: str, contents: dict[str, bytes]) -> UserFiles:
    return UserFiles(Path(folder), contents)


def attribute_of(module: types.ModuleType, reference: str) -> Any:
    location, name = split_reference(reference)
    if not hasattr(module, name):
        public = [word for word, value in vars(module).items() if callable(value) and word[0] != "_"]
        raise InputError(f"{location} has no '{name}'; {suggest(name, public)}")
    return getattr(module, name)


def _name_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return path.as_posix()


def _read(path: Path) -> bytes:
    status = path.stat()
    if status.st_size < _LARGE:
        return path.read_bytes()
    return _read_large(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=16)
def _read_large(path: Path, *version: int) -> bytes:
    return path.read_bytes()


@lru_cache(maxsize=16)
def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


@lru_cache(maxsize=16)
def _imports(source: bytes) -> list[ast.Import | ast.ImportFrom]:
    try:
        return [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)]
    except (SyntaxError, ValueError):  # importing it will report this
        return []


@contextlib.contextmanager
def _fresh_imports(roots: list[Path], files: list[Path]) -> Iterator[None]:
    """Import from `roots`, never reusing a user's module or bytecode that an edit has outdated."""
    loaded = {
        name: os.path.normpath(file)
        for name, module in list(sys.modules.items())
        if isinstance(module, types.ModuleType) and isinstance(file := vars(module).get("__file__"), str)
    }
    _imported.update({os.path.normpath(file) for file in files} - set(loaded.values()))  # the caller's own imports stay
    for name, file in loaded.items():
        if file in _imported:
            del sys.modules[name]
    for root in _search_path:
        with contextlib.suppress(ValueError):
            sys.path.remove(root)
    sys.path[:0] = _search_path[:] = [str(root) for root in roots]  # kept, for imports inside functions
    importlib.invalidate_caches()
    setting, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = setting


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
    if location.endswith(".py"):
        return ""
    top, *inner = location.split(".")
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return ""
    for name in inner:  # step by step, since `find_spec` would import the packages on the way
        spec = spec and importlib.machinery.PathFinder.find_spec(name, spec.submodule_search_locations or [])
    if not (spec and spec.origin and Path(spec.origin).is_file()) or os.path.normpath(spec.origin) in _imported:
        return ""
    return _hash(_read(Path(spec.origin))).hex()


def _module_files(root: Path, parts: list[str]) -> Iterator[Path]:
    for depth in range(1, len(parts) + 1):
        base = root.joinpath(*parts[:depth])
        yield from (path for path in (base / "__init__.py", Path(f"{base}.py")) if path.is_file())


def _local_imports(source: bytes, path: Path, roots: tuple[Path, ...]) -> Iterator[Path]:
    for node in _imports(source):
        prefix = (getattr(node, "module", None) or "").split(".")
        level = getattr(node, "level", 0)
        for root in path.parents[level - 1 : level] if level else roots:
            for alias in node.names:
                parts = [part for part in prefix + alias.name.split(".") if part]
                yield from () if parts[0] == "rsbench" else _module_files(root, parts)
