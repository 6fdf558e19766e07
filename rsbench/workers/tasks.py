"""What every kind of worker is given and gives back."""

from collections.abc import Callable, Generator
from typing import Any

from rsbench.errors import RsbenchError
from rsbench.fingerprint import code_fingerprint

Work = Callable[[], Any]
Computed = Generator[tuple[int, Any], None, None]  # the number of a piece of work and its result, as each finishes


class WorkerLost(RsbenchError):
    """A worker process died, so the work in progress was lost."""


def perform(number: int, work: Work, code: str) -> tuple[int, Any]:
    if code != code_fingerprint():
        raise RsbenchError("a worker has another version of rsbench; install the same one everywhere")
    return number, work()
