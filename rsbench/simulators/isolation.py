"""Keeping apart systems that take turns in one process, though their models use global state.

Many models keep their settings in a module's globals, or in a class such as `g`, and draw from the global `random`.
So each system gets its own value of whatever any of them changes there, and its own state of the global generators.
"""

import os
import random
import types
from pathlib import Path
from typing import Any

import numpy as np

from rsbench.simulators.global_state import places_of
from rsbench.simulators.sequences import SharedSequence

_ABSENT = object()
_Slot = tuple[int, Any]  # a holder's id, and a key in it


def _get(holder: Any, key: Any) -> Any:
    return (holder if isinstance(holder, dict) else vars(holder)).get(key, _ABSENT)


def _put(holder: Any, key: Any, value: Any) -> None:
    if _get(holder, key) is value:
        return
    if value is _ABSENT:
        holder.pop(key) if isinstance(holder, dict) else delattr(holder, key)
    elif isinstance(holder, dict):
        holder[key] = value
    else:
        setattr(holder, key, value)


class SharedState:
    """What the systems of one selection have assigned, and what was there before them."""

    def __init__(self) -> None:
        self.slots: dict[_Slot, tuple[Any, Any]] = {}  # each with its holder and its first value
        self.systems: list[Surroundings] = []
        self.sequences: dict[int, SharedSequence] = {}
        self.changed_sequences: list[SharedSequence] = []
        self._holders: dict[int, list[Any]] = {}
        self.callers_generators: Any = None

    def holders(self, function: Any) -> list[Any]:
        key = id(getattr(function, "__globals__", function))
        if key not in self._holders:
            self._holders[key], sequences = places_of(function)
            self.sequences |= {id(one): SharedSequence(one) for one in sequences if id(one) not in self.sequences}
        return self._holders[key]

    def close(self) -> None:
        """Put back what was there. What the models added stays, and a count, such as of calls, becomes their total."""
        for slot, (holder, first) in self.slots.items():
            counts = [one.values[slot] for one in self.systems if slot in one.values]
            rising = [one.rises[slot] for one in self.systems if slot in one.rises]
            start = 0 if first is _ABSENT else first
            is_count = (
                all(type(count) is int for count in [start, *counts]) and min(rising, default=0) > 0 and max(rising) > 1
            )
            kept = next((value for value in (first, *counts) if value is not _ABSENT), _ABSENT)
            _put(holder, slot[1], start + sum(count - start for count in counts) if is_count else kept)
        for sequence in self.changed_sequences:
            sequence.close()
        if self.callers_generators:
            _set_generators(self.callers_generators)
        self.slots, self.systems, self._holders, self.callers_generators = {}, [], {}, None
        self.sequences, self.changed_sequences = {}, []


def _generators() -> tuple[Any, Any]:
    state: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), (state[0], state[1].tobytes(), *state[2:])


def _set_generators(states: tuple[Any, Any]) -> None:
    name, words, place, has_normal, normal = states[1]
    random.setstate(states[0])
    np.random.set_state((name, np.frombuffer(words, np.uint32), place, has_normal, normal))  # noqa: NPY002


class Surroundings:
    """One system's view of the process, entered for each of its turns: its folder, its globals and its generators.

    Everything is compared before and after its first turns, and then at longer intervals. What has once changed is
    swapped at every turn.
    """

    def __init__(self, function: Any, folder: Path | None, shared: SharedState) -> None:
        self._folder, self._shared, self._holders = folder, shared, shared.holders(function)
        self.values: dict[_Slot, Any] = {}
        self.rises: dict[_Slot, int] = {}  # the turns in which a whole number rose; negative once it has not
        self.draws_globally = False
        self._turns = 0
        self._seed: int | None = None
        self._states: tuple[Any, Any] | None = None
        shared.systems.append(self)

    def seeded(self, seed: int) -> "Surroundings":
        """The global generators start afresh from this seed at the next turn."""
        self._seed = seed
        return self

    def __enter__(self) -> None:
        self._turns += 1
        self._thorough = self._turns <= 4 or self._turns & (self._turns - 1) == 0
        for slot, (holder, first) in self._shared.slots.items():
            _put(holder, slot[1], self.values.get(slot, first))
        for sequence in self._shared.changed_sequences:
            sequence.enter(self)
        self._entered = {slot: _get(holder, slot[1]) for slot, (holder, _) in self._shared.slots.items()}
        self._before = [dict(one if isinstance(one, dict) else vars(one)) for one in self._holders if self._thorough]
        self._swaps = self._thorough or self.draws_globally or self._seed is not None
        if self._swaps:
            self._enter_generators()
        self._home = Path.cwd() if self._folder else None
        if self._folder:
            os.chdir(self._folder)

    def _enter_generators(self) -> None:
        self._shared.callers_generators = self._shared.callers_generators or _generators()
        if self._seed is not None:
            random.seed(self._seed)
            np.random.seed(self._seed + 2**31)  # another stream than `random` has  # noqa: NPY002
            self._seed, self._states = None, _generators() if self._thorough else None
        elif self._states:
            _set_generators(self._states)

    def __exit__(self, *_: object) -> None:
        if self._home:
            os.chdir(self._home)
        if self._swaps and self._states:
            states = _generators()
            self.draws_globally, self._states = self.draws_globally or states != self._states, states
        watched = self._shared.sequences.values() if self._thorough else self._shared.changed_sequences
        for sequence in watched:
            sequence.leave(self)
        self._shared.changed_sequences = [sequence for sequence in watched if sequence.changed]
        for holder, before in zip(self._holders, self._before, strict=False):
            for key, value in list((holder if isinstance(holder, dict) else vars(holder)).items()):
                pythons_own = str(key).startswith("__") or isinstance(value, types.ModuleType)
                if value is not (old := before.get(key, _ABSENT)) and not pythons_own:
                    self._shared.slots.setdefault((id(holder), key), (holder, old))
                    self._entered.setdefault((id(holder), key), old)
        for slot, old in self._entered.items():
            if (value := _get(self._shared.slots[slot][0], slot[1])) is not old:
                rose = type(value) is int and value > (old if type(old) is int else 0)
                self.values[slot] = value
                self.rises[slot] = self.rises.get(slot, 0) + 1 if rose and self.rises.get(slot, 0) >= 0 else -1
