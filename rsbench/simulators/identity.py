"""Telling whether a model that lives in memory, and not in a file, has changed."""

import functools
import hashlib
import os
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

_LIBRARIES = (
    *(sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")),
    str(Path(__file__).parents[1]) + os.sep,
)

_BOOKKEEPING = ("_abc", "__pydantic", "__module", "__dict", "__weakref", "__firstlineno", "__dataclass", "__signature")


def is_users_own(module: types.ModuleType | None) -> bool:
    """Not Python's, an installed package's or ours."""
    file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
    if not isinstance(file, str):
        return getattr(module, "__name__", "") == "__main__"
    return not is_installed(file)


def is_installed(path: str) -> bool:
    return path.startswith(_LIBRARIES) or "site-packages" in path or "dist-packages" in path


def as_json(value: Any) -> Any:
    """Arguments as JSON values, from which seeds derive. What has no such form is named by a hash."""
    if isinstance(value, np.ndarray) and value.size > 100:
        return f"array {naming_digest(value)[:16]}"
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return (
        Path(value).as_posix()
        if isinstance(value, os.PathLike)
        else f"{type(value).__name__} {naming_digest(value)[:16]}"
    )


def object_digest(value: Any) -> str:
    """A hash of a function or class: its code, its defaults, and the user's own values and code that it refers to."""
    hasher = hashlib.sha256()
    for part in _parts(value, {}, _contents_now):
        content = part if isinstance(part, bytes) else repr(part).encode()
        hasher.update(b"%s %d " % (type(part).__name__.encode(), len(content)) + content)
    return hasher.hexdigest()


def naming_digest(value: Any) -> str:
    """The hash from which seeds derive, so it may never change. Its parts run together: (1, 12) is as (11, 2)."""
    hasher = hashlib.sha256()
    for part in _parts(value, {}, _contents):
        if not isinstance(part, _Shape):
            hasher.update(part if isinstance(part, bytes) else repr(part).encode())
    return hasher.hexdigest()


class _Shape(int):
    """How many parts an object has or, if negative, which earlier object it is."""


def _parts(value: Any, seen: dict[int, tuple[int, Any]], contents_of: Callable[[Any], list[Any]]) -> Iterator[Any]:
    if value is None or isinstance(value, str | bytes | int | float | complex):
        yield value
    elif id(value) in seen:
        yield _Shape(-seen[id(value)][0])
    else:
        seen[id(value)] = len(seen) + 1, value  # kept, so that its id is not used again
        contents = contents_of(value)
        yield from (type(value).__name__, _Shape(len(contents)))
        for inner in contents:
            yield from _parts(inner, seen, contents_of)


def _names_in(code: types.CodeType) -> list[str]:
    inner = (name for one in code.co_consts if isinstance(one, types.CodeType) for name in _names_in(one))
    return [*code.co_names, *inner]


def _is_set(cell: types.CellType) -> bool:
    return cell != types.CellType()


def _contents_now(value: Any) -> list[Any]:
    """A module of the user's may have been changed since its file was read, as by `settings.BEDS = 4`."""
    if isinstance(value, types.ModuleType) and is_users_own(value) and value.__name__ != "__main__":
        return [*_contents(value), {name: item for name, item in vars(value).items() if not name.startswith("__")}]
    return _contents(value)


def _contents(value: Any) -> list[Any]:
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, types.ModuleType):
        file = Path(getattr(value, "__file__", None) or "")
        return [value.__name__, file.read_bytes() if is_users_own(value) and file.is_file() else None]
    if isinstance(value, type | types.FunctionType):
        home = sys.modules.get(value.__module__)
        if home is not None and not is_users_own(home):
            return [value.__module__, value.__qualname__, getattr(value, "__wrapped__", None), *_cells(value)]
        if isinstance(value, type):
            own = {key: item for key, item in vars(value).items() if not key.startswith(_BOOKKEEPING)}
            fields = {key: repr(info.default) for key, info in getattr(value, "model_fields", {}).items()}
            return [value.__bases__, own, fields]
        referred = {name: value.__globals__[name] for name in _names_in(value.__code__) if name in value.__globals__}
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *_cells(value), referred]
    return _held_by(value)


def _cells(value: Any) -> list[Any]:
    return [cell.cell_contents for cell in getattr(value, "__closure__", None) or () if _is_set(cell)]


def _held_by(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [part for item in value.items() for part in item]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(map(naming_digest, value))
    if isinstance(value, np.ndarray):
        return [str(value.dtype), value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if hasattr(value, "__dict__") and is_users_own(sys.modules.get(type(value).__module__)):
        return [type(value), vars(value)]
    import cloudpickle

    try:
        return [cloudpickle.dumps(value)]
    except Exception:  # such as an open file, which says nothing of what the model computes
        return []
