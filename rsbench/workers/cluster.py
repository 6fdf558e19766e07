"""Computing on a Dask cluster, through Dask's own client."""

import contextlib
import logging
import pickle
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import cloudpickle

from rsbench.errors import InputError, RsbenchError
from rsbench.fingerprint import code_fingerprint
from rsbench.workers.origins import users_code_by_value
from rsbench.workers.tasks import Computed, Work, WorkerLost, require_same_code

CONNECT_SECONDS = 10
GRACE_SECONDS = 30  # for another worker to come, once the last has died
_LOOK_SECONDS = 0.5
_AHEAD = 2  # pieces of work for each thread. The rest is held back, so that a worker that joins later gets some
_ONE_AT_A_TIME = threading.Lock()  # in a worker with several threads, since models change globals and the folder


def _perform(packed: bytes, code: str) -> Any:
    require_same_code(code)
    with _ONE_AT_A_TIME:
        return pickle.loads(packed)()


@contextlib.contextmanager
def connected(address: str, warn: Callable[[str], None]) -> Iterator["Cluster"]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: in a clone of rsbench, run pip install ".[dask]"') from None
    with contextlib.ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):  # each has a level of its own
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        try:
            client = stack.enter_context(distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler: {address}: cannot reach a Dask scheduler there ({error})") from None
        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers; waiting for one")
            client.wait_for_workers(1)
        yield Cluster(client, address)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._threads, self._looked, self._manned = 1, -_LOOK_SECONDS, time.monotonic()

    def threads(self) -> int:
        if time.monotonic() - self._looked > _LOOK_SECONDS:
            self._threads, self._looked = sum(self.client.nthreads().values()), time.monotonic()
        if self._threads:
            self._manned = time.monotonic()
        return self._threads

    def on_each_worker(self, work: Work) -> None:
        """For tidying up, so a failure is no error."""
        with contextlib.suppress(Exception):
            if self.client.status == "running":
                self.client.run(work, callback_timeout=CONNECT_SECONDS, on_error="ignore")

    def compute(self, jobs: Sequence[Work]) -> Computed:
        running: dict[Any, int] = {}
        try:
            yield from self._compute(jobs, running)
        except RsbenchError:
            raise
        except Exception as error:
            if self.client.status != "running":
                raise RsbenchError(f"the scheduler at {self.address} has gone; what had finished is kept") from error
            raise RsbenchError(f"the cluster at {self.address} failed: {type(error).__name__}: {error}") from error
        finally:
            with contextlib.suppress(Exception):
                self.client.cancel(list(running))

    def _compute(self, jobs: Sequence[Work], running: dict[Any, int]) -> Computed:
        from distributed import KilledWorker

        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        sent = 0
        while running or sent < len(jobs):
            if more := range(sent, min(len(jobs), sent + _AHEAD * max(1, self.threads()) - len(running))):
                with users_code_by_value():
                    packed = [cloudpickle.dumps(jobs[number]) for number in more]
                for number, work in zip(more, packed, strict=True):
                    future = self.client.submit(_perform, work, code_fingerprint(), pure=False)
                    running[future] = number
                    future.add_done_callback(finished.put)
                sent = more.stop
            try:
                future = finished.get(timeout=_LOOK_SECONDS)
                result = future.result(timeout=GRACE_SECONDS)
            except queue.Empty:
                self._require_workers(running)
            except TimeoutError:  # its worker died before the result was fetched, so it is being computed again
                future.add_done_callback(finished.put)
            except KilledWorker:
                raise WorkerLost("several workers in turn died", [running[future]], final=True) from None
            else:
                yield running.pop(future), result

    def _require_workers(self, running: dict[Any, int]) -> None:
        if self.threads() or time.monotonic() - self._manned < GRACE_SECONDS:
            return
        deaths = self.client.run_on_scheduler(
            lambda keys, dask_scheduler: [dask_scheduler.tasks[key].suspicious for key in keys],
            [future.key for future in running],
        )
        suspects = [number for number, count in zip(running.values(), deaths, strict=True) if count == max(deaths)]
        raise WorkerLost(
            f"every worker has died, and none has joined in {GRACE_SECONDS} seconds,", suspects, final=True
        )


def compute_on_cluster(jobs: Sequence[Work], address: str, warn: Callable[[str], None]) -> Computed:
    with connected(address, warn) as cluster:
        yield from cluster.compute(jobs)
