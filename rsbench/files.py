"""Writing so that a kill or a full disk leaves the old file or the new one, never a part."""

import contextlib
import os
from pathlib import Path

from rsbench.errors import RsbenchError

UNFINISHED = ".rsbench-unfinished"  # the ending of a file while it is written


def write_atomically(path: Path, content: bytes) -> None:
    temporary = path.with_name(f".{path.name}{UNFINISHED}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise RsbenchError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def remove_unfinished(folder: Path) -> None:
    """Remove what a killed run was writing. Call it only with the folder locked."""
    for path in folder.glob(f".*{UNFINISHED}"):
        path.unlink()
