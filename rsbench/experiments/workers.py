"""Computing chunks: in this process, in local workers, or on a Dask cluster. Only the caller writes files."""

import contextlib
import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from multiprocessing import resource_tracker

import joblib
import psutil
from joblib.externals.loky.backend import resource_tracker as loky_tracker

from rsbench.errors import InputError, RsbenchError
from rsbench.experiments import chunks
from rsbench.experiments.cells import Cell, code_fingerprint
from rsbench.experiments.replication import Replicator

Job = tuple[Cell, range]
Computed = Generator[tuple[int, bytes], None, None]  # the number of a job and its chunk, as each finishes
CONNECT_SECONDS = 10


class WorkerLost(RsbenchError):
    """A worker process died, so the chunks in progress were lost."""


def compute_chunk(number: int, cell: Cell, chunk: range, code: str) -> tuple[int, bytes]:
    if code != code_fingerprint():
        raise RsbenchError("a worker has another version of rsbench; install the same one everywhere")
    replicator = Replicator(cell)
    return number, chunks.encode(replicator.row(replication) for replication in chunk)


def compute_locally(jobs: Sequence[Job], processes: int) -> Computed:
    processes = min(processes, len(jobs))
    if processes == 1:
        yield from (compute_chunk(number, *job, code_fingerprint()) for number, job in enumerate(jobs))
        return
    try:
        with joblib.parallel_config("loky", initializer=_follow_parent, initargs=(os.getpid(),)):
            yield from _dispatch(jobs, processes, queued=2 * processes)  # with more, loky's own abort fails
    except BrokenExecutor:
        raise WorkerLost("a worker process died, perhaps killed for lack of memory") from None


def _dispatch(jobs: Sequence[Job], processes: int, queued: int) -> Computed:
    parallel = joblib.Parallel(
        processes, return_as="generator_unordered", batch_size=1, pre_dispatch=queued, max_nbytes=None
    )
    tasks = (joblib.delayed(compute_chunk)(number, *job, code_fingerprint()) for number, job in enumerate(jobs))
    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="joblib")  # it warns of the tasks that an interrupt cancels
        with _ctrl_c_deferred():
            results = stack.enter_context(contextlib.closing(parallel(tasks)))
        yield from results


@contextlib.contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Workers started here inherit the block, so Ctrl-C reaches only the parent, which then ends them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    for tracker in (resource_tracker, loky_tracker):  # starting one of these would lift the block
        tracker.ensure_running()
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _follow_parent(parent: int) -> None:
    """End this worker and its programs when the parent is killed outright."""

    def follow() -> None:
        while os.getppid() == first_parent and psutil.pid_exists(parent):
            time.sleep(0.2)
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        os._exit(1)

    first_parent = os.getppid()
    signal.signal(signal.SIGINT, lambda *_: None)
    os.dup2(2, 1)  # what a model prints is not part of the results
    threading.Thread(target=follow, daemon=True).start()


def compute_on_cluster(jobs: Sequence[Job], address: str, warn: Callable[[str], None]) -> Computed:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: in a clone of rsbench, run pip install ".[dask]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: {address}: cannot reach a Dask scheduler there ({error})") from None
    with client:
        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers; waiting for one")
            client.wait_for_workers(1)
        try:
            with joblib.parallel_config("dask"):
                yield from _dispatch(jobs, -1, queued=2000)  # enough for workers that join later
        except distributed.KilledWorker:
            raise WorkerLost("a chunk was lost with several workers in turn") from None
        except RsbenchError:
            raise
        except Exception as error:
            raise RsbenchError(f"the cluster at {address} failed: {type(error).__name__}: {error}") from error
