"""Copying a process by a fork, where that is both cheap and safe."""

import atexit
import contextlib
import gc
import os
import signal
import stat
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

_HARMLESS_THREADS = ("jemalloc_bg_thd",)  # Arrow's allocator, which pandas loads, copes with forks


def can_fork() -> bool:
    """Forks are used wherever multiprocessing's start method is not `spawn`, as it is on Windows and macOS."""
    import multiprocessing

    method = multiprocessing.get_start_method(allow_none=True) or multiprocessing.get_all_start_methods()[0]
    return hasattr(os, "fork") and method != "spawn"


def fork(work: Callable[[], None]) -> int:
    """Do `work` in a child that leads a process group of its own, and return the child's id."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of threads, which the callers have allowed for
        pid = os.fork()
    if pid:
        return pid
    try:
        os.setsid()
        gc.freeze()  # what it has inherited is not its to finalise
        atexit._clear()
        work()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def foreign_threads() -> int:
    """How many threads were started by C code. Ask after a fork, which ends those of NumPy's linear algebra."""
    try:
        names = [path.read_text().strip() for path in Path("/proc/self/task").glob("*/comm")]
    except OSError:  # one of them has just ended
        return 1
    return max(0, sum(name not in _HARMLESS_THREADS for name in names) - threading.active_count())


def _descriptors() -> list[int]:
    folder = Path("/proc/self/fd") if Path("/proc/self/fd").is_dir() else Path("/dev/fd")
    return [int(path.name) for path in list(folder.iterdir()) if path.exists()]


def belongings() -> tuple[int, ...]:
    """Counts of what a fork would share or lose: open files, shared memory and threads."""
    os.waitpid(fork(lambda: None), 0)
    maps = Path("/proc/self/maps")
    shared = maps.read_bytes().count(b" rw-s ") if maps.exists() else 0
    return len(_descriptors()), shared, threading.active_count(), foreign_threads()


def leave_the_caller_alone(keep: int) -> None:
    """In a fork of the user's own process: let nothing that happens here reach its files, pipes and connections.

    A file that can be read is opened again, to get a position of its own. All else but `keep` leads nowhere.
    """
    import fcntl

    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for descriptor in set(_descriptors()) - {1, 2, keep}:
        with contextlib.suppress(OSError):
            mode, access = os.fstat(descriptor).st_mode, fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
            if stat.S_ISREG(mode) and access != os.O_WRONLY:
                own = os.open(f"/proc/self/fd/{descriptor}", access)
                os.lseek(own, os.lseek(descriptor, 0, os.SEEK_CUR), os.SEEK_SET)
            elif stat.S_ISDIR(mode) or (stat.S_ISCHR(mode) and descriptor):
                continue
            else:
                own = os.open(os.devnull, os.O_RDWR)
            os.dup2(own, descriptor, inheritable=not descriptor)
            os.close(own)
    os.dup2(2, 1)
    gc.freeze()
    _replaced.extend((sys.stdout, sys.stderr))
    sys.stdout = sys.stderr = open(2, "w", buffering=1, errors="replace", closefd=False)  # noqa: SIM115


_replaced: list[object] = []  # streams that would write out the caller's text again if they were finalised
