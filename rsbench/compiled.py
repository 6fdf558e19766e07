"""The decorator for numba kernels."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _digest_of_kernels() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text)).hexdigest()[:8]


_DIGEST = _digest_of_kernels()


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, and cache it on disk.

    numba notices a change to a kernel's own file, but not to a kernel that it calls in another.
    It names cache files after the function, so a digest of all the @kernel files goes in the name.
    There is no fast-math: results must not depend on the processor.
    """
    function.__qualname__ += f"_{_DIGEST}"
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(Function, compiled)
