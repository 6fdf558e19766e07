"""Trying in a scratch process whether systems can share one, before they are let into the caller's.

The systems take two turns each in one process, and the same turns in the opposite order in another. If neither leaves
anything that matters to the other, every result is the same both times.
"""

import math
import time
from collections.abc import Sequence
from typing import Literal, TypeVar

import numpy as np

from rsbench.errors import InputError
from rsbench.simulators.measures import chosen_measure
from rsbench.simulators.recipes import Recipe, Result, RunStart
from rsbench.workers.hosts import Hosts
from rsbench.workers.origins import Host, Lost

Verdict = Literal["safe", "leaks", "crashes", "slow", "unknown"]
_MOST_SYSTEMS = 32
_SECONDS = 0.3  # after which no more systems are added, once there are two
_PATIENCE = 2.0  # seconds for one turn. A fork may hang where the caller would not
_LOADING_PATIENCE = 60.0
_OBSERVATIONS = 20  # in a run's turn
_Item = TypeVar("_Item")
_Seen = dict[tuple[Recipe, int], list[float]]


class _Failed(Exception):
    """The model failed, as it will again in earnest."""


def evenly(items: Sequence[_Item], most: int) -> list[_Item]:
    """Up to `most` of the items, from first to last."""
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(most, len(items))).tolist()]


def rehearse(recipes: Sequence[Recipe], hosts: Hosts) -> Verdict:
    """The recipes must all have one origin."""
    recipes = evenly(recipes, _MOST_SYSTEMS)
    try:
        forwards = _perform(recipes, hosts, backwards=False, timed=True)
        recipes = list(dict.fromkeys(recipe for recipe, _ in forwards))
        if _agree(forwards, _perform(recipes, hosts, backwards=True)):
            return "safe"
        is_repeatable = _agree(forwards, _perform(recipes, hosts, backwards=False))
    except Lost as loss:
        return "slow" if loss.status is None else "crashes"
    except (_Failed, InputError):
        return "unknown"
    return "leaks" if is_repeatable else "unknown"


def _agree(one: _Seen, other: _Seen) -> bool:
    pairs = (pair for turn, values in one.items() for pair in zip(values, other[turn], strict=False))
    return all(math.isclose(a, b, rel_tol=1e-6) or (math.isnan(a) and math.isnan(b)) for a, b in pairs)


def _perform(recipes: Sequence[Recipe], hosts: Hosts, backwards: bool, timed: bool = False) -> _Seen:
    host = hosts.start(recipes[0])
    stage = _Stage(host, hosts)
    try:
        hosts.load(host, recipes, quiet=True)
        host.receive(_LOADING_PATIENCE)
        started = time.monotonic()
        cast: list[Recipe] = []
        for recipe in reversed(recipes) if backwards else recipes:
            if timed and len(cast) >= 2 and time.monotonic() - started > _SECONDS:
                break
            stage.turn(recipe, seed=2 if backwards else 1)
            cast.append(recipe)
        for recipe in cast:
            stage.turn(recipe, seed=1 if backwards else 2)
    except BaseException:
        host.kill()
        raise
    host.retire()
    return stage.seen


class _Stage:
    """`seen` has the values of each turn. One that the seed does not control cannot be compared, and has none."""

    def __init__(self, host: Host, hosts: Hosts) -> None:
        self._host, self._hosts = host, hosts
        self._runs: set[Recipe] = set()
        self.seen: _Seen = {}

    def turn(self, recipe: Recipe, seed: int) -> None:
        number = self._hosts.number(recipe)
        if recipe in self._runs:
            self.seen[recipe, 2] = self._observations(number)
            return
        self._host.send("replicate", number, [seed], (), ())
        result = Result(*self._host.receive(_PATIENCE)[1])
        self._host.receive(_PATIENCE)
        if result.form == "run":
            self._runs.add(recipe)
            self._host.send("open_run", number, number, RunStart(np.random.default_rng(1), 1))
            self.seen[recipe, 1] = self._observations(number)
            return
        try:
            value = result.measures[chosen_measure(result.measures, recipe.measure)]
        except ValueError:
            raise _Failed from None
        self.seen[recipe, seed] = [value] if result.seeded else []

    def _observations(self, run: int) -> list[float]:
        values: list[float] = []
        while len(values) < _OBSERVATIONS:
            self._host.send("advance", run, _OBSERVATIONS - len(values))
            stretch = self._host.receive(_PATIENCE)[1]
            values += stretch.values.tolist()
            if stretch.fault:
                raise _Failed
        return [] if stretch.ignores_seed else values
