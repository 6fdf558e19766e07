"""Starting and ending a user's program, with whatever it starts itself."""

import contextlib
import errno
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, TypeVar

_POSIX = os.name == "posix"
_Opened = TypeVar("_Opened")


def find_program(name: str, folder: Path) -> str | None:
    """A name with a folder in it is relative to `folder`. Windows would look for it from our own."""
    if "/" in name or os.sep in name:
        path = folder.absolute() / name
        endings = ["", *os.environ.get("PATHEXT", "").split(os.pathsep)]
        return next((found for ending in endings if (found := shutil.which(f"{path}{ending}"))), None)
    return shutil.which(name)


class Child:
    """A program with its errors in a file, and its output in `output` or a pipe. It holds one open file of ours."""

    def __init__(self, command: Sequence[str], folder: Path, output: IO[bytes] | None = None) -> None:
        self._output = output
        with_enough_files(lambda: self._start(command, folder))

    def _start(self, command: Sequence[str], folder: Path) -> None:
        descriptor, name = tempfile.mkstemp(prefix="rsbench-", suffix=".err")
        self._errors = Path(name)
        try:
            self.process = subprocess.Popen(
                [find_program(command[0], folder) or command[0], *command[1:]],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=self._output or subprocess.PIPE,
                stderr=descriptor,
                bufsize=0,
                start_new_session=True,  # so that its own children can be ended with it
            )
        except BaseException:
            os.close(descriptor)
            self._errors.unlink()
            raise
        os.close(descriptor)

    def read(self) -> bytes:
        assert self.process.stdout is not None
        return self.process.stdout.read(1 << 16) or b""

    def status(self) -> int | None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(0.5)
        return self.process.returncode

    def last_words(self) -> str:
        with self._errors.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 300))
            said = " ".join(file.read().decode(errors="replace").split())
        return f"; it said: {said}" if said else ""

    def kill(self) -> None:
        if _POSIX:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        elif self.process.poll() is None:  # without process groups, the family is found by its parents
            kill_family(self.process.pid)

    def end(self) -> None:
        if not (self.process.stdout and self.process.stdout.closed):
            with self.process:
                self.kill()
        with contextlib.suppress(OSError):
            self._errors.unlink()


def kill_family(pid: int) -> None:
    """End a process and all that descend from it."""
    import psutil

    with contextlib.suppress(psutil.Error):
        parent = psutil.Process(pid)
        for one in [*parent.children(recursive=True), parent]:
            with contextlib.suppress(psutil.Error):
                one.kill()


def with_enough_files(opener: Callable[[], _Opened]) -> _Opened:
    """Call it. If too many files are open, raise the limit as far as a process may by itself, and call it again."""
    try:
        return opener()
    except OSError as error:
        if error.errno != errno.EMFILE or not _POSIX:
            raise
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * soft if hard == resource.RLIM_INFINITY else min(2 * soft, hard)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return opener()


def why_not_run(program: str, error: OSError) -> str:
    hint = "; every system's program runs at once, so raise the limit with ulimit -n" * (error.errno == errno.EMFILE)
    return f"{program} could not be run: {error.strerror}{hint}"
