"""Writing the page, with what is needed to repeat the selection."""

import hashlib
import os
import platform
import shlex
from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import rsbench
from rsbench.errors import InputError
from rsbench.files import write_atomically
from rsbench.selection.result import Selection

_LIBRARIES = ("numpy", "scipy", "pandas", "numba")


def report_path(given: str | Path) -> Path:
    """Refuse a path that cannot be written, before any long work. The ending keeps a data file from being replaced."""
    path = Path(given)
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"report: {path}: expected the name of a file that ends in .html")
    if not path.parent.is_dir():
        raise InputError(f"report: {path}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"report: {path}: the folder {path.parent} cannot be written")
    return path


def write_report(path: Path, selection: Selection, source: Any, command: str) -> None:
    """Write the page to `path`. `source` is what `select` was given, and `command` how it was called."""
    from rsbench.selection.views.page import page  # which is slow to import

    repeating = [("Command", command), ("Seed", str(selection.seed)), ("Versions", _versions())]
    hashes = {str(file): _hash(file) for file in _files_in(source)} | selection.hashes
    repeating += [(f"SHA-256 of {name}", digest) for name, digest in hashes.items()]
    repeating.append(("Written", datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z")))
    write_atomically(path, page(selection, repeating).encode())


def shell_command(arguments: Sequence[str]) -> str:
    return shlex.join(["rsbench", "select", *arguments])


def python_call(source: Any, keywords: Mapping[str, Any]) -> str:
    """The call of `select`. Systems that were given as objects cannot be written out, so they are only named."""
    files = [str(file) for file in _paths_in(source)]
    systems = repr(files[0] if len(files) == 1 else files) if files else "systems"
    given = [f"{key}={value!r}" for key, value in keywords.items() if value is not None]
    return f"rsbench.select({', '.join([systems, *given])})"


def _paths_in(source: Any) -> list[Path]:
    given = source if isinstance(source, list | tuple) else [source]
    return [Path(one) for one in given if isinstance(one, str | Path)]


def _files_in(source: Any) -> list[Path]:
    """A pipe is no file, and cannot be read again."""
    return [path for path in _paths_in(source) if path.is_file()]


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _versions() -> str:
    libraries = [f"{name} {metadata.version(name)}" for name in _LIBRARIES]
    return ", ".join([f"rsbench {rsbench.__version__}", f"Python {platform.python_version()}", *libraries])
