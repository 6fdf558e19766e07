"""A folder for one call of a program. It looks like the program's own, but some of its files are not shared."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

_LEVELS_UP, _MOST_NEIGHBOURS = 2, 300  # folders above it that are mirrored too, and the most entries that one may have


def is_within(name: str) -> bool:
    """Whether a path is relative, and stays in the folder that it starts from."""
    return not Path(name).anchor and ".." not in Path(name).parts


@contextlib.contextmanager
def private_folder(
    folder: Path, absent: Sequence[str], copied: Sequence[str], is_trial: bool = False
) -> Iterator[Path]:
    """Links to all that is in `folder`, but without what is `absent`, and with files of its own for those `copied`.

    Afterwards, the files that the call has made are moved to `folder`, as if it had run there. A trial leaves nothing,
    and is not worth a copy of everything: where links are not allowed it raises OSError.
    """
    folder = folder.absolute()
    own = {folder / name for name in [*absent, *copied]}
    inner = {parent for path in own for parent in path.parents if parent.is_relative_to(folder)} | {folder}
    above = folder.parents[:_LEVELS_UP] if os.name == "posix" else ()
    top = above[-1] if above else folder
    with tempfile.TemporaryDirectory(prefix="rsbench-", ignore_cleanup_errors=True) as temporary:

        def mirrored(path: Path) -> Path:
            return Path(temporary, path.relative_to(top))

        real = [path for path in (*above, *inner) if path.is_dir()]
        for path in real:
            mirrored(path).mkdir(parents=True, exist_ok=True)
        for path in real:
            entries = list(path.iterdir()) if os.access(path, os.R_OK) else []
            for entry in entries if path in inner or len(entries) <= _MOST_NEIGHBOURS else []:
                if entry not in own and entry not in real:
                    _link(entry, mirrored(entry), may_copy=not is_trial)
        for path in own - {folder / name for name in absent}:
            with contextlib.suppress(FileNotFoundError):
                shutil.copy2(path, mirrored(path))
        yield mirrored(folder)
        for path in [] if is_trial else sorted(inner):
            with contextlib.suppress(OSError):  # the result has been read, and these are only by-products
                _move_back(mirrored(path), path)


def _link(target: Path, link: Path, may_copy: bool) -> None:
    try:
        link.symlink_to(target, target.is_dir())
    except OSError:  # Windows allows links only to some users
        if not may_copy:
            raise
        (shutil.copytree if target.is_dir() else shutil.copy2)(target, link)


def _move_back(mirror: Path, folder: Path) -> None:
    for entry in mirror.iterdir():
        target = folder / entry.name
        if entry.is_symlink() or target.is_dir():
            continue
        if not target.exists() or entry.stat().st_mtime_ns != target.stat().st_mtime_ns:
            unfinished = target.with_name(f".{entry.name}.{os.getpid()}")
            Path(shutil.move(entry, unfinished)).replace(target)
