"""What a model finds around it while it is called: its folder, and the global generators of `random` and NumPy."""

import os
import random
from typing import Any, ClassVar

import numpy as np

_NUMPYS_OFFSET = 2**31  # added to a seed, so that NumPy's stream is not that of `random`
States = tuple[Any, Any]


def generator_states() -> States:
    state: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), (state[0], state[1].tobytes(), *state[2:])


def set_generators(states: States) -> None:
    name, words, place, has_normal, normal = states[1]
    random.setstate(states[0])
    np.random.set_state((name, np.frombuffer(words, np.uint32), place, has_normal, normal))  # noqa: NPY002
    Surroundings.holder = None


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed + _NUMPYS_OFFSET)  # noqa: NPY002
    Surroundings.holder = None


class Surroundings:
    """Entered for each turn of one run or one replication. At the first, the global generators start from `seed`.

    Runs that take turns in one process each keep their own state of those generators. That is slow, so a run which
    has not drawn from them is looked at only in turns 1 to 4, 8, 16 and so on. With `watched` false it never is.
    """

    holder: ClassVar["Surroundings | None"] = None  # whose state the global generators now have

    def __init__(self, folder: str | None, seed: int, watched: bool = True) -> None:
        self._folder, self._seed, self._watched = folder, seed, watched
        self._turns = 0
        self.draws_globally = False

    def __enter__(self) -> None:
        self._turns += 1
        is_due = self._turns <= 4 or self._turns.bit_count() == 1
        self._looks = self._watched and (self.draws_globally or is_due)
        if self._turns == 1:
            seed_generators(self._seed)
            if self._looks:
                self._states: States = generator_states()
        elif self._looks and Surroundings.holder is not self:
            set_generators(self._states)
        if self._folder:
            self._home = os.getcwd()  # noqa: PTH109
            os.chdir(self._folder)

    def __exit__(self, *_: object) -> None:
        if self._folder:
            os.chdir(self._home)
        if self._looks:
            before, self._states = self._states, generator_states()
            self.draws_globally |= self._states != before
            Surroundings.holder = self
