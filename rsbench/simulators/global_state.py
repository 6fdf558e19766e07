"""Where a model may keep state outside its own call: its globals, and what they hold."""

import functools
import re
import sys
import types
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from rsbench.simulators.identity import is_users_own

_MOST_KEYS, _MOST_ITEMS = 300, 10_000  # of a mapping or list that is searched, and of a list or array that is watched
_MOST_SEARCHED = 3000  # objects within others, nearest first, so that tables of data cost little. Modules always are
_PYTHONS_OWN, _NOTEBOOKS_HISTORY = re.compile("__"), re.compile(r"__|(_i*\d*|_[iod]h|In|Out)$")


def places_of(function: Any) -> tuple[list[Any], list[Any]]:
    """The mappings and classes in which the function could assign, and the lists and arrays that it could change."""
    while isinstance(function, functools.partial) or hasattr(function, "__wrapped__"):
        function = function.func if isinstance(function, functools.partial) else function.__wrapped__
    start = getattr(function, "__globals__", None) or getattr(type(function).__call__, "__globals__", {})
    places, waiting, room = {id(start): start}, deque(_held(start)), _MOST_SEARCHED
    while waiting:
        for place in _within(waiting.popleft(), start.get("__name__")):
            if id(place) not in places:
                places[id(place)] = place
                inner = _held(place)
                if (isinstance(place, dict) and "__spec__" in place) or len(inner) <= room:
                    waiting.extend(inner)
                    room -= len(inner)
    holders = [place for place in places.values() if isinstance(place, dict | type)]
    return holders, [place for place in places.values() if isinstance(place, list | deque | np.ndarray)]


def _held(place: Any) -> list[Any]:
    """What is in it that could hold something in its turn."""
    if isinstance(place, dict | type):
        space = place if isinstance(place, dict) else vars(place)
        in_main = isinstance(name := space.get("__name__"), str) and name == "__main__"
        hidden = _NOTEBOOKS_HISTORY if in_main else _PYTHONS_OWN
        values = [value for key, value in list(space.items()) if not (isinstance(key, str) and hidden.match(key))]
    else:
        values = [] if isinstance(place, np.ndarray) or len(place) > _MOST_KEYS else list(place)
    return [value for value in values if not isinstance(value, str | int | float | None)]


def _within(value: Any, models_module: str | None) -> Iterator[Any]:
    """The places that a value leads to: itself or its attributes, and the globals of a module of the user's."""
    kind = value if isinstance(value, type | types.FunctionType) else type(value)
    home = value if isinstance(value, types.ModuleType) else sys.modules.get(kind.__module__)
    own = is_users_own(home) or kind.__module__ == models_module
    if own and home is not None:
        yield vars(home)
    if isinstance(value, np.ndarray):
        if value.size <= _MOST_ITEMS and value.dtype.kind in "biuf" and value.flags.writeable:
            yield value
    elif isinstance(value, dict | list | deque | tuple):
        if len(value) <= (_MOST_KEYS if isinstance(value, dict) else _MOST_ITEMS):
            yield value
    elif own and isinstance(value, type):
        yield value
    elif (own or kind is types.SimpleNamespace) and not isinstance(value, types.ModuleType | types.FunctionType):
        yield getattr(value, "__dict__", {})
