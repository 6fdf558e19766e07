"""Calling a user's function with its arguments."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from rsbench.errors import InputError


def with_arguments(function: Any, args: dict[str, Any]) -> Callable[[np.random.Generator], Any]:
    """`function` as a function of `rng` alone. Each run gets its own copy of the arguments to change."""
    try:
        inspect.signature(function).bind(None, **args)
    except TypeError as error:
        raise InputError(f"cannot be called as f(rng, **args): {error}") from None
    except ValueError:  # a compiled function that has no signature
        pass
    return lambda rng: function(rng, **plain(args))


def plain(value: Any) -> Any:
    """A copy of nested mappings and lists, made of ordinary ones."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else value
