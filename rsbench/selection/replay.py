"""Proving that a replication is a function of its design and its seed, by computing it again in a clean process.

If a result comes out differently, the selection is run again with its systems further apart. When they can be put no
further apart, the difference is a fact for the review.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from rsbench.doubts.model_facts import Difference, ModelFacts
from rsbench.errors import InputError
from rsbench.selection import model_output
from rsbench.selection.reuse import Reuse
from rsbench.simulators.recipes import InMemory, Recipe, Result, RunStart
from rsbench.simulators.replications import ReplicationSource, Resources
from rsbench.simulators.runner import Piece, Runner
from rsbench.simulators.system import Program
from rsbench.streams.sources import Source
from rsbench.workers.comparing import agree, most_telling, spread_of
from rsbench.workers.hosts import HostedRun
from rsbench.workers.placement import Placement
from rsbench.workers.rehearsal import evenly

_OTHERS_FORKED, _OTHERS_SPAWNED = 10, 2  # systems replayed beside the leaders, where systems have shared a process
_RUN_SECONDS = 0.3  # spent on replaying the runs, beyond the first marks of each
_FEWEST_MARKS = 3
_REPEATS = 5  # calls with one seed, that show what a model carries from call to call
_Outcome = TypeVar("_Outcome")


class Standing(NamedTuple):
    """The systems of an outcome: first the `chosen` ones, and then their rivals, the nearest first."""

    names: Sequence[str]
    chosen: int = 1


def proven(
    select: Callable[[], _Outcome],
    standing: Callable[[_Outcome], Standing],
    resources: Resources,
    notify: Callable[[str], None],
) -> tuple[_Outcome, ModelFacts]:
    """Call `select` until its results are those of clean processes, or cannot be made so.

    Parameters
    ----------
    select
        Runs the whole selection with `resources`, from its beginning.
    standing
        Names the systems of an outcome; none if it was interrupted.
    notify
        Takes a notice for the user.
    """
    placement = resources.runner
    assert isinstance(placement, Placement)
    suspects: list[str] = []
    while True:
        outcome = select()
        names, chosen = standing(outcome)
        sources = [resources.opened[name] for name in names if name in resources.opened]
        replayer = _Replayer(placement, resources, [source for source in sources if _can_be_replayed(source)], chosen)
        difference = replayer.difference()
        if difference is None or difference.cause != "company" or not replayer.isolate_further():
            break
        suspects.append(difference.system)
        placement.start_again()
        resources.trials.clear()
        resources.opened.clear()
        if isinstance(resources.store, Reuse):
            resources.store.start_again()
    facts = replace(model_output.facts_of(sources, notify), difference=difference)
    if placement.level == "replication" and difference is None:
        facts = replace(facts, carrier=replayer.carrier(suspects))
    for notice in replayer.notices() if names else ():
        notify(notice)
    return outcome, facts


def _can_be_replayed(source: Source) -> bool:
    if isinstance(source, ReplicationSource):
        return bool(source.sound_numbers()) and not source.ignores_seed
    return bool(source.marks) and not source.ignores_seed and source.origin[0].settings.repeatable


class _NoCopy(Exception):
    """A model that runs in the caller's process does not work, or is not the same, in any other."""


class _Replayer:
    def __init__(self, placement: Placement, resources: Resources, sources: Sequence[Source], chosen: int) -> None:
        self._placement, self._resources = placement, resources
        self._leaders = chosen + 1
        self._all = [source for source in sources if self._recipe(source).repeatable]
        self._changed_files = placement.ledger.changed_after_reading()
        self._in_place = False  # whether the replay had to be made in the caller's process
        self._culprit: Source | None = None

    def _recipe(self, source: Source) -> Recipe:
        return source.recipe if isinstance(source, ReplicationSource) else self._resources.recipe(source.origin[0])

    def _is_in_caller(self, source: Source) -> bool:
        recipe = self._recipe(source)
        return not recipe.is_program and self._placement.is_here(recipe, not isinstance(source, ReplicationSource))

    def _chosen(self) -> list[Source]:
        """What one system left behind may have ruined any other, so some of those are replayed too."""
        placement = self._placement
        if not (placement.was_shared or placement.hosts.reloaded or self._changed_files):
            return self._all[: self._leaders]
        most = _OTHERS_FORKED if placement.hosts.origins.forks else _OTHERS_SPAWNED
        return [*self._all[: self._leaders], *evenly(self._all[self._leaders :], most)]

    def difference(self) -> Difference | None:
        """The first result that does not come out the same, with its likely cause."""
        try:
            return self._diagnosed()
        except _NoCopy:
            self._in_place = True
        for source in self._chosen():
            if difference := self._compare([source], early=True).get(source):
                return replace(difference, cause="chance")
        return None

    def _diagnosed(self) -> Difference | None:
        chosen = self._chosen()
        for source in self._compare(chosen, early=bool(self._changed_files)):
            # Twice more, and one at a time: replays that ran at once may have disturbed each other.
            first, second = (self._compare([source], bool(self._changed_files)).get(source) for _ in range(2))
            if not (difference := first or second):
                continue
            self._culprit = source
            if not (first and second and agree(first.again, second.again, first.spread)):
                return replace(difference, cause="chance")
            if self._changed_files:
                return replace(first, cause="file", file=_shown(self._changed_files[0]))
            self._require_true_copy(source)
            return first
        return None

    def _require_true_copy(self, source: Source) -> None:
        """Pickling misses what the caller has set in installed packages. Nothing else can spoil the very first call."""
        origins = self._placement.hosts.origins
        if self._is_in_caller(source) and not (origins.snapshot and origins.trusts_snapshot):
            first = next(one for one in self._resources.opened.values() if one in self._all)
            if self._compare([first], early=True, late=False):
                raise _NoCopy

    def _compare(self, sources: Sequence[Source], early: bool, late: bool = True) -> dict[Source, Difference]:
        models = [source for source in sources if isinstance(source, ReplicationSource)]
        numbers = {source: _numbers_to_replay(source, early, late) for source in models}
        results = self._again([(source, [source.seed_of(one) for one in numbers[source]]) for source in models])
        found: dict[Source, Difference | None] = {}
        for model, own in zip(models, results, strict=True):
            found[model] = next(_differences(model, dict(zip(numbers[model], own, strict=False))), None)
        for source in sources:
            if source not in found:
                found[source] = self._compare_run(source, _RUN_SECONDS / len(sources), late)
        return {source: difference for source, difference in found.items() if difference}

    def _for_replay(self, source: Source, seconds: float) -> Recipe:
        """A fork of the caller may hang where the caller did not, so it gets a time limit."""
        recipe = self._recipe(source)
        if self._in_place or not self._is_in_caller(source):
            return recipe
        limit = 5 + 10 * seconds
        limited = replace(recipe, timeout=limit, silence=limit)
        if self._placement.hosts.origin(limited) is None:
            raise _NoCopy
        return limited

    def _again(
        self, wanted: Sequence[tuple[ReplicationSource, list[int]]], repeating: bool = False
    ) -> list[list[Result]]:
        pieces = []
        for source, seeds in wanted:
            slowest = max(result.seconds for result in source.results.values()) or self._resources.seconds
            pieces.append(Piece(self._for_replay(source, min(slowest, 1e6)), seeds, source.needed))
        if self._in_place:
            return self._placement.results(pieces)
        try:
            results = self._placement.in_clean_processes(pieces, repeating)
        except InputError:
            if any(self._is_in_caller(source) for source, _ in wanted):
                raise _NoCopy from None
            raise
        for (source, _), own in zip(wanted, results, strict=True):
            if self._is_in_caller(source) and any(result.failure for result in own):
                raise _NoCopy
        return results

    def _open_again(self, source: Source) -> Source:
        system, label, seed = source.origin
        if isinstance(system, Program):
            return system.open_run(label, seed, self._resources)
        start = RunStart(seed.generator(np.uint64(label)), seed.of_replication(label, 0))
        recipe = self._for_replay(source, source.seconds)
        if self._in_place and self._is_in_caller(source):
            return Runner.run(self._placement, recipe, start)
        return HostedRun(self._placement.hosts, recipe, start, "system", alone=True)

    def _compare_run(self, source: Source, seconds: float, late: bool) -> Difference | None:
        """A run cannot be entered in the middle, so it is followed from its start, for as long as that is cheap."""
        with contextlib.closing(self._open_again(source)) as again:
            made, total, size, started = 0, 0.0, 0.0, math.inf
            values = np.empty(0)
            for place, (count, recorded) in enumerate(source.marks if late else source.marks[:1]):
                if place >= _FEWEST_MARKS and time.monotonic() - started > seconds:
                    break
                while made < count:
                    if not len(values):
                        values, fault = self._advance(source, again, count - made)
                        if not len(values):
                            return Difference(source.name, f"observation {made + 1:,}", 0.0, math.nan, failure=fault)
                    part, values = values[: count - made], values[count - made :]
                    made, total = made + len(part), total + float(part.sum())
                    size += float(np.abs(part - total / made).sum())
                started = min(started, time.monotonic())
                spread = size / made / math.sqrt(made) + 1e-7 * abs(total / made)
                if not agree(recorded / count, total / count, spread):
                    what = f"the mean of the first {count:,} observations"
                    return Difference(source.name, what, recorded / count, total / count, spread)
        return None

    def _advance(self, source: Source, again: Source, wanted: int) -> tuple[np.ndarray, str]:
        try:
            values, fault = again.advance(wanted)
            reason = str(fault or "")
        except InputError as error:
            values, reason = np.empty(0), str(error)
        if not len(values) and self._is_in_caller(source) and not self._in_place:
            raise _NoCopy
        return values, reason

    def isolate_further(self) -> bool:
        """Take the next step that could remove the difference. False if there is none."""
        placement, culprit = self._placement, self._culprit
        assert culprit is not None
        is_python = not self._recipe(culprit).is_program
        has_replications = isinstance(culprit, ReplicationSource)
        if is_python and placement.was_shared and placement.level == "shared":
            placement.isolate("system")
        elif has_replications and placement.is_parallel and (placement.ledger.launched or placement.is_remote):
            placement.scratch = []
        elif is_python and placement.hosts.reloaded:
            placement.hosts.may_reload = False
        elif is_python and has_replications and placement.level != "replication":
            placement.isolate("replication")
        else:
            return False
        return True

    def carrier(self, suspects: Sequence[str]) -> str | None:
        """A system whose model carries from call to call what may be a source of randomness.

        A fresh start for each replication cures a list that is never cleared. But it makes a generator that the seed
        does not control give the same numbers every time. The first gives results in a steady progression when one
        seed is repeated, and the second does not.
        """
        sources = [one for place, one in enumerate(self._all) if place < 2 or one.name in suspects]
        for source in sources:
            if not isinstance(source, ReplicationSource) or source.recipe.is_program:
                continue
            seeds = [source.seed_of(number) for number in _numbers_to_replay(source, early=False, late=True)]
            for results in self._again([(source, [seed] * _REPEATS) for seed in seeds], repeating=True):
                if any(result.failure for result in results):
                    return source.name
                for name in source.names_in(results[0]):
                    if not _is_steady([result.measures.get(name, math.nan) for result in results]):
                        return source.name
        return None

    def notices(self) -> Iterator[str]:
        placement = self._placement
        in_memory = any(isinstance(recipe.code, InMemory) for _, recipe in self._resources.recipes.values())
        unseen = "; its side effects stayed there" if in_memory else ""
        if placement.level == "replication":
            yield (
                "the model keeps something from one call to the next, so each replication was computed from a fresh "
                f"start in another process{unseen}. It will be quicker if it clears what it keeps"
            )
        elif placement.level == "system":
            reason = "crashed in a trial" if placement.crashed else "leaves behind something that changes later results"
            yield f"the model {reason}, so each system was isolated in a process of its own{unseen}"
        if placement.scratch:
            yield (
                f"every call of the model writes {placement.scratch[0]}, so calls ran one at a time; "
                "give each call a temporary file of its own"
            )
        elif placement.scratch is not None:
            yield "results from the workers did not come out the same here, so all were computed here, one at a time"
        if self._changed_files:
            yield (
                f"{_shown(self._changed_files[0])} was both read by the model and written during the selection; "
                "whatever passes through it is shared by all the systems"
            )
        if self._in_place:
            yield (
                "the model cannot be copied to a clean process, so it was replayed in this one, "
                "which may miss what one system leaves for another"
            )


def _shown(path: str) -> str:
    return str(Path(path).relative_to(Path.cwd())) if Path(path).is_relative_to(Path.cwd()) else path


def _numbers_to_replay(source: ReplicationSource, early: bool, late: bool) -> list[int]:
    """A late result is one before which its process had made the most calls."""
    sound = source.sound_numbers()
    by_lateness = sorted(sound, key=lambda number: (source.results[number].turn, number))
    numbers = most_telling({number: source.value(number) for number in by_lateness}) if late else []
    return list(dict.fromkeys([*numbers, *sound[:1]])) if early else numbers


def _differences(source: ReplicationSource, results: dict[int, Result]) -> Iterator[Difference]:
    for number, again in results.items():
        stored = source.results[number]
        for name in source.names_in(stored):
            spread = spread_of([one.measures.get(name, math.nan) for one in source.results.values()])
            before, after = stored.measures[name], again.measures.get(name, math.nan)
            if again.failure or not agree(before, after, spread):
                what = f"'{name}' in replication {number + 1:,} (seed {source.seed_of(number)})"
                yield Difference(source.name, what, before, after, spread, again.failure)


def _is_steady(values: list[float]) -> bool:
    """Whether the steps between the values are all nothing, or in one ratio to each other."""
    steps = np.diff(values)
    if not np.abs(steps).max() > 1e-9 * np.abs(values).max():
        return bool(np.isnan(values).all() or not np.isnan(values).any())
    if not steps.all():
        return False
    ratios = steps[1:] / steps[:-1]
    return bool(ratios[0] > 0 and np.allclose(ratios, ratios[0], rtol=1e-6))
