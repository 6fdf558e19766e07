"""Computing a system's results again in a clean process, and comparing them with those that were used."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rsbench.doubts.model_facts import Difference
from rsbench.errors import InputError, SimulatorError
from rsbench.simulators.private_folder import is_within, private_folder
from rsbench.simulators.recipes import Recipe, Result, RunStart
from rsbench.simulators.replicating import ReplicationSource, Resources
from rsbench.simulators.runner import Piece, Runner
from rsbench.streams.sources import Source
from rsbench.systems.system import Program
from rsbench.workers.comparing import agree, most_telling, spread_of
from rsbench.workers.hosts import HostedRun
from rsbench.workers.ledger import folder_of
from rsbench.workers.placement import Placement

_RUN_SECONDS = 0.3  # spent on replaying the runs, beyond the first marks of each
_FEWEST_MARKS = 3


class NoCopy(Exception):
    """A model that runs in the caller's process does not work, or is not the same, in any other."""


class Recomputer:
    """Once `in_place` is set, a model that runs in the caller's process is computed again there, for want of a copy."""

    def __init__(self, placement: Placement, resources: Resources) -> None:
        self._placement, self._resources = placement, resources
        self.in_place = False
        self._elsewhere: Path | None = None  # a folder to compute in, in place of the model's own

    def recipe(self, source: Source) -> Recipe:
        return source.recipe if isinstance(source, ReplicationSource) else self._resources.recipe(source.origin[0])

    def is_in_caller(self, source: Source) -> bool:
        recipe = self.recipe(source)
        return not recipe.is_program and self._placement.is_here(recipe, not isinstance(source, ReplicationSource))

    def compare(self, sources: Sequence[Source], early: bool, late: bool = True) -> dict[Source, Difference]:
        """The sources that come out differently, in their first result if `early` and in a late one if `late`."""
        models = [source for source in sources if isinstance(source, ReplicationSource)]
        numbers = {source: numbers_to_replay(source, early, late) for source in models}
        results = self.again([(source, [source.seed_of(one) for one in numbers[source]]) for source in models])
        found: dict[Source, Difference | None] = {}
        for model, own in zip(models, results, strict=True):
            found[model] = next(_differences(model, dict(zip(numbers[model], own, strict=False))), None)
        for source in sources:
            if source not in found:
                found[source] = self._compare_run(source, _RUN_SECONDS / len(sources), late)
        return {source: difference for source, difference in found.items() if difference}

    def compare_without(self, source: Source, absent: Sequence[str]) -> Difference | None:
        """As `compare`, in a copy of the model's folder that lacks these files. To fail there shows nothing."""
        recipe, hosts = self.recipe(source), self._placement.hosts
        code = [name for name in recipe.files if name.endswith(".py") and is_within(name)]  # which may look beside it
        note, hosts.note = hosts.note, lambda recipe, touched: None  # the copy's files are no inputs
        try:
            with private_folder(folder_of(recipe), absent, code, is_trial=True) as self._elsewhere:
                difference = self.compare([source], early=False).get(source)
        except (NoCopy, InputError, SimulatorError, OSError):
            return None
        finally:
            hosts.note, self._elsewhere = note, None
        return None if difference and difference.failure else difference

    def _for_replay(self, source: Source, seconds: float) -> Recipe:
        """A fork of the caller may hang where the caller did not, so it gets a time limit."""
        recipe = self.recipe(source)
        if self._elsewhere:
            recipe = replace(recipe, folder=str(self._elsewhere))
        if self.in_place or not self.is_in_caller(source):
            return recipe
        limit = 5 + 10 * seconds
        limited = replace(recipe, timeout=limit, silence=limit)
        if self._placement.hosts.origin(limited) is None:
            raise NoCopy
        return limited

    def again(
        self, wanted: Sequence[tuple[ReplicationSource, list[int]]], repeating: bool = False
    ) -> list[list[Result]]:
        pieces = []
        for source, seeds in wanted:
            slowest = max(result.seconds for result in source.results.values()) or self._resources.seconds
            pieces.append(Piece(self._for_replay(source, min(slowest, 1e6)), seeds, source.needed))
        if self.in_place:
            return self._placement.results(pieces)
        try:
            results = self._placement.in_clean_processes(pieces, repeating)
        except InputError:
            if any(self.is_in_caller(source) for source, _ in wanted):
                raise NoCopy from None
            raise
        for (source, _), own in zip(wanted, results, strict=True):
            if self.is_in_caller(source) and any(result.failure for result in own):
                raise NoCopy
        return results

    def _open_again(self, source: Source) -> Source:
        system, label, seed = source.origin
        if isinstance(system, Program):
            return system.open_run(label, seed, self._resources)
        start = RunStart(seed.generator(np.uint64(label)), seed.of_replication(label, 0))
        recipe = self._for_replay(source, source.seconds)
        if self.in_place and self.is_in_caller(source):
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
        if not len(values) and self.is_in_caller(source) and not self.in_place:
            raise NoCopy
        return values, reason


def numbers_to_replay(source: ReplicationSource, early: bool, late: bool) -> list[int]:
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
                yield Difference(source.name, what, before, after, spread, again.failure, was_stored=stored.turn < 0)
