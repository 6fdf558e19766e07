"""What all commands share: errors without tracebacks, warnings and progress on standard error."""

import contextlib
import gc
import io
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any

import click

from rsbench.compiled import ANNOUNCE
from rsbench.errors import InputError, RsbenchError, RsbenchWarning

FAILED, BAD_INPUT, UNDECIDED, INTERRUPTED = 1, 2, 3, 130
_SECONDS_BETWEEN_LINES = 10
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # all but tabs and line feeds


def as_text(message: str) -> str:
    """With control characters spelt out, so that a name from a user's file cannot command the terminal."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", message)


def tell(message: str) -> None:
    click.echo(as_text(message), err=True)


@contextlib.contextmanager
def importing_for_good() -> Iterator[None]:
    """Modules last as long as the process does, so the garbage collector need never look through them.

    It would otherwise do so several times as they load, and again at the exit.
    """
    modules = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:
            gc.freeze()
        gc.enable()


class Group(click.Group):
    """Turns each kind of failure into one message and its exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):  # δ and ± must not crash a console that lacks them
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
        os.environ[ANNOUNCE] = "yes"
        try:
            with warnings.catch_warnings(), _interruptible():
                warnings.simplefilter("always", RsbenchWarning)
                warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
                return super().invoke(ctx)
        except KeyboardInterrupt:
            tell(
                "Interrupted." + (" The same command carries on from here." if ctx.invoked_subcommand == "run" else "")
            )
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            raise  # click ends quietly
        except (RsbenchError, OSError, MemoryError) as error:
            tell(f"Error: {'out of memory' if isinstance(error, MemoryError) else error}")
            ctx.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """Treat termination like Ctrl-C, and let one Ctrl-C be enough wherever it lands.

    Python discards an exception raised in a finaliser or in one of the compiler's callbacks, and a
    kernel that is returning turns it into a SystemError.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    interrupted = False

    process = os.getpid()

    def interrupt(number: int, _: object) -> None:
        nonlocal interrupted
        if os.getpid() != process:  # a model's forked child, which its pool is ending
            os._exit(128 + number)
        interrupted = True
        raise KeyboardInterrupt

    def discarded(unraisable: Any) -> None:
        if unraisable.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, signal.raise_signal, [signal.SIGTERM]).start()
        else:
            previous_hook(unraisable)

    previous_hook, sys.unraisablehook = sys.unraisablehook, discarded
    previous = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except Exception:
        if not interrupted:
            raise
        raise KeyboardInterrupt from None
    finally:
        sys.unraisablehook = previous_hook
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def user_output_to_stderr() -> Iterator[None]:
    """What a user's model prints is not part of the results, even if a program or a C library prints it."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(original, 1)
        os.close(original)


@contextlib.contextmanager
def progress_bar(name: str) -> Iterator[Callable[[int, int], None]]:
    """A function of the replications done and wanted: a bar on a terminal, and plain lines elsewhere."""
    if not sys.stderr.isatty():
        yield _ProgressLines(name)
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), redirect_stdout=False, speed_estimate_period=120
    ) as bar:

        def show(done: int, wanted: int) -> None:
            if not bar.task_ids:
                bar.add_task(name, total=wanted, completed=done)
            bar.update(bar.task_ids[0], completed=done)

        yield show


class _ProgressLines:
    """A run starts by compiling, so the time left waits for 1% of it, and comes from the later half so far."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.shown: list[tuple[float, int]] = []  # each line's time and count

    def __call__(self, done: int, wanted: int) -> None:
        now, line = time.monotonic(), f"{self.name}: {done:,} of {wanted:,} replications"
        if self.shown and done == wanted:
            line += f", in {timedelta(seconds=round(now - self.shown[0][0]))}"
        elif self.shown and now - self.shown[-1][0] < _SECONDS_BETWEEN_LINES:
            return
        elif len(self.shown) > 1 and done >= wanted / 100:
            then, done_then = self.shown[-(len(self.shown) // 2)]
            line += f", about {timedelta(seconds=round((now - then) * (wanted - done) / (done - done_then)))} left"
        self.shown.append((now, done))
        tell(line)
