"""A timeout for work that has stopped making progress."""

import signal
import threading
from collections.abc import Callable

_TICKS = 4  # looks at the progress in one timeout


class Silence(BaseException):
    """Nothing came within the timeout. Not an Exception, so that a simulator's own handlers let it pass."""


def watch(work: Callable[[], None], progress: Callable[[], int], timeout: float) -> None:
    """Do `work`, raising Silence if `progress()` stays the same for `timeout` seconds."""
    seen, idle_ticks = progress(), 0

    def tick(*_: object) -> None:
        nonlocal seen, idle_ticks
        seen, idle_ticks = progress(), idle_ticks + 1 if progress() == seen else 0
        if idle_ticks >= _TICKS:
            raise Silence

    alarm_is_free = (
        hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getitimer(signal.ITIMER_REAL)[0] == 0
    )
    (_with_alarm if alarm_is_free else _in_thread)(work, tick, timeout / _TICKS)


def _with_alarm(work: Callable[[], None], tick: Callable[..., None], interval: float) -> None:
    previous = signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, interval, interval)
    try:
        work()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def _in_thread(work: Callable[[], None], tick: Callable[..., None], interval: float) -> None:
    """Slower, and a silent thread can only be abandoned; but it works where signals do not."""
    raised: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            raised.append(error)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    thread.join(interval)
    while thread.is_alive():
        tick()
        thread.join(interval)
    if raised:
        raise raised[0]
