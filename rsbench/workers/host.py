"""What runs inside a host: a process that rsbench starts to load and call a model.

A host takes jobs from its channel, each the name of a method of `_Server` with its arguments. A host that has loaded a
model and never called it can serve as a template, and fork a new host in a few milliseconds.
"""

import atexit
import contextlib
import gc
import io
import os
import pickle
import signal
import socket
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy.random  # noqa: F401  (NumPy would otherwise import it in every fork)

from rsbench.arrays import Floats
from rsbench.errors import InputError
from rsbench.simulators.calls import describe_exception
from rsbench.simulators.children import kill_family
from rsbench.simulators.generators import GeneratorSource
from rsbench.simulators.identity import is_users_own
from rsbench.simulators.recipes import Code, Player, Recipe, RunStart
from rsbench.simulators.user_files import forget_models
from rsbench.workers import forking
from rsbench.workers.channel import Channel
from rsbench.workers.watching import watcher

GRACE_SECONDS = 2.0  # that a host has to end by itself
_SPARE_SECONDS = 0.005  # spent on replications that have not been asked for: about what another host would cost


class Parcel(NamedTuple):
    """Recipes on their way to a host, pickled by their numbers. The `files` are loaded before those are unpickled."""

    files: list[tuple[Code, str | None, str]]  # each with its folder, and its place in the config
    content: bytes
    held: bytes = b""  # the objects that `content` gives by their ids, unless the host was forked with them


class Stretch(NamedTuple):
    """Some more of a run, with all that its source now knows."""

    values: Floats
    fault: str
    cause: BaseException | None
    ended: bool
    ignores_seed: bool
    row_length: int
    other_values: Mapping[str, Sequence[float]]


class _Unpickler(pickle.Unpickler):
    """An object that the caller held when the selection began travels as its id."""

    held: dict[int, Any]

    def persistent_load(self, pid: Any) -> Any:
        return self.held[pid]


class _Server:
    def __init__(self, channel: Channel, held: dict[int, Any]) -> None:
        self.channel, self._held = channel, held
        self._players: dict[int, Player] = {}
        self._runs: dict[int, GeneratorSource] = {}
        self._children: dict[int, int | None] = {}  # with the status of each that has ended badly
        self._at_first = dict(os.environ), list(sys.path)

    def serve(self) -> None:
        with contextlib.suppress(EOFError, ConnectionError):
            while True:
                job, *arguments = self.channel.receive()
                getattr(self, job)(*arguments)
        for run in self._runs.values():
            run.close()
        self._end_children()

    def _unpack(self, parcel: Parcel) -> dict[int, Recipe]:
        watcher.begin()
        try:
            for code, folder, place in parcel.files:
                try:
                    code.load(folder)
                except InputError as error:
                    raise InputError(f"{place}{error}") from None
            unpickler = _Unpickler(io.BytesIO(parcel.content))
            unpickler.held = pickle.loads(parcel.held) if parcel.held else self._held
            return dict(unpickler.load())
        finally:
            watcher.pause()

    def load(self, parcel: Parcel, afresh: bool, quiet: bool) -> None:
        """With `afresh`, what the user's modules held before is dropped first. With `quiet`, nothing is printed."""
        if quiet:
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, 1)
            os.dup2(nowhere, 2)
        if afresh:
            self._forget()
        try:
            self._players |= {number: Player(recipe) for number, recipe in self._unpack(parcel).items()}
        except InputError as error:
            self._refuse(str(error))
        except Exception as error:
            self._refuse(f"the model cannot be sent to another process: {describe_exception(error)}")
        self.channel.send("loaded")

    def _refuse(self, reason: str) -> NoReturn:
        """Serve no more, since the jobs that follow count on the model."""
        self.channel.send("refused", reason)
        raise EOFError

    def _forget(self) -> None:
        self._players.clear()
        forget_models()
        for name, module in list(sys.modules.items()):
            if is_users_own(module) and module.__name__ != "__main__" and str(module.__file__).endswith(".py"):
                del sys.modules[name]
        environment, sys.path[:] = self._at_first
        if environment != os.environ:
            os.environ.clear()
            os.environ.update(environment)

    def replicate(self, number: int, seeds: Sequence[int], needed: Sequence[str], spare: Sequence[int]) -> None:
        """Each result is sent as it comes, so that a crash or a hang is laid at the right seed."""
        player, started = self._players[number], time.monotonic()
        for index, seed in enumerate([*seeds, *spare]):
            if index >= len(seeds) and time.monotonic() - started > _SPARE_SECONDS:
                break
            if not player.recipe.is_program:
                watcher.begin()
            result = player.replicate(seed, needed)
            touched = watcher.end()
            if result.cause:
                result = result._replace(cause=_portable(result.cause))
            self.channel.send("result", tuple(result), touched)
            if result.failure:
                break
        self.channel.send("done")

    def open_run(self, number: int, run: int, start: RunStart) -> None:
        self._runs[run] = self._players[number].run(start)

    def advance(self, run: int, wanted: int) -> None:
        source = self._runs[run]
        watcher.begin()
        values, fault = source.advance(wanted)
        cause = _portable(fault.__cause__) if fault and fault.__cause__ else None
        others, source.other_values = source.other_values, {}
        facts = source.ended, source.ignores_seed, source.row_length, others
        self.channel.send("stretch", Stretch(values, str(fault or ""), cause, *facts), watcher.end())

    def close_run(self, run: int) -> None:
        self._runs.pop(run).close()

    def prepare(self, parcel: Parcel) -> None:
        """Become a template, unless loading the model leaves something that forks would share or lose."""
        before = forking.belongings()
        try:
            self._unpack(parcel)
        except InputError as error:
            self._refuse(str(error))
        except Exception:  # a fork will meet it again, and report it
            pass
        _flush()
        self.channel.descriptors = deque()
        self.channel.send("prepared", forking.belongings() == before)

    def fork(self) -> None:
        """The new host's channel comes with the job. The first that it sends there is its process id."""
        assert self.channel.descriptors
        descriptor = self.channel.descriptors.popleft()
        self._reap()

        def serve() -> None:
            self.channel, self._children = Channel(socket.socket(fileno=descriptor)), {}
            with contextlib.suppress(ConnectionError):
                self.channel.send(os.getpid())
            self.serve()
            _finish_fork()

        self._children[forking.fork(serve)] = None
        os.close(descriptor)

    def _reap(self) -> None:
        with contextlib.suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                self._children[ended[0]] = os.waitstatus_to_exitcode(ended[1])
                if self._children[ended[0]] == 0:
                    del self._children[ended[0]]

    def status(self, pid: int) -> None:
        """Answer with a child's exit status, or None while it runs."""
        self._reap()
        self.channel.send("status", self._children.get(pid, 0))

    def _end_children(self) -> None:
        deadline = time.monotonic() + GRACE_SECONDS / 2
        while None in self._children.values() and time.monotonic() < deadline:
            time.sleep(0.002)
            self._reap()
        for pid in [pid for pid, status in self._children.items() if status is None]:
            kill_family(pid)


def _portable(error: BaseException) -> BaseException:
    """A copy that is sure to survive the journey, with the traceback as a note."""
    is_plain = type(error).__module__ == "builtins" and all(isinstance(one, str | int | float) for one in error.args)
    copy = type(error)(*error.args) if is_plain else RuntimeError(describe_exception(error))
    copy.add_note("In the model's own process:\n" + "".join(traceback.format_exception(error)))
    return copy


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()


def _finish_fork() -> None:
    """Do what the end of an interpreter would, but only for what was made since the fork."""
    atexit._run_exitfuncs()
    for one in gc.get_objects():
        if type(one) in (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom):
            with contextlib.suppress(OSError, ValueError):
                one.flush()
    _flush()
    _end_background_children()
    os._exit(0)


def _end_background_children() -> None:
    if hasattr(os, "killpg"):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.killpg(0, signal.SIGTERM)


def serve_as_snapshot(end: socket.socket, held: dict[int, Any]) -> None:
    """In a fork of the caller, be a template of it as it is now."""
    forking.leave_the_caller_alone(keep=end.fileno())
    channel = Channel(end)
    channel.descriptors = deque()
    _Server(channel, held).serve()
    os._exit(0)


def main(descriptor: int) -> None:
    """In a new interpreter. Its standard input closes when rsbench ends, however that happens."""
    if os.name == "nt":
        print(os.getpid(), flush=True)
        end = socket.fromshare(bytes.fromhex(sys.stdin.readline()))  # type: ignore[attr-defined]
    else:
        end = socket.socket(fileno=descriptor)
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout, sys.dont_write_bytecode = sys.stderr, True

    def follow() -> None:
        os.read(lifeline, 1)
        time.sleep(GRACE_SECONDS)
        kill_family(os.getpid())

    threading.Thread(target=follow, daemon=True).start()
    atexit.register(_end_background_children)
    _Server(Channel(end), {}).serve()
