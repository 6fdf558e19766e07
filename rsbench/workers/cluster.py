"""Computing on a Dask cluster."""

import logging
from collections.abc import Callable, Sequence

import joblib

from rsbench.errors import InputError, RsbenchError
from rsbench.workers.local import dispatch
from rsbench.workers.tasks import Computed, Work, WorkerLost

CONNECT_SECONDS = 10


def compute_on_cluster(jobs: Sequence[Work], address: str, warn: Callable[[str], None]) -> Computed:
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
                yield from dispatch(jobs, -1, queued=2000)  # enough for workers that join later
        except distributed.KilledWorker:
            raise WorkerLost("a chunk was lost with several workers in turn") from None
        except RsbenchError:
            raise
        except Exception as error:
            raise RsbenchError(f"the cluster at {address} failed: {type(error).__name__}: {error}") from error
