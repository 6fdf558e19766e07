"""A timeout for work that has stopped making progress. The work always runs in the caller's own thread.

It cannot end a call into C. A model that has a process of its own is ended from outside if this fails.
"""

import ctypes
import os
import signal
import threading
import time
from collections.abc import Callable

_LONGEST_TICK = 0.1  # seconds between looks


class Silence(BaseException):
    """Nothing came within the timeout. Not an Exception, so that a simulator's own handlers let it pass."""


class Watch:
    """Raises Silence inside its block once `timeout` seconds pass without a `beat`.

    Where signals cannot be used, another thread raises it, which takes effect only when Python code next runs. So
    `unblock` is called too, to end whatever the block may be waiting for.
    """

    def __init__(self, timeout: float | None, unblock: Callable[[], None] = lambda: None) -> None:
        self.timeout, self.unblock = timeout or float("inf"), unblock
        self._alarmed = self._fired = False

    def beat(self) -> None:
        self.last = time.monotonic()

    @property
    def overdue(self) -> bool:
        return time.monotonic() - self.last > self.timeout

    def __enter__(self) -> "Watch":
        self.beat()
        self._thread = threading.get_ident()
        if self.timeout == float("inf"):
            return self
        on_main = threading.current_thread() is threading.main_thread()
        self._alarmed = hasattr(signal, "setitimer") and on_main and signal.getitimer(signal.ITIMER_REAL)[0] == 0
        if self._alarmed:
            self._previous = signal.signal(signal.SIGALRM, self._tick)
            signal.setitimer(signal.ITIMER_REAL, self.timeout / 4, self.timeout / 4)
        else:
            _monitor.add(self)
        return self

    def _tick(self, *_: object) -> None:
        if self.overdue:
            self.beat()
            raise Silence

    def fire(self) -> None:
        self._fired = True
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._thread), ctypes.py_object(Silence))
        self.unblock()

    def __exit__(self, kind: object, *_: object) -> None:
        if self._alarmed:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, self._previous)
        elif self.timeout < float("inf"):
            _monitor.remove(self)
            if self._fired and kind is None:  # the exception is still on its way
                time.sleep(_LONGEST_TICK)
                raise Silence


class _Monitor:
    """One thread for all the watches that cannot use signals."""

    def __init__(self) -> None:
        self._watches: set[Watch] = set()
        self._lock = threading.Lock()
        self._process = 0  # in which the thread runs; a fork does not copy it

    def add(self, watch: Watch) -> None:
        with self._lock:
            self._watches.add(watch)
            if self._process != os.getpid():
                self._process = os.getpid()
                threading.Thread(target=self._look, daemon=True).start()

    def remove(self, watch: Watch) -> None:
        with self._lock:
            self._watches.discard(watch)

    def _look(self) -> None:
        while True:
            time.sleep(_LONGEST_TICK)
            with self._lock:
                for watch in [one for one in self._watches if one.overdue]:
                    self._watches.discard(watch)
                    watch.fire()


_monitor = _Monitor()
