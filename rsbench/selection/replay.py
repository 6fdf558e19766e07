"""Proving that a replication is a function of its design and its seed, by computing it again in a clean process.

If a result comes out differently, the selection is run again with its systems further apart. When they can be put no
further apart, the difference is a fact for the review.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from rsbench.doubts.model_facts import Difference, ModelFacts
from rsbench.errors import RsbenchWarning
from rsbench.selection import model_output
from rsbench.selection.recomputing import NoCopy, Recomputer, numbers_to_replay
from rsbench.selection.reuse import Reuse
from rsbench.simulators.recipes import InMemory
from rsbench.simulators.replicating import ReplicationSource, Resources
from rsbench.streams.sources import Source
from rsbench.workers.comparing import agree
from rsbench.workers.placement import REPLAYED_IF_SHARED, Placement
from rsbench.workers.rehearsal import evenly

_OTHERS_FORKED, _OTHERS_SPAWNED = REPLAYED_IF_SHARED - 2, 2  # systems replayed beside the leaders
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
    has_spoiled_caller = False
    while True:
        outcome = select()
        names, chosen = standing(outcome)
        sources = [resources.opened[name] for name in names if name in resources.opened]
        replayer = _Replayer(placement, resources, [source for source in sources if _can_be_replayed(source)], chosen)
        difference = replayer.difference()
        if difference is None or difference.cause == "chance":
            break
        if difference.was_stored and resources.reused:
            reason = f"the stored replications of '{difference.system}' no longer match the model, so none is used"
            warnings.warn(reason, RsbenchWarning, stacklevel=2)
        elif difference.cause == "company" and replayer.isolate_further():
            suspects.append(difference.system)
            has_spoiled_caller |= replayer.ran_in_caller
        else:
            break
        placement.start_again()
        resources.trials.clear()
        resources.opened.clear()
        if isinstance(resources.store, Reuse):
            resources.store.start_again()
    facts = replace(model_output.facts_of(sources, notify), difference=difference)
    if passed := placement.ledger.passed_between_systems():
        facts = replace(facts, shared_file=(_shown(passed[0]), passed[1], passed[2]))
    if placement.level == "replication" and difference is None:
        facts = replace(facts, carrier=replayer.carrier(suspects))
    for notice in replayer.notices() if names else ():
        notify(notice)
    if has_spoiled_caller:
        notify("before it was isolated, the model ran in this process and changed what it keeps; load it afresh")
    return outcome, facts


def _can_be_replayed(source: Source) -> bool:
    if isinstance(source, ReplicationSource):
        return bool(source.sound_numbers()) and not source.ignores_seed
    return bool(source.marks) and not source.ignores_seed and source.origin[0].settings.repeatable


class _Replayer:
    """Judges one selection. `sources` are in the order of its standing, of which the first are `chosen`."""

    def __init__(self, placement: Placement, resources: Resources, sources: Sequence[Source], chosen: int) -> None:
        self._placement, self._resources = placement, resources
        self._recomputer = Recomputer(placement, resources)
        self._leaders = chosen + 1
        self._all = [source for source in sources if self._recomputer.recipe(source).repeatable]
        self.ran_in_caller = any(map(self._recomputer.is_in_caller, self._all[:1]))
        self._changed_files = placement.ledger.changed_after_reading()
        self._culprit: Source | None = None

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
            return self._diagnosed() or self._through_new_files()
        except NoCopy:
            self._recomputer.in_place = True
        for source in self._chosen():
            if difference := self._recomputer.compare([source], early=True).get(source):
                return replace(difference, cause="chance")
        return None

    def _diagnosed(self) -> Difference | None:
        chosen = self._chosen()
        for source in self._recomputer.compare(chosen, early=bool(self._changed_files)):
            # Twice more, and one at a time: replays that ran at once may have disturbed each other.
            first, second = (
                self._recomputer.compare([source], bool(self._changed_files)).get(source) for _ in range(2)
            )
            if not (difference := first or second):
                continue
            self._culprit = source
            if not (first and second and agree(first.again, second.again, first.spread)):
                return replace(difference, cause="chance")
            if self._changed_files:
                return replace(first, cause="file", file=_shown(self._changed_files[0]))
            if not first.was_stored:
                self._require_true_copy(source)
            return first
        return None

    def _through_new_files(self) -> Difference | None:
        """A clean process still finds what other systems left on the disk, so some are replayed without that."""
        placement, recomputer = self._placement, self._recomputer
        made: dict[str | None, list[str]] = {}
        for source in [*self._all[: self._leaders], *evenly(self._all[self._leaders :], _OTHERS_SPAWNED)]:
            recipe = recomputer.recipe(source)
            if recipe.folder not in made:
                made[recipe.folder] = placement.made_beside(recipe)
            if not (names := made[recipe.folder]):
                continue
            difference = recomputer.compare_without(source, names)
            if difference is None:
                continue
            with_them = recomputer.compare_without(source, [])  # if that comes out the same, the copy is to blame
            if not (with_them and agree(with_them.again, difference.again, difference.spread)):
                return replace(difference, cause="new file", file=", ".join(names[:3]), was_stored=False)
        return None

    def _require_true_copy(self, source: Source) -> None:
        """Pickling misses what the caller has set in installed packages. Nothing else can spoil the very first call."""
        origins = self._placement.hosts.origins
        if self._recomputer.is_in_caller(source) and not (origins.snapshot and origins.trusts_snapshot):
            first = next(one for one in self._resources.opened.values() if one in self._all)
            if self._recomputer.compare([first], early=True, late=False):
                raise NoCopy

    def isolate_further(self) -> bool:
        """Take the next step that could remove the difference. False if there is none."""
        placement, culprit = self._placement, self._culprit
        assert culprit is not None
        is_python = not self._recomputer.recipe(culprit).is_program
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
            seeds = [source.seed_of(number) for number in numbers_to_replay(source, early=False, late=True)]
            for results in self._recomputer.again([(source, [seed] * _REPEATS) for seed in seeds], repeating=True):
                if not results or any(result.failure for result in results):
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
        if self._changed_files and not placement.ledger.passed_between_systems():
            yield (
                f"{_shown(self._changed_files[0])} was both read by the model and written during the selection; "
                "whatever passes through it is shared by all the systems"
            )
        if self._recomputer.in_place:
            yield (
                "the model cannot be copied to a clean process, so it was replayed in this one, "
                "which may miss what one system leaves for another"
            )


def _shown(path: str) -> str:
    return str(Path(path).relative_to(Path.cwd())) if Path(path).is_relative_to(Path.cwd()) else path


def _is_steady(values: list[float]) -> bool:
    """Whether the steps between the values are all nothing, or in one ratio to each other."""
    steps = np.diff(values)
    if not np.abs(steps).max() > 1e-9 * np.abs(values).max():
        return bool(np.isnan(values).all() or not np.isnan(values).any())
    if not steps.all():
        return False
    ratios = steps[1:] / steps[:-1]
    if 0.98 < ratios[0] < 1 - 1e-8:  # as in the mean of a list that was already long when the selection began
        return False
    return bool(ratios[0] > 0 and np.allclose(ratios, ratios[0], rtol=1e-6))
