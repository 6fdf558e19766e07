"""The workers that `run` and `select` share: this process, local ones or a cluster's, with lost work tried again."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import joblib

from rsbench.errors import InputError
from rsbench.workers import cluster
from rsbench.workers.local import compute_locally
from rsbench.workers.tasks import Computed, Work, WorkerLost

_ALONE_AFTER = 2  # deaths of workers, after which a piece of work is tried alone, to see whether it is the cause


def require_jobs(jobs: int | None) -> None:
    if jobs is not None and not (isinstance(jobs, int) and (jobs == -1 or 1 <= jobs <= 1024)):
        raise InputError(f"jobs: {jobs}: must be from 1 to 1,024, or -1 for one on each core")


@dataclass(frozen=True)
class Pool:
    attempt: Callable[[Sequence[Work]], Computed]
    slots: Callable[[], int]
    warn: Callable[[str], None]
    on_each_worker: Callable[[Work], None] = lambda work: None

    def compute(self, works: Sequence[Work], describe: Callable[[int], str]) -> Computed:
        """`describe` names a piece of work, for the error if it is what kills its workers."""
        pending, deaths = dict(enumerate(works)), Counter[int]()
        while pending:
            numbers = [number for number in pending if deaths[number] >= _ALONE_AFTER][:1] or list(pending)
            try:
                with contextlib.closing(self.attempt([pending[number] for number in numbers])) as results:
                    for place, result in results:
                        del pending[numbers[place]]
                        yield numbers[place], result
            except WorkerLost as loss:
                unfinished = [number for number in numbers if number in pending]
                suspects = [numbers[place] for place in loss.suspects] or unfinished[: self.slots()]
                if loss.final or (len(numbers) == 1 and deaths[numbers[0]] >= _ALONE_AFTER):
                    names = " or ".join(dict.fromkeys(map(describe, suspects[:4])))
                    raise WorkerLost(f"{loss} while computing {names}; what had finished is kept") from None
                deaths.update(suspects)
                self.warn(f"{loss} so its work is started again")


@contextlib.contextmanager
def open_pool(jobs: int | None, scheduler: str | None, warn: Callable[[str], None]) -> Iterator[Pool]:
    """With no scheduler and no count of jobs, there is a process for each core."""
    require_jobs(jobs)
    if scheduler:
        with cluster.connected(scheduler, warn) as remote:
            yield Pool(remote.compute, lambda: max(1, remote.threads()), warn, remote.on_each_worker)
    else:
        processes = joblib.cpu_count() if jobs is None or jobs == -1 else jobs
        yield Pool(partial(compute_locally, processes=processes), lambda: processes, warn)
