"""What the machine needs to be told in order to work quickly on many small matrices."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController


@contextmanager
def small_matrices() -> Iterator[None]:
    """Linear algebra on one thread. More would compete with the workers, and slow a search many times over."""
    _keep_freed_memory()
    with _libraries().limit(limits=1, user_api="blas"):
        yield


@cache
def _libraries() -> ThreadpoolController:
    """Those that are loaded now, and so SciPy's own is loaded first."""
    importlib.import_module("scipy.linalg")
    return ThreadpoolController()


@cache
def _keep_freed_memory() -> None:
    """glibc returns an array's pages to the system when it is freed, until it has once freed a larger block.

    Fetching them again for each matrix can take half the time of a search. This block is never touched.
    """
    np.empty(24_000_000, np.uint8)
