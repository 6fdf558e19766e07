"""Where each system is computed: in the caller's process, in a host of its own, or on a cluster.

A function that was passed in stays in the caller's process, where its side effects can be seen, until a rehearsal or
a replay shows that to be unsafe. Any other function gets a host for each system. A program needs none.
"""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from rsbench.simulators.private_folder import is_within
from rsbench.simulators.programs import Command
from rsbench.simulators.recipes import InMemory, Isolation, Recipe, Result, RunStart
from rsbench.simulators.runner import Piece, Runner
from rsbench.streams.sources import Source
from rsbench.workers.hosts import HostedRun, Hosts
from rsbench.workers.ledger import Ledger, ScratchSearch, folder_of
from rsbench.workers.rehearsal import Verdict, rehearse
from rsbench.workers.watching import watcher

if TYPE_CHECKING:
    from rsbench.workers.pool import Pool

_LEVELS: tuple[Isolation, ...] = get_args(Isolation)
REPLAYED_IF_SHARED = 12  # systems, where they have shared a process and each replay is a fork


class Placement(Runner):
    """Computes up to `jobs` replications at once, or sends them to the `cluster`.

    With `spares_caller`, a function that was passed in runs in the caller's process only if it can go nowhere else.

    Attributes
    ----------
    level : str
        The least isolation, which rises when a model is found to need more.
    scratch : list of str or None
        If calls must run one at a time, the files in which they would meet, so far as those are known.
    was_shared : bool
        Whether systems have shared a process, and what was loaded in it.
    watches_here : bool
        Whether to learn the files of a model in the caller's process too. That leaves an audit hook there.
    own_files : set of str
        What rsbench itself writes, which is never taken for a model's.
    """

    def __init__(
        self, warn: Callable[[str], None], jobs: int = 1, cluster: "Pool | None" = None, spares_caller: bool = False
    ) -> None:
        super().__init__()
        self._jobs, self._cluster, self._warn = jobs, cluster, warn
        self._spares_caller = spares_caller
        self.level: Isolation = "shared"
        self.scratch: list[str] | None = None
        self.was_shared = self.watches_here = self.crashed = False
        self.own_files: set[str] = set()
        self.ledger = Ledger()
        self.hosts = Hosts(warn, self.ledger.note, jobs)
        self.hosts.origins.trusts_snapshot = not self.is_parallel
        self._has_met = False
        self._searches: dict[str | None, ScratchSearch] = {}
        self._private: dict[Recipe, Recipe] = {}  # a program, and the same with its scratch files to itself
        self._remote = None
        if cluster:
            from rsbench.workers.remote import Remote

            self._remote = Remote(cluster, self.ledger, self._on_this_machine)

    @property
    def is_parallel(self) -> bool:
        return (self._jobs > 1 or self._cluster is not None) and self.scratch is None

    @property
    def is_remote(self) -> bool:
        return self._cluster is not None and self.scratch is None

    def slots(self) -> int:
        if not self.is_parallel:
            return 1
        return self._cluster.slots() if self._cluster else self._jobs

    def is_crowded(self, systems: int) -> bool:
        return systems > self.hosts.most and (self.is_parallel or not self.was_shared)

    def level_of(self, recipe: Recipe) -> Isolation:
        if recipe.isolation == "shared" and not recipe.repeatable:  # no replay can show that it needs more
            return "shared"
        stays = isinstance(recipe.code, InMemory) and self._jobs == 1 and not (self._cluster or self._spares_caller)
        own: Isolation = recipe.isolation or ("shared" if stays else "system")
        return max(own, self.level, key=_LEVELS.index)

    def is_here(self, recipe: Recipe, as_run: bool = False) -> bool:
        """Whether the system is computed in the caller's process. A run gains nothing from jobs."""
        alone = as_run or not self.is_parallel
        if recipe.is_program:
            return alone
        if isinstance(recipe.code, InMemory) and not self._spares_caller:
            is_held = self.level_of(recipe) == "shared" or (as_run and self.level == "shared" and not recipe.isolation)
            if is_held and alone:
                return True
        return self.hosts.origin(recipe) is None

    def meet(self, recipes: Sequence[Recipe]) -> None:
        """Prepare for these systems, before any of them has run."""
        for recipe in recipes:
            self.ledger.survey(recipe)
        in_memory = [one for one in recipes if isinstance(one.code, InMemory)]
        if self._has_met or not in_memory:
            return
        self._has_met = True
        self.hosts.origins.take_snapshot(in_memory)
        staying = [one for one in in_memory if one.repeatable and self.level_of(one) == "shared"]
        staying = staying[:: 1 + len(staying) // 64]
        verdict = self._rehearse(staying)
        if verdict in ("crashes", "slow") and self.hosts.origins.distrust_snapshot():  # the fork may be to blame
            verdict = self._rehearse(staying) if verdict == "crashes" else verdict
        self.hosts.origins.freeze(in_memory)
        self.crashed = verdict == "crashes"
        if verdict in ("leaks", "crashes"):
            self.isolate("system")

    def made_beside(self, recipe: Recipe) -> list[str]:
        """What has come into the model's folder since it was met, but for our own files."""
        return [name for name in self.ledger.made_beside(recipe) if str(folder_of(recipe) / name) not in self.own_files]

    def _rehearse(self, recipes: Sequence[Recipe]) -> Verdict:
        cast = [one for one in recipes if self.hosts.origin(one)]
        return rehearse(cast, self.hosts) if cast else "unknown"

    def isolate(self, level: Isolation) -> None:
        self.level = max(level, self.level, key=_LEVELS.index)

    def start_again(self) -> None:
        """Leave behind every process in which a model has run."""
        self.hosts.retire_idle()
        self.was_shared = self.hosts.reloaded = False
        if self._remote:
            self._remote.start_again()

    def compute(self, pieces: Sequence[Piece]) -> None:
        self.meet([piece.recipe for piece in pieces])
        for piece in pieces:
            self.ledger.declare(piece.recipe)
        for piece in pieces:
            while self.is_parallel and piece.is_open and self._is_untried(piece.recipe):
                piece.take(self._try_alone(piece))
                if piece.halts:
                    return
        super().compute([piece for piece in pieces if self.is_here(piece.recipe)])
        if snapshot := self.hosts.origins.snapshot:  # it forks the hosts of the replay while this process works
            snapshot.order(min(len(self._players), REPLAYED_IF_SHARED))
        away = [piece for piece in pieces if piece.is_open]
        if away and not any(piece.halts for piece in pieces):
            self._compute_away(away)

    def replicate(self, piece: Piece) -> Result:
        self.was_shared |= not piece.recipe.is_program
        watches = self.watches_here and not piece.recipe.is_program
        if watches:
            watcher.begin(this_thread_only=True)
        try:
            return super().replicate(piece)
        finally:
            self.ledger.note(piece.recipe, watcher.end() if watches else None)

    def _compute_away(self, pieces: Sequence[Piece]) -> None:
        for piece in pieces:
            self.was_shared |= piece.recipe.isolation == "shared" == self.level
            piece.recipe = self._with_own_scratch(piece.recipe)
        if self._remote and self.is_remote:
            self._remote.compute(pieces, self.level_of)
        else:
            self.hosts.compute(pieces, self.slots(), self.level_of)

    def _on_this_machine(self, piece: Piece) -> Result:
        """The piece's next result, while no other is computed on this machine."""
        if piece.recipe.is_program or self.is_here(piece.recipe):
            return self.replicate(piece)
        one = Piece(piece.recipe, [piece.next_seed], piece.needed)
        self.hosts.compute([one], 1, self.level_of)
        return one.results[0]

    def _is_untried(self, recipe: Recipe) -> bool:
        if recipe.folder not in self._searches:
            self._searches[recipe.folder] = ScratchSearch(folder_of(recipe), self.own_files)
        return self._searches[recipe.folder].found is None

    def _try_alone(self, piece: Piece) -> Result:
        """The first calls in a folder show whether calls may run at once."""
        recipe, search = piece.recipe, self._searches[piece.recipe.folder]
        search.begin()
        result = self._on_this_machine(piece)
        search.end(self.ledger.latest, recipe.is_program)
        if search.found and not (recipe.is_program and all(map(is_within, _names_of(search.found, recipe)))):
            self.scratch = _names_of(search.found, recipe)
        return result

    def _with_own_scratch(self, recipe: Recipe) -> Recipe:
        search = self._searches.get(recipe.folder)
        if not (search and search.found and self.is_parallel and isinstance(recipe.code, Command)):
            return recipe
        if recipe not in self._private:
            code = replace(recipe.code, scratch=tuple(_names_of(search.found, recipe)))
            self._private[recipe] = replace(recipe, code=code)
            self.ledger.declare(self._private[recipe])
        return self._private[recipe]

    def run(self, recipe: Recipe, start: RunStart, warmup: int = 0, regenerates_at: float | None = None) -> Source:
        self.meet([recipe])
        is_here = self.is_here(recipe, as_run=True)
        self.was_shared |= is_here or self.level_of(recipe) == "shared"
        if is_here:
            return super().run(recipe, start, warmup, regenerates_at)
        return HostedRun(self.hosts, recipe, start, self.level_of(recipe), warmup, regenerates_at)

    def in_clean_processes(self, pieces: Sequence[Piece], repeating: bool = False) -> list[list[Result]]:
        """The results of each piece, from a process on this machine in which nothing else has run, up to a failure.

        Once each replication needs a process to itself it gets one here too, unless a seed is `repeating` on purpose.
        """
        for piece in pieces:
            piece.deliver = lambda index, result: not result.failure
        if all(piece.recipe.is_program for piece in pieces):
            super().compute(pieces)
        else:
            slots = 1 if self.ledger.launched or not self.is_parallel else self._jobs
            self.hosts.compute(pieces, slots, lambda one: "system" if repeating else self.level_of(one), alone=True)
        return [piece.results for piece in pieces]

    def rest(self) -> None:
        super().rest()
        self.hosts.retire_idle()

    def close(self) -> None:
        with contextlib.ExitStack() as stack:
            if self._remote:
                stack.callback(self._remote.close)
            stack.callback(self.hosts.close)
            self.rest()


def _names_of(paths: Sequence[str], recipe: Recipe) -> list[str]:
    folder = folder_of(recipe)
    return [(path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix() for path in map(Path, paths)]
