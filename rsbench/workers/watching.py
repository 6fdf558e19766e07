"""Learning which files and environment variables a model uses, by watching it run."""

import importlib.util
import os
import stat
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from rsbench.simulators.identity import is_installed

CLOCK_SLACK = 10_000_000  # nanoseconds by which a file's time may lag behind the clock
_SYSTEMS_OWN = (
    "/proc/",
    "/sys/",
    "/dev/",
    "/etc/",
    "/bin/",
    "/lib/",
    "/lib64/",
    "/usr/bin/",
    "/usr/lib",
    "/usr/share/",
)
_LIBRARIES_CACHE = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(f"~{os.sep}.cache")  # noqa: PTH111
_LAUNCHES = frozenset(("subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.exec"))
_EVENTS = _LAUNCHES | {"open", "os.rename", "os.putenv", "sqlite3.connect", "ctypes.dlopen"}
Signature = tuple[int, int, int]


class Touched(NamedTuple):
    """The files of one call, by their full paths.

    Attributes
    ----------
    read
        Those that it read as it found them.
    written
        Those that it wrote, or appended to.
    scratch
        Those that it wrote anew and then read, or may have left for a program to read.
    launched
        Whether it started a program, whose files cannot be seen.
    variables
        The environment variables that its own code asked for, and had not set.
    """

    read: tuple[str, ...] = ()
    written: tuple[str, ...] = ()
    scratch: tuple[str, ...] = ()
    launched: bool = False
    variables: tuple[str, ...] = ()


def signature(path: str) -> Signature | None:
    """Changes whenever the file does. None if there is no such file."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return (status.st_mtime_ns, status.st_size, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _is_foreign(path: str) -> bool:
    return is_installed(path) or path.startswith((*_SYSTEMS_OWN, _LIBRARIES_CACHE))


class _WatchedEnvironment(os._Environ):  # type: ignore[type-arg]
    """Python raises no audit event when a variable is read."""

    def __getitem__(self, name: str) -> Any:
        watcher.note_variable(name)
        return super().__getitem__(name)

    def __iter__(self) -> Iterator[Any]:
        watcher.copies_environment = True  # as for a program, which says nothing of the variables that matter
        return super().__iter__()


class Watcher:
    """Notes the files that Python opens between `begin` and `end`. An audit hook is for ever, so there is one."""

    def __init__(self) -> None:
        self._installed = self._on = self._launched = False
        self._thread: int | None = None
        self._started = 0
        self._uses: dict[str, str] = {}  # how each file was first used
        self._later: dict[str, str] = {}  # and how it was used after that, if differently
        self._databases: dict[str, Signature | None] = {}  # as each was when it was opened
        self._variables: dict[str, str] = {}  # how each was first used
        self.copies_environment = False
        self._left: dict[str, Signature | None] = {}  # what the call before this one wrote

    def begin(self, this_thread_only: bool = False) -> None:
        if not self._installed:
            self._installed = True
            sys.addaudithook(lambda event, args: self._hear(event, args) if event in _EVENTS and self._on else None)
            os.environ.__class__ = _WatchedEnvironment
        self.copies_environment = False
        self._thread = threading.get_ident() if this_thread_only else None
        self._started, self._on = time.time_ns() - CLOCK_SLACK, True

    def pause(self) -> None:
        """What has been noted so far will count towards the next call."""
        self._on = False

    def end(self) -> Touched | None:
        self._on = False
        while self._databases:
            path, before = self._databases.popitem()
            if before:
                self._uses.setdefault(path, "read")
            if signature(path) != before:
                self._use(path, "append")
        if not (self._uses or self._launched or self._variables):
            return None
        uses, later, launched = self._uses, self._later, self._launched
        variables = tuple(name for name, use in self._variables.items() if use == "read")
        self._uses, self._later, self._launched, self._variables = {}, {}, False, {}
        written = [path for path, use in uses.items() if use != "read" or path in later]
        self._left = {path: signature(path) for path in written}
        read = [path for path, use in uses.items() if use == "read"]
        anew = [path for path in written if "write" in (uses[path], later.get(path))]
        scratch = [path for path in anew if launched or path in later]
        return Touched(tuple(read), tuple(written), tuple(scratch), launched, variables)

    def note_variable(self, name: str) -> None:
        """Libraries ask for many that differ from one terminal to the next, so only the user's own code counts."""
        if not self._on or self.copies_environment or self._thread not in (None, threading.get_ident()):
            return
        frame = sys._getframe(2)
        while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc"):
            frame = frame.f_back
        file = frame.f_code.co_filename
        if not (is_installed(file) or file.startswith("<frozen")):
            self._variables.setdefault(name, "read")

    def _hear(self, event: str, args: tuple[Any, ...]) -> None:
        if self._thread not in (None, threading.get_ident()):
            return
        if event in _LAUNCHES:
            self._launched = True
            if event == "subprocess.Popen" and args[2] is None:  # the program itself, if it starts in our folder
                self._note(args[0], "read")
        elif event == "os.putenv":
            self._variables.setdefault(os.fsdecode(args[0]), "write")
        elif event == "os.rename":
            self._note(args[1], "write")
        elif event == "sqlite3.connect":
            self._note_database(os.fsdecode(args[0]))
        elif event != "open":
            self._note(args[0], "read")
        elif args[2] & os.O_APPEND:
            self._note(args[0], "append")
        else:
            self._note(args[0], "write" if args[2] & (os.O_WRONLY | os.O_CREAT | os.O_TRUNC) else "read")

    def _note_database(self, name: str) -> None:
        """SQLite reads and writes unseen, so `end` looks at whether the file has changed."""
        path = os.path.abspath(unquote(urlsplit(name).path) if name.startswith("file:") else name)  # noqa: PTH100
        if not _is_foreign(path):
            self._databases.setdefault(path, signature(path))

    def _note(self, name: Any, use: str) -> None:
        if not isinstance(name, str | bytes | os.PathLike):
            return
        try:
            path = os.path.abspath(os.fsdecode(name))  # noqa: PTH100
            if "__pycache__" in path:
                path = importlib.util.source_from_cache(path) if use == "read" else ""
        except (ValueError, OSError):
            return
        if not path or _is_foreign(path):
            return
        if use == "read" and path not in self._uses:
            if not (found := signature(path)):
                return
            is_ours = self._left.get(path) == found and not self._launched
            if found[0] >= self._started and not is_ours:  # a program or a C library has just made it
                self._uses[path] = "write"
        self._use(path, use)

    def _use(self, path: str, use: str) -> None:
        if self._uses.setdefault(path, use) != use:
            self._later[path] = use


watcher = Watcher()
