"""The hosts of one selection: which system is in which process, and the work that is sent to them."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.connection import wait

import numpy as np
import psutil

from rsbench.arrays import Floats
from rsbench.errors import InputError, SimulatorError
from rsbench.simulators.recipes import TIMED_OUT, Isolation, Recipe, Result, RunStart
from rsbench.simulators.runner import Piece
from rsbench.simulators.user_files import InFile
from rsbench.streams.sources import Source
from rsbench.workers.host import Stretch
from rsbench.workers.origins import LOOK_SECONDS, Host, Lost, Origin, Origins, loading_patience
from rsbench.workers.watching import Touched

MOST_FORKED, MOST_SPAWNED = 128, 16  # hosts that are kept alive
_LEAST_FREE = 0.2  # the share of memory below which an idle host is ended before another starts


def _patience(timeout: float | None) -> float | None:
    """A host times its own calls, and can then say more. It is ended only if it fails to."""
    return None if timeout is None else 1.5 * timeout + 1


@dataclass
class _Job:
    """A piece, while it waits for a host or is with one."""

    piece: Piece
    level: Isolation
    deadline: float | None = None
    loading: bool = False
    retried: bool = False

    def allow(self, seconds: float | None) -> None:
        self.deadline = None if seconds is None else time.monotonic() + seconds


class Hosts:
    """Gives each system a process of its own, in which the model is freshly loaded.

    Where a process is dear, or too many runs must stay alive at once, systems beyond a limit get only the fresh load.

    Attributes
    ----------
    may_reload : bool
        Whether that saving is allowed.
    reloaded : bool
        Whether it has been made, so that what installed packages hold may have passed between systems.
    note : callable
        Is told of the files that each call has touched.
    """

    def __init__(
        self, warn: Callable[[str], None], note: Callable[[Recipe, Touched | None], None], jobs: int = 1
    ) -> None:
        self.origins = Origins(jobs)
        self.may_reload, self.reloaded = True, False
        self._warn, self.note = warn, note
        self._idle: dict[object, list[Host]] = {}  # by whom they serve, the least recently used first
        self._idle_count = 0
        self._running: dict[Host, int] = {}  # with how many runs each holds
        self._numbers: dict[Recipe, int] = {}
        self._run_numbers = itertools.count()

    @property
    def most(self) -> int:
        """How many hosts are kept alive."""
        return MOST_FORKED if self.origins.forks else MOST_SPAWNED

    def number(self, recipe: Recipe) -> int:
        return self._numbers.setdefault(recipe, len(self._numbers))

    def origin(self, recipe: Recipe) -> Origin | None:
        try:
            return self.origins.of(recipe)
        except Lost as loss:
            raise SimulatorError(f"system '{recipe.name}', while its model was loaded: {loss}") from None

    def start(self, recipe: Recipe) -> Host:
        origin = self.origin(recipe)
        if origin is None:
            raise InputError(f"system '{recipe.name}': the model cannot be sent to another process")
        return origin.start()

    def load(self, host: Host, recipes: Sequence[Recipe], afresh: bool = False, quiet: bool = False) -> None:
        """Send the job. The host answers it with one message."""
        if afresh:
            self.reloaded = True
            host.loaded.clear()
        is_a_fork_of_ours = host.origin is self.origins.snapshot and not host.loaded
        afresh = afresh or (is_a_fork_of_ours and any(isinstance(one.code, InFile) for one in recipes))
        host.send("load", host.origin.pack({self.number(one): one for one in recipes}), afresh, quiet)
        host.loaded.update(recipes)

    def compute(
        self, pieces: Sequence[Piece], slots: int, level_of: Callable[[Recipe], Isolation], alone: bool = False
    ) -> None:
        """With `alone`, each piece gets a new process, which prints nothing."""
        waiting = deque(_Job(piece, level_of(piece.recipe)) for piece in pieces)
        busy: dict[Host, _Job] = {}
        stopped = False
        try:
            while busy or (waiting and not stopped):
                while waiting and not stopped and len(busy) < slots:
                    self._begin(waiting, busy, slots, alone)
                ready = wait(list(busy), LOOK_SECONDS)  # type: ignore[arg-type]
                for host, job in list(busy.items()):
                    is_overdue = job.deadline is not None and time.monotonic() > job.deadline
                    if ready and host not in ready and not is_overdue:  # type: ignore[comparison-overlap]
                        continue
                    if self._has_finished(host, job, host in ready, alone):  # type: ignore[comparison-overlap]
                        del busy[host]
                        if job.piece.is_open:
                            waiting.appendleft(job)
                    stopped |= job.piece.halts
        finally:
            for host in busy:
                host.kill()

    def _begin(self, waiting: deque[_Job], busy: dict[Host, _Job], slots: int, alone: bool) -> None:
        job = waiting.popleft()
        recipe, seeds = job.piece.recipe, job.piece.seeds[len(job.piece.results) :]
        host, afresh = (self.start(recipe), False) if alone else self._host_for(job, waiting, slots)
        busy[host] = job
        job.loading = afresh or recipe not in host.loaded
        job.allow(loading_patience(recipe) if job.loading else _patience(recipe.timeout))
        if job.loading:
            self.load(host, [recipe], afresh, quiet=alone)
        if job.level == "replication":
            host.send("replicate", self.number(recipe), seeds[:1], job.piece.needed, ())
        else:
            host.send("replicate", self.number(recipe), seeds, job.piece.needed, job.piece.spare)

    def _has_finished(self, host: Host, job: _Job, is_ready: bool, alone: bool) -> bool:
        """Take in the host's messages. True once it has done with the job, or is lost."""
        try:
            host.listen(is_ready, job.deadline)
        except Lost as loss:
            self._after_loss(job, loss)
            return True
        while host.channel.messages:
            kind, *contents = host.receive()
            if kind == "done":
                self._release(host, job, alone)
                return True
            job.loading = False
            if kind == "result":
                self.note(job.piece.recipe, contents[1])
                job.piece.take(Result(*contents[0]))
            job.allow(_patience(job.piece.recipe.timeout))
        return False

    def _after_loss(self, job: _Job, loss: Lost) -> None:
        if not job.piece.is_open:  # at a spare seed, which may never be wanted
            return
        if loss.was_killed and not job.retried:
            job.retried = True
            self._warn("a worker process died, perhaps killed for lack of memory, so its work is started again")
        elif job.loading:
            job.piece.take(Result({}, f"while its model was loaded, {loss}", form="lost"))
        else:
            job.piece.take(Result({}, TIMED_OUT if loss.status is None else str(loss), form="lost"))

    def _owner(self, job: _Job) -> object:
        """Whom a host serves once it has done this job."""
        recipe = job.piece.recipe
        if job.level == "shared" or recipe.is_program:
            return self.origin(recipe)
        return recipe if job.level == "system" else None

    def _host_for(self, job: _Job, waiting: deque[_Job], slots: int) -> tuple[Host, bool]:
        """A host, and whether it must drop what it has loaded."""
        recipe, owner = job.piece.recipe, self._owner(job)
        if owner in self._idle:
            return self._take_idle(owner), owner is None
        origin = self.origin(recipe)
        is_cheap = origin is not None and origin.is_cheap
        is_full = self._idle_count + slots > max(MOST_FORKED if is_cheap else MOST_SPAWNED, 2 * slots)
        if self._idle and (is_full or _is_memory_short()):
            host = self._take_idle(self._least_wanted(waiting))
            if self.may_reload and not is_cheap and host.origin is origin and len(self._numbers) >= MOST_SPAWNED:
                return host, True
            host.retire()
        return self.start(recipe), False

    def _least_wanted(self, waiting: deque[_Job]) -> object:
        """The longest idle owner, unless it has work soon: then systems take turns, and the latest is needed last."""
        oldest = next(iter(self._idle))
        if any(job.piece.recipe is oldest for job in itertools.islice(waiting, MOST_FORKED)):
            return next(reversed(self._idle))
        return oldest

    def _take_idle(self, owner: object) -> Host:
        host = self._idle[owner].pop()
        self._idle_count -= 1
        if not self._idle[owner]:
            del self._idle[owner]
        return host

    def _release(self, host: Host, job: _Job, alone: bool) -> None:
        owner = self._owner(job)
        is_declared = job.piece.recipe.isolation == "replication"
        is_reusable = owner is not None or (self.may_reload and not host.origin.is_cheap and not is_declared)
        if alone or not is_reusable:
            host.retire()
        else:
            self._idle[owner] = [*self._idle.pop(owner, []), host]
            self._idle_count += 1

    def open_run(self, recipe: Recipe, start: RunStart, level: Isolation, alone: bool) -> tuple[Host, int]:
        """The host that holds a new run, and the run's number there."""
        origin = self.origin(recipe)
        limit = MOST_FORKED if origin and origin.is_cheap else MOST_SPAWNED
        is_full = self.may_reload and len(self._running) >= limit
        others = [host for host in self._running if host.origin is origin]
        shares = bool(others) and not alone and (is_full or level == "shared")
        host = min(others, key=self._running.__getitem__) if shares else self.start(recipe)
        self._running[host] = self._running.get(host, 0) + 1
        self.load(host, [recipe], afresh=shares and level != "shared", quiet=alone)
        run = next(self._run_numbers)
        host.send("open_run", self.number(recipe), run, start)
        return host, run

    def close_run(self, host: Host, run: int) -> None:
        if self._running.get(host, 0) > 1:
            self._running[host] -= 1
            host.send("close_run", run)
        else:
            self._running.pop(host, None)
            host.retire()

    def retire_idle(self) -> None:
        while self._idle:
            self._take_idle(next(iter(self._idle))).retire()

    def close(self) -> None:
        self.retire_idle()
        while self._running:
            self._running.popitem()[0].retire()
        self.origins.close()


def _is_memory_short() -> bool:
    memory = psutil.virtual_memory()
    return memory.available < _LEAST_FREE * memory.total


class HostedRun(Source):
    """A run of a generator in a host. With `alone`, that is a new process which prints nothing."""

    def __init__(
        self,
        hosts: Hosts,
        recipe: Recipe,
        start: RunStart,
        level: Isolation,
        warmup: int = 0,
        regenerates_at: float | None = None,
        alone: bool = False,
    ) -> None:
        super().__init__(recipe.name, warmup, regenerates_at)
        self._hosts, self._recipe, self._start, self._level, self._alone = hosts, recipe, start, level, alone
        self._place: tuple[Host, int] | None = None
        self._latest: Stretch | None = None

    @property
    def ignores_seed(self) -> bool:
        return self._latest is not None and self._latest.ignores_seed

    @property
    def row_length(self) -> int:
        return self._latest.row_length if self._latest else 0

    def make(self, wanted: int) -> Floats:
        try:
            stretch = self._latest = self._ask(wanted)
        except Lost as loss:
            reason = f"it yielded nothing for {self._recipe.silence:g} seconds" if loss.status is None else str(loss)
            self.fail(0, f"{reason}, here or soon after, in the run with seed {self._start.seed}")
            return np.empty(0)
        except KeyboardInterrupt:
            if self._place:
                self._place[0].kill()
            raise
        for name, values in stretch.other_values.items():
            self.note_other(name, values)
        if stretch.fault:
            self._fault, self.ended = SimulatorError(stretch.fault), stretch.ended
            self._fault.__cause__ = stretch.cause
        return stretch.values

    def _ask(self, wanted: int) -> Stretch:
        if self._place is None:
            self._place = self._hosts.open_run(self._recipe, self._start, self._level, self._alone)
            self._place[0].receive(loading_patience(self._recipe))
        host, run = self._place
        host.send("advance", run, wanted)
        _, stretch, touched = host.receive(_patience(self._recipe.silence))
        self._hosts.note(self._recipe, touched)
        assert isinstance(stretch, Stretch)
        return stretch

    def close(self) -> None:
        if self._place:
            self._hosts.close_run(*self._place)
        self._place = None
