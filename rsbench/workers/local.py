"""Computing in this process, or in local workers."""

import contextlib
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from multiprocessing import resource_tracker

import joblib
import psutil
from joblib.externals.loky.backend import resource_tracker as loky_tracker

from rsbench.errors import InputError
from rsbench.fingerprint import code_fingerprint
from rsbench.simulators.children import kill_family
from rsbench.workers.tasks import Computed, Work, WorkerLost, perform


def compute_locally(jobs: Sequence[Work], processes: int) -> Computed:
    if processes == 1:
        yield from (perform(number, job, code_fingerprint()) for number, job in enumerate(jobs))
        return
    try:
        with joblib.parallel_config("loky", initializer=_follow_parent, initargs=(os.getpid(),)):
            yield from dispatch(jobs, processes, queued=2 * processes)  # with more, loky's own abort fails
    except pickle.PicklingError as error:
        raise InputError(f"jobs: {processes}: the model cannot be sent to a worker ({error}); use one job") from None
    except BrokenExecutor:
        raise WorkerLost("a worker process died, perhaps killed for lack of memory,") from None


def dispatch(jobs: Sequence[Work], processes: int, queued: int) -> Computed:
    parallel = joblib.Parallel(
        processes, return_as="generator_unordered", batch_size=1, pre_dispatch=queued, max_nbytes=None
    )
    tasks = (joblib.delayed(perform)(number, job, code_fingerprint()) for number, job in enumerate(jobs))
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
        kill_family(os.getpid())

    first_parent = os.getppid()
    signal.signal(signal.SIGINT, lambda *_: None)
    os.dup2(2, 1)  # what a model prints is not part of the results
    threading.Thread(target=follow, daemon=True).start()
