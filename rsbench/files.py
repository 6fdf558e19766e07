"""Writing so that a kill or a full disk leaves the old file or the new one, never a part."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from rsbench.errors import InputError, RsbenchError

UNFINISHED = ".rsbench-unfinished"  # the ending of a file while it is written


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    """`content` may come in parts, so that a large file is never held in memory."""
    temporary = path.with_name(f".{path.name}{UNFINISHED}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.writelines([content] if isinstance(content, bytes) else content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        in_use = isinstance(error, PermissionError) and temporary.exists()  # as Windows says of a file that is open
        hint = "; if Excel or another program has it open, close it and give the same command. Nothing is lost"
        raise RsbenchError(f"cannot write {path}: {error.strerror}{hint * in_use}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def remove_unfinished(folder: Path) -> None:
    """Remove what a killed run was writing. Call it only with the folder locked."""
    for path in folder.glob(f".*{UNFINISHED}"):
        path.unlink()


@contextlib.contextmanager
def held(folder: Path, warn: Callable[[str], None]) -> Iterator[None]:
    """Hold the folder, after any other run has finished with it. A killed run leaves no lock."""
    import filelock

    lock = filelock.FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            warn(f"another run is writing {folder}; waiting for it to finish")
            lock.acquire()
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{folder}: cannot hold results: {error.strerror}") from None
    except OSError as error:
        raise RsbenchError(f"cannot write {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
