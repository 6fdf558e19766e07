"""The user's files that a cell depends on: found, fingerprinted, carried to workers and imported."""

import ast
import atexit
import contextlib
import hashlib
import importlib
import importlib.util
import os
import re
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
from rsbench.simulators.generators import describe_exception

_LARGE = 1 << 16  # bytes, from which a file is held once for all the systems that use it
_READS = re.compile(r"open|read_\w+|load\w*|genfromtxt|fromfile")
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

    def __reduce__(self) -> tuple[Any, ...]:
        """The folder travels as text, since a worker on another system cannot unpickle this one's kind of Path."""
        return _arrived, (str(self.folder), self.contents)

    @classmethod
    def gather(cls, folder: Path, paths: Iterable[str]) -> "UserFiles":
        """Read `paths`, and the modules beside a Python file that it imports."""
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
                    pending += [(data, root) for data in _data_files(contents[name], folder)]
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

    def load(self, reference: str) -> Any:
        """The object that `file.py:name` or `package.module:name` refers to. This runs the user's code."""
        location, _ = split_reference(reference)
        with _LOCK:
            key = self.folder / location, self.digest
            if key not in _modules:
                try:
                    _modules[key] = self._import(location)
                except (Exception, SystemExit) as error:
                    raise InputError(f"importing {location} raised {describe_exception(error)}") from error
        return attribute_of(_modules[key], reference)

    def _import(self, location: str) -> types.ModuleType:
        folder = self.local_folder()
        path = folder / (_name_from(self.folder, self.folder / location) if folder != self.folder else location)
        roots = [path.parent, folder] if location.endswith(".py") else [folder]
        with _fresh_imports(roots, [folder / name for name in self.contents]), contextlib.chdir(folder):
            if not location.endswith(".py"):
                return importlib.import_module(location)
            module = types.ModuleType(f"_rsbench_{path.stem}_{self.digest[:12]}")
            module.__file__ = str(path)
            sys.modules[module.__name__] = module
            exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
            return module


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


def _data_files(source: bytes, folder: Path) -> Iterator[Path]:
    """The files that the code plainly reads by a relative path, as in open("rates.txt") or read_csv("demand.csv")."""
    for node in _nodes(source):
        if not isinstance(node, ast.Call) or not _READS.fullmatch(
            getattr(node.func, "attr", getattr(node.func, "id", ""))
        ):
            continue
        owner = getattr(node.func, "value", None)  # as in Path("rates.txt").read_text()
        arguments = [
            *(owner.args if isinstance(owner, ast.Call) else []),
            *node.args,
            *(one.value for one in node.keywords),
        ]
        texts = [one.value for one in arguments if isinstance(one, ast.Constant) and isinstance(one.value, str)]
        writes = any(re.fullmatch(r"[rbt]*[wax+][bt+]*", text) for text in texts[1:])
        if texts and not writes and not Path(texts[0]).is_absolute() and os.path.isfile(folder / texts[0]):  # noqa: PTH113
            yield folder / texts[0]


@lru_cache(maxsize=16)
def _nodes(source: bytes) -> list[ast.AST]:
    try:
        return [
            node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call | ast.Import | ast.ImportFrom)
        ]
    except (SyntaxError, ValueError):  # importing it will report this
        return []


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
    for node in _nodes(source):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = (getattr(node, "module", None) or "").split(".")
            level = getattr(node, "level", 0)
            for root in path.parents[level - 1 : level] if level else roots:
                for alias in node.names:
                    parts = [part for part in prefix + alias.name.split(".") if part]
                    yield from () if parts[0] == "rsbench" else _module_files(root, parts)
