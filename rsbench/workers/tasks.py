"""What every kind of worker is given and gives back."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

from rsbench.errors import RsbenchError
from rsbench.fingerprint import code_fingerprint

Work = Callable[[], Any]
Computed = Generator[tuple[int, Any], None, None]  # the number of a piece of work and its result, as each finishes


class WorkerLost(RsbenchError):
    """A worker process died. `suspects` are the pieces of work that it may have had; `final` if no retry can help."""

    def __init__(self, message: str, suspects: Sequence[int] = (), final: bool = False) -> None:
        super().__init__(message)
        self.suspects, self.final = suspects, final


def require_same_code(code: str) -> None:
    if code != code_fingerprint():
        raise RsbenchError("a worker has another version of rsbench; install the same one everywhere")


def perform(number: int, work: Work, code: str) -> tuple[int, Any]:
    require_same_code(code)
    return number, work()
