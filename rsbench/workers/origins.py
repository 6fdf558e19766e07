"""Starting hosts, and ending them. A host comes from a new interpreter, or is forked from a template."""

import contextlib
import io
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from multiprocessing.connection import wait
from typing import Any

import cloudpickle

from rsbench.errors import InputError, RsbenchError
from rsbench.simulators.children import kill_family, with_enough_files
from rsbench.simulators.identity import is_users_own
from rsbench.simulators.recipes import InMemory, Recipe
from rsbench.simulators.user_files import InFile
from rsbench.workers import forking
from rsbench.workers.channel import Channel
from rsbench.workers.host import GRACE_SECONDS, Parcel, serve_as_snapshot

LOOK_SECONDS = 0.5  # between looks at whether a silent host still lives
_FEW_FORKS = 10
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")  # so that jobs share the cores
_START = (
    "import sys; descriptor, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from rsbench.workers.host import main; main(int(descriptor))"
)


class Lost(Exception):
    """A host has ended, with this `status`, or was ended because it fell silent, when that is None."""

    def __init__(self, status: int | None) -> None:
        super().__init__(status)
        self.status = status

    @property
    def was_killed(self) -> bool:
        """Whether the cause lay outside the model, as when memory runs short."""
        return self.status == -9

    def __str__(self) -> str:
        if self.status is None:
            return "it did not answer in time"
        if self.was_killed:
            return "its process was killed, perhaps for lack of memory"
        if self.status in [-number for number in signal.Signals]:
            return f"it crashed its process ({signal.Signals(-self.status).name})"
        return f"it ended its process, with status {self.status}"


class Host:
    """A process that serves jobs. `status` gives its exit status, or None while it runs."""

    def __init__(self, channel: Channel, pid: int, status: Callable[[], int | None], origin: "Origin") -> None:
        self.channel, self.pid, self.status, self.origin = channel, pid, status, origin
        self.loaded: set[Recipe] = set()

    def fileno(self) -> int:
        return self.channel.fileno()

    def send(self, *job: Any) -> None:
        with contextlib.suppress(OSError):  # if it has died, the next read says how
            self.channel.send(*job)

    def listen(self, is_ready: bool, deadline: float | None) -> None:
        """Take in what it has sent. Lost is raised if it has ended or, past the `deadline`, has still sent nothing."""
        if is_ready:
            with contextlib.suppress(EOFError):
                return self.channel.fill()
            for _ in range(int(GRACE_SECONDS / 0.005)):
                if self.status() is not None:
                    break
                time.sleep(0.005)
        status = self.status()
        if not is_ready and wait([self], 0):  # type: ignore[list-item]
            return None
        if is_ready or status is not None or (deadline is not None and time.monotonic() > deadline):
            self.kill()
            raise Lost(status)
        return None

    def receive(self, patience: float | None = None) -> Any:
        deadline = None if patience is None else time.monotonic() + patience
        while not self.channel.messages:
            self.listen(bool(wait([self], LOOK_SECONDS)), deadline)  # type: ignore[list-item]
        kind, *contents = message = self.channel.messages.popleft()
        if kind == "refused":
            raise InputError(*contents)
        return message

    def retire(self) -> None:
        """It ends by itself once its channel is closed."""
        self.channel.close()

    def kill(self) -> None:
        if self.status() is None:
            kill_family(self.pid)
        if hasattr(os, "killpg"):
            with contextlib.suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
        self.channel.close()


def _pair() -> tuple[Channel, socket.socket]:
    """Our end of a channel, and the host's."""
    try:
        ours, theirs = with_enough_files(socket.socketpair)
    except OSError as error:
        raise RsbenchError(f"cannot start a process for a model: {error.strerror}") from None
    return Channel(ours), theirs


@contextlib.contextmanager
def users_code_by_value() -> Iterator[None]:
    """The user's modules may have been changed since they were imported, or be on no other machine: send them whole."""
    known = cloudpickle.list_registry_pickle_by_value()
    modules = [
        one for name, one in list(sys.modules.items()) if is_users_own(one) and one.__name__ == name not in known
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _objects_of(recipes: Sequence[Recipe]) -> dict[int, Any]:
    """The functions and the arguments in which a model in memory may keep something, by their ids."""
    functions = [recipe.code.function for recipe in recipes if isinstance(recipe.code, InMemory)]
    arguments = [value for recipe in recipes for value in recipe.args.values()]
    return {id(one): one for one in [*functions, *arguments] if not isinstance(one, str | int | float | None)}


class Origin:
    """Starts each host as a new interpreter, with these `variables` unless the user has set them."""

    is_cheap = False

    def __init__(self, variables: Mapping[str, str]) -> None:
        self._variables = variables
        self._processes: list[subprocess.Popen[bytes]] = []
        self._held: dict[int, Any] = {}
        self._frozen = b""

    def freeze(self, recipes: Sequence[Recipe]) -> None:
        """From now on, send these models as they are now, whatever becomes of them in this process."""
        held = _objects_of(recipes)
        with contextlib.suppress(Exception), users_code_by_value():  # `pack` says why one cannot be sent
            self._frozen, self._held = cloudpickle.dumps(held), held

    def start(self) -> Host:
        self._processes = [process for process in self._processes if not _has_ended(process)]
        ours, theirs = _pair()
        command = [sys.executable, "-c", _START, str(theirs.fileno()), *(os.path.abspath(one) for one in sys.path)]  # noqa: PTH100
        environment = {**self._variables, **os.environ}
        launch: Any = partial(subprocess.Popen, command, env=environment, stdin=subprocess.PIPE)
        with theirs:
            if sys.platform == "win32":
                process = launch(stdout=subprocess.PIPE, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP)
                process.stdin.write(theirs.share(int(process.stdout.readline())).hex().encode() + b"\n")
                process.stdin.flush()
            else:
                process = launch(stdout=subprocess.DEVNULL, pass_fds=[theirs.fileno()], start_new_session=True)
        self._processes.append(process)
        return Host(ours, process.pid, process.poll, self)

    def pack(self, recipes: Mapping[int, Recipe]) -> Parcel:
        """PicklingError says why they cannot be sent."""
        in_memory = [one.code.function for one in recipes.values() if isinstance(one.code, InMemory)]
        held, content = self._held, io.BytesIO()
        if self._frozen and not in_memory:
            held = {}

        class Holding(cloudpickle.Pickler):  # type: ignore[misc]
            def persistent_id(self, value: Any) -> int | None:
                return id(value) if id(value) in held else None

        by_value = any(id(function) not in held for function in in_memory)
        try:
            with users_code_by_value() if by_value else contextlib.nullcontext():
                (Holding if held else cloudpickle.Pickler)(content).dump(dict(recipes))
        except Exception as error:
            raise pickle.PicklingError(str(error)) from None
        files = [(one.code, one.folder, one.place) for one in recipes.values() if isinstance(one.code, InFile)]
        return Parcel(list(files), content.getvalue(), self._frozen if held else b"")

    def close(self) -> None:
        """Wait for its hosts, which have been retired, to end."""
        deadline = time.monotonic() + GRACE_SECONDS
        for process in self._processes:
            while not _has_ended(process):
                if time.monotonic() > deadline:
                    kill_family(process.pid)
                time.sleep(0.002)
        self._processes = []


def _has_ended(process: "subprocess.Popen[bytes]") -> bool:
    if process.poll() is None:
        return False
    with process:  # which closes its pipes
        return True


class Template(Origin):
    """Forks each host from one that has loaded the model, and never calls it."""

    is_cheap = True
    _template: Host

    def __init__(self, variables: Mapping[str, str]) -> None:
        super().__init__(variables)
        self._forks = 0
        self._ordered: deque[Channel] = deque()  # to hosts that have been asked for, and not yet handed out

    def prepare(self, recipe: Recipe, patience: float | None) -> bool:
        """False if the loaded model cannot be forked safely."""
        parcel = self.pack({0: recipe})
        self._template = super().start()
        try:
            self._template.send("prepare", parcel)
            return bool(self._template.receive(patience)[1])
        except BaseException:
            self._template.kill()
            raise

    def start(self) -> Host:
        """Once hosts are in demand, the next is forked while this one works."""
        self._forks += 1
        self.order(2 if self._forks > _FEW_FORKS else 1)
        channel = self._ordered.popleft()
        try:
            (pid,) = channel.receive()
        except EOFError:
            channel.close()
            raise RsbenchError("the process that starts the models has died; what had finished is kept") from None
        return Host(channel, pid, partial(self._status, pid), self)

    def order(self, count: int) -> None:
        """Have so many hosts forked for later, without waiting for them."""
        while len(self._ordered) < count:
            channel, theirs = _pair()
            self._ordered.append(channel)
            with theirs, contextlib.suppress(OSError):  # if the template has died, the new channel says so
                self._template.channel.send("fork", descriptor=theirs.fileno())

    def _status(self, pid: int) -> int | None:
        with contextlib.suppress(OSError, EOFError):
            self._template.channel.send("status", pid)
            status: int | None = self._template.channel.receive()[1]
            return status
        return None

    def _retire(self) -> None:
        for channel in self._ordered:
            channel.close()
        if hasattr(self, "_template"):
            self._template.retire()

    def close(self) -> None:
        self._retire()
        super().close()


class Snapshot(Template):
    """Forks each host from a copy of the caller as it is now, so that nothing need be pickled.

    `is_risky` if C code has threads here, since it may wait for them for ever in a fork.
    """

    def __init__(self, recipes: Sequence[Recipe]) -> None:
        super().__init__({})
        self._held = _objects_of(recipes) | {id(recipe): recipe for recipe in recipes}
        channel, theirs = _pair()
        with theirs:
            self._pid = forking.fork(partial(serve_as_snapshot, theirs, self._held))
        self._template = Host(channel, self._pid, lambda: None, self)
        self.is_risky = forking.foreign_threads() > 0

    def close(self) -> None:
        self._retire()
        with contextlib.suppress(ChildProcessError):
            os.waitpid(self._pid, 0)


class Origins:
    """Finds the cheapest safe origin for each recipe.

    Attributes
    ----------
    snapshot : Snapshot or None
        The caller as it was before any model ran in it.
    trusts_snapshot : bool
        Whether to use that even though it is risky, because a hang in it would be noticed or has been ruled out.
    files_from_snapshot : bool
        Whether a model in a file is loaded in a fork of that too, which spares importing its libraries again.
    """

    def __init__(self, jobs: int) -> None:
        self._variables = {"PYTHONHASHSEED": "0"}  # so that a set of words has one order in every host
        if jobs > 1:
            self._variables |= dict.fromkeys(_THREAD_LIMITS, str(max(1, (os.cpu_count() or 1) // jobs)))
        self.forks = self.forks_caller = forking.can_fork()
        self.snapshot: Snapshot | None = None
        self.trusts_snapshot = self.files_from_snapshot = False
        self._plain = Origin(self._variables)
        self._by_model: dict[Any, Origin] = {}
        self._by_recipe: dict[Recipe, Origin | None] = {}
        self._started: list[Origin] = [self._plain]

    def take_snapshot(self, recipes: Sequence[Recipe]) -> None:
        if self.forks_caller and not self.snapshot:
            self.snapshot = Snapshot(recipes)
            self._started.append(self.snapshot)

    def freeze(self, recipes: Sequence[Recipe]) -> None:
        """Where there is no snapshot to use, keep the models as they are by pickling them."""
        origin = None if self._usable_snapshot() else self.of(recipes[0])
        if origin and origin is not self.snapshot:
            origin.freeze(recipes)

    def _usable_snapshot(self) -> Snapshot | None:
        return self.snapshot if self.snapshot and (self.trusts_snapshot or not self.snapshot.is_risky) else None

    def distrust_snapshot(self) -> bool:
        """Give up a risky snapshot, in which a model has failed. False if there is none."""
        if not (self.snapshot and self.snapshot.is_risky):
            return False
        self.forks_caller, self.snapshot = False, None
        self._by_recipe.clear()
        return True

    def of(self, recipe: Recipe) -> Origin | None:
        """None if the model can be had in no other process. Lost is raised if loading it ends its process."""
        if recipe not in self._by_recipe:
            self._by_recipe[recipe] = self._find(recipe)
        return self._by_recipe[recipe]

    def _find(self, recipe: Recipe) -> Origin | None:
        if isinstance(recipe.code, InMemory) or self.files_from_snapshot:
            self.take_snapshot([recipe])
            snapshot = self._usable_snapshot()
            if snapshot and _can_send(snapshot, recipe):
                return snapshot
        if _can_send(self._plain, recipe):
            return self._loaded_with(recipe) if self.forks else self._plain
        self.take_snapshot([recipe])
        return self.snapshot if self.snapshot and _can_send(self.snapshot, recipe) else None

    def _loaded_with(self, recipe: Recipe) -> Origin:
        model = (recipe.folder, recipe.code.location) if isinstance(recipe.code, InFile) else type(recipe.code)
        if model not in self._by_model:
            template = Template(self._variables)
            self._started.append(template)
            can_be_forked = template.prepare(recipe, loading_patience(recipe))
            if not can_be_forked:
                template.close()
            self._by_model[model] = template if can_be_forked else self._plain
        return self._by_model[model]

    def close(self) -> None:
        with contextlib.ExitStack() as stack:
            for origin in self._started:
                stack.callback(origin.close)


def _can_send(origin: Origin, recipe: Recipe) -> bool:
    try:
        origin.pack({0: recipe})
    except pickle.PicklingError:
        return False
    return True


def loading_patience(recipe: Recipe) -> float | None:
    """A `timeout` is meant for a call, so loading gets at least a minute."""
    return None if recipe.timeout is None else max(60.0, recipe.timeout)
