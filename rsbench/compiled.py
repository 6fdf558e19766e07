"""The decorator for numba kernels. numba is imported only when a kernel is first called."""

import contextlib
import hashlib
import os
import sys
import time
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
ANNOUNCE = "RSBENCH_SAYS_WHEN_COMPILING"  # an environment variable, so that workers inherit it from the command line
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_QUIET_SECONDS = 60  # after one process has said so


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, and cache it on disk.

    There is no fast-math: results must not depend on the processor.
    """
    return cast(Function, update_wrapper(_Kernel(function), function))


def step_kernel(function: Function) -> Function:
    """As `kernel`, for one that makes no array, and that another kernel calls for every observation.

    numba then keeps no count of the references to its arguments, which can take as long as the step itself.
    """
    return cast(Function, update_wrapper(_Kernel(function, _nrt=False), function))


class _Kernel:
    def __init__(self, function: Callable[..., Any], **inner_options: bool) -> None:
        self.py_func = function
        self._inner_options = inner_options

    __call__ = property(attrgetter("_dispatcher"))  # a method would add a Python call to every call of a kernel

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this kernel when another calls it."""
        return self._inner._numba_type_

    @cached_property
    def _inner(self) -> Any:
        """It becomes part of its caller, so it needs neither a cache nor the costly wrapper that Python calls."""
        import numba

        return numba.njit(no_cpython_wrapper=True, **_OPTIONS, **self._inner_options)(self.py_func)

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        # numba notices a change to a kernel's own file, but not to a kernel that it calls in another.
        # It names cache files after the function, so a digest of all the kernels goes in the name.
        self.py_func.__qualname__ += f"_{_digest_of_kernels()}"
        try:
            dispatcher = numba.njit(cache=True, **_OPTIONS)(self.py_func)
        except (RuntimeError, OSError):  # neither the package's folder nor the user's cache can be written
            return numba.njit(**_OPTIONS)(self.py_func)
        dispatcher._cache = _ForgivingCache(dispatcher._cache)
        lock = Path(dispatcher._cache.cache_path) / f"{self.py_func.__module__}.{self.py_func.__name__}.lock"
        dispatcher.compile = _one_process_at_a_time(dispatcher.compile, lock)
        return dispatcher


@cache
def _digest_of_kernels() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(
        b"".join(text for text in sources if b"kernel\ndef " in text.replace(b"\r", b""))
    ).hexdigest()[:8]


class _ForgivingCache:
    """numba's cache of one kernel. One that is damaged or cannot be written costs a compilation, and no more."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *args: Any) -> Any:
        try:
            found = self._inner.load_overload(*args)
        except Exception:  # a damaged pickle can raise nearly anything
            found = None
            with contextlib.suppress(OSError):
                self._inner.flush()
        if found is None and os.environ.get(ANNOUNCE):
            _announce(_shared_folder(Path(self._inner.cache_path)))
        return found

    def save_overload(self, *args: Any) -> None:
        with contextlib.suppress(Exception):
            self._inner.save_overload(*args)


def _shared_folder(folder: Path) -> Path:
    """One folder for all the kernels, which numba keeps in a folder for each package."""
    package = Path(__file__).parent
    return package / "__pycache__" if folder.is_relative_to(package) else folder.parent


@cache
def _announce(folder: Path) -> None:
    import filelock

    marker = folder / "rsbench-announced"
    with contextlib.suppress(OSError, NotImplementedError), filelock.FileLock(f"{marker}.lock", timeout=5):
        if marker.exists() and time.time() - marker.stat().st_mtime < _QUIET_SECONDS:
            return
        marker.touch()
    print("Compiling the inner loops, which takes some seconds. Later runs will reuse them.", file=sys.stderr)


def _one_process_at_a_time(compile_: Callable[..., Any], lock: Path) -> Callable[..., Any]:
    """So that workers which start together compile each kernel once, though different ones side by side."""

    def locked(signature: Any) -> Any:
        import filelock
        from numba.core.compiler_lock import global_compiler_lock

        with global_compiler_lock, contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError, NotImplementedError):  # without the lock, work is only repeated
                stack.enter_context(filelock.FileLock(lock, timeout=120))
            return compile_(signature)

    return locked
